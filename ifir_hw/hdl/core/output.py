"""The last stage of a core: rounding, saturation, and the registers that cut off `o.ready`."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan.core import ends
from ..beats import beat_stream, drive, lane_words, words_of
from ..bits import low_bits
from ..notes import describe, named, remark

_ROUNDINGS = {"even": "to the nearest, ties to even", "half-up": "to the nearest, ties up", "floor": "down"}


class Output(wiring.Component):
    """Rounds each word to the output's last bit, and limits it to the output's range.

    Ports:
        i: exact words. `i.ready` comes from registers alone.
        o: output words, straight from registers.

    A beat takes two clocks to pass, or one if nothing has to be added to round it. With `skid`, a spare
    register catches the beat that is under way when `o.ready` falls, and a beat may come on every clock.
    Without, one may come on every third.
    """

    def __init__(self, output: ends.Output) -> None:
        self._output = output
        super().__init__(
            {
                "i": In(beat_stream(signed(output.input.bits), output.lanes)),
                "o": Out(beat_stream(signed(output.bits), output.lanes)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, output = Module(), self._output
        describe(m, "output", _comment(output))
        values = [self._rounded(word) for word in words_of(self.i.payload)]
        valid, rounding = named(self.i.valid & self.i.ready, "taken"), Signal(name="rounded_valid")
        if output.adds:
            registers = lane_words(output.rounded.bits, output.lanes, "rounded")
            with m.If(self.i.ready if output.skid else 1):
                _load(m, registers, values)
                m.d.sync += rounding.eq(valid)
            values, valid = list(registers), rounding
        results = lane_words(output.bits, output.lanes, "limited")
        shown = lane_words(output.bits, output.lanes, "shown")
        m.d.comb += [result.eq(self._limited(value)) for result, value in zip(results, values)]
        drive(m, self.o.payload, shown)
        if output.skid:
            self._skid(m, valid, results, shown)
        else:
            m.d.comb += self.i.ready.eq(~rounding & ~self.o.valid)
            m.d.sync += self.o.valid.eq(valid | self.o.valid & ~self.o.ready)
            with m.If(valid):
                _load(m, shown, results)
        return m

    def _skid(self, m: Module, valid: Value, results: Sequence[Signal], shown: Sequence[Signal]) -> None:
        spares = lane_words(self._output.bits, self._output.lanes, "spare")
        free = remark(Signal(init=1), "the spare register is empty")
        m.d.comb += self.i.ready.eq(free)
        with m.If(free):
            _load(m, spares, results)
        with m.If(self.o.ready | ~self.o.valid):
            waiting = named(valid | ~free, "waiting")
            m.d.sync += [free.eq(1), self.o.valid.eq(waiting)]
            with m.If(waiting):
                _load(m, shown, [Mux(free, result, spare) for result, spare in zip(results, spares)])
        with m.Elif(valid):
            m.d.sync += free.eq(0)

    def _rounded(self, x: Value) -> Value:
        drop, mode = self._output.drop, self._output.rounding
        if drop <= 0:
            return x.shift_left(-drop)
        if mode == "floor":
            return x.shift_right(drop)
        low = low_bits(x, drop + 1)
        half, rest = low[drop - 1], Cat(low[: drop - 1], low[drop]).any()  # a tie rounds up only from odd
        return x.shift_right(drop) + (half & rest if mode == "even" else half)

    def _limited(self, value: Value) -> Value:
        bits = self._output.bits
        if self._output.overflow == "wrap" or len(value) <= bits:
            return value
        top, negative = value[bits - 1 :], value[-1]
        limit = Cat((~negative).replicate(bits - 1), negative)
        return Mux(top.any() & ~top.all(), limit, value[:bits])


def _load(m: Module, registers: Sequence[Signal], values: Sequence[Value]) -> None:
    m.d.sync += [register.eq(value) for register, value in zip(registers, values, strict=True)]


def _comment(output: ends.Output) -> str:
    word, limit = output.input, "saturates" if output.overflow == "saturate" else "wraps"
    rounds = f"rounds {_ROUNDINGS[output.rounding]}, and " if output.drop > 0 else ""
    return (
        f"The output: {rounds}{limit}.\n"
        f"In {word}, out Q1.{output.bits - 1}; "
        f"{'2 clocks' if output.adds else '1 clock'}. Its registers cut the path from m_axis_tready."
    )

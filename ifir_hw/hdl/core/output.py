"""The last stage of a core: rounding, saturation, and the registers that cut off `o.ready`."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan.core import ends
from ..beats import beat_stream, drive, lane_words, words_of
from ..bits import low_bits
from ..notes import describe, named, remark

_ROUNDINGS = {"even": "to the nearest, ties to even", "half-up": "to the nearest, ties up", "floor": "down"}


class _Word(NamedTuple):
    """A rounded word, cut to the output's bits, and whether it was beyond their range."""

    value: Value
    too_high: Value
    too_low: Value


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
        shown = lane_words(output.bits, output.lanes, "shown")
        drive(m, self.o.payload, shown)
        words = [self._classified(value, lane) for lane, value in enumerate(values)]
        if output.skid:
            self._skid(m, valid, words, shown)
        else:
            m.d.comb += self.i.ready.eq(~rounding & ~self.o.valid)
            m.d.sync += self.o.valid.eq(valid | self.o.valid & ~self.o.ready)
            with m.If(valid):
                _show(m, shown, words)
        return m

    def _skid(self, m: Module, valid: Value, words: Sequence[_Word], shown: Sequence[Signal]) -> None:
        """A word is limited behind the choice of register, so that one LUT for each bit does both."""
        free = Signal(init=1)
        remark(free, "the spare register is empty")
        m.d.comb += self.i.ready.eq(free)
        chosen = []
        for lane, word in enumerate(words):
            parts = []
            for part, what in zip(word, ("spare", "spare_too_high", "spare_too_low")):
                if not isinstance(part, Const):
                    spare = Signal(part.shape(), reset_less=True, name=self._name(what, lane))
                    with m.If(free & ~self.o.ready):  # on `free` alone, Yosys would share the multiplexer
                        m.d.sync += spare.eq(part)
                    part = Mux(free, part, spare)
                parts.append(part)
            chosen.append(_Word(*parts))
        with m.If(self.o.ready | ~self.o.valid):
            waiting = named(valid | ~free, "waiting")
            m.d.sync += [free.eq(1), self.o.valid.eq(waiting)]
            with m.If(waiting):
                _show(m, shown, chosen)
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

    def _classified(self, value: Value, lane: int) -> _Word:
        bits = self._output.bits
        if self._output.overflow == "wrap" or len(value) <= bits:
            return _Word(value[:bits] if len(value) > bits else value, Const(0), Const(0))
        above, negative = value[bits - 1 : -1], value[-1]
        too_high = named(~negative & above.any(), self._name("too_high", lane))
        too_low = named(negative & ~above.all(), self._name("too_low", lane))
        return _Word(value[:bits], too_high, too_low)

    def _name(self, what: str, lane: int) -> str:
        return what + f"_lane{lane}" * (self._output.lanes > 1)


def _show(m: Module, registers: Sequence[Signal], words: Sequence[_Word]) -> None:
    for register, word in zip(registers, words, strict=True):
        lowest = -(1 << len(register) - 1)
        if isinstance(word.too_low, Const):
            m.d.sync += register.eq(word.value)
        else:
            with m.If(word.too_low):
                m.d.sync += register.eq(lowest)
            with m.Elif(word.too_high):
                m.d.sync += register.eq(~lowest)
            with m.Else():
                m.d.sync += register.eq(word.value)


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

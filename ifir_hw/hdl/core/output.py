"""The last stage of a core: rounding, saturation, and the registers that cut off `o.ready`."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan.core import ends
from ..bits import low_bits, word


class Output(wiring.Component):
    """A word takes at most two clocks to pass. `i.ready` does not depend on `i.valid` or `o.ready`."""

    def __init__(self, output: ends.Output) -> None:
        self._output = output
        super().__init__(
            {
                "i": In(stream.Signature(signed(output.input.bits))),
                "o": Out(stream.Signature(signed(output.bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, output = Module(), self._output
        value, valid, rounding = self._rounded(), self.i.valid & self.i.ready, Signal()
        if output.drop > 0 and output.rounding != "floor":
            register = word(output.rounded.bits, "rounded")
            with m.If(self.i.ready if output.skid else 1):
                m.d.sync += [register.eq(value), rounding.eq(valid)]
            value, valid = register, rounding
        result, shown = word(output.bits, "result"), word(output.bits, "shown")
        m.d.comb += [result.eq(self._limited(value)), self.o.payload.eq(shown)]
        if not output.skid:
            m.d.comb += self.i.ready.eq(~rounding & ~self.o.valid)
            m.d.sync += self.o.valid.eq(valid | self.o.valid & ~self.o.ready)
            with m.If(valid):
                m.d.sync += shown.eq(result)
            return m
        spare, free = word(output.bits, "spare"), Signal(init=1)
        m.d.comb += self.i.ready.eq(free)
        with m.If(free):
            m.d.sync += spare.eq(result)
        with m.If(self.o.ready | ~self.o.valid):
            m.d.sync += [free.eq(1), self.o.valid.eq(valid | ~free)]
            with m.If(valid | ~free):
                m.d.sync += shown.eq(Mux(free, result, spare))
        with m.Elif(valid):
            m.d.sync += free.eq(0)
        return m

    def _rounded(self) -> Value:
        x, drop, mode = self.i.payload, self._output.drop, self._output.rounding
        if drop <= 0:
            return x.shift_left(-drop)
        if mode == "floor":
            return x.shift_right(drop)
        low = low_bits(x, drop + 1)
        half, rest = low[drop - 1], Cat(low[: drop - 1], low[drop]).any()
        return x.shift_right(drop) + (half & rest if mode == "even" else half)

    def _limited(self, value: Value) -> Value:
        bits = self._output.bits
        if self._output.overflow == "wrap" or len(value) <= bits:
            return value
        top, negative = value[bits - 1 :], value[-1]
        limit = Cat((~negative).replicate(bits - 1), negative)
        return Mux(top.any() & ~top.all(), limit, value[:bits])

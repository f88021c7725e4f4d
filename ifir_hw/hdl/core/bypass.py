"""The delayed input that a complement adds to the output of a row of blocks."""

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan.core import ends
from ..bits import count_up, word
from ..memories import ram


class Bypass(wiring.Component):
    """A ring that is written as the core takes words (`taken`) and read as the blocks answer them (`i`).

    The answers may be late by any time, but may not come early, nor lag by more than the ring has room for.
    While `clearing` is high it writes zero at `sweep`.
    """

    def __init__(self, bypass: ends.Bypass) -> None:
        self._bypass = bypass
        super().__init__(
            {
                "taken": In(stream.Signature(signed(bypass.direct.bits), always_ready=True)),
                "i": In(stream.Signature(signed(bypass.filtered.bits))),
                "o": Out(stream.Signature(signed(bypass.output.bits))),
                "clearing": In(1),
                "sweep": In(range(bypass.ram.depth)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, bypass, memory = Module(), self._bypass, self._bypass.ram
        write, read = ram(m, "ring", memory.kind, memory.depth, memory.width)
        head, tail = Signal(range(memory.depth), init=bypass.words), Signal(range(memory.depth))
        moving = self.o.ready | ~self.o.valid
        m.d.comb += [
            write.en.eq(self.taken.valid | self.clearing),
            write.addr.eq(Mux(self.clearing, self.sweep, head)),
            write.data.eq(Mux(self.clearing, 0, self.taken.payload)),
            read.en.eq(self.i.valid & moving),
            read.addr.eq(tail),
            self.i.ready.eq(moving),
        ]
        for pointer, moves in ((head, self.taken.valid), (tail, read.en)):
            with m.If(moves):
                count_up(m, pointer, memory.depth)
        answer, total, fetched = (
            word(bypass.filtered.bits, "answer"),
            word(bypass.output.bits, "total"),
            Signal(),
        )
        a, b = (
            value.shift_left(bypass.output.fraction - kept.fraction)
            for value, kept in ((read.data.as_signed(), bypass.direct), (answer, bypass.filtered))
        )
        value = {(1, 1): a + b, (1, -1): a - b, (-1, 1): b - a, (-1, -1): -a - b}[bypass.signs]
        with m.If(moving):
            m.d.sync += [answer.eq(self.i.payload), fetched.eq(self.i.valid)]
            m.d.sync += [total.eq(value), self.o.valid.eq(fetched)]
        m.d.comb += self.o.payload.eq(total)
        return m

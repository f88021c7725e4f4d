"""A first-in, first-out buffer between two blocks."""

from amaranth.hdl import Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan.core import streams
from ..memories import ram


class Buffer(wiring.Component):
    """`i.ready` and `o.valid` depend on registers alone. A word takes one or two clocks to pass.

    Amaranth's own FIFOs leave the kind of RAM to synthesis, which the `memory` option may not.
    """

    def __init__(self, buffer: streams.Buffer) -> None:
        self._buffer = buffer
        words = stream.Signature(signed(buffer.bits))
        super().__init__({"i": In(words), "o": Out(words)})

    def elaborate(self, platform: object) -> Module:
        m, memory = Module(), self._buffer.ram
        if memory is None:
            held = Signal.like(self.o.payload, reset_less=True)
            m.d.comb += [self.i.ready.eq(~self.o.valid), self.o.payload.eq(held)]
            m.d.sync += self.o.valid.eq(self.i.valid & self.i.ready | self.o.valid & ~self.o.ready)
            with m.If(self.i.ready):
                m.d.sync += held.eq(self.i.payload)
            return m
        write, read = ram(m, "words", memory.kind, memory.depth, memory.width)
        head, tail = (
            Signal(range(2 * memory.depth)),
            Signal(range(2 * memory.depth)),
        )  # the top bits count laps
        room = Signal(init=1)
        m.d.sync += room.eq(
            read.en | room & ~(self.i.valid & ((head + 1)[: len(head)] ^ tail == memory.depth))
        )
        m.d.comb += [
            self.i.ready.eq(room),
            write.en.eq(self.i.valid & self.i.ready),
            write.addr.eq(head),
            write.data.eq(self.i.payload),
            read.en.eq((head != tail) & (self.o.ready | ~self.o.valid)),
            read.addr.eq(tail),
            self.o.payload.eq(read.data),
        ]
        m.d.sync += self.o.valid.eq(read.en | self.o.valid & ~self.o.ready)
        for pointer, moves in ((head, write.en), (tail, read.en)):
            with m.If(moves):
                m.d.sync += pointer.eq(pointer + 1)
        return m

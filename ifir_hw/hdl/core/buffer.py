"""A first-in, first-out buffer between two blocks."""

from amaranth.hdl import Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan.core import streams
from ...plan.cost.memory import Ram
from ..beats import beat_stream
from ..memories import ram
from ..notes import describe, named, remark


class Buffer(wiring.Component):
    """A single register, or a ring in RAM behind a register.

    Ports:
        i, o: the streams. `i.ready` and `o.valid` come from registers alone.

    A beat takes one clock to pass the register, and two to pass the ring. Amaranth's own FIFOs leave the
    kind of RAM to synthesis, which the `memory` option may not.
    """

    def __init__(self, buffer: streams.Buffer) -> None:
        self._buffer = buffer
        beats = beat_stream(signed(buffer.bits), buffer.lanes)
        super().__init__({"i": In(beats), "o": Out(beats)})

    def elaborate(self, platform: object) -> Module:
        m, memory = Module(), self._buffer.ram
        size = f"{self._buffer.words} beats; 2 clocks" if memory else "one beat; 1 clock"
        describe(m, "fifo", f"A FIFO of {size}. It holds what comes while the next part is busy.")
        if memory:
            self._ring(m, memory)
            return m
        held = Signal(len(Value.cast(self.o.payload)), reset_less=True)
        m.d.comb += [self.i.ready.eq(~self.o.valid), self.o.payload.eq(held)]
        m.d.sync += self.o.valid.eq(self.i.valid & self.i.ready | self.o.valid & ~self.o.ready)
        with m.If(self.i.ready):
            m.d.sync += held.eq(self.i.payload)
        return m

    def _ring(self, m: Module, memory: Ram) -> None:
        write, read = ram(m, "beats", memory.kind, memory.depth, memory.width)
        head = Signal(range(2 * memory.depth))
        tail = Signal(range(2 * memory.depth))
        remark(head, "the next address to write; the top bit counts laps")
        remark(tail, "the next address to read, likewise")
        next_head = named((head + 1)[: len(head)], "next_head")
        fills = named(self.i.valid & (next_head ^ tail == memory.depth), "fills")
        room = Signal(init=1)
        m.d.sync += room.eq(read.en | room & ~fills)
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
        with m.If(write.en):
            m.d.sync += head.eq(next_head)
        with m.If(read.en):
            m.d.sync += tail.eq(tail + 1)

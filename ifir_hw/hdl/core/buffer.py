"""A first-in, first-out buffer between two blocks."""

from amaranth.hdl import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan.core import streams
from ...plan.cost.memory import Ram
from ..beats import beat_stream
from ..memories import ram
from ..notes import describe, named, remark


class Buffer(wiring.Component):
    """A row of registers, or a ring in RAM behind a register.

    Ports:
        i, o: the streams. `i.ready` and `o.valid` come from registers alone.

    A beat takes one clock to pass each register, and two to pass the ring. Amaranth's own FIFOs leave the
    kind of RAM to synthesis, which the `memory` option may not.
    """

    def __init__(self, buffer: streams.Buffer) -> None:
        self._buffer = buffer
        beats = beat_stream(signed(buffer.bits), buffer.lanes)
        super().__init__({"i": In(beats), "o": Out(beats)})

    def elaborate(self, platform: object) -> Module:
        m, memory = Module(), self._buffer.ram
        beats = self._buffer.words
        clocks = 2 if memory else beats
        size = f"{beats} beats; {clocks} clocks" if beats > 1 else "one beat; 1 clock"
        describe(m, "fifo", f"A FIFO of {size}. It holds what comes while the next part is busy.")
        if memory:
            self._ring(m, memory)
        else:
            self._row(m, beats)
        return m

    def _row(self, m: Module, count: int) -> None:
        names = [str(index) * (count > 1) for index in range(count)]
        width = len(Value.cast(self.o.payload))
        held = [Signal(width, reset_less=True, name=f"held{name}") for name in names]
        full = [Signal(name=f"full{name}") for name in names]
        offers = zip([self.i.payload, *held], [self.i.valid, *full])
        passes_on = [*(~later for later in full[1:]), self.o.ready]
        for register, is_full, (beat, offered), leaves in zip(held, full, offers, passes_on):
            m.d.sync += is_full.eq(Mux(is_full, ~leaves, offered))
            with m.If(~is_full):
                m.d.sync += register.eq(beat)
        m.d.comb += [self.i.ready.eq(~full[0]), self.o.payload.eq(held[-1]), self.o.valid.eq(full[-1])]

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

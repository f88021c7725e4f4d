"""An engine block: one accumulator that runs every stage from a program, over one RAM."""

from amaranth.hdl import EnableInserter, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan import engine
from ...plan.engine.program import EMIT, LOAD
from ..bits import low_bits, rounded, word
from ..memories import ram
from .accumulators import Accumulator
from .sequencer import Sequencer


class Engine(wiring.Component):
    """The whole engine waits at a LOAD for `i.valid`, and at an EMIT for `o.ready`.

    While `clearing` is high it writes zero at `sweep`, which must pass every address of its RAM.
    """

    def __init__(self, block: engine.Engine) -> None:
        self._block = block
        super().__init__(
            {
                "i": In(stream.Signature(signed(block.input.bits))),
                "o": Out(stream.Signature(signed(block.output.bits))),
                "clearing": In(1),
                "sweep": In(range(block.ram.depth)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, block, memory = Module(), self._block, self._block.ram
        m.submodules.sequencer = sequencer = Sequencer(block)
        m.submodules.accumulator = accumulator = Accumulator(block.unit, memory.width)
        write, read = ram(m, "samples", memory.kind, memory.depth, memory.width)
        clear, store = sequencer.action
        m.d.sync += [
            self.i.ready.eq((sequencer.action == LOAD) & ~self.clearing),
            self.o.valid.eq((sequencer.action == EMIT) & ~self.clearing),
        ]
        writing, cleared = Signal(reset_less=True), Signal(reset_less=True)
        m.d.sync += [writing.eq(store | self.clearing), cleared.eq(clear | self.clearing)]

        shift = block.load_shift
        wide = low_bits(self.i.payload, memory.width - min(shift, 0)).as_signed()
        loaded = wide.shift_left(shift) if shift >= 0 else rounded(wide, -shift, "odd")
        operand = read.data
        if block.buffered:
            operand = word(memory.width, "buffered")
            m.d.sync += operand.eq(read.data)
        m.d.comb += [
            sequencer.clearing.eq(self.clearing),
            write.en.eq(writing),
            write.addr.eq(Mux(self.clearing, self.sweep, sequencer.address)),
            write.data.eq(Mux(self.i.ready, loaded, accumulator.result)),
            read.en.eq(~writing | self.clearing),  # in simulation, zero times a word never read is unknown
            read.addr.eq(sequencer.address),
            accumulator.operand.eq(operand),
            accumulator.code.eq(sequencer.code),
            accumulator.clear.eq(cleared),
            self.o.payload.eq(accumulator.result),
        ]
        waiting = self.i.ready & ~self.i.valid | self.o.valid & ~self.o.ready
        return EnableInserter(~waiting)(m)

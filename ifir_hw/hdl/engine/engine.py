"""An engine block: one accumulator that runs every stage from a program, over one RAM."""

from amaranth.hdl import EnableInserter, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan import engine
from ...plan.engine.program import EMIT, LOAD
from ..bits import delayed_data, rescaled, word
from ..memories import ram, rom
from ..notes import describe, named, remark
from .accumulators import Accumulator
from .listing import engine_comment, program_comment, program_listing, samples_comment
from .sequencer import Sequencer


class Engine(wiring.Component):
    """A sequencer, a RAM and an accumulator, timed by `block.timing`.

    Ports:

    - `i`: the input words. At a LOAD, `i.ready` is high, and the whole engine waits for `i.valid`.
    - `o`: the output words, at most `block.latency` clocks after their input. At an EMIT, `o.valid` is high,
      and the whole engine waits for `o.ready`. Both `i.ready` and `o.valid` come from registers.
    - `clearing`, `sweep`: while the first is high, zero is written at the second, which must pass the address
      of every sample. The first LOAD follows within `block.start_clocks`.
    """

    def __init__(self, block: engine.Engine) -> None:
        self._block = block
        super().__init__(
            {
                "i": In(stream.Signature(signed(block.input.bits))),
                "o": Out(stream.Signature(signed(block.output.bits))),
                "clearing": In(1),
                "sweep": In(range(block.layout.page * block.channels)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, block = Module(), self._block
        describe(m, "engine", engine_comment(block))
        sequencer = Sequencer(block)
        m.submodules.accumulator = accumulator = Accumulator(block)
        writing = remark(Signal(reset_less=True, name="writing"), "this clock stores a word")
        stored = remark(word(block.word_bits, "stored"), "the input, or a finished sum")
        address = named(Mux(self.clearing, self.sweep, sequencer.address), "write_address")
        if block.timing.one_ram:
            slot_ends = remark(Signal(name="slot_ends"), "the second clock of an instruction")
            m.d.sync += slot_ends.eq(~slot_ends)
            m.d.comb += accumulator.slot_ends.eq(slot_ends)
            m.submodules.sequencer = EnableInserter(slot_ends)(sequencer)
            instruction = operand = self._one_ram(m, sequencer, slot_ends, writing, address, stored)
            action = named(Mux(slot_ends, 0, sequencer.action), "action")
        else:
            m.submodules.sequencer = sequencer
            instruction, operand = self._two_memories(m, sequencer, writing, address, stored)
            action = sequencer.action

        clears, writes = action
        m.d.sync += [
            self.i.ready.eq((action == LOAD) & ~self.clearing),
            self.o.valid.eq((action == EMIT) & ~self.clearing),
            writing.eq(writes | self.clearing),
        ]
        loaded = rescaled(self.i.payload, block.formats[0].fraction - block.input.fraction, block.word_bits)
        m.d.comb += [
            sequencer.clearing.eq(self.clearing),
            sequencer.instruction.eq(instruction),
            stored.eq(Mux(self.i.ready, loaded, accumulator.result)),  # the sum is zero while it clears
            accumulator.operand.eq(operand),
            accumulator.code.eq(sequencer.code),
            accumulator.clear.eq(delayed_data(m, clears | self.clearing, 1, "clear")),
            self.o.payload.eq(accumulator.result),
        ]
        waiting = self.i.ready & ~self.i.valid | self.o.valid & ~self.o.ready
        return EnableInserter(named(~waiting, "running", "low while it waits for a stream"))(m)

    def _two_memories(
        self, m: Module, sequencer: Sequencer, writing: Value, address: Value, stored: Value
    ) -> tuple[Value, Value]:
        """Gives the instruction and the sample."""
        block, memory = self._block, self._block.ram
        assert block.rom
        write, read = ram(m, "samples", memory.kind, memory.depth, memory.width, samples_comment(block))
        m.d.comb += [
            write.en.eq(writing),
            write.addr.eq(address),
            write.data.eq(stored),
            read.en.eq(~writing | self.clearing),  # in simulation, zero times a word never read is unknown
            read.addr.eq(sequencer.address),
        ]
        fetched = rom(
            m, "program", block.rom, sequencer.counter, program_comment(block), program_listing(block)
        )
        buffers = block.timing.buffers
        return delayed_data(m, fetched, buffers, "fetched"), delayed_data(m, read.data, buffers, "sample")

    def _one_ram(
        self, m: Module, sequencer: Sequencer, slot_ends: Value, writing: Value, address: Value, stored: Value
    ) -> Value:
        """Gives a sample in the first clock of a slot, and an instruction in the second."""
        block, memory, program = self._block, self._block.ram, self._block.program
        contents = [0] * program.origin + list(program.words)
        contents += [0] * (memory.depth - len(contents))
        comment = f"The program starts at word {program.origin}, where no write can reach."
        write, read = ram(
            m,
            "samples_and_program",
            memory.kind,
            memory.depth,
            memory.width,
            f"{samples_comment(block)}\n{comment}\n{program_comment(block)}",
            contents=contents,
            listing=[""] * program.origin + program_listing(block),
        )
        fetches = slot_ends if block.timing.buffers else ~slot_ends
        m.d.comb += [
            write.en.eq(writing),
            write.addr.eq(address),
            write.data.eq(stored),
            read.addr.eq(Mux(fetches, sequencer.counter, sequencer.address)),
        ]
        return delayed_data(m, read.data, block.timing.buffers, "fetched")

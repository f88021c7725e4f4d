"""A polyphase block's delay line, in RAM or in registers.

Each function gives the sample of each multiplier, `line.latency` clocks after the step that asks for it.
While `clearing` is high, the line fills with zeros.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from ...plan.polyphase import Polyphase
from ...plan.polyphase.block import RamLine, RegisterLine
from ..bits import delayed, delayed_data, select, word
from ..memories import ram
from ..notes import named, remark
from ..pipeline.delay_bank import DelayBank
from .sequencer import Sequencer


def ram_line(
    m: Module,
    block: Polyphase,
    line: RamLine,
    rounds: Sequencer,
    sample: Value,
    clearing: Value,
    sweep: Value,
) -> list[Value]:
    """A round's first clock reads the word that has just grown too old, and its steps the later ones."""
    memory, bits, schedule = line.ram, block.sample.bits, block.schedule
    comment = f"The last {schedule.steps} samples of each multiplier, in a ring for each channel."
    write, read = ram(m, "samples", memory.kind, memory.depth, memory.width, comment)
    expired = remark(Signal(range(line.ring), name="expired"), "the address before the oldest sample's")
    with m.If(rounds.moves_on):
        m.d.sync += expired.eq(expired + 1)

    def address(offset: Value | int, name: str) -> Value:
        return named(Cat((expired + offset)[: len(expired)], rounds.channel), name)

    offset = rounds.step + (1 if schedule.multipliers == 1 else ~rounds.starting)
    m.d.comb += read.addr.eq(delayed_data(m, address(offset, "wanted"), min(1, line.buffers), "wanted"))
    samples = [
        delayed_data(m, read.data[start : start + bits].as_signed(), line.buffers, f"ring{start // bits}")
        for start in range(0, memory.width, bits)
    ]
    # The word that enters a ring is the one that the first clock reads from the ring before.
    wait = line.latency * (schedule.multipliers > 1)
    entering = Cat(delayed_data(m, sample, wait, "sample"), *samples[:-1])
    newest = delayed_data(m, address(schedule.steps % line.ring, "newest"), wait, "newest")
    m.d.comb += [
        write.en.eq(delayed(m, named(rounds.starts & rounds.takes, "taken"), wait, "taken") | clearing),
        write.addr.eq(Mux(clearing, sweep, newest)),
        write.data.eq(Mux(clearing, 0, entering)),
    ]
    return samples


def register_line(
    m: Module, block: Polyphase, line: RegisterLine, rounds: Sequencer, sample: Value, clearing: Value
) -> list[Value]:
    """In a round that takes a word, each sample moves to the next age. In any other it stays at its own."""
    steps, wait = block.schedule.steps, line.input_registers
    samples: list[Value] = [word(block.sample.bits, f"x_age{age}") for age in range(line.taps)]
    circulates = block.channels > 1 and block.rate > 1
    moving = rounds.starts if circulates else rounds.starts & rounds.takes
    shifts = delayed(m, named(moving | clearing, "shifts"), wait, "shifts")
    previous = samples  # the same channel's, from its last round
    if block.channels > 1:
        m.submodules.other_channels = others = DelayBank(line.others)
        m.d.comb += [
            others.step.eq(shifts),
            *(sink.eq(source) for sink, source in zip(others.inputs, samples)),
        ]
        previous = list(others.outputs)
    younger = [delayed_data(m, Mux(clearing, 0, sample), wait, "sample"), *previous]
    takes = delayed(m, rounds.takes, wait * circulates, "takes")
    with m.If(shifts):
        for register, moved, kept in zip(samples, younger, previous):
            m.d.sync += register.eq(Mux(takes, moved, kept) if circulates else moved)
    if steps == 1:
        return samples
    step = delayed_data(m, rounds.step, wait + 1, "step")
    ages = [*samples, *[samples[-1]] * (-line.taps % steps)]  # the padding meets only zero taps
    return [
        delayed_data(m, select(step, ages[start : start + steps][::-1]), 1, f"selected{start // steps}")
        for start in range(0, len(ages), steps)
    ]

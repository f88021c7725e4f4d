"""An engine's sums and its program, in words for the reader of its Verilog."""

from collections.abc import Iterator

from ...plan.engine import Engine
from ...plan.engine.arithmetic import ROUND, SHIFT, ShiftAdd
from ...plan.engine.program import CONTROL_BITS, EMIT, LOAD, STORE, Instruction
from ...plan.engine.tasks import Read
from ...structure import Round, Stage, Sum, chain
from ...structure.formulas import formula


def engine_comment(block: Engine) -> str:
    lines = ["An engine: one accumulator runs these stages in turn, from a program."]
    lines += _stage_lines(block.stages, iter(_names(block)), "")
    formats = ", ".join(f"{name} {kept}" for name, kept in zip(_names(block), block.formats))
    return "\n".join([*lines, f"In {block.input}; {formats}. At most {block.latency} clocks."])


def _names(block: Engine) -> list[str]:
    return [*(f"x{signal}" for signal in range(len(block.tasks))), "y"]


def _stage_lines(stage: Stage, names: Iterator[str], indent: str) -> list[str]:
    """An engine rounds just the signals that it stores or gives, so each rounding takes the next name."""
    lines = []
    for part in chain(stage):
        text = (
            f"{next(names)} = the signal so far, with {part.fraction} bits below the point"
            if isinstance(part, Round)
            else formula(part)
        )
        lines += [f"{indent}  {line}" for line in text.splitlines()]
        for number, branch in enumerate(part.branches if isinstance(part, Sum) else (), 1):
            lines += [f"{indent}  branch {number}:", *_stage_lines(branch, names, indent + "  ")]
    return lines


def program_comment(block: Engine) -> str:
    layout, timing = block.layout, block.timing
    ring = f"{layout.ring_bits} for the ring, " * bool(layout.ring_bits)
    return (
        f"A word has, from bit 0: clear, write, branch ({CONTROL_BITS} bits), "
        f"{layout.offset_bits} for the offset, "
        f"{ring}and {block.unit.code_bits} for the arithmetic. The arithmetic of instruction k stands "
        f"in word k + {timing.code_lag}, and a branch in word k follows word k + {timing.fetch}."
    )


def program_listing(block: Engine) -> list[str]:
    """A line for each instruction, with a heading before the first of each segment and phase."""
    lines = [_meaning(instruction, block) for instruction in block.program.instructions]
    for segment in block.program.segments:
        when = "each sample" if segment.period == 1 else f"one sample in {segment.period}"
        for phase in range(segment.phases):
            heading = f"For {when}" + f", phase {phase} of {segment.phases}" * (segment.phases > 1)
            first = segment.start + phase * segment.length
            lines[first] = f"{heading}:\n{lines[first]}"
    return lines


def _meaning(instruction: Instruction, block: Engine) -> str:
    read, code, weight, action = instruction
    if action == EMIT:
        return "y[n] = sum"
    if read and action in (LOAD, STORE):
        return f"{_sample(read)} = {'input' if action == LOAD else 'sum'}"
    if not code:
        return "wait"
    sign = "-" if weight < 0 else "+"
    if not isinstance(block.unit, ShiftAdd):
        return f"sum {sign}= {abs(weight)} * {read and _sample(read)}"
    term = f" {sign} {_sample(read)}" if read else ""
    return f"sum = sum{' / 2' * bool(code & SHIFT)}{term}{', rounded' * bool(code & ROUND)}"


def _sample(read: Read) -> str:
    return f"x{read.signal}[n-{read.age}]" if read.age else f"x{read.signal}[n]"

"""An engine's sums and its program, in words for the reader of its Verilog."""

from collections.abc import Iterator

from ...plan.engine import Engine
from ...plan.engine.arithmetic import ROUND, SHIFT, ShiftAdd
from ...plan.engine.program import EMIT, LOAD, STORE, Instruction
from ...plan.engine.tasks import Read
from ...structure import Round, Stage, Sum, chain
from ...structure.formulas import formula


def engine_comment(block: Engine) -> str:
    lines = ["An engine: one accumulator runs these stages in turn, from a program. It stores x0, x1, ..."]
    lines += _stage_lines(block.stages, iter(_names(block)), "")
    lines.append("The stages between two arrows are multiplied out, and run as one sum.")
    formats = ", ".join(f"{name} {kept}" for name, kept in zip(_names(block), block.formats))
    return "\n".join([*lines, f"In {block.input}; {formats}. At most {block.latency} clocks."])


def _names(block: Engine) -> list[str]:
    return [*(f"x{signal}" for signal in range(len(block.tasks))), "y"]


def _stage_lines(stage: Stage, names: Iterator[str], indent: str) -> list[str]:
    """An engine rounds just the signals that it stores or gives, so each rounding takes the next name."""
    lines = []
    for part in chain(stage):
        text = (
            f"-> {next(names)}, with {part.fraction} bits below the point"
            if isinstance(part, Round)
            else formula(part)
        )
        lines += [f"{indent}  {line}" for line in text.splitlines()]
        for number, branch in enumerate(part.branches if isinstance(part, Sum) else (), 1):
            lines += [f"{indent}  branch {number}:", *_stage_lines(branch, names, indent + "  ")]
    return lines


def program_comment(block: Engine) -> str:
    layout, timing = block.layout, block.timing
    widths = {"clear": 1, "write": 1, "branch": 1, "offset": layout.offset_bits, "ring": layout.ring_bits}
    fields, low = [], 0
    for name, width in (widths | {"code": block.unit.code_bits}).items():
        if width:
            fields.append(f"{name} [{low + width - 1}{f':{low}' * (width > 1)}]")
        low += width
    lines = [
        f"The program. An instruction's fields: {', '.join(reversed(fields))}.",
        f"The code of instruction k stands in word k + {timing.code_lag}, where it meets its sample.",
        *[f"A branch in word k is taken after word k + {timing.fetch}."] * bool(timing.fetch),
    ]
    if isinstance(block.unit, ShiftAdd):
        lines += [
            "The code's bits, from the lowest: add; swap adding for subtracting; halve first; round.",
            "A tap is a sum of powers of two: each later `sum / 2` halves what a sample adds.",
        ]
        if not block.unit.gated:
            lines.append("Every step must add, so a step that only has to halve uses 1 = 2 - 1 on a sample.")
    else:
        lines.append(
            f"Samples count in units of their last bit, and a sum in 2^-{block.unit.drop} of its own."
        )
    return "\n".join(lines)


def samples_comment(block: Engine) -> str:
    """Where each stored signal lies in the RAM."""
    layout = block.layout
    places = [
        f"x{signal}[n] at {offset}" + f" in ring {ring}" * (len(layout.rings) > 1)
        for signal, (ring, offset) in enumerate(layout.newest)
    ]
    return f"The stored signals. Older samples follow the newest, whose offsets are: {', '.join(places)}."


def program_listing(block: Engine) -> list[str]:
    """A line for each instruction, with a heading before the first of each segment, phase and sum."""
    lines = [_meaning(instruction, block) for instruction in block.program.instructions]
    for index, instruction in enumerate(block.program.instructions):
        if instruction.starts:
            lines[index] = f"The sum for {_names(block)[instruction.starts]} starts:\n{lines[index]}"
    for segment in block.program.segments:
        when = "each sample" if segment.period == 1 else f"one sample in {segment.period}"
        for phase in range(segment.phases):
            heading = f"For {when}" + f", phase {phase} of {segment.phases}" * (segment.phases > 1)
            first = segment.start + phase * segment.length
            lines[first] = f"{heading}:\n{lines[first]}"
    return lines


def _meaning(instruction: Instruction, block: Engine) -> str:
    read, code, weight, action, _ = instruction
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

"""What the report shows of the hardware: the boxes of the block diagram, and the ports."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..plan import Plan
from ..plan.block import Block
from ..plan.fixedpoint.steps import Point, Step, every_step, lay_out
from ..spec import Spec
from ..spec.ports import CODINGS, BitField, Port
from ..structure import Delay, Down, Fir, Sum, Up
from .outline import counted, describe

_MOST_LANES_DRAWN = 8
_KINDS = {Fir: "designed", Down: "rate", Up: "rate"}


@dataclass
class Box:
    """A stage, and the `word` on the wire that leaves it. A sum's `branches` each have a sign."""

    kind: str
    title: str
    detail: str
    word: str
    count: int = 1  # of equal stages in a row
    rounded: bool = False
    branches: list[tuple[str, list["Box"]]] = field(default_factory=list)


def _word(bits: int, fraction: int) -> str:
    return f"{bits} ({fraction})"


def boxes(plan: Plan) -> list[Box]:
    """From the input port to the output's rounding."""
    spec = plan.spec
    row = [box for block in plan.blocks for box in _block_boxes(block)]
    if bypass := plan.bypass:
        delay = Box("", *describe(Delay(bypass.samples)), _word(spec.input_bits, spec.input_bits - 1))
        row = [_sum_box(bypass.signs, [[delay], row], _word(bypass.output.bits, bypass.output.fraction))]
    ending = f"round {spec.rounding}, {spec.overflow}"
    return [
        Box(
            "port",
            "in",
            "",
            "PDM" if spec.input_format == "pdm" else _word(spec.input_bits, spec.input_bits - 1),
        ),
        *row,
        Box("", "output", ending, _word(spec.output_bits, spec.output_bits - 1)),
    ]


def _sum_box(signs: Sequence[int], branches: list[list[Box]], word: str) -> Box:
    marks = ["+" if sign > 0 else "\u2212" for sign in signs]
    return Box("sum", "\u03a3", "", word, branches=list(zip(marks, branches)))


def _block_boxes(block: Block) -> list[Box]:
    entry = Point("", 1)
    steps, roundings = lay_out(block.stages, entry)
    held = list(every_step(steps))
    if len(held) > len(block.nodes):  # an engine keeps a word only where it rounds, and at its end
        held = [step for step in held if step.after in roundings or step is held[-1]]
    words = {step: _word(node.bits, node.fraction) for step, node in zip(held, block.nodes)}

    def row_of(run: Sequence[Step]) -> list[Box]:
        row: list[Box] = []
        for step in run:
            if isinstance(step.stage, Sum):
                box = _sum_box(step.stage.signs, list(map(row_of, step.branches)), words.get(step, ""))
            else:
                box = Box(_KINDS.get(type(step.stage), ""), *describe(step.stage), words.get(step, ""))
            box.rounded = step.after in roundings
            repeated = row and (row[-1].title, row[-1].detail) == (box.title, box.detail) and not box.branches
            if repeated and not row[-1].rounded:
                box.count += row.pop().count
            row.append(box)
        return row

    if entry in roundings and roundings[entry].fraction < block.input.fraction:
        word = block.input.rounded(roundings[entry].fraction, roundings[entry].mode)
        return [Box("", "round", "", _word(word.bits, word.fraction)), *row_of(steps)]
    return row_of(steps)


def ports(spec: Spec) -> list[list[str]]:
    """Name, direction, width and meaning."""

    def data(port: Port) -> list[str]:
        return [str(8 * port.beat_bytes), f"{counted(port.lanes, 'sample')}, as drawn below"]

    last = ["m_axis_tlast", "out", "1", f"The beat ends with the last of the {spec.channels} channels"]
    return [
        ["clk", "in", "1", "The clock"],
        ["rst", "in", "1", "Synchronous, active high"],
        ["s_axis_tdata", "in", *data(spec.input_port)],
        ["s_axis_tvalid", "in", "1", "A beat is offered"],
        ["s_axis_tready", "out", "1", "The core can take it"],
        ["m_axis_tdata", "out", *data(spec.output_port)],
        ["m_axis_tvalid", "out", "1", "A beat is ready"],
        ["m_axis_tready", "in", "1", "The receiver can take it"],
        *[last] * (spec.channels > 1),
    ]


def beats(spec: Spec) -> list[tuple[str, str, list[BitField]]]:
    """For each stream: its name, what a beat holds in words, and the fields of the first beat."""
    padding = "repeat the sign" if spec.output_port.coding == "signed" else "are zero"
    sides = (
        ("s_axis_tdata", spec.input_port, "x", "are ignored"),
        ("m_axis_tdata", spec.output_port, "y", padding),
    )
    return [
        (name, _beat_text(port, pad), port.first_beat(signal, _MOST_LANES_DRAWN))
        for name, port, signal, pad in sides
    ]


def _beat_text(port: Port, padding: str) -> str:
    sentences = [f"{counted(port.lanes, 'word')} of {port.bits}-bit {CODINGS[port.coding]}."]
    if port.lanes > 1:
        sentences.append("The earliest is in the lowest bits.")
    if port.bits % 8:
        sentences.append(f"The pad bits {padding}.")
    if port.channels > port.lanes:
        sentences.append(f"The beats that follow bring the other channels, up to ch{port.channels - 1}.")
    return " ".join(sentences)

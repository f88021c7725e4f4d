"""What the Verilog of an unrolled block says about itself."""

from ...plan import lanes
from ...plan.block import Word
from ...plan.lanes.lower import INPUT, ROUNDED_INPUT, result_name
from ...plan.lanes.operators import WeightedSum
from ...plan.lanes.resampler import Resampler
from ...structure.formulas import formula, stage_name


def block_comment(block: lanes.Unrolled) -> str:
    takes, gives = block.takes, block.gives
    channels = f" of {takes.channels} channels" * (takes.channels > 1)
    lines = [
        f"Stages on lanes: {takes.samples} samples{channels} in and {gives.samples} out in a beat.",
        "In turn: " + ", ".join(result.label for result in block.nodes) + ".",
        "A delay is a rotation of the lanes and a shorter line: x_lane3_d2 is lane 3, two beats ago.",
        f"In {block.input}, out {block.output}; {block.latency} clocks.",
    ]
    if gives.stride > 1:
        lines.append(f"The gearbox behind it keeps one sample in {gives.stride}.")
    return "\n".join(lines)


def instance_name(index: int, result: Word) -> str:
    return f"stage{index + 1}_{stage_name(result.stage)}"


def renames(block: lanes.Unrolled, index: int) -> dict[str, str]:
    """Inside a stage its result is y, and its input, if it has only one, is x."""
    read = {tap.wire for operator in block.operators if operator.stage == index for tap in operator.operands}
    names = {block.wires[wire].name.partition("_lane")[0] for wire in read}
    sources = names & {INPUT, ROUNDED_INPUT, *map(result_name, range(index))}
    return {result_name(index): "y"} | ({sources.pop(): "x"} if len(sources) == 1 else {})


def stage_comment(block: lanes.Unrolled, index: int, result: Word) -> str:
    return (
        f"Stage {index + 1} of {len(block.nodes)} on lanes. {formula(result.stage)}\n"
        f"Out Q{result.bits - result.fraction}.{result.fraction}. Only the lanes that are read are computed."
    )


def sum_comment(operator: WeightedSum) -> str:
    weights = ", ".join(str(tap.weight) for tap in operator.operands)
    manner = "down" if operator.mode == "floor" else "to odd"
    rounding = f" It drops {operator.drop} bits, rounding {manner}." if operator.drop else ""
    return f"The sum of x0, x1, ... times {weights}; {operator.graph.latency + 1} clocks.{rounding}"


def resampler_comment(block: Resampler) -> str:
    up, fir, down = block.stage
    return (
        f"Resampling by {up}/{down} on lanes: {block.takes.samples} samples in and {block.gives.samples} out "
        f"in a beat. Between the two, {formula(fir)}\n"
        f"Output n takes the taps h[p], h[p + {up}], ... for p = {down} n mod {up}.\n"
        f"In {block.input}, out {block.output}; {block.latency} clocks."
    )

"""The name of each stage's Verilog module, and the comment that says what it computes."""

from itertools import groupby

from ...plan import pipeline
from ...plan.pipeline import units
from ...plan.pipeline.nodes import Group, Node, Tap
from ...structure import Down, RunningSum, Up
from ...structure.formulas import ROUNDINGS, formula, stage_name


def group_names(block: pipeline.Pipeline) -> list[str]:
    """Such as `fir_9_taps`. Stages that are alike get letters, as `running_sum_14_a`."""
    names = [_name(group) for group in block.groups]
    return [
        name + f"_{_letters(names[:index].count(name))}" * (names.count(name) > 1)
        for index, name in enumerate(names)
    ]


def _letters(index: int) -> str:
    return "z" * (index // 26) + chr(ord("a") + index % 26)


def _name(group: Group) -> str:
    changes = [stage for stage in group.stages if isinstance(stage, Down | Up)]
    if changes and any(isinstance(stage, RunningSum) for stage in group.stages):
        return f"cic_{stage_name(changes[0])}"
    return "_".join(map(stage_name, group.stages)) or "input"


def group_comment(block: pipeline.Pipeline, index: int) -> str:
    group = block.groups[index]
    nodes = [block.netlist[node] for node in group.nodes]
    runs = [(formula(stage), len(list(run))) for stage, run in groupby(group.stages)]
    stages = "\nthen ".join(text + f", {count} times" * (count > 1) for text, count in runs)
    sources = [
        f"{'minus' if sign < 0 else 'plus'} {_source(block, tap, sign)}" for tap, sign in group.sources
    ]
    result, clocks = nodes[-1].result, nodes[-1].time - nodes[0].start
    rounding = f", rounded {ROUNDINGS[result.mode]}" * (result.drop > 0)
    lines = [
        f"Stage {index} of {len(block.groups) - 1}, {stages}",
        f"In: {'x = ' * (len(sources) == 1)}{' '.join(sources).removeprefix('plus ')}.",
        f"Out: y, {clocks} clock{'s' * (clocks != 1)} later, in {result.format}{rounding}.",
        *dict.fromkeys(filter(None, map(_manner, nodes))),
    ]
    return "\n".join(lines)


def _source(block: pipeline.Pipeline, tap: Tap, sign: int) -> str:
    name = next(name for name, group in zip(group_names(block), block.groups) if tap.node in group.nodes)
    delay = f" delayed by {tap.delay // block.channels} samples" * (tap.delay > 0)
    return f"{abs(sign)} times " * (abs(sign) > 1) + f"{name}_out ({block.netlist[tap.node].format}){delay}"


def _manner(node: Node) -> str:
    """How a node computes, where its code alone would leave a reader guessing."""
    match unit := node.unit:
        case units.Transposed() if len(unit.adders) > 1:
            return (
                "Transposed form: multiples of the newest sample are added into a line of partial sums.\n"
                "from_tapK is the sum of tap K and the later ones, and after_tapK that delayed. _n: inverted."
            )
        case units.DigitSerial():
            return f"Digit-serial: a word is filtered as {unit.pace} digits of {unit.width} bits in turn."
        case units.TimeMultiplexed():
            return f"{len(unit.fields)} multipliers take {unit.pace} turns for each word."
        case units.IntegrateAndDump():
            return "One integrator is cleared after each kept sample, which stands for its comb."
        case units.SerialCombs():
            return f"The combs work on {unit.digits} digits of {unit.width} bits in turn, lowest first."
        case units.OneBitDecimator():
            return (
                "Each sample, +1 or -1, adds or subtracts a tap to the sum of each output that it counts in."
            )
        case units.Commutator():
            return "Polyphase form: each phase of the output has its own sum, at the input's rate."
        case units.Queue():
            return "Queues space out the channels of a kept sample, so that each has its share of the clocks."
        case _:
            return ""

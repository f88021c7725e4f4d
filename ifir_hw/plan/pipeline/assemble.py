"""A pipeline block: its nodes, their delay lines, and its pace."""

from dataclasses import dataclass
from typing import Any, ClassVar

from ..block import Block, BlockRequest, phase_resources
from ..cost.memory import Bank
from ..fixedpoint.steps import Roundings
from .lower import Lowering
from .nodes import Node
from .sharing import MOST_STEPS
from .widths import choose_roundings


@dataclass(frozen=True, kw_only=True)
class Pipeline(Block):
    """Ticks for each word at its fastest rate, at most every `gap` clocks. The last node is its output."""

    style: ClassVar[str] = "pipeline"
    fixed_latency: ClassVar[bool] = True

    gap: int
    netlist: tuple[Node, ...]
    lines: tuple[
        tuple[tuple[int, ...], Bank], ...
    ]  # for each node, the delays read and the line that makes them

    def options(self) -> dict[str, Any]:
        return {}


def plan_pipeline(job: BlockRequest) -> Pipeline | None:
    """None if it cannot be quiet enough."""
    roundings = choose_roundings(job)
    return None if roundings is None else build_pipeline(job, roundings)


def build_pipeline(job: BlockRequest, roundings: Roundings) -> Pipeline:
    lowering = Lowering(job, roundings, max(1, min(int(job.clocks * job.top + 1e-9), MOST_STEPS)))
    net, fabric, common = lowering.net, job.fabric, job.common(roundings)
    gap, lines = net.needed_gap(), tuple(net.line(index) for index in range(len(net.nodes)))
    used = net.resources() + fabric.counter(gap) + fabric.logic(3 + 2 * (gap > 1), 1 + (gap > 1))
    if len(common["periods"]) > 1:
        used += phase_resources(common["periods"], net.channels, fabric)
    # Zeros run down a line, then through the unit that reads it and any line inside that.
    longest = max(delays[-1] if delays else 0 for delays, _ in lines)
    flush = longest + max(node.unit.flush + node.unit.latency for node in net.nodes)
    return Pipeline(
        **common,
        output=net.nodes[-1].format,
        nodes=tuple(lowering.words),
        resources=used,
        latency=net.nodes[-1].time,
        word_clocks=gap * (1 + (common["input_period"] - 1) * net.channels),
        clear_clocks=flush + 8,
        gap=gap,
        netlist=tuple(net.nodes),
        lines=lines,
    )

"""A pipeline block: its nodes, their delay lines and strobes, and its pace."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

from ..block import Block, BlockRequest
from ..cost import pipeline as prices
from ..fixedpoint.steps import Roundings
from .lowering.lower import Lowering
from .netlist import Netlist
from .nodes import Group, Line, Node
from .shared_lines import SharedRam, may_share, share_lines
from .strobes import Derivation, Strobes
from .widths import choose_roundings

_SETTLING_CLOCKS = 8  # of clearing, for the registers between a line and the unit that reads it
_ENABLE_LUTS = 4  # in a row, from the input's `valid` to the enables of the first delay line


@dataclass(frozen=True, kw_only=True)
class Pipeline(Block):
    """Ticks for each word at its fastest rate, at most every `gap` clocks. The last node is its output.

    With `input_register`, the input and its tick pass a register before the first node's time 0. `lines[k]`,
    `start_strobes[k]` and `step_strobes[k]` are node k's, but `shared_rams` stand in for some lines. `gaps`
    gives, for the base of each cadence, the fewest clocks between its words.
    """

    style: ClassVar[str] = "pipeline"
    fixed_latency: ClassVar[bool] = True

    gap: int
    gaps: tuple[tuple[int, int], ...]
    input_register: bool
    netlist: tuple[Node, ...]
    lines: tuple[Line, ...]
    shared_rams: tuple[SharedRam, ...]
    groups: tuple[Group, ...]
    start_strobes: tuple[tuple[Derivation, ...], ...]
    step_strobes: tuple[tuple[Derivation, ...], ...]

    def options(self) -> dict[str, Any]:
        return {}


def plan_pipeline(request: BlockRequest) -> Pipeline | None:
    """None if it cannot be quiet enough."""
    roundings = choose_roundings(request)
    return None if roundings is None else build_pipeline(request, roundings)


def build_pipeline(request: BlockRequest, roundings: Roundings) -> Pipeline:
    fabric, common = request.fabric, request.common(roundings)
    net, shared_rams = _netlist(Lowering(request, roundings))
    strobes, gaps, period = Strobes(net.nodes, net.channels, fabric), net.gaps(), common["input_period"]
    input_register = bool(net.lines[0].delays) and not fabric.closes(_ENABLE_LUTS * fabric.speed.lut_ns)
    entrance = prices.entrance(gaps[1], request.input.bits * input_register, fabric)
    entrance += prices.divider(period, net.channels, fabric)
    # The last channel of a burst waits for the others to be spaced out.
    queued = sum(
        (net.channels - 1) * max(0, gaps[slow] - gaps[fast]) for fast, slow in pairwise(sorted(gaps))
    )
    # Zeros run down a line, then through the unit that reads it and any line inside that.
    longest = max(line.delays[-1] if line.delays else 0 for line in net.lines)
    flush = longest + max(node.unit.flush + node.unit.latency for node in net.nodes)
    flush += (len(gaps) - 1) * (net.channels + _SETTLING_CLOCKS + longest)  # and on through each queue
    flush = max([flush, *(shared.ram.depth for shared in shared_rams)])
    return Pipeline(
        **common,
        output=net.nodes[-1].format,
        nodes=tuple(net.words),
        resources=net.resources + strobes.resources + entrance,
        latency=input_register + net.nodes[-1].time + queued,
        word_clocks=gaps[1] * (1 + (period - 1) * net.channels),
        clear_clocks=flush + _SETTLING_CLOCKS,
        gap=gaps[1],
        spaced_gap=gaps[net.base],
        gaps=tuple(sorted(gaps.items())),
        input_register=input_register,
        netlist=tuple(net.nodes),
        lines=tuple(net.lines),
        shared_rams=shared_rams,
        groups=tuple(net.groups),
        start_strobes=tuple(strobes.before),
        step_strobes=tuple(strobes.after),
    )


def _netlist(lowering: Lowering) -> tuple[Netlist, tuple[SharedRam, ...]]:
    """With a delay for each comb, or with RAMs that combs share, whichever is cheaper."""
    net = lowering.netlist()
    if may_share(net):
        other = lowering.netlist(combs_on_lines=True)
        shared, price = share_lines(other), lowering.request.fabric.price
        if price(other.resources) < price(net.resources):
            return other, shared
    return net, ()

"""Where to cut a filter into blocks, and the style of each: the cheapest, by dynamic programming."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from ...errors import DesignError
from ...structure import Delay, Down, Fir, Sum, Up
from ..block import Block, BlockRequest
from ..engine import plan_engines
from ..fixedpoint.steps import Step, all_periods
from ..pipeline import plan_pipeline
from .partial import PartialPlan
from .plan import Plan

_ENGINE_CLOCKS = 8  # with fewer clocks for a word no engine runs, so a cut gains nothing
_MOST_GROUPS = 7  # of steps that no cut divides: the blocks to plan grow with its square


def plans(steps: tuple[Step, ...], empty: PartialPlan, budget: float) -> Iterator[Plan]:
    """The best few ways to build `steps`, whose inner roundings may add the variance `budget`."""
    for partial in _partitions(steps, empty, budget, last=True):
        yield partial.finish(steps[-1], bypassed=False)
    slowest_clocks = empty.request(steps, last=True).clocks * all_periods(steps)[-1]
    if (inner := bypassable(steps)) and slowest_clocks >= _ENGINE_CLOCKS:
        for partial in _partitions(inner, empty, budget, last=False):
            yield partial.finish(steps[0], bypassed=True)


def bypassable(steps: Sequence[Step]) -> tuple[Step, ...] | None:
    """If `steps` are one sum of a plain delay and a filter, that filter's steps."""
    branches = steps[0].branches
    if (
        len(steps) == 1
        and len(branches) == 2
        and len(branches[0]) == 1
        and isinstance(branches[0][0].stage, Delay)
    ):
        return branches[1]
    return None


def _partitions(
    steps: tuple[Step, ...], empty: PartialPlan, budget: float, *, last: bool
) -> list[PartialPlan]:
    """Each way to build the last block, behind the cheapest way to reach the cut at which it starts."""
    cuts = _cuts(
        steps,
        empty.request(steps, last=last).clocks,
        keeps_rate=empty.spec.decimate == empty.spec.interpolate,
    )
    best = {0: empty}
    found: list[PartialPlan] = []
    for count, end in enumerate(cuts[1:], 1):
        allowed = budget * count / (len(cuts) - 1)
        found = []
        for start, partial in reversed(best.items()):
            if not found or partial.price < min(other.price for other in found):
                request = partial.request(steps[start:end], last=last and end == len(steps), allowed=allowed)
                found += filter(_is_decoupled, map(partial.then, _blocks(request)))
        if found:
            best[end] = min(found, key=lambda partial: partial.price)
    return found


def _blocks(request: BlockRequest) -> Iterator[Block]:
    with suppress(DesignError):
        if pipeline := plan_pipeline(request):
            yield pipeline
    yield from plan_engines(request)


def _is_decoupled(partial: PartialPlan) -> bool:
    """Two pipelines with no buffer between them would stall in the same clock, over one long path."""
    return bool(partial.buffers[-1]) or [block.style for block in partial.blocks[-2:]] != ["pipeline"] * 2


def _cuts(steps: Sequence[Step], clocks: float, *, keeps_rate: bool) -> list[int]:
    """The places where a block may end: on the slow side of a rate change, and around a designed filter.

    Only a core that keeps the rate can hold back a block that runs ahead, so without `keeps_rate` a part that
    falls and rises again stays whole.
    """
    slowest = max(steps[0].before.period, steps[-1].after.period)
    ranked = []
    for index, (before, after) in enumerate(pairwise(step.stage for step in steps), 1):
        period = steps[index].before.period
        if clocks * period < _ENGINE_CLOCKS or (period > slowest and not keeps_rate):
            continue
        if isinstance(before, Down) or isinstance(after, Up):
            ranked.append((0, period, index))
        elif (isinstance(before, Fir | Sum) or isinstance(after, Fir | Sum)) and not any(
            isinstance(step.stage, Down | Up) for step in steps[max(0, index - 2) : index + 2]
        ):
            ranked.append((1, period, index))
    return sorted([0, len(steps), *(index for _, _, index in sorted(ranked)[: _MOST_GROUPS - 1])])

"""Where to cut a filter into blocks, and the style of each: the cheapest, by dynamic programming."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from ...errors import DesignError
from ...spec import Spec
from ...structure import Delay, Down, Fir, Sum, Up
from ..block import Block, BlockRequest
from ..engine import plan_engines
from ..fixedpoint.steps import Step, all_periods, fractional_stages
from ..pipeline import plan_pipeline
from ..polyphase import is_polyphase, plan_polyphase
from .partial import PartialPlan
from .plan import Plan

_ENGINE_CLOCKS = 8  # with fewer clocks for a word no engine runs, so a cut gains nothing
_POLYPHASE_CLOCKS = 2  # with fewer at a filter's slower rate, constant products beat a table of taps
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
    required = _required_cuts(steps, empty.spec)
    cuts = sorted({*cuts, *required})
    best = {0: empty}
    found: list[PartialPlan] = []
    for count, end in enumerate(cuts[1:], 1):
        allowed = budget * count / (len(cuts) - 1)
        found = []
        for start, partial in reversed(best.items()):
            if any(start < cut < end for cut in required):
                break
            if not found or partial.price < min(other.price for other in found):
                request = partial.request(steps[start:end], last=last and end == len(steps), allowed=allowed)
                options = map(partial.then, _blocks(request))
                found += options if start in required else filter(_is_decoupled, options)
        if found:
            best[end] = min(found, key=lambda partial: partial.price)
    return found


def _blocks(request: BlockRequest) -> Iterator[Block]:
    if request.clocks * request.top < 1 - 1e-9:
        return
    nested = request.rates_nest
    if nested:
        with suppress(DesignError):
            if pipeline := plan_pipeline(request):
                yield pipeline
        yield from plan_engines(request)
    slow_clocks = request.clocks * max(request.entry.period, request.exit.period)
    if is_polyphase(request.steps) and (not nested or slow_clocks >= _POLYPHASE_CLOCKS):
        with suppress(DesignError):
            if polyphase := plan_polyphase(request):
                yield polyphase


def _is_decoupled(partial: PartialPlan) -> bool:
    """Without a buffer or an engine between them, two blocks would stall in one clock, over one long path."""
    styles = [block.style for block in partial.blocks[-2:]]
    return bool(partial.buffers[-1]) or len(styles) < 2 or "engine" in styles


def _required_cuts(steps: Sequence[Step], spec: Spec) -> set[int]:
    """Around each fractional stage, and where a fractional tree's rate has fallen and is about to rise."""
    starts = fractional_stages(steps)
    cuts = {*starts, *(start + 3 for start in starts)}
    if cuts or spec.rate.fractional:
        changes = [
            (index, step.stage) for index, step in enumerate(steps) if isinstance(step.stage, Down | Up)
        ]
        cuts |= {
            index
            for (_, first), (index, second) in pairwise(changes)
            if isinstance(first, Down) and isinstance(second, Up)
        }
    return cuts


def _cuts(steps: Sequence[Step], clocks: float, *, keeps_rate: bool) -> list[int]:
    """The places where a block may end: on the slow side of a rate change, and around a designed filter.

    Only a core that keeps the rate can hold back a block that runs ahead, so without `keeps_rate` a part that
    falls and rises again stays whole.
    """
    slowest = max(steps[0].before.period, steps[-1].after.period)
    inside = {start + offset for start in fractional_stages(steps) for offset in (1, 2)}
    ranked = []
    for index, (before, after) in enumerate(pairwise(step.stage for step in steps), 1):
        period = steps[index].before.period
        if index in inside or clocks * period < _ENGINE_CLOCKS or (period > slowest and not keeps_rate):
            continue
        if isinstance(before, Down) or isinstance(after, Up):
            ranked.append((0, period, index))
        elif (isinstance(before, Fir | Sum) or isinstance(after, Fir | Sum)) and not any(
            isinstance(step.stage, Down | Up) for step in steps[max(0, index - 2) : index + 2]
        ):
            ranked.append((1, period, index))
    return sorted([0, len(steps), *(index for _, _, index in sorted(ranked)[: _MOST_GROUPS - 1])])

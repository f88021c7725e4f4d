"""Where to cut a filter into blocks, and the style of each: the cheapest, by dynamic programming."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from ...errors import DesignError
from ...structure import Delay
from ..beats import Beat
from ..block import Block, BlockRequest
from ..cost.area import excess
from ..engine import plan_engines
from ..fixedpoint.steps import Step, all_periods
from ..lanes import plan_unrolled, ticks
from ..lanes.copies import copies_of, copy_counts, one_copy
from ..lanes.resampler import plan_resampler, resampler_beats
from ..pipeline import plan_pipeline
from ..polyphase import is_polyphase, plan_polyphase
from .bounds import LeastPrice, least_price
from .cuts import ENGINE_CLOCKS, cuts_of, required_cuts
from .partial import PartialPlan
from .plan import Plan

_POLYPHASE_CLOCKS = 2  # with fewer at a filter's slower rate, constant products beat a table of taps
_NEAR = 1.05  # blocks at up to this many times another plan's price may still give the smaller core
_BEATS_KEPT = 2  # at each cut, the cheapest plans whose beats differ
_TICKS_TRIED = 2  # for each unrolled block
_IDLEST = 8  # clocks for each result of a lane, beyond which a block is unrolled only if nothing else will do


def plans(
    steps: tuple[Step, ...], empty: PartialPlan, budget: float, ceiling: float = math.inf
) -> Iterator[Plan]:
    """The best few ways to build `steps`, whose inner roundings may add the variance `budget`.

    Those whose blocks would have a price above `ceiling` are left out.
    """
    for partial in _partitions(steps, empty, budget, ceiling, last=True):
        with suppress(DesignError):
            yield partial.finish(steps[-1], bypassed=False)
    request, periods = empty.request(steps, last=True), all_periods(steps)
    drops_lanes = not request.fits_one_lane and len(periods) > 1
    if (inner := bypassable(steps)) and (drops_lanes or request.clocks * periods[-1] >= ENGINE_CLOCKS):
        for partial in _partitions(inner, empty, budget, ceiling, last=False):
            with suppress(DesignError):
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
    steps: tuple[Step, ...], empty: PartialPlan, budget: float, ceiling: float, *, last: bool
) -> list[PartialPlan]:
    """Each way to build the last block, behind the cheapest ways to reach the cut at which it starts."""
    cuts, required = cuts_of(steps, empty.spec), required_cuts(steps, empty.spec)
    best = [(0, replace(empty, steps=steps))]
    found: list[PartialPlan] = []

    def least(run: Sequence[Step]) -> LeastPrice:
        return least_price(run, empty.spec, empty.fabric) if ceiling < math.inf else LeastPrice()

    if len(cuts) > 2 and not required:  # one engine for everything often wins, and then bounds every cut
        request = best[0][1].request(steps, last=last, allowed=budget)
        ones = _serial(best[0][1], request, ceiling, pipelined=False) if request.fits_one_lane else ()
        fitting = [one.price for one in ones if not excess(one.resources, empty.spec)]
        ceiling = min([ceiling, *(_NEAR * price for price in fitting)])
    for count, end in enumerate(cuts[1:], 1):
        most = ceiling - least(steps[end:]).any_style
        allowed = budget * count / (len(cuts) - 1)
        found = []
        for start, partial in reversed(best):
            if found and partial.price >= min(other.price for other in found):
                continue
            room, bound = most - partial.price, least(steps[start:end])
            is_whole = end - start == len(steps)  # one engine for everything is always worth a try
            if room <= (0 if is_whole else bound.any_style):
                continue
            request = partial.request(steps[start:end], last=last and end == len(steps), allowed=allowed)
            if not any(start < cut < end for cut in required):
                options = _serial(partial, request, room, pipelined=bound.pipeline < room)
                found += options if start in required else filter(_is_decoupled, options)
            if not request.fits_one_lane:
                found += _resampler(partial, request)
                found += _unrolled(partial, request, last_resort=not found)
        cheapest: dict[Beat, PartialPlan] = {}
        for partial in sorted(found, key=lambda partial: partial.price):
            cheapest.setdefault(partial.beat, partial)
        best += [(end, partial) for partial in islice(cheapest.values(), _BEATS_KEPT)][::-1]
    return found


def _serial(
    partial: PartialPlan, request: BlockRequest, ceiling: float, *, pipelined: bool
) -> Iterator[PartialPlan]:
    """With a block that takes a word at a time, in as few copies as keep the pace."""
    for count in copy_counts(request):
        if partial.stays_prompt(request.steps, Beat(1, count), Beat(1, count)):
            for block in _blocks(one_copy(request, count), ceiling / count, pipelined=pipelined):
                yield partial.then(copies_of(block, count), request.steps)
            return


def _blocks(request: BlockRequest, ceiling: float, *, pipelined: bool) -> Iterator[Block]:
    nested = request.rates_nest
    if nested:
        with suppress(DesignError):
            if pipelined and (pipeline := plan_pipeline(request)):
                yield pipeline
        yield from plan_engines(request, ceiling)
    slow_clocks = request.clocks * max(request.entry.period, request.exit.period)
    if is_polyphase(request.steps) and (not nested or slow_clocks >= _POLYPHASE_CLOCKS):
        with suppress(DesignError):
            if polyphase := plan_polyphase(request):
                yield polyphase


def _resampler(partial: PartialPlan, request: BlockRequest) -> Iterator[PartialPlan]:
    for takes, gives in resampler_beats(request, partial.beat):
        if partial.stays_prompt(request.steps, takes, gives):
            with suppress(DesignError):
                if block := plan_resampler(request, takes, gives):
                    yield partial.then(block, request.steps)
            return


def _unrolled(partial: PartialPlan, request: BlockRequest, *, last_resort: bool) -> list[PartialPlan]:
    entry, end = request.entry.period, request.exit.period
    prompt = (
        tick
        for tick in ticks(request, partial.beat)
        if (last_resort or tick.clocks(request) * tick.beat(end).stride <= _IDLEST)
        and partial.stays_prompt(request.steps, tick.beat(entry), tick.beat(end))
    )
    found: list[PartialPlan] = []
    lanes = 0
    for tick in islice(prompt, _TICKS_TRIED):
        # The ticks come narrowest first, and a wider one can win only by sparing a gearbox.
        if not found or tick.lanes(request) == lanes or tick.beat(entry) == partial.beat:
            with suppress(DesignError):
                if block := plan_unrolled(request, tick):
                    found.append(partial.then(block, request.steps))
                    lanes = tick.lanes(request)
    return found


def _is_decoupled(partial: PartialPlan) -> bool:
    """Without a link or an engine between them, two serial blocks would stall over one long path."""
    pair = partial.blocks[-2:]
    return bool(partial.links[-1]) or len(pair) < 2 or any(b.has_lanes or b.style == "engine" for b in pair)

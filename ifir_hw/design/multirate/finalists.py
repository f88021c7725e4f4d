"""From a spec to a few checked trees: which of the routes are designed, and for how long.

Prices from estimated lengths find the right kind of design, but cannot tell what a core will take: a filter
that just fits a multiplier's clocks, or a RAM, costs far less than one that just does not. So the finalists
are varied, and their plans decide.
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from ...errors import DesignError, InputError
from ...plan.cost.load import Weighing, weighings
from ...spec import Spec
from ...structure import Stage
from ..approx.minimax import MAX_TAPS
from ..approx.target import Target
from ..ifir.spacing import divisors
from .drafts import RIPPLES, DesignedChain, Drafter
from .refusals import kept_bands, no_design
from .routing.rates import multiples
from .routing.routes import Route, RouteMap

# For each effort: the further finalists of each weighing, in a round trip and in a rate change.
_ROUND_TRIP_FINALISTS, _RATE_CHANGE_FINALISTS = (1, 2, 10), (1, 5, 16)
_DEARER = (1.0, 1.5, 2.5)  # how much dearer than the cheapest route a further one may look
# The work that each effort may spend on further finalists of a weighing, and in all on routes that take
# more than that each. See `Route.work`.
_WORK = (400**2, 650**2, 2000**2)
_LONG_ROUTES = (1, 2, 8)
_MOST_FAILURES, _MOST_FAILED_WORK = 12, 2 * MAX_TAPS**2
_SAME_FACTORS, _SAME_ENDING = 2, 4  # routes that are so alike, after which the others come first
_SWEEP_FACTORS = 12


def usable_factors(spec: Spec) -> list[int]:
    """The values of L worth comparing. Empty if the rate cannot be lowered."""
    try:
        band = kept_bands(replace(spec, L=None))[0]
    except (DesignError, InputError):
        return []
    if band.one_stage:
        return []
    if band.round_trip:
        periods = multiples(band, 1)
    else:
        periods = [period for period in divisors(band.inner_period)[1:] if band.fits(period)]
        periods += multiples(band, band.inner_period)
    return [period for period in periods if band.taps(period) <= MAX_TAPS / 2][-_SWEEP_FACTORS:]


class Designer:
    """The multirate designs of `spec`. It raises an error at once if the spec can have none."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.bands = spec, kept_bands(spec)
        band = self.bands[0]
        self.longest = Target.of(spec).longest if band.round_trip else band.target.longest
        self.weighings = weighings(spec, band.taps(1), band.target.inverted)
        self._drafter = Drafter(band.target.dp)
        self._finalists: list[list[DesignedChain]] = []  # of each effort so far
        self._tried: set[Route] = set()
        self._long_routes, self._failed_work = 0, 0.0
        self._late: list[DesignedChain] = []  # those that span too much: the last resort

    def finalists(self, level: int) -> list[tuple[int, Stage]]:
        """Varied designs that meet the spec, each with its L, up to the effort of number `level`.

        L is the factor by which the rate is lowered. In a rate change, where that is given, it is the spacing
        of the model filter's taps at the filter's rate.
        """
        with np.errstate(all="ignore"):
            for effort in range(len(self._finalists), level + 1):
                self._finalists.append([])
                for weighing in self.weighings:
                    self._add_finalists(weighing, effort)
                if not any(self._finalists):
                    finished = (
                        draft for draft in sorted(self._late, key=lambda each: each.span) if draft.tree
                    )
                    self._finalists[-1] += islice(finished, 1)
        drafts = (draft for each in self._finalists[: level + 1] for draft in each)
        return list(dict.fromkeys((draft.L, draft.tree) for draft in drafts if draft.tree))

    def failure(self) -> str:
        weighing = self.weighings[0]
        length = min(each.shortest_model(weighing) for each in self._maps)
        return no_design(self.bands[0], round(length), has_routes=any(self.routes(weighing)))

    @cached_property
    def _maps(self) -> list[RouteMap]:
        return [RouteMap(band, ripple) for band in self.bands for ripple in (RIPPLES[0], self._drafter.flat)]

    def routes(self, weighing: Weighing) -> Iterator[tuple[float, Route]]:
        """With their prices, from the cheapest, but for those that are like several before them."""
        cheapest = (each.cheapest(weighing, self.longest) for each in self._maps)
        seen, later = Counter[object](), []
        for price, route in heapq.merge(*cheapest, key=lambda each: each[0]):
            factors = route.ending, tuple((each.factor, each.raised) for each in route.stages)
            if seen[route.outline] or seen[factors] >= _SAME_FACTORS or seen[route.ending] >= _SAME_ENDING:
                later.append((price, route))
            else:
                seen.update([route.outline, factors, route.ending])
                yield price, route
        yield from later

    def _add_finalists(self, weighing: Weighing, effort: int) -> None:
        wanted = (_ROUND_TRIP_FINALISTS if self.bands[0].round_trip else _RATE_CHANGE_FINALISTS)[effort]
        failures, work, cheapest = 0, 0.0, None
        for price, route in self.routes(weighing):
            cheapest, in_hand = cheapest or price, any(self._finalists)
            if not wanted or failures >= _MOST_FAILURES or self._failed_work > _MOST_FAILED_WORK:
                return
            if in_hand and (price > _DEARER[effort] * cheapest or work > _WORK[effort]):
                return
            long = route.work > _WORK[effort]
            if route in self._tried or (in_hand and long and self._long_routes >= _LONG_ROUTES[effort]):
                continue
            self._tried.add(route)
            self._long_routes += long
            work += 0 if long else route.work
            if draft := self.finished(route, weighing, enough=long):
                self._finalists[effort].append(draft)
                wanted -= 1
            else:
                failures += 1
                self._failed_work += route.work

    def finished(self, route: Route, weighing: Weighing, enough: bool) -> DesignedChain | None:
        drafts = sorted(self._drafter.drafts(route, enough), key=lambda draft: draft.price(weighing))
        self._late += [draft for draft in drafts if draft.span > self.longest]
        return next((draft for draft in drafts if draft.span <= self.longest and draft.tree), None)

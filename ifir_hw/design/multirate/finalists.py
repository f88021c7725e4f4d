"""From a spec to a few checked trees: the likeliest routes are designed, and the best of those rounded."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, takewhile

from ...errors import DesignError, InputError
from ...spec import Spec
from ...structure import Fir, Stage, measure
from ..approx.amplitude import Array
from ..approx.minimax import MAX_TAPS
from ..approx.target import Target
from ..ifir.spacing import divisors
from .band import KeptBand
from .chain import RateChain
from .fitting import Fitting
from .load import Load, Weighing, load, weigh, weighings
from .model_filter import model_fitting
from .rate_stages import design_rung
from .refusals import kept_band, no_design
from .routes import Map, Route, multiples

# For each effort: the routes designed for each weighing, and the work after which a design in hand will do.
# Work is the sum of the model filters' squared lengths.
_EFFORTS = {"quick": (1, 400**2), "normal": (6, 1500**2), "thorough": (24, MAX_TAPS**2)}
_MOST_FAILURES = 12
_MOST_WORK = 2 * MAX_TAPS**2
_RIPPLES = (0.2, 0.03)


def candidates(spec: Spec) -> Iterator[tuple[int, Stage]]:
    """A few varied designs that meet `spec`, each with its L.

    L is the factor by which the rate is lowered. For a decimator or interpolator, where that is given, it
    is the spacing of the model filter's taps at the faster rate. If there is no design, nothing is yielded
    where another structure may serve, and an error is raised where none can.
    """
    required = spec.structure == "multirate" or spec.decimate * spec.interpolate > 1
    try:
        band = kept_band(spec)
        found = False
        for design in _Designer(band).finalists():
            found = True
            yield design
        if not found:
            raise no_design(band)
    except (DesignError, InputError):
        if required:
            raise


def usable_factors(spec: Spec) -> list[int]:
    """The values of L worth comparing. Empty if the rate cannot be lowered."""
    try:
        band = kept_band(replace(spec, L=None))
    except (DesignError, InputError):
        return []
    if band.one_stage:
        return []
    if band.change == 1:
        periods = multiples(band, 1)
    else:
        periods = [period for period in divisors(band.change)[1:] if band.fits(period)]
        periods += multiples(band, band.change)
    return [period for period in periods if band.taps(period) <= MAX_TAPS / 2][-12:]


@dataclass(eq=False)
class _Draft:
    """A route with its rungs in integers and its model filter in real numbers."""

    ladder: RateChain
    factor: int
    fitting: Fitting
    taps: Array
    loads: list[Load]

    @property
    def L(self) -> int:
        return self.ladder.drop * self.factor if self.ladder.band.change == 1 else self.ladder.period

    def finish(self) -> Stage | None:
        spec = self.ladder.band.spec

        def meets(model_filter: Fir) -> bool:
            return measure(self.ladder.tree(model_filter, self.factor), spec).meets(spec)

        model_filter = self.fitting.round(self.taps, meets)
        return None if model_filter is None else self.ladder.tree(model_filter, self.factor)


class _Designer:
    def __init__(self, band: KeptBand) -> None:
        self.band = band
        self.longest = Target.of(band.spec).longest
        self.flat = min(band.target.dp / 4, _RIPPLES[1])
        self.ladders: dict[tuple[object, ...], RateChain | None] = {(): RateChain(band)}
        self.drafts: dict[tuple[RateChain, int], _Draft | None] = {}
        self.trees: dict[_Draft, Stage | None] = {}
        self.work, self.budget = 0.0, float(_MOST_WORK)

    def finalists(self) -> Iterator[tuple[int, Stage]]:
        maps = [Map(self.band, ripple) for ripple in (_RIPPLES[0], self.flat)]
        breadth, budget = _EFFORTS[self.band.spec.effort]
        seen = set()
        for prices in weighings(self.band):
            found = [route for each in maps for route in each.routes(prices, self.longest)]
            best = self._best(
                [route for _, route in sorted(found, key=lambda pair: pair[0])], breadth, prices
            )
            if best is not None and best not in seen:
                seen.add(best)
                self.budget = budget
                yield best

    def _best(self, routes: list[Route], breadth: int, prices: Weighing) -> tuple[int, Stage] | None:
        def cost(draft: _Draft) -> tuple[bool, float]:
            late = sum(part.span for part in draft.loads) > self.longest
            return late, sum(weigh(part, prices) for part in draft.loads)

        affordable = takewhile(lambda _: self.work < self.budget, _varied(routes)[: breadth + _MOST_FAILURES])
        tried = (self._drafts(route) for route in affordable)
        late: list[_Draft] = []
        while batch := list(islice(tried, breadth)):
            drafts = sorted((draft for drafts in batch for draft in drafts), key=cost)
            late += [draft for draft in drafts if cost(draft)[0]]
            if best := self._first([draft for draft in drafts if not cost(draft)[0]]):
                return best
        return self._first(sorted(late, key=lambda draft: sum(part.span for part in draft.loads)))

    def _first(self, drafts: list[_Draft]) -> tuple[int, Stage] | None:
        for draft in drafts:
            if draft not in self.trees:
                self.trees[draft] = draft.finish()
            if (tree := self.trees[draft]) is not None:
                return draft.L, tree
        return None

    def _drafts(self, route: Route) -> list[_Draft]:
        """`route` with each share of the ripple: looser rungs leave the model filter more to undo."""
        loose = route.ripple > self.flat and any(step.kind == "fir" for step in route.steps)
        drafts = []
        for ripple in (*_RIPPLES, self.flat) if loose else (route.ripple,):
            draft = self._draft(replace(route, ripple=ripple))
            drafts += [draft] if draft else []
            if draft and (
                draft.fitting.length(draft.taps) <= 1.05 * route.length + 1 or self.work > self.budget
            ):
                break
        return drafts

    def _draft(self, route: Route) -> _Draft | None:
        key: tuple[object, ...] = ()
        ladder, loads = self.ladders[key], []
        for step in route.steps:
            assert ladder is not None
            key = (*key, step.kind, step.factor, step.spaced, route.ripple if step.kind == "fir" else 0)
            if key not in self.ladders:
                rung = design_rung(ladder, step, route.ripple)
                self.ladders[key] = None if rung is None else ladder.then(rung)
            above, ladder = ladder, self.ladders[key]
            if ladder is None:
                return None
            length = ladder.rungs[-1].length
            drop = 1 if step.spaced else step.factor
            loads.append(load(self.band, step.kind, length, step.factor, above.period, above.drop, drop))
        assert ladder is not None
        if (ladder, route.factor) not in self.drafts:
            fitting = model_fitting(ladder, route.factor, route.length)
            taps, draft = fitting.solve(), None
            self.work += route.length**2
            if taps is not None:
                last = load(
                    self.band, "fir", fitting.length(taps), 1, ladder.period, ladder.drop, route.factor
                )
                draft = _Draft(ladder, route.factor, fitting, taps, [*loads, last])
            self.drafts[ladder, route.factor] = draft
        return self.drafts[ladder, route.factor]


def _varied(routes: list[Route]) -> list[Route]:
    """`routes`, with those that end as two before them do moved to the back."""
    counts: dict[tuple[int, int], int] = {}
    ranked: list[tuple[bool, int, Route]] = []
    for route in routes:
        period = math.prod(step.factor for step in route.steps)
        counts[period, route.factor] = count = counts.get((period, route.factor), 0) + 1
        ranked.append((count > 2, len(ranked), route))
    return [route for *_, route in sorted(ranked, key=lambda item: item[:2])]

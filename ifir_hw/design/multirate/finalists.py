"""From a spec to a few checked trees: the likeliest routes are designed, and the best of those rounded."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from ...errors import DesignError, InputError
from ...plan.cost.load import Load, StageShape, Weighing, stage_load, weigh, weighings
from ...spec import Spec
from ...structure import Stage
from ..approx.minimax import MAX_TAPS
from ..approx.target import Target
from ..ifir.spacing import divisors
from ..method import meets
from .band import KeptBand, Way
from .chain import Path, Raised, RateChain, RoundTrip, Start, raised
from .model_filter import masked_model, model_fitting
from .rate_stages import StageChoice, extended
from .rates import multiples
from .refusals import kept_bands, no_design
from .routes import Ending, Route, RouteMap
from .tree import whole_tree

# For each effort: the routes designed for each weighing, how much dearer than the best design in hand a route
# may look, and the work after which that design will do. Work is the sum of the squared lengths designed.
_BREADTH = (1, 4, 24)
_TRUST = (1.0, 1.05, 2.0)
_WORK = (400**2, 1200**2, MAX_TAPS**2)
_MOST_WORK = 2 * MAX_TAPS**2
_MOST_FAILURES = 12
_ALIKE = 2  # routes with one ending, after which the others come first

# The ripples that designed stages are tried with. Looser ones are shorter, but leave the model filter more to
# undo. Last comes a share of the spec's own, which leaves it nothing.
_RIPPLES, _FLAT_SHARE = (0.2, 0.03), 0.25
_NO_LONGER = 1.05  # a model filter within this of its estimate has not paid for the stages' ripple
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


@dataclass(eq=False)
class _Draft:
    """A route with its stages in integers, and its model filter of `length` taps still to be rounded.

    `finish` makes the model filter in integers that a given test accepts.
    """

    path: Path
    ending: Ending
    length: float
    loads: list[Load]
    finish: Callable[[Callable[[Stage], bool]], Stage | None]

    @property
    def L(self) -> int:
        return self.path.run_period * self.ending.factor if self.path.band.round_trip else self.path.period

    @property
    def span(self) -> float:
        return float(sum(load.span for load in self.loads))

    def price(self, weighing: Weighing) -> float:
        return float(sum(weigh(load, weighing) for load in self.loads))

    @cached_property
    def tree(self) -> Stage | None:
        whole = partial(whole_tree, self.path, factor=self.ending.factor)
        model = self.finish(lambda model: meets(whole(model), self.path.band.spec))
        return None if model is None else whole(model)


class Designer:
    """The multirate designs of `spec`. It raises an error at once if the spec can have none.

    What one effort has designed serves the next.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec, self.bands = spec, kept_bands(spec)
        band = self.bands[0]
        self.longest = Target.of(spec).longest if band.round_trip else band.target.longest
        self.flat = min(_FLAT_SHARE * band.target.dp, _RIPPLES[-1])
        self.weighings = weighings(spec, band.taps(1), band.target.inverted)
        self._starts = {each: Start(each) for each in self.bands}
        self._chains: dict[tuple[Path, StageChoice, Way, float], RateChain | None] = {}
        self._round_trips: dict[tuple[Path, Path], RoundTrip] = {}
        self._drafts: dict[tuple[Path, Ending], _Draft | None] = {}
        self._finalists: list[list[tuple[int, Stage]]] = []
        self._work, self._found = 0.0, False

    def finalists(self, level: int) -> list[tuple[int, Stage]]:
        """A few varied designs that meet the spec, each with its L, up to the effort of number `level`.

        L is the factor by which the rate is lowered. In a rate change, where that is given, it is the spacing
        of the model filter's taps at the filter's rate.
        """
        with np.errstate(all="ignore"):
            for each in range(len(self._finalists), level + 1):
                best = (self._best(weighing, each) for weighing in self.weighings)
                self._finalists.append([(draft.L, draft.tree) for draft in best if draft and draft.tree])
        return list(dict.fromkeys(found for each in self._finalists[: level + 1] for found in each))

    def failure(self) -> str:
        routes = any(next(each.cheapest(self.weighings[0], self.longest), None) for each in self._maps)
        return no_design(self.bands[0], routes)

    @cached_property
    def _maps(self) -> list[RouteMap]:
        return [RouteMap(band, ripple) for band in self.bands for ripple in (_RIPPLES[0], self.flat)]

    def _routes(self, weighing: Weighing) -> Iterator[tuple[float, KeptBand, Route]]:
        """From the cheapest, but for those that end as several before them do."""

        def tagged(each: RouteMap) -> Iterator[tuple[float, KeptBand, Route]]:
            return ((price, each.band, route) for price, route in each.cheapest(weighing, self.longest))

        seen, later = Counter[object](), []
        for found in heapq.merge(*map(tagged, self._maps), key=lambda each: each[0]):
            ending = found[2].ending
            seen[key := (ending.junction.period, ending.factor, ending.kind)] += 1
            if seen[key] > _ALIKE:
                later.append(found)
            else:
                yield found
        yield from later

    def _best(self, weighing: Weighing, level: int) -> _Draft | None:
        """The cheapest draft that can be finished. One that spans too much is the last resort."""
        routes = islice(self._routes(weighing), _BREADTH[level] + _MOST_FAILURES)
        late: list[_Draft] = []
        while self._affordable(level) and (batch := list(islice(routes, _BREADTH[level]))):
            drafts: list[_Draft] = []
            for estimate, band, route in batch:
                if drafts and not (
                    estimate < _TRUST[level] * drafts[0].price(weighing) and self._affordable(level)
                ):
                    break
                new = self._with_each_ripple(band, route, level)
                late += [draft for draft in new if draft.span > self.longest]
                drafts += [draft for draft in new if draft.span <= self.longest]
                drafts.sort(key=lambda draft: draft.price(weighing))
            if best := self._first_finished(drafts):
                return best
        return self._first_finished(sorted(late, key=lambda draft: draft.span))

    def _first_finished(self, drafts: list[_Draft]) -> _Draft | None:
        best = next((draft for draft in drafts if draft.tree), None)
        self._found |= best is not None
        return best

    def _affordable(self, level: int) -> bool:
        return self._work < (_WORK[level] if self._found else _MOST_WORK)

    def _with_each_ripple(self, band: KeptBand, route: Route, level: int) -> list[_Draft]:
        loose = route.ripple > self.flat and any(each.kind == "fir" for each in route.stages + route.returns)
        drafts = []
        for ripple in (*_RIPPLES, self.flat) if loose else (route.ripple,):
            if draft := self._draft(band, replace(route, ripple=ripple)):
                drafts.append(draft)
                if draft.length <= _NO_LONGER * route.ending.length + 1 or not self._affordable(level):
                    break
        return drafts

    def _draft(self, band: KeptBand, route: Route) -> _Draft | None:
        path, ending = self._path(band, route), route.ending
        if path is None:
            return None
        if (path, ending) not in self._drafts:
            self._drafts[path, ending] = self._with_model(path, ending)
        return self._drafts[path, ending]

    def _with_model(self, chain: Path, ending: Ending) -> _Draft | None:
        path, band = raised(chain, ending.raised), chain.band
        loads = _loads(chain, not band.decimating)
        if ending.kind == "masked":
            self._work += _WORK[1]
            finish = partial(masked_model, path, ending.factor)
            return _Draft(path, ending, ending.length, loads + ending.loads(band, ending.length), finish)
        fitting = model_fitting(path, ending.factor, ending.length)
        self._work += fitting.free_taps**2
        taps = fitting.solve()
        if taps is None:
            return None
        length = fitting.length(taps)
        return _Draft(path, ending, length, loads + ending.loads(band, length), partial(fitting.round, taps))

    def _path(self, band: KeptBand, route: Route) -> Path | None:
        """The stages of `route`, designed from the port downwards."""
        start, returning = self._starts[band], len(route.returns)
        if not band.round_trip:
            return self._extended(start, route.stages, "once", route.ripple)
        if band.spur >= band.alias or route.ending.factor > 1:
            down = up = self._extended(start, route.returns, "both", route.ripple)
        else:
            up = self._extended(start, route.returns, "up", route.ripple)
            down = up and self._extended(start, route.stages[:returning], "down", route.ripple)
        if down is None or up is None:
            return None
        trip = self._round_trips.setdefault((down, up), RoundTrip(down, up))
        return self._extended(trip, route.stages[returning:], "once", route.ripple)

    def _extended(self, path: Path, choices: tuple[StageChoice, ...], way: Way, ripple: float) -> Path | None:
        for choice in choices:
            key = path, choice, way, ripple if choice.kind == "fir" else 0
            if key not in self._chains:
                self._chains[key] = extended(path, choice, way, ripple)
            if (longer := self._chains[key]) is None:
                return None
            path = longer
        return path


def _loads(path: Path, transposed: bool) -> list[Load]:
    """Of each stage of `path`, as it was designed."""
    if isinstance(path, RoundTrip):
        return _loads(path.down, False) + _loads(path.up, True)
    if not isinstance(path, RateChain):
        return _loads(path.above, transposed) if isinstance(path, Raised) else []
    above, stage = path.above, path.stage
    lowered = path.run_period // above.run_period
    shape = StageShape(
        above.run_period, above.period // above.run_period, stage.factor, lowered, stage.raised
    )
    return [
        *_loads(above, transposed),
        stage_load(path.band.spec, stage.kind, stage.length, shape, transposed),
    ]

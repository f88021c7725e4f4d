"""From a route to a tree: its stages are designed from the port downwards, and then its model filter."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ...plan.cost.load import Load, StageShape, Weighing, stage_load, weigh
from ...structure import Stage
from ..method import meets
from .band import Way
from .chain import Path, Raised, RateChain, RoundTrip, Start, raised
from .model_filter import masked_model, model_fitting
from .rate_stages import StageChoice, extended
from .routing.routes import Ending, Route
from .tree import whole_tree

# The ripples that designed stages are tried with. Looser ones are shorter, but leave the model filter more to
# undo. Last comes the flat ripple, a share of the spec's own, which leaves it nothing.
RIPPLES, _FLAT_SHARE = (0.2, 0.03), 0.25
_NO_LONGER = 1.05  # a model filter within this of the shortest has not paid for the stages' ripple


@dataclass(eq=False)
class DesignedChain:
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


class Drafter:
    """Designs routes for a target of the ripple `deviation`. Routes that start alike share those stages."""

    def __init__(self, deviation: float) -> None:
        self.flat = min(_FLAT_SHARE * deviation, RIPPLES[-1])
        self._starts: dict[bool, Start] = {}
        self._chains: dict[tuple[Path, StageChoice, Way, float], RateChain | None] = {}
        self._round_trips: dict[tuple[Path, Path], RoundTrip] = {}
        self._shortest: dict[Ending, float] = {}  # the length of each model filter behind flat stages
        self._drafts: dict[tuple[Path, Ending], DesignedChain | None] = {}

    def drafts(self, route: Route, enough: bool) -> list[DesignedChain]:
        """`route` with ever less ripple, while that shortens the model filter, or until one is `enough`."""
        loose = route.ripple > self.flat and any(each.kind == "fir" for each in route.stages + route.returns)
        # Both masks of a masked model filter would have to follow the stages' ripple.
        ripples = (self.flat,) if route.ending.kind == "masked" else (*RIPPLES, self.flat)
        found = []
        for ripple in ripples if loose else (route.ripple,):
            if draft := self._draft(replace(route, ripple=ripple)):
                found.append(draft)
                shortest = self._shortest.get(route.ending, route.ending.length)
                if ripple == self.flat:
                    self._shortest.setdefault(route.ending, draft.length)
                if enough or draft.length <= _NO_LONGER * shortest + 1:
                    break
        return found

    def _draft(self, route: Route) -> DesignedChain | None:
        path, ending = self._path(route), route.ending
        if path is None:
            return None
        if (path, ending) not in self._drafts:
            self._drafts[path, ending] = self._with_model(path, ending)
        return self._drafts[path, ending]

    def _with_model(self, chain: Path, ending: Ending) -> DesignedChain | None:
        path, band = raised(chain, ending.raised), chain.band
        loads = _loads(chain, not band.decimating)
        if ending.kind == "masked":
            finish = partial(masked_model, path, ending.factor)
            return DesignedChain(
                path, ending, ending.length, loads + ending.loads(band, ending.length), finish
            )
        fitting = model_fitting(path, ending.factor, ending.length)
        taps = fitting.solve()
        if taps is None:
            return None
        length = fitting.length(taps)
        return DesignedChain(
            path, ending, length, loads + ending.loads(band, length), partial(fitting.round, taps)
        )

    def _path(self, route: Route) -> Path | None:
        """The stages of `route`, designed from the port downwards."""
        band, returning = route.band, len(route.returns)
        start = self._starts.setdefault(band.decimating, Start(band))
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

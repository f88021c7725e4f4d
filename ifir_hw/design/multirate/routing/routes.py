"""Which factors to take, in which order and with which kind of stage: shortest paths on estimated lengths."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....plan.cost.load import Load, StageKind, StageShape, Weighing, stage_load, weigh
from ...approx.amplitude import Array
from ...approx.minimax import MAX_TAPS
from ...frm import levels
from .. import oversampled
from ..band import KeptBand, Way
from ..rate_stages import StageChoice
from .estimates import stage_lengths
from .rates import Junction, hops, junctions, to_raise

_PATHS_PER_JUNCTION = 6
_KINDS_PER_HOP = 2
_DROOP_TAPS = 13  # about those of a model filter that only undoes droop
_TWICE_TAPS = 1.1  # a sharp filter that is passed twice has half the ripple, and is this much longer
_SHORTEST_MASKED = 250  # a model filter with fewer taps gains too little from masking
_BUSY_TAPS, _ALWAYS_MASKED = 6, 1000  # taps for each sample of the faster side, and in all
_MASKING_TAPS, _MASKING_SHARE = 1000, 0.2  # masking takes as long as these taps and this share of its own
_LONGEST_WORK = 600  # a longer stage is oversampled, and takes no longer to design
_TOO_LATE = 1e6  # the factor on the price of a route that spans too much


@dataclass(frozen=True)
class Ending:
    """A model filter at `junction`. The rate is `raised` ahead of it, and lowered by `factor` after it."""

    junction: Junction
    kind: StageKind
    factor: int
    raised: int
    length: float = field(compare=False)  # an estimate
    free_taps: float = field(compare=False)  # of a plain filter that takes as long to design

    def loads(self, band: KeptBand, length: float) -> list[Load]:
        period, run_period = self.junction
        shape = StageShape(run_period // self.raised, period // run_period, 1, self.factor, self.raised)
        sides = (False, True) if band.round_trip and self.factor > 1 else (not band.decimating,)
        return [stage_load(band.spec, self.kind, length, shape, transposed) for transposed in sides]


@dataclass(frozen=True)
class Route:
    """`stages` that pass the band within 1 ± `ripple`, and a model filter. `returns` are the way back up."""

    band: KeptBand = field(hash=False)
    stages: tuple[StageChoice, ...]
    returns: tuple[StageChoice, ...]
    ripple: float
    ending: Ending

    @property
    def work(self) -> float:
        """A measure of the time that it takes to design: the sum of the squared lengths."""
        lengths = [each.length for each in self.stages + self.returns if each.kind in ("fir", "half-band")]
        return self.ending.free_taps**2 + sum(min(length, _LONGEST_WORK) ** 2 for length in lengths)

    @property
    def outline(self) -> object:
        """What it has in common with the routes that give almost the same core."""
        steps = self.stages + self.returns
        return self.ending, tuple(
            (each.factor, each.raised, each.kind in ("sums", "section")) for each in steps
        )


class _Option(NamedTuple):
    """A kind of stage for each hop at once. `kinds` and `lengths` have a second entry for the way up."""

    kinds: tuple[StageKind, ...]
    lengths: tuple[Array, ...]
    loads: tuple[Load, ...]


class Partial(NamedTuple):
    """A path so far: its price and span, and for each step the numbers of its hop and option."""

    price: float
    span: float
    steps: tuple[tuple[int, int], ...]


class RouteMap:
    """Every route for one band and one passband ripple."""

    def __init__(self, band: KeptBand, ripple: float) -> None:
        self.band, self.ripple = band, ripple
        self.junctions = junctions(band)
        self.hops = hops(band, self.junctions)
        self.options = list(self._options()) if self.hops else []
        self.endings = [ending for junction in self.junctions for ending in self._endings(junction)]
        self.ending_loads = [ending.loads(band, ending.length) for ending in self.endings]

    def cheapest(self, weighing: Weighing, longest: float) -> Iterator[tuple[float, Route]]:
        """The cheapest few routes to each model filter, by their prices. A span over `longest` is dear."""
        paths, found = self._paths(weighing), []
        for ending, loads in zip(self.endings, self.ending_loads):
            if reached := paths[ending.junction]:
                price, span = sum(weigh(load, weighing) for load in loads), sum(load.span for load in loads)
                # A filter that is slow to design must be worth it.
                effort = 1 + (ending.free_taps / MAX_TAPS) ** 2
                found += [
                    (
                        float((path.price + price) * effort * _TOO_LATE ** (path.span + span > longest)),
                        path,
                        ending,
                    )
                    for path in reached
                ]
        for total, path, ending in sorted(found, key=lambda each: each[0]):
            yield total, self._route(path, ending)

    def shortest_model(self, weighing: Weighing) -> float:
        """About the taps of the model filter at the lowest rate that any stages reach."""
        reached = (junction for junction, paths in self._paths(weighing).items() if paths)
        periods = (junction.period // to_raise(self.band, junction) for junction in reached)
        return self.band.taps(max(filter(self.band.fits, periods), default=1))

    def _paths(self, weighing: Weighing) -> dict[Junction, list[Partial]]:
        paths: dict[Junction, list[Partial]] = defaultdict(list)
        paths[self.junctions[0]] = [Partial(0, 0, ())]
        if not self.hops:
            return paths
        prices = np.array([sum(weigh(load, weighing) for load in option.loads) for option in self.options])
        prices[np.isnan(prices)] = np.inf
        spans = np.array([sum(load.span for load in option.loads) for option in self.options])
        best = np.argsort(prices, axis=0, kind="stable")[:_KINDS_PER_HOP]
        columns = (
            values.T.tolist() for values in (best, *(np.take_along_axis(a, best, 0) for a in (prices, spans)))
        )
        for number, (hop, *choices) in enumerate(zip(self.hops, *columns)):
            arrived = paths[hop.end]
            for option, price, span in zip(*choices):
                for path in paths[hop.start] if price < math.inf else ():
                    if len(arrived) == _PATHS_PER_JUNCTION and path.price + price >= arrived[-1].price:
                        break
                    step = Partial(path.price + price, path.span + span, (*path.steps, (number, option)))
                    arrived[:] = heapq.nsmallest(_PATHS_PER_JUNCTION, [*arrived, step])
        return paths

    def _route(self, path: Partial, ending: Ending) -> Route:
        ways: tuple[list[StageChoice], list[StageChoice]] = [], []
        for number, chosen in path.steps:
            hop, option = self.hops[number], self.options[chosen]
            for way, kind, lengths in zip(ways, option.kinds, option.lengths):
                way.append(StageChoice(kind, hop.factor, hop.spaced, hop.raised, float(lengths[number])))
        return Route(self.band, tuple(ways[0]), tuple(ways[1]), self.ripple, ending)

    def _options(self) -> Iterator[_Option]:
        band = self.band
        rows = [(*hop.start, hop.factor, hop.raised, hop.spaced) for hop in self.hops]
        period, run_period, factor, raised, spaced = np.array(rows, float).T
        shape = StageShape(
            run_period / raised, period / run_period, factor, np.where(spaced, 1, factor), raised
        )

        def estimates(way: Way, allowed: Array, transposed: bool) -> dict[StageKind, tuple[Array, Load]]:
            found = {}
            for kind, lengths in stage_lengths(
                band, period / raised, factor, raised, way, self.ripple
            ).items():
                # A spaced section has the storage of running sums, and more adders.
                lengths = np.where(allowed * (1 - spaced if kind == "section" else 1), lengths, np.nan)
                lengths[np.isinf(lengths)] = np.nan
                found[kind] = lengths, stage_load(band.spec, kind, lengths, shape, transposed)
            return found

        once = spaced if band.round_trip else np.ones(len(rows))
        for kind, (lengths, load) in estimates("once", once, not band.decimating).items():
            yield _Option((kind,), (lengths,), (load,))
        if band.round_trip:
            alike = band.spur >= band.alias
            downs = estimates("both" if alike else "down", 1 - spaced, False)
            ups = estimates("both" if alike else "up", 1 - spaced, True)
            for down, (down_lengths, down_load) in downs.items():
                for up, (up_lengths, up_load) in ups.items():
                    if up == down or not alike:
                        yield _Option((down, up), (down_lengths, up_lengths), (down_load, up_load))

    def _endings(self, junction: Junction) -> Iterator[Ending]:
        band, L, structure = self.band, self.band.spec.L, self.band.spec.structure
        raised = to_raise(band, junction)
        period, run_period = (each // raised for each in junction)
        length = band.taps(period)
        if not band.fits(period):
            length = _DROOP_TAPS if self.ripple > band.target.dp else 1
        if band.round_trip:
            factor, allowed = 1, run_period > 1 and L in (None, run_period)
            # The sharp filter twice is seldom the cheapest, but it alone reaches the lowest possible rate.
            twice = band.target.turn == 1 and _TWICE_TAPS * length <= MAX_TAPS
            if twice and L and period == run_period < L and L % period == 0:
                yield Ending(junction, "fir", L // period, 1, _TWICE_TAPS * length, _TWICE_TAPS * length)
        else:
            factor, allowed = band.inner_period // run_period, L in (None, period)
        if not allowed:
            return
        free_taps = length / oversampled.stride(factor, np.array(band.extent) * period)
        if structure != "frm" and free_taps <= MAX_TAPS and length <= oversampled.LONGEST:
            yield Ending(junction, "fir", factor, raised, length, free_taps)
        maskable = raised == 1 and band.fits(period) and band.target.phase != "minimum"
        # A filter whose products fit a multiplier or two gains no area from having fewer.
        busy = length * band.spec.rate.fast_period / (run_period * factor) > _BUSY_TAPS
        pays = busy or length >= _ALWAYS_MASKED or band.spec.minimize == "operations"
        wanted = structure in ("auto", "multirate") and pays and length >= _SHORTEST_MASKED
        if maskable and (wanted or structure == "frm") and length <= levels.LONGEST:
            yield Ending(junction, "masked", factor, 1, length, _MASKING_TAPS + _MASKING_SHARE * length)

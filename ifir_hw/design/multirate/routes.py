"""Which factors to take, in which order and with which kind of rung: a shortest path on estimates."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..approx.amplitude import Array
from ..approx.bounds import fold
from ..approx.minimax import MAX_TAPS
from ..ifir.spacing import divisors
from .band import KeptBand
from .load import Load, Weighing, load, weigh
from .rate_stages import MOST_SUMS, Kind, StageChoice

Node = tuple[int, int]  # the spacing of the next stage's taps, and the sample period that it runs at

_LONGEST_RUNG = 400
_ROUTES_PER_NODE = 3


@dataclass(frozen=True)
class Route:
    """Rungs that pass the band within 1 ± `ripple`, then a model filter that lowers the rate by `factor`."""

    steps: tuple[StageChoice, ...]
    ripple: float
    factor: int
    length: float  # of the model filter: an estimate


def multiples(band: KeptBand, base: int) -> list[int]:
    """The multiples of `base` that carry the band and have small factors, down to a tenth of the largest."""
    most = band.longest_period // base
    found: list[int] = []
    for odd in ([1, 3, 5, 7, 9, 15], [21, 25, 27, 35, 45, 63, 75, 81, 105, 125, 135, 225]):
        sizes = {*range(2, 17), *(m << k for m in odd for k in range(1, most.bit_length()))}
        found += [base * size for size in sizes if size <= most and band.fits(base * size)]
        if 2 * max(found, default=0) > base * most:
            break
    return sorted(period for period in set(found) if 10 * period >= max(found))


class Map:
    """Every route for one band and one passband ripple."""

    def __init__(self, band: KeptBand, ripple: float) -> None:
        self.band, self.ripple = band, ripple
        self.edges: dict[Node, list[tuple[Node, StageChoice, Load]]] = {}
        nodes = sorted(self._nodes())
        for period, drop in nodes:
            after = [
                (p, d)
                for p, d in nodes
                if p > period and p % period == 0 and (d == drop or (d == p and period == drop))
            ]
            self.edges[period, drop] = list(self._steps(period, drop, after)) if band.fits(period) else []

    def routes(self, prices: Weighing, longest: float) -> list[tuple[float, Route]]:
        """The cheapest few routes to each model filter, and their costs. A span over `longest` is dear."""
        paths: dict[Node, list[tuple[float, float, tuple[StageChoice, ...]]]] = defaultdict(list)
        paths[1, 1] = [(0, 0, ())]
        found = []
        for node, edges in self.edges.items():
            best = heapq.nsmallest(_ROUTES_PER_NODE, paths.pop(node, []), key=lambda path: path[0])
            for end, step, part in edges if best else ():
                price = weigh(part, prices)
                paths[end] += [(cost + price, time + part.span, (*steps, step)) for cost, time, steps in best]
            for factor, length in self._endings(*node):
                part = load(self.band, "fir", length, factor, *node, factor)
                toil = 1 + (length / MAX_TAPS) ** 2  # a filter that is slow to design must be worth it
                for cost, time, steps in best:
                    late = 1e6 ** (time + part.span > longest)
                    route = Route(steps, self.ripple, factor, length)
                    found.append(((cost + weigh(part, prices)) * late * toil, route))
        return found

    def _nodes(self) -> set[Node]:
        band, spec = self.band, self.band.spec
        if band.one_stage:
            return {(1, 1)}
        if band.change == 1:
            tops = [spec.L] if spec.L else multiples(band, 1)
            drops = {drop for top in tops for drop in divisors(top)}
            # The filter at the low rate may be an IFIR. A complement needs the rungs in pairs, for its phase.
            sizes = [1] if band.target.inverted else range(1, 33 if spec.L else 5)
            nodes = {(drop * size, drop) for drop in tops for size in sizes if band.fits(drop * size)}
            return nodes | {(drop, drop) for drop in drops}
        drops = {drop for drop in divisors(band.change) if band.fits(drop) or drop == band.change}
        nodes = {(drop, drop) for drop in drops}
        # Where the rate can drop no further, or only by a large prime, spacing takes over.
        for drop in drops:
            stuck = not any(drop < d <= 7 * drop and d % drop == 0 for d in drops)
            tops = multiples(band, drop) if stuck else []
            if spec.L and spec.L % drop == 0 and band.fits(spec.L):
                tops = [spec.L] if stuck or drop == math.gcd(spec.L, band.change) else []
            nodes |= {(drop * size, drop) for top in tops for size in divisors(top // drop)}
        return nodes

    def _endings(self, period: int, drop: int) -> Iterator[tuple[int, float]]:
        """The factors that a model filter at this node may lower the rate by, with its length for each."""
        band, L = self.band, self.band.spec.L
        length = band.taps(period)
        if not band.fits(period):
            length = 13 if self.ripple > band.target.dp else 1  # it only corrects the droop
        if length > MAX_TAPS:
            return
        if band.change > 1:
            if L in (None, period):
                yield band.change // drop, length
            return
        if drop > 1 and L in (None, drop):
            yield 1, length
        # The sharp filter twice is seldom the cheapest, but it alone reaches the lowest possible rate.
        if L and period == drop < L and L % drop == 0:
            yield L // drop, 1.1 * length

    def _steps(self, period: int, drop: int, ends: list[Node]) -> Iterator[tuple[Node, StageChoice, Load]]:
        for spaced in (False, True):
            group = [end for end in ends if (end[1] == drop) == spaced]
            factors = np.array([end[0] // period for end in group], float)
            for kind, lengths in self._lengths(period, factors[:, None], spaced) if group else ():
                for end, length in zip(group, lengths.tolist()):
                    if math.isfinite(length):
                        factor = end[0] // period
                        part = load(self.band, kind, length, factor, period, drop, 1 if spaced else factor)
                        yield end, StageChoice(kind, factor, spaced, length), part

    def _lengths(self, period: int, factor: Array, spaced: bool) -> Iterator[tuple[Kind, Array]]:
        """For each kind of rung, about its taps for each of the column `factor`, or infinity."""
        band, spec, size = self.band, self.band.spec, factor[:, 0]
        x, passband = fold(band.samples, period), fold(band.passband, period)
        ends = fold(band.extent, period)
        if band.mirrored(period):
            x, passband, ends = 0.5 - x, 0.5 - passband, 0.5 - ends
        limit = np.minimum(band.rejection(band.samples, band.change == 1 and not spaced), 1)
        turns = np.floor(2 * factor * passband.mean())
        above, below = (turns + 1) / factor - x, turns / factor - x
        # Where the transition band may fold onto itself, only what lies beyond it has to go.
        counts = (above >= ends.max() - 1e-12) & (limit < 0.9)
        gap = np.where(counts, above - passband.max(), np.inf)
        gap = np.minimum(gap, np.where((turns > 0) & (below <= ends.min()), passband.min() - below, np.inf))
        gap = np.maximum(gap, 1e-9)

        ratio = np.clip(np.sin(np.pi * x) / np.maximum(np.sin(np.pi * above), 1e-30), 1e-30, 1 - 1e-9)
        order = np.ceil(np.where(counts, np.log(limit) / np.log(ratio), 1).max(1))
        droop = np.abs(np.sinc(size * passband.max()) / np.sinc(passband.max())) ** order
        possible = (turns[:, 0] == 0) & (order <= MOST_SUMS) & (droop >= 1 - 2.5 * self.ripple)
        sums = np.where(possible, order * (size - 1) + 1, np.inf)
        if spec.interpolator != "fir":
            yield "sums", sums
            yield "section", np.where((size <= 4) & (order > 1) & (not spaced), sums, np.inf)
        if spec.interpolator == "cyclotomic":
            return

        kaiser = ((-10 * np.log10(self.ripple * limit) - 10) / (14.6 * gap)).max(1) + 1
        spread = np.abs(x - (0 if band.holds_dc else passband.mean()))
        zeros = (np.log(limit / 2) / np.log(np.clip(spread / (gap + spread) / 2, 1e-30, 0.5))).max(1)
        length = np.maximum(kaiser, np.ceil(zeros - 0.1) * (size - 1) * (1 if band.holds_dc else 1.5) + 1)
        useful = (
            (length <= _LONGEST_RUNG)
            & (size <= 32)
            & (~possible | (order > 2) | (spec.interpolator == "fir"))
        )
        yield "fir", np.where(useful, np.ceil(length), np.inf)

        if spec.phase == "linear":
            # Each pair of coefficients gains the factor tan(pi x)^2.
            decay = 2 * np.log(np.clip(np.tan(np.pi * x), 1e-30, 1 - 1e-9))
            pairs = np.where(counts, np.log(np.minimum(3 * limit, 1)) / decay, 1).max(1)
            length = 4 * np.maximum(np.ceil(pairs), 2) - 1
            yield "half-band", np.where((size == 2) & (length <= _LONGEST_RUNG), length, np.inf)

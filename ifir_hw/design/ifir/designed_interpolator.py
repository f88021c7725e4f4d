"""Lyons' IFIR: the interpolator is a designed masking filter, or several at spacings that divide one another.

The masks and the model filter are designed in turn, each against the others. A mask has only its gain in the
passband pinned and the images to stop: the rest is its don't-care, and the model filter undoes its droop.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ...plan.cost.search_prices import Prices, search_prices
from ...spec import Spec
from ...structure import Fir
from ..approx.amplitude import ALL_KINDS, ODD, Array, amplitude, magnitude
from ..approx.bounds import Bounds, fold, images, within
from ..approx.minimax import MAX_TAPS
from ..approx.minimum_phase import with_minimum_phase
from ..approx.quantise import quantise
from ..approx.subfilter import Subfilter
from ..method import Jobs, Method, Solution
from .annealer import Annealer, advance
from .halving import finish
from .interpolated import Interpolated
from .spacing import Spacing, centre, divisors, extent

_DESIGNED = (0, 3, 10, 30)  # how many chains each effort has tried by its end, when masks are asked for
_WEIGHED = (0, 0, 2, 8)  # and when they compete with shift-add sections
_MOST_STAGES = 4
_SHARE = 0.9  # of the stopband's limit, for a mask's real taps
_TURNS = 3
_FREE = 1e4  # a bound that only keeps the arithmetic finite


@dataclass(frozen=True)
class Chain:
    """The masks' spacings, falling to 1. Each stops the images of the filter before it."""

    layout: Spacing
    spacings: tuple[int, ...]

    def lengths(self) -> list[int]:
        """Estimates. A mask that may droop is about as long as a Dolph-Chebyshev window."""
        layout, depth = self.layout, math.acosh(1 / self.layout.target.ds)
        start, end = extent(layout.target)
        half = (end - start) / (2 if start > 0 and end < 0.5 else 1)
        pairs = zip((layout.L, *self.spacings), self.spacings)
        return [2 + round(depth / (math.pi * own * (layout.gap(inner) + half / 2))) for inner, own in pairs]

    def price(self, prices: Prices) -> float:
        flat = 1 + self.layout.flatness / 3
        lengths = [self.layout.length, *(round(flat * length) for length in self.lengths())]
        spacings = (self.layout.L, *self.spacings)
        return sum(map(prices.fir, lengths, spacings)) if max(lengths) < MAX_TAPS / 2 else math.inf


class DesignedInterpolator(Method):
    def __init__(self, spec: Spec, layouts: Sequence[Spacing]) -> None:
        super().__init__(spec)
        self.prices = search_prices(spec)[0]
        self.layouts = layouts
        self.chains: list[Chain] | None = None

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        counts = _DESIGNED if self.spec.interpolator == "fir" else _WEIGHED
        if counts[level + 1] and self.chains is None:
            self.chains = _likeliest(self.layouts, self.prices)
        chosen = (self.chains or [])[counts[level] : counts[level + 1]]
        work = [partial(_design, self.spec, chain, self.prices) for chain in chosen]
        return [found for results in jobs.run("designing masking filters", work) for found in results]

    def failure(self) -> str:
        cure = 'use interpolator = "auto"' + ", or an L with more factors" * bool(self.spec.L)
        if not self.chains:
            return f"the model filter or its mask would need more than {MAX_TAPS // 2} taps; {cure}"
        return f"no masking filter of about {max(self.chains[0].lengths())} taps stops the images; {cure}"


def _likeliest(layouts: Sequence[Spacing], prices: Prices) -> list[Chain]:
    """The chains by their estimates, with no L taking more than two of the first places."""

    def below(spacing: int, stages: int) -> Iterator[tuple[int, ...]]:
        yield (1,)
        for inner in divisors(spacing)[1:-1] if stages > 1 else ():
            if spacing <= 16 * inner:
                yield from ((inner, *rest) for rest in below(inner, stages - 1))

    def rich(layout: Spacing) -> float:
        return len(divisors(layout.L)) * layout.L * layout.width

    ranked = []
    for layout in sorted(layouts, key=rich)[-60:]:
        chains = [Chain(layout, spacings) for spacings in below(layout.L, _MOST_STAGES)]
        priced = sorted(((chain.price(prices), chain) for chain in chains), key=lambda pair: pair[0])
        ranked += [
            (place > 1, price, chain) for place, (price, chain) in enumerate(priced[:6]) if price < math.inf
        ]
    return [chain for *_, chain in sorted(ranked, key=lambda entry: entry[:2])]


def _design(spec: Spec, chain: Chain, prices: Prices) -> list[Solution]:
    """The chain with all its masks designed, and where sections are allowed, with only its sharpest."""
    layout = chain.layout
    for pins in _pins(layout):
        masks = _Masks(spec, chain, pins).integers()
        if masks and (found := Interpolated.of(spec, layout, masks).finish(layout.length)):
            if spec.interpolator == "auto" and len(masks) > 1:
                walk = advance(Annealer(layout, "auto", prices, masks[:1]), 3)
                found += finish(spec, walk, walk.best[0]) if walk.best else []
            return found
    return []


def _pins(layout: Spacing) -> Iterator[Array | None]:
    """Where a mask's gain is held at 1, the loosest way first. None holds it over the whole passband."""
    (first, last), middle = layout.target.passbands[0], centre(layout.target)
    if layout.straddles:
        middle = sum(layout.zone) / 2
        yield middle + 0.87 * min(middle - first, last - middle) * np.array([-1, 1])
    else:
        yield np.array([middle])
    yield None


class _Masks:
    """The turns of one design. `taps` are the model filter's and then each mask's."""

    def __init__(self, spec: Spec, chain: Chain, pins: Array | None) -> None:
        self.spec, self.layout, self.pins = spec, chain.layout, pins
        self.spacings = (chain.layout.L, *chain.spacings)
        self.estimates = [chain.layout.length, *chain.lengths()]
        if pins is None:
            pairs = pairwise(self.spacings)
            self.estimates[1:] = [
                self.layout.target.length(own * self.layout.gap(inner)) for inner, own in pairs
            ]
        self.taps = [np.ones(1) for _ in self.spacings]

    def integers(self) -> tuple[Fir, ...]:
        for _ in range(_TURNS):
            for k in range(len(self.taps)):
                fit = self._problem(k).shortest(self.estimates[k], _SHARE if k else 0.97)
                if fit is None:
                    return ()
                self.taps[k], self.estimates[k] = fit.taps, len(fit.taps)
        masks = []
        for k, taps in list(enumerate(self.taps))[1:]:
            if self.spec.phase == "minimum" and (
                len(taps) > 200 or np.abs(np.roots(taps)).max(initial=0) > 1.001
            ):
                taps = with_minimum_phase(taps)
            fir = quantise(taps, self._room(k, taps))
            if fir is None:
                return ()
            masks.append(replace(fir, spacing=self.spacings[k]))
        return tuple(masks)

    def _others(self, k: int, f: Array) -> Array:
        gain = np.ones(f.shape)
        for index, (taps, spacing) in enumerate(zip(self.taps, self.spacings)):
            if index != k:
                gain *= np.abs(amplitude(taps, f * spacing))
        return gain

    def _problem(self, k: int) -> Subfilter:
        layout, target, spacing = self.layout, self.layout.target, self.spacings[k]
        if k == 0:
            cells, gain = layout.cells(spacing), partial(self._others, 0)
            bounds = partial(target.folded, L=spacing, gain=gain, cells=cells)
            return Subfilter(bounds, fold(target.edges, spacing).tolist())
        inner, near = self.spacings[k - 1], [*extent(target), *target.passbands[0]]
        edges = fold(images(fold(near, inner), inner, self._between(k)), spacing)
        pins = [] if self.pins is None else fold(self.pins, spacing).tolist()
        kinds = [ODD] if target.inverted else ALL_KINDS
        return Subfilter(partial(self._bounds, k), [*edges.ravel(), *pins], kinds, detail=self.estimates[k])

    def _between(self, k: int) -> range:
        """The cells of the filter before mask k that lie in the mask's own."""
        own, ratio = self.layout.cells(self.spacings[k]), self.spacings[k - 1] // self.spacings[k]
        return range(own.start * ratio, own.stop * ratio)

    def _bounds(self, k: int, u: Array) -> Bounds:
        layout, target, spacing, inner = (
            self.layout,
            self.layout.target,
            self.spacings[k],
            self.spacings[k - 1],
        )
        f = images(u, spacing, layout.cells(spacing))
        kept = layout.cells(inner)
        stopped = within(f, target.stopbands) & ~within(f, [(kept.start / 2 / inner, kept.stop / 2 / inner)])
        high = np.where(stopped, np.minimum(target.ds / (self._others(k, f) + 1e-300), 2), _FREE).min(0)
        low, scale = -high, high.copy()
        if self.pins is None:
            held, slack = within(f, target.passbands).any(0), target.dp / (2 * len(self.spacings))
        else:
            held, slack = (
                within(u, [(pin, pin) for pin in fold(self.pins, spacing)]),
                min(target.dp / 10, 1e-3),
            )
        low[held], high[held], scale[held] = 1 - slack, 1 + slack, slack
        return Bounds(u, low, high, scale)

    def _room(self, k: int, taps: Array) -> Bounds:
        """The bounds for rounding: in the band, so near the real taps that the model can make up for it."""
        layout, spacing, target = self.layout, self.spacings[k], self.layout.target
        mask = self._problem(k).mask(len(taps))
        f = images(mask.f, spacing, layout.cells(spacing))
        band = within(f, target.passbands).any(0)
        own = (
            amplitude(taps, mask.f)
            if np.array_equal(np.abs(taps), np.abs(taps[::-1]))
            else magnitude(taps, mask.f)
        )
        slack = np.abs(own) * (target.dp / 8 if layout.straddles else 0.02)
        high = np.maximum(mask.high, np.abs(own) / _SHARE)
        return Bounds(mask.f, *np.where(band, [own - slack, own + slack, slack], [-high, high, high]))

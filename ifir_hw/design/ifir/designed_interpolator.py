"""Lyons' IFIR: the interpolator is a designed masking filter, or several at spacings that divide one another.

The masks and the model filter are designed in turn, each against the others. A mask has only its gain in the
passband pinned and the images to stop: the rest is its don't-care, and the model filter undoes its droop.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ...plan.cost.search_prices import Prices, search_prices
from ...spec import Spec
from ...structure import Fir
from ..approx.amplitude import ALL_KINDS, EVEN, ODD, Array, amplitude, magnitude
from ..approx.bounds import Bounds, fold, images, within
from ..approx.minimum_phase import with_minimum_phase
from ..approx.quantise import quantise
from ..approx.subfilter import Subfilter
from ..method import Jobs, Method, Solution, meets
from .interpolated import Interpolated
from .shift_add.evolution import Population, evolve
from .shift_add.method import ShiftAddInterpolator, rounded
from .spacing import LONGEST_MODEL, ImageLayout, centre, divisors, extent, passband

_DESIGNED = (0, 3, 10, 30)  # how many chains each effort has tried by its end, when masks are asked for
_WEIGHED = (0, 0, 2, 8)  # and when they compete with shift-add sections
_OUTCLASSED = 1.1  # a chain whose estimate is this many times their price is then not designed
_MOST_STAGES = 4
_MOST_RATIO = 16  # between the spacings of two filters in a row
_MOST_LAYOUTS, _CHAINS_EACH, _LEADING_EACH = 60, 6, 2  # estimated; kept for each L; and of those, put first
_TAPS_PER_DECADE = 1 / 3  # more taps, as a share, for each decade of `ImageLayout.flatness`
_SECTION_ROUNDS = 3  # of the search for sections behind the sharpest mask

_TURNS = 3
_SHARE, _MODEL_SHARE = 0.9, 0.97  # of the limits, for the real taps of a mask and of the model
_FREE = 1e4  # a bound that only keeps the arithmetic finite
_HIGHEST_IMAGE = 2  # a mask's gain on an image, however well the others stop it
_PIN_PLACE = 0.87  # of the way to the band's edge: a Chebyshev node, which leaves the least tilt
_PIN_SHARE, _LOOSEST_PIN = 0.1, 1e-3  # a pin's tolerance, as a share of the passband's and at most
_DROOP_ROOM = 0.02  # the share by which rounding may move a mask's passband, as the model makes up for it
_TILT_SHARE = 1 / 8  # the same where the model cannot, as a share of the passband's deviation
_LONGEST_FACTORED = 200  # taps whose zeros can be found
_OUTSIDE = 1.001  # the radius of a zero that spoils minimum phase


@dataclass(frozen=True)
class MaskChain:
    """The masks' spacings, falling to 1. Each stops the images of the filter before it."""

    layout: ImageLayout
    spacings: tuple[int, ...]

    def lengths(self) -> list[int]:
        """Estimates. A mask that may droop is about as long as a Dolph-Chebyshev window."""
        layout, depth = self.layout, math.acosh(max(self.layout.target.highest / self.layout.target.ds, 2))
        start, end = extent(layout.target)
        half = (end - start) / (2 if start > 0 and end < 0.5 else 1)
        pairs = zip((layout.L, *self.spacings), self.spacings)
        return [2 + round(depth / (math.pi * own * (layout.gap(inner) + half / 2))) for inner, own in pairs]

    def flat_lengths(self) -> list[int]:
        """The same, with what it takes not to tilt a band that straddles two cells."""
        return [round((1 + _TAPS_PER_DECADE * self.layout.flatness) * length) for length in self.lengths()]

    def price(self, prices: Prices) -> float:
        lengths, spacings = [self.layout.length, *self.flat_lengths()], (self.layout.L, *self.spacings)
        return sum(map(prices.fir, lengths, spacings)) if max(lengths) < LONGEST_MODEL else math.inf


class DesignedInterpolator(Method):
    """With a `rival`, which runs first at each effort, only chains that may beat it are designed."""

    def __init__(
        self, spec: Spec, layouts: Sequence[ImageLayout], rival: ShiftAddInterpolator | None = None
    ) -> None:
        super().__init__(spec)
        self.prices, self.layouts, self.rival = search_prices(spec)[0], layouts, rival

    @cached_property
    def chains(self) -> list[MaskChain]:
        return _likeliest(self.layouts, self.prices)

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        bar = self.rival and self.rival.least_price
        counts = _WEIGHED if self.rival else _DESIGNED
        chosen = self.chains[counts[level] : counts[level + 1]] if counts[level + 1] else []
        chosen = [chain for chain in chosen if not bar or chain.price(self.prices) < _OUTCLASSED * bar]
        work = [partial(_design, self.spec, chain, self.prices) for chain in chosen]
        return [found for results in jobs.run("designing masking filters", work) for found in results]

    def failure(self) -> str:
        cure = 'use interpolator = "auto"' + ", or an L with more factors" * bool(self.spec.L)
        if self.chains:
            return f"no masking filter of about {max(self.chains[0].lengths())} taps stops the images; {cure}"
        taps = min(max(layout.length, *MaskChain(layout, (1,)).flat_lengths()) for layout in self.layouts)
        cause = f"the model filter or its mask would need about {taps} taps"
        return f"{cause}, and the limit is {LONGEST_MODEL}; {cure}"


def _likeliest(layouts: Sequence[ImageLayout], prices: Prices) -> list[MaskChain]:
    """The chains by their estimates, with no L taking more than two of the first places."""

    def below(spacing: int, stages: int) -> Iterator[tuple[int, ...]]:
        yield (1,)
        for inner in divisors(spacing)[1:-1] if stages > 1 else ():
            if spacing <= _MOST_RATIO * inner:
                yield from ((inner, *rest) for rest in below(inner, stages - 1))

    def choice(layout: ImageLayout) -> float:
        """A large L with many divisors has the best chains."""
        return len(divisors(layout.L)) * layout.L * layout.width

    ranked = []
    for layout in sorted(layouts, key=choice)[-_MOST_LAYOUTS:]:
        chains = [MaskChain(layout, spacings) for spacings in below(layout.L, _MOST_STAGES)]
        priced = sorted(((chain.price(prices), chain) for chain in chains), key=lambda pair: pair[0])
        for rank, (price, chain) in enumerate(priced[:_CHAINS_EACH]):
            ranked += [(rank >= _LEADING_EACH, price, chain)] * (price < math.inf)
    return [chain for *_, chain in sorted(ranked, key=lambda entry: entry[:2])]


def _design(spec: Spec, chain: MaskChain, prices: Prices) -> list[Solution]:
    """The chain with all its masks designed, and where sections are allowed, with only its sharpest."""
    layout, check = chain.layout, partial(meets, spec=spec)
    for pins in _pins(layout):
        if not (masks := _Masks(chain, pins).integers()):
            continue
        interpolated = Interpolated.of(layout, masks)
        if model := interpolated.shortest_model(layout.length, check):
            found = [interpolated.solution(model)]
            if spec.interpolator == "auto" and len(masks) > 1:
                drafts = evolve(Population(layout, "auto", prices, masks[:1]), _SECTION_ROUNDS).best
                found += [each.solution for draft in drafts[:1] if (each := rounded(draft, prices, check))]
            return found
    return []


def _pins(layout: ImageLayout) -> Iterator[Array | None]:
    """Where a mask's gain is held at 1, the loosest way first. None holds it over the whole passband."""
    (first, last), middle = passband(layout.target), centre(layout.target)
    if layout.straddles:
        middle = sum(layout.zone) / 2
        yield middle + _PIN_PLACE * min(middle - first, last - middle) * np.array([-1, 1])
    else:
        yield np.array([middle])
    yield None


class _Masks:
    """The turns of one design. `taps` are the model filter's and then each mask's."""

    def __init__(self, chain: MaskChain, pins: Array | None) -> None:
        self.layout, self.pins = chain.layout, pins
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
                fit = self._problem(k).shortest(self.estimates[k], _SHARE if k else _MODEL_SHARE)
                if fit is None:
                    return ()
                self.taps[k], self.estimates[k] = fit.taps, len(fit.taps)
        masks = []
        for k, taps in list(enumerate(self.taps))[1:]:
            if self.layout.target.phase == "minimum" and not _has_zeros_inside(taps):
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
            edges, corners = (fold(points, spacing).tolist() for points in (target.edges, target.corners))
            symmetries = {antisymmetric for _, antisymmetric in target.kinds}
            return Subfilter(
                bounds, edges, [kind for kind in ALL_KINDS if kind[1] in symmetries], corners=corners
            )
        inner, near = self.spacings[k - 1], [*extent(target), *passband(target)]
        jumps = fold(images(fold(near, inner), inner, self._between(k)), spacing).ravel().tolist()
        pins = [] if self.pins is None else fold(self.pins, spacing).tolist()
        kinds = [ODD] if target.whole_delay else ALL_KINDS if target.kinds == ALL_KINDS else [ODD, EVEN]
        return Subfilter(partial(self._bounds, k), [*jumps, *pins], kinds, detail=self.estimates[k])

    def _between(self, k: int) -> range:
        """The cells of the filter before mask k that lie in the mask's own."""
        own, ratio = self.layout.cells(self.spacings[k]), self.spacings[k - 1] // self.spacings[k]
        return range(own.start * ratio, own.stop * ratio)

    def _bounds(self, k: int, u: Array) -> Bounds:
        layout, target = self.layout, self.layout.target
        inner, spacing = self.spacings[k - 1 : k + 1]
        f = images(u, spacing, layout.cells(spacing))
        kept = layout.cells(inner)
        stopped = ~within(f, [extent(target), (kept.start / 2 / inner, kept.stop / 2 / inner)])
        allowed = np.minimum(target.limits(f)[1] / (self._others(k, f) + 1e-300), _HIGHEST_IMAGE)
        high = np.where(stopped, allowed, _FREE).min(0)
        low, scale = -high, high.copy()
        if self.pins is None:
            held, slack = within(f, target.passbands).any(0), target.dp / (2 * len(self.spacings))
        else:
            held = within(u, [(pin, pin) for pin in fold(self.pins, spacing)])
            slack = min(_PIN_SHARE * target.dp, _LOOSEST_PIN)
        low[held], high[held], scale[held] = 1 - slack, 1 + slack, slack
        return Bounds(u, low, high, scale)

    def _room(self, k: int, taps: Array) -> Bounds:
        """The bounds for rounding: in the band, so near the real taps that the model can make up for it."""
        layout, spacing, target = self.layout, self.spacings[k], self.layout.target
        mask = self._problem(k).mask(len(taps))
        f = images(mask.f, spacing, layout.cells(spacing))
        band = within(f, target.passbands).any(0)
        linear = np.array_equal(np.abs(taps), np.abs(taps[::-1]))
        own = (amplitude if linear else magnitude)(taps, mask.f)
        slack = np.abs(own) * (_TILT_SHARE * target.dp if layout.straddles else _DROOP_ROOM)
        high = np.maximum(mask.high, np.abs(own) / _SHARE)
        return Bounds(mask.f, *np.where(band, [own - slack, own + slack, slack], [-high, high, high]))


def _has_zeros_inside(taps: Array) -> bool:
    return len(taps) <= _LONGEST_FACTORED and bool(np.abs(np.roots(taps)).max(initial=0) <= _OUTSIDE)

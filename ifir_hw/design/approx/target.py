"""What a filter has to do, as limits on its amplitude at every frequency."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...spec import Spec
from ...spec.wanted import Gain, Interval, Passband, Stopband, joins
from ...structure import Delay, Fir, Stage, Sum, cascade, span
from .amplitude import ALL_KINDS, Array, Kind
from .bounds import Bounds, grid, images, within

Curve = Callable[[Array], Array]

_TINY = 1e-30  # stands for a gain of zero, so that it can divide
_NO_GAIN = 1e-12  # a differentiator's tolerance at 0, where its relative error allows none
_CHUNK = 1 << 18  # frequencies at a time, so that a large L takes little memory
_LEVEL_SHARE = 1 / 8  # of the passbands' deviation, spent on making a complement's gain a short constant
_LOOSEST = 0.9  # deviation of a passband: above 1 it would have no sign

# A design may span this many times the direct form's taps, plus this many: no saving is worth more delay.
_LONGEST_RATIO, _LONGEST_EXTRA = 2.8, 180
_CURVE_POINTS = 8192  # at which a curve is looked at, to see how sharply it bends


@dataclass(frozen=True)
class Target:
    """Each of `bands` has its own gain and limit. Elsewhere the amplitude stays within `between`.

    Frequencies are in cycles per sample, and the bands rise. The amplitude is positive in every passband.
    `phase`, `turn` and `whole_delay` are as in `Wanted`, and say which symmetry the taps may have.

    With `outer_gain`, this is the target for N in a filter outer_gain * (delay - N), or with `adds` in
    outer_gain * (delay + N): see `complement`.
    """

    bands: tuple[Passband | Stopband, ...]
    between: Interval
    phase: str = "constant-delay"
    turn: complex = 1
    whole_delay: bool = False
    outer_gain: float | None = None
    adds: bool = False

    @classmethod
    def of(cls, spec: Spec) -> "Target":
        wanted = spec.wanted
        bands = _rising([*wanted.passbands, *wanted.stopbands])
        return cls(bands, (-wanted.ceiling, wanted.ceiling), wanted.phase, wanted.turn, wanted.whole_delay)

    @classmethod
    def flat(
        cls, passbands: Iterable[Interval], stopbands: Iterable[Interval], dp: float, ds: float
    ) -> "Target":
        """Gain 1 ± dp in the passbands and at most ds in the stopbands, with taps of either symmetry."""
        passing, stopping = [Passband(*b, dp) for b in passbands], [Stopband(*b, ds) for b in stopbands]
        return cls(_rising([*passing, *stopping]), (-1 - dp, 1 + dp))

    @cached_property
    def passing(self) -> tuple[Passband, ...]:
        return tuple(band for band in self.bands if isinstance(band, Passband))

    @cached_property
    def stopping(self) -> tuple[Stopband, ...]:
        return tuple(band for band in self.bands if isinstance(band, Stopband))

    @cached_property
    def passbands(self) -> tuple[Interval, ...]:
        return tuple(band.edges for band in self.passing)

    @cached_property
    def stopbands(self) -> tuple[Interval, ...]:
        return tuple(band.edges for band in self.stopping)

    @cached_property
    def dp(self) -> float:
        """The tightest relative deviation of a passband."""
        return min((band.deviation for band in self.passing), default=1.0)

    @cached_property
    def ds(self) -> float:
        """The tightest limit of a stopband. With none, the passbands' deviation at their highest gain."""
        return min((band.limit for band in self.stopping), default=self.dp * self.highest)

    @cached_property
    def highest(self) -> float:
        """The highest gain that a passband asks for."""
        return max((band.highest for band in self.passing), default=1.0)

    @property
    def edges(self) -> list[float]:
        """Where the limits jump."""
        return [edge for band in self.bands for edge in band.edges]

    @property
    def corners(self) -> list[float]:
        """Where a passband's gain bends."""
        return [corner for band in self.passing for corner in band.corners[1:-1]]

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The symmetries that the whole filter's taps may have."""
        if self.turn == 1 and self.phase != "linear":
            return ALL_KINDS
        return tuple(
            (odd, antisymmetric)
            for odd, antisymmetric in ALL_KINDS
            if antisymmetric == (self.turn != 1) and (odd or not self.whole_delay)
        )

    @property
    def sign(self) -> int:
        """Of the finished filter's amplitude. An antisymmetric filter's gain is j times its amplitude."""
        return -1 if self.turn == -1j else 1

    @property
    def inverted(self) -> bool:
        """Whether this is the target of a complement."""
        return self.outer_gain is not None

    @property
    def has_complement(self) -> bool:
        """Whether the filter may be a delay minus a filter that passes just its stopbands."""
        return self.has_shelves and len({band.gain for band in self.passing}) == 1

    @property
    def has_shelves(self) -> bool:
        """Whether all bands are flat, and those that differ from the widest passband differ in one way."""
        if self.turn != 1 or self.phase == "minimum" or not all(band.gain.flat for band in self.passing):
            return False
        levels = [band.gain.level for band in self.passing] + [0.0] * len(self.stopping)
        return len({level > self._main_level for level in levels if level != self._main_level}) == 1

    @property
    def _main_level(self) -> float:
        return max(self.passing, key=lambda band: band.high - band.low).gain.level

    def complement(self) -> "Target":
        """The target for N, where the filter is a short constant times (a delay minus N).

        The constant is the gain of the widest passband. N passes the bands that have another gain. If those
        are above it, N is added to the delay.
        """
        level = self._main_level
        outer = _short_constant(level, _LEVEL_SHARE * self.dp)
        adds = self.highest > level

        def difference(band: Passband | Stopband) -> Passband | Stopband:
            gain = band.gain.level if isinstance(band, Passband) else 0
            tolerance = gain * band.deviation if isinstance(band, Passband) else band.limit
            if gain == level:
                return Stopband(*band.edges, (tolerance - abs(level - outer)) / outer)
            step = abs(gain - outer)
            return Passband(*band.edges, min(tolerance / step, _LOOSEST), Gain(step / outer))

        low, high = sorted((1 - limit / outer) * (-1 if adds else 1) for limit in self.between)
        return Target(tuple(map(difference, self.bands)), (low, high), "linear", 1, True, outer, adds)

    def restored(self, stages: Stage) -> Stage:
        """The whole filter, from `stages` that meet this target. Only a complement's differs from them."""
        if self.outer_gain is None:
            return stages
        whole = Sum((Delay(span(stages) // 2), stages), (1, 1 if self.adds else -1))
        if self.outer_gain == 1:
            return whole
        numerator, denominator = self.outer_gain.as_integer_ratio()
        return cascade(whole, Fir((numerator,), denominator.bit_length() - 1))

    def with_edges(self, moved: Callable[[Interval], Interval]) -> "Target":
        """With each band's edges `moved`. A band that is left with no width is dropped."""
        edges = [moved(band.edges) for band in self.bands]
        bands = (replace(band, low=a, high=b) for band, (a, b) in zip(self.bands, edges) if a < b)
        return replace(self, bands=tuple(bands))

    def narrowed(self, ratio: float) -> "Target":
        """With the bands grown until no gap is more than `ratio` times the narrowest transition.

        A stopband grows where there is one. A gap at 0 or 1/2 counts twice, with its mirror image.
        """
        most, bands = ratio * self.width, list(self.bands)
        for above in range(len(bands) + 1):
            beside = [k for k in (above - 1, above) if 0 <= k < len(bands)]
            start = bands[above - 1].high if above else 0.0
            end = bands[above].low if above < len(bands) else 0.5
            room = most * len(beside) / 2
            growing = sorted(beside, key=lambda k: isinstance(bands[k], Passband))[0]
            if end - start > room and _extends(band := bands[growing]):
                grown = (
                    replace(band, low=start + room) if growing == above else replace(band, high=end - room)
                )
                bands[growing] = grown
        return replace(self, bands=tuple(bands))

    @cached_property
    def transitions(self) -> list[Interval]:
        """The gaps between bands in which the gain has to change."""
        return [(below.high, above.low) for below, above in pairwise(self.bands) if not joins(below, above)]

    @cached_property
    def width(self) -> float:
        """Of the narrowest transition. Where antisymmetric taps force a zero, the gain changes sign."""
        widths = [high - low for low, high in self.transitions]
        if self.turn != 1 and self.passing:
            first, last = self.passing[0], self.passing[-1]
            widths += [2 * first.low] * (not first.gain.differentiator)
            widths += [1 - 2 * last.high] * (last.high < 0.5)
        return min(widths, default=0.5)

    def length(self, width: float | None = None) -> int:
        """An estimate of the taps, by Kaiser's formula, if the narrowest transition were `width` wide."""
        width = width or self.width
        decibels = max(-10 * math.log10(self.dp * self.ds / self.highest) - 13, 3)
        return math.ceil(max(decibels / 14.6, self._curve_length * self.width) / width) + 1

    @cached_property
    def _curve_length(self) -> float:
        """About the taps that it takes to follow the bends of the passbands' curves."""
        return max((_following_length(band) for band in self.passing if band.gain.curve), default=0)

    @property
    def longest(self) -> int:
        """The most taps that a whole design may span."""
        return int(_LONGEST_RATIO * self.length()) + _LONGEST_EXTRA

    def wanted(self, f: Array) -> Array:
        """The gain that is asked for at `f`: zero outside the passbands."""
        gain = np.zeros(f.shape)
        for band in self.passing:
            inside = within(f, [band.edges])
            gain[inside] = band.gain(f[inside])
        return gain

    def limits(self, f: Array) -> tuple[Array, Array, Array]:
        """The lowest and highest amplitude allowed at `f`, and the unit of error there."""
        low, high = np.full(f.shape, float(self.between[0])), np.full(f.shape, float(self.between[1]))
        scale = np.full(f.shape, np.inf)
        for band in self.bands:
            inside = within(f, [band.edges])
            if isinstance(band, Stopband):
                gain, tolerance = np.float64(0), np.float64(band.limit)
            elif band.gain.flat:
                gain, tolerance = np.float64(band.gain.level), np.float64(band.gain.level * band.deviation)
            else:
                gain = band.gain(np.clip(f, *band.edges))  # type: ignore[assignment]
                tolerance = np.maximum(gain * band.deviation, _NO_GAIN)
            np.maximum(low, gain - tolerance, out=low, where=inside)
            np.minimum(high, gain + tolerance, out=high, where=inside)
            np.minimum(scale, tolerance, out=scale, where=inside)
        scale[scale == np.inf] = self.ds if self.inverted else self.dp * self.highest
        return low, high, scale

    def bounds(self, f: Array) -> Bounds:
        """The bounds on a filter that meets the target alone."""
        return Bounds(f, *self.limits(f))

    def bounds_for(self, length: int, density: int = 16) -> Bounds:
        """`bounds` on a grid for about `length` taps."""
        return self.bounds(grid(length, self.edges, density, self.corners))

    def folded(
        self, u: Array, L: int, gain: Curve, offset: Curve | None = None, cells: range | None = None
    ) -> Bounds:
        """The bounds on A(u), where the response is A(L f) * gain(f) + offset(f).

        A is taken to be even about 0 and 1/2. With `cells`, the other frequencies are left free.
        """
        parts = []
        for piece in np.array_split(u, min(len(u), 1 + len(u) * len(cells or range(L)) // _CHUNK)):
            f = images(piece, L, cells)
            low, high, scale = self.limits(f)
            if offset is not None:
                rest = offset(f)
                low, high = low - rest, high - rest
            g = gain(f)
            g = np.where(np.abs(g) < _TINY, _TINY, g)
            low, high = np.where(g > 0, low, high) / g, np.where(g > 0, high, low) / g
            parts.append((low.max(0), high.min(0), (scale / np.abs(g)).min(0)))
        return Bounds(u, *np.concatenate(parts, axis=1))


def _rising(bands: list[Passband | Stopband]) -> tuple[Passband | Stopband, ...]:
    return tuple(sorted(bands, key=lambda band: band.edges))


def _extends(band: Passband | Stopband) -> bool:
    """Whether what `band` asks for can go on past its edges without rising."""
    return isinstance(band, Stopband) or band.gain.flat


def _short_constant(value: float, deviation: float) -> float:
    """`value` in the fewest bits that keep it within 1 ± `deviation` of itself."""
    step = 2.0 ** math.ceil(math.log2(value))
    while abs(round(value / step) * step - value) > deviation * value:
        step /= 2
    return round(value / step) * step


def _following_length(band: Passband) -> float:
    """N taps follow a curve about as closely as its moving average over 1 / (2 N) does."""
    gain = band.gain(np.linspace(*band.edges, _CURVE_POINTS))
    sums, reach = np.r_[0, np.cumsum(gain)], _CURVE_POINTS // 4
    while reach > 1:
        window = 2 * reach + 1
        average = (sums[window:] - sums[:-window]) / window
        if np.abs(average / gain[reach:-reach] - 1).max() <= band.deviation:
            break
        reach = reach * 3 // 4
    return _CURVE_POINTS / (4 * reach * (band.high - band.low))

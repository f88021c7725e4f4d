"""What a filter has to do (`Target`), and the `Bounds` that this sets on one subfilter."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...spec import Spec
from .amplitude import Array

Band = tuple[float, float]
Curve = Callable[[Array], Array]

_FUZZ = 1e-13  # an edge that went through a fold still belongs to its band
_TINY = 1e-30
_CHUNK = 1 << 18  # frequencies at a time, so that a large L takes little memory


@dataclass(frozen=True)
class Bounds:
    """low <= amplitude <= high at the rising frequencies `f`. `scale` is the unit of error at each."""

    f: Array
    low: Array
    high: Array
    scale: Array

    def errors(self, amplitude: Array) -> Array:
        """The error at each frequency: 1 on a bound, and 0 one `scale` inside it."""
        return np.asarray(1 + np.maximum(amplitude - self.high, self.low - amplitude) / self.scale)

    def error(self, amplitude: Array) -> float:
        return float(self.errors(amplitude).max())

    def merged(self, other: "Bounds") -> "Bounds":
        """The points of both."""
        columns = np.c_[
            [self.f, self.low, self.high, self.scale], [other.f, other.low, other.high, other.scale]
        ]
        return Bounds(*columns[:, np.unique(columns[0], return_index=True)[1]])

    @property
    def conflict(self) -> float:
        """The error that no filter can go below. Above 1, the bounds cross somewhere."""
        return float(1 + ((self.low - self.high) / (2 * self.scale)).max())


@dataclass(frozen=True)
class Target:
    """Gain 1 ± dp in the passbands, at most ds in the stopbands, and within ±(1 + dp) between them.

    The filter may sit behind fixed stages. Then `gain` is their magnitude, which multiplies the response,
    and `leak` is the largest gain from each frequency to an alias or image of it, which must end below ds.
    With `inverted`, it is 1 minus the filter that has to stay within ±(1 + ds) between the bands.
    """

    passbands: tuple[Band, ...]
    stopbands: tuple[Band, ...]
    dp: float
    ds: float
    gain: Curve | None = None
    leak: Curve | None = None
    inverted: bool = False

    @classmethod
    def of(cls, spec: Spec) -> "Target":
        return cls(spec.passbands, spec.stopbands, spec.dp, spec.ds)

    def complement(self) -> "Target":
        """The target for N, where the filter is a delay minus N."""
        return Target(self.stopbands, self.passbands, self.ds, self.dp, inverted=True)

    def narrowed(self, ratio: float) -> "Target":
        """With the stopbands grown until no transition is more than `ratio` times the narrowest."""
        most = ratio * self.width
        lows = {high: min(high, low + most) for low, high in self.transitions}
        highs = {low: max(low, high - most) for low, high in self.transitions}
        return replace(self, stopbands=tuple((lows.get(a, a), highs.get(b, b)) for a, b in self.stopbands))

    @property
    def edges(self) -> list[float]:
        return sorted(edge for band in self.passbands + self.stopbands for edge in band)

    @property
    def transitions(self) -> list[Band]:
        """The gaps that have a passband on one side and a stopband on the other."""
        pairs = pairwise(sorted(self.passbands + self.stopbands))
        return [(a[1], b[0]) for a, b in pairs if (a in self.passbands) != (b in self.passbands)]

    @property
    def width(self) -> float:
        """Of the narrowest transition."""
        return min((high - low for low, high in self.transitions), default=0.5)

    def length(self, width: float | None = None) -> int:
        """Kaiser's estimate of the taps for a transition of `width`, by default the narrowest."""
        decibels = max(-10 * math.log10(self.dp * self.ds) - 13, 3)
        return math.ceil(decibels / (14.6 * (width or self.width))) + 1

    @property
    def longest(self) -> int:
        """The most taps that a whole design may span: beyond this, no saving is worth its delay."""
        return int(2.8 * self.length()) + 180

    def limits(self, f: Array) -> tuple[Array, Array, Array]:
        """The lowest and highest amplitude allowed at `f`, and the unit of error there."""
        passed, stopped = within(f, self.passbands), within(f, self.stopbands)
        floor, peak = (-self.ds, 2 + self.ds) if self.inverted else (-1 - self.dp, 1 + self.dp)
        low = np.where(passed, 1 - self.dp, np.where(stopped, -self.ds, floor))
        high = np.where(passed, 1 + self.dp, np.where(stopped, self.ds, peak))
        scale = np.where(stopped | (self.inverted & ~passed), self.ds, self.dp)
        if self.gain is not None:
            gain = np.maximum(self.gain(f), _TINY)
            low, high, scale = low / gain, high / gain, scale / gain
        if self.leak is not None:
            ceiling = self.ds / np.maximum(self.leak(f), _TINY)
            low, high = np.maximum(low, -ceiling), np.minimum(high, ceiling)
            scale = np.minimum(scale, ceiling)
        return low, high, scale

    def bounds(self, f: Array) -> Bounds:
        """The bounds on a filter that meets the target alone."""
        return Bounds(f, *self.limits(f))

    def mask(self, length: int, density: int = 16) -> Bounds:
        """`bounds` on a grid for about `length` taps."""
        return self.bounds(grid(length, self.edges, density))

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


def within(f: Array, bands: Iterable[Band]) -> NDArray[np.bool_]:
    inside = np.zeros(f.shape, bool)
    for low, high in bands:
        inside |= (f >= low - _FUZZ) & (f <= high + _FUZZ)
    return inside


def fold(f: Array | Iterable[float], L: int) -> Array:
    """Where in 0..1/2 a filter at spacing L sees `f`."""
    x = np.asarray(f, float) * L
    return np.asarray(np.abs(x - np.round(x)))


def images(u: Array, L: int, cells: range | None = None) -> Array:
    """The frequencies that fold onto `u`: a row for each of the L cells of width 1 / (2 L), or of `cells`."""
    cell = (np.arange(L) if cells is None else np.array(cells))[:, None]
    return np.asarray(((cell + 1) // 2 + np.where(cell % 2, -u, u)) / L)


def grid(length: int, edges: Iterable[float], density: int = 16) -> Array:
    """Frequencies in 0..1/2: `density` to each ripple of `length` taps, and more where ripples crowd."""
    marks = np.unique(np.clip([0.0, *edges, 0.5], 0, 0.5))
    marks = marks[np.r_[True, np.diff(marks) > _FUZZ / 2]]
    pieces = [marks[-1:]]
    for low, high in pairwise(marks):
        # Steps grow as a square law over the first ripples beside each edge, and are even beyond them.
        ripples = (high - low) * length
        bend = min(3.0, ripples / 2)
        half = ripples / 2 + bend
        t = np.linspace(0, half, max(math.ceil(half * density), density // 2 + 1) + 1)
        x = np.where(t < 2 * bend, t * t / (4 * bend), t - bend) / length
        pieces += [low + x, high - x[1:-1]]
    f = np.sort(np.concatenate(pieces))
    return np.asarray(f[np.r_[True, np.diff(f) > _FUZZ / 100]])

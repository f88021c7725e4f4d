"""The bounds on one subfilter's amplitude, and the frequencies at which they are checked."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...spec.wanted import Interval
from .amplitude import Array

_FUZZ = 1e-13  # an edge that went through a fold still belongs to its band
_CROWDED_RIPPLES = 3.0  # so many ripples beside a band edge are narrower than the rest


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

    def at(self, points: NDArray[np.intp]) -> "Bounds":
        return Bounds(self.f[points], self.low[points], self.high[points], self.scale[points])

    def negated(self) -> "Bounds":
        """The bounds on minus the amplitude."""
        return Bounds(self.f, -self.high, -self.low, self.scale)

    @property
    def conflict(self) -> float:
        """The error that no filter can go below. Above 1, the bounds cross somewhere."""
        return float(1 + ((self.low - self.high) / (2 * self.scale)).max())


def within(f: Array, bands: Iterable[Interval]) -> NDArray[np.bool_]:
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


def grid(length: int, edges: Iterable[float], density: int = 16, corners: Sequence[float] = ()) -> Array:
    """Frequencies in 0..1/2: `density` to each ripple of `length` taps, and more beside the `edges`.

    The `corners` are among them too.
    """
    marks = sorted({0.0, 0.5, *(min(max(float(edge), 0), 0.5) for edge in edges)})
    marks = [high for low, high in pairwise([-1, *marks]) if high - low > _FUZZ / 2]
    pieces = [np.array([marks[-1], *corners])]
    for low, high in pairwise(marks):
        # Steps grow as a square law over the first ripples beside each edge, and are even beyond them.
        ripples = (high - low) * length
        bend = min(_CROWDED_RIPPLES, ripples / 2)
        half = ripples / 2 + bend
        steps = max(math.ceil(half * density), density // 2 + 1)
        t = np.arange(steps + 1) * (half / steps)
        x = np.where(t < 2 * bend, t * t / (4 * bend), t - bend) / length
        pieces += [low + x, high - x[1:-1]]
    f = np.sort(np.concatenate(pieces))
    distinct = np.ones(len(f), bool)
    distinct[1:] = f[1:] - f[:-1] > _FUZZ / 100
    return np.asarray(f[distinct])

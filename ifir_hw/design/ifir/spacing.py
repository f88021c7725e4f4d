"""Which spacings L an interpolated filter can have, and how the band lies among the model's images.

A filter at spacing L repeats, mirrored, in cells of width 1 / (2 L). The band with its transitions has to
fit in one cell, for a bandpass model, or in two around the line between them, for a lowpass or a highpass
model. For a lowpass filter that gives the papers' bound, L <= 1 / (2 stopband edge).
"""

import math
from dataclasses import dataclass

from ...spec.wanted import Interval
from ..approx.target import Target

LONGEST = 1 << 18  # taps of the direct form: no device holds the delay line of a longer single-rate filter
_TOUCH = 1e-9  # an edge may lie on the line between two cells


@dataclass(frozen=True)
class Spacing:
    """The band of `target` at spacing L. `zone` is its cell or two, and `width` the model's transition."""

    target: Target
    L: int
    zone: Interval
    width: float

    @property
    def length(self) -> int:
        """An estimate of the model filter's taps."""
        return self.target.length(self.L * self.width)

    @property
    def straddles(self) -> bool:
        """Whether the band's two halves share the model's passband, so that the model cannot undo a tilt."""
        return len(self.cells(self.L)) == 2

    @property
    def flatness(self) -> float:
        """How hard it is to keep an interpolator from tilting too much: decades of precision beyond two."""
        return max(-math.log10(self.target.dp) - 2, 0) * self.straddles

    def cells(self, spacing: int) -> range:
        """The cells at `spacing`, which divides L, that hold the zone."""
        low, high = (2 * spacing * edge for edge in self.zone)
        return range(math.floor(low + 1e-9), math.ceil(high - 1e-9))

    def gap(self, spacing: int) -> float:
        """From the passband to the nearest edge of an image's transition, behind a filter at `spacing`."""
        (first, last), (start, end) = self.target.passbands[0], extent(self.target)
        cells = self.cells(spacing)
        below = [first + start - cells.start / spacing] * (cells.start > 0)
        above = [cells.stop / spacing - end - last] * (cells.stop < spacing)
        return max(min(below + above, default=0.5), self.width)


def extent(target: Target) -> Interval:
    """The passband with its transitions."""
    first, last = target.passbands[0]
    start = max((high for _, high in target.stopbands if high <= first), default=0.0)
    return start, min((low for low, _ in target.stopbands if low >= last), default=0.5)


def centre(target: Target) -> float:
    """Of the passband, counting its mirror image beyond 0 or 1/2."""
    first, last = target.passbands[0]
    return 0.0 if first == 0 else 0.5 if last == 0.5 else (first + last) / 2


def radius(target: Target) -> float:
    """From the centre to the nearest stopband."""
    middle = centre(target)
    return min(abs(edge - middle) for band in target.stopbands for edge in band)


def layout(target: Target, L: int) -> Spacing | None:
    """How `target`, which has one passband, lies at spacing L. None if the images would overlap it."""
    (first, last), (start, end) = target.passbands[0], extent(target)
    cell = 0.5 / L
    if L == 1:
        return Spacing(target, 1, (0, 0.5), target.width)
    line = round(centre(target) / cell) * cell
    if first > 0 and last < 0.5:
        low = math.floor(first / cell) * cell
        width = min(first - max(start, low), min(end, low + cell) - last)
        if width >= target.width * (1 - _TOUCH):  # only the wider transition may be cut short
            return Spacing(target, L, (low, low + cell), target.width)
    reach = min([line - start] * (first > 0) + [end - line] * (last < 0.5))
    width = reach - max(last - line, line - first)
    # Off that line the model's transition is narrower, and the whole filter so much longer.
    if reach <= cell * (1 + _TOUCH) and width > 0.55 * target.width:
        return Spacing(target, L, (max(line - cell, 0), min(line + cell, 0.5)), width)
    return None


def narrow_targets(target: Target) -> list[Target]:
    """`target` and, if it has one, its complement, as far as each has one passband."""
    both = [target, target.complement()] if target.has_complement else [target]
    return [each for each in both if len(each.passbands) == 1]


def layouts(target: Target) -> list[Spacing]:
    """Every usable spacing from 2 up."""
    start, end = extent(target)
    first, last = target.passbands[0]
    largest = min(int(1 / min(end - start, last - first + target.width)), LONGEST)
    return [found for L in range(2, largest + 2) if (found := layout(target, L))]


def divisors(number: int) -> list[int]:
    return sorted({d for k in range(1, math.isqrt(number) + 1) if number % k == 0 for d in (k, number // k)})


def primes(number: int) -> list[int]:
    """The prime factors, each as often as it divides."""
    least = divisors(number)[1:2]
    return least + primes(number // least[0]) if least else []

"""Which spacings L an interpolated filter can have, and how the band lies among the model's images.

A filter at spacing L repeats, mirrored, in cells of width 1 / (2 L). The band with its transitions has to
fit in one cell, for a bandpass model, or in two around the line between them, for a lowpass or a highpass
model. For a lowpass filter that gives the papers' bound, L <= 1 / (2 stopband edge).

"The band" runs from the first passband to the last. Whatever lies inside it is the model filter's to shape.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ...spec.wanted import Interval
from ..approx.minimax import MAX_TAPS
from ..approx.target import Target

LONGEST = 1 << 18  # taps of the direct form: no device holds the delay line of a longer single-rate filter
LONGEST_MODEL = MAX_TAPS // 2  # taps of a model filter by estimate, as it may come out longer

_TOUCH = 1e-9  # an edge may lie on the line between two cells
_NARROWEST = 0.55  # of the target's transition: a model's that is narrower makes the whole filter too long
_KAISER_TAPS_PER_NEPER = 8.686 / 14.6  # times the transition's width


@dataclass(frozen=True)
class ImageLayout:
    """The band of `target` at spacing L. `zone` is its cell or two, and `width` the model's transition."""

    target: Target
    L: int
    zone: Interval
    width: float

    @cached_property
    def length(self) -> int:
        """An estimate of the model filter's taps."""
        return self.target.length(self.L * self.width)

    @property
    def taps_per_neper(self) -> float:
        """About the taps of the model filter that lower its error by a factor of e."""
        return _KAISER_TAPS_PER_NEPER / (self.L * self.width)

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
        return range(math.floor(low + _TOUCH), math.ceil(high - _TOUCH))

    def gap(self, spacing: int) -> float:
        """From the band to the nearest edge of an image's transition, behind a filter at `spacing`."""
        (first, last), (start, end) = passband(self.target), extent(self.target)
        cells = self.cells(spacing)
        below = [first + start - cells.start / spacing] * (cells.start > 0)
        above = [cells.stop / spacing - end - last] * (cells.stop < spacing)
        return max(min(below + above, default=0.5), self.width)


def passband(target: Target) -> Interval:
    """From the first passband to the last. On a side that has no stopband, it runs to the end of the axis."""
    first, last = target.passbands[0][0], target.passbands[-1][1]
    stopped_below = any(high <= first for _, high in target.stopbands)
    stopped_above = any(low >= last for low, _ in target.stopbands)
    return first if stopped_below else 0.0, last if stopped_above else 0.5


def extent(target: Target) -> Interval:
    """The band with its transitions."""
    first, last = passband(target)
    start = max((high for _, high in target.stopbands if high <= first), default=0.0)
    return start, min((low for low, _ in target.stopbands if low >= last), default=0.5)


def centre(target: Target) -> float:
    """Of the band, counting its mirror image beyond 0 or 1/2."""
    first, last = passband(target)
    return 0.0 if first == 0 else 0.5 if last == 0.5 else (first + last) / 2


def radius(target: Target) -> float:
    """From the centre to the nearest stopband outside the band."""
    middle = centre(target)
    return min((abs(edge - middle) for edge in extent(target) if 0 < edge < 0.5), default=0.5)


def layout(target: Target, L: int) -> ImageLayout | None:
    """How `target` lies at spacing L. None if the images would overlap its band."""
    (first, last), (start, end) = passband(target), extent(target)
    cell = 0.5 / L
    if L == 1:
        return ImageLayout(target, 1, (0, 0.5), target.width)
    if (first, last) == (0, 0.5):
        return None
    if first > 0 and last < 0.5:
        low = math.floor(first / cell) * cell
        width = min(first - max(start, low), min(end, low + cell) - last)
        if width >= target.width * (1 - _TOUCH):  # only the wider transition may be cut short
            return ImageLayout(target, L, (low, low + cell), target.width)
        if len(target.passing) > 1 or not target.passing[0].gain.flat:  # its halves ask for different gains
            return None
    line = round(centre(target) / cell) * cell
    reach = min([line - start] * (first > 0) + [end - line] * (last < 0.5))
    width = reach - max(last - line, line - first)
    if first == 0 or last == 0.5:  # the band may have a sharper transition inside it, and room to spare
        width = min(min(reach, cell) - max(last - line, line - first), target.width)
        reach = cell if width >= target.width * (1 - _TOUCH) else reach
    if reach <= cell * (1 + _TOUCH) and width > _NARROWEST * target.width:
        return ImageLayout(target, L, (max(line - cell, 0), min(line + cell, 0.5)), width)
    return None


def narrow_targets(target: Target, *, anywhere: bool = False) -> list[Target]:
    """`target` and its complement, as far as each has a band with a stopband beside it, or `anywhere`."""
    both = [target, target.complement()] if target.has_shelves else [target]
    return [each for each in both if each.passing and (anywhere or passband(each) != (0, 0.5))]


@lru_cache(maxsize=16)
def layouts(target: Target) -> tuple[ImageLayout, ...]:
    """Every usable spacing from 2 up."""
    first, last = passband(target)
    largest = min(int(1 / (last - first + target.width)), LONGEST)
    return tuple(found for L in range(2, largest + 2) if (found := layout(target, L)))


def divisors(number: int) -> list[int]:
    return sorted({d for k in range(1, math.isqrt(number) + 1) if number % k == 0 for d in (k, number // k)})


def primes(number: int) -> list[int]:
    """The prime factors, each as often as it divides."""
    least = divisors(number)[1:2]
    return least + primes(number // least[0]) if least else []

"""A tree's gain on a frequency grid that is too fine to visit whole.

A filter that spans a million samples has a million lobes, nearly all far below any limit. Bounding
each stage over a cell of frequencies discards those cells, coarse ones first, so that the work
follows the number of lobes that matter and not the span.
"""

import math
from collections.abc import Callable, Sequence
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from ..errors import DesignError
from .response import periods, response
from .stages import Delay, Down, Filter, Fir, Part, Round, RunningSum, Section, Sum, Up

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Timed = Sequence[tuple[Part, int]]  # stages with their sample periods, as `periods` gives them

_POINTS_PER_LOBE = 32
_SPLIT = 8
_MOST_POINTS = 1 << 23


def lattice_size(span: int, period: int) -> int:
    """The points around the unit circle that resolve a response of `span`: `period` times a power of two."""
    return period << max(4, math.ceil(math.log2(_POINTS_PER_LOBE * (span + 1) / period)))


def exact_gain(parts: Timed, f: Floats) -> Floats:
    """The magnitude of the product of `parts` at the frequencies `f`."""
    gain = np.ones(f.shape)
    for part, period in parts:
        gain *= np.abs(response(part, f, period))
    return gain


def lattice_gain(parts: Timed, index: Indices, size: int) -> Floats:
    """`exact_gain` at index / size, from one short FFT for each stage that repeats often enough."""
    gain = np.ones(len(index))
    for part, period in parts:
        if isinstance(part, Fir | Section):
            stride = period * part.spacing
            common = math.gcd(size, stride)
            repeat = size // common
            if len(part.taps) <= repeat <= len(index) * len(part.taps) // 16 and repeat <= 2 * _MOST_POINTS:
                at = index * (stride // common % repeat) % repeat
                gain *= _spectrum(part, repeat)[np.minimum(at, repeat - at)]
                continue
        gain *= np.abs(response(part, index / size, period))
    return gain


def live_points(
    parts: Timed, size: int, matters: Callable[[Floats, Floats, Floats, Floats], NDArray[np.bool_]]
) -> Indices:
    """The points from 0 to size / 2 that cannot be ruled out, in order and with a neighbour on each side.

    `matters(start, end, low, high)` picks, from cells of frequency whose gain lies between `low` and
    `high`, those to look into.
    """
    width = _SPLIT ** max(1, math.floor(math.log(size / 512, _SPLIT)))
    cells = np.arange(0, size // 2 + 1, width)
    while True:
        start, end = cells / size, (cells + width) / size
        cells = cells[matters(start, end, *enclose(parts, (start + end) / 2, width / size / 2))]
        if len(cells) * _SPLIT > _MOST_POINTS:
            raise DesignError(
                "the filter has too many ripples near its limits to be checked: "
                "widen the transition band or choose structure = 'multirate'"
            )
        if width == _SPLIT:
            points = np.unique(np.add.outer(cells, np.arange(-1, _SPLIT + 2)))
            return points[points <= size // 2 + 1]
        width //= _SPLIT
        cells = np.add.outer(cells, width * np.arange(_SPLIT)).ravel()
        cells = cells[cells <= size // 2]


def enclose(parts: Timed, centre: Floats, radius: float) -> tuple[Floats, Floats]:
    """Bounds from below and above on the gain of `parts` within `radius` of each `centre`."""
    low, high = np.ones(len(centre)), np.ones(len(centre))
    for part, period in parts:
        match part:
            case Fir() | Section() | RunningSum():
                stride = period * part.spacing
                low *= 0
                high *= _ceiling(part, centre * stride % 1, radius * stride)
            case Up():
                low, high = low / part.factor, high / part.factor
            case Sum():
                bounds = [enclose(periods(branch, period), centre, radius) for branch in part.branches]
                total = np.sum([top for _, top in bounds], axis=0)
                # At the least, the strongest branch less all the others.
                low *= np.maximum(0, np.max([bottom + top for bottom, top in bounds], axis=0) - total)
                high *= total
            case Delay() | Down() | Round():
                pass
            case _:
                assert_never(part)
    return low, high


def _spectrum(part: Filter, size: int) -> Floats:
    return np.abs(np.fft.rfft(np.array(part.taps, float) * 2.0**-part.shift, size))


def _ceiling(part: Filter, centre: Floats, radius: float) -> Floats:
    if isinstance(part, RunningSum):
        x = centre + (0.5 if part.sign < 0 else 0)
        from_peak = np.maximum(np.abs(x - np.round(x)) - radius, 1e-300)
        from_zero = np.abs(x * part.length - np.round(x * part.length)) + radius * part.length
        ripple = np.sin(np.pi * np.minimum(from_zero, 0.5))
        return 2.0**-part.shift * np.minimum(part.length, ripple / np.sin(np.pi * from_peak))
    size = lattice_size(len(part.taps), 1)
    half = 1.1 * _spectrum(part, size)  # the margin covers a peak between two points
    reach = math.ceil(radius * size + 0.5)
    if reach >= len(half):
        return np.full(len(centre), half.max())
    at = np.round(np.minimum(centre, 1 - centre) * size).astype(np.int64)
    return np.asarray(_running_maximum(np.pad(half, reach, mode="reflect"), 2 * reach + 1)[at])


def _running_maximum(values: Floats, window: int) -> Floats:
    """Of each `window` of `values`, by doubling. Importing scipy's would take longer than most searches."""
    covered = 1
    while covered < window:
        step = min(covered, window - covered)
        values, covered = np.maximum(values[:-step], values[step:]), covered + step
    return values


def summits(index: Indices, gain: Floats) -> tuple[Indices, Floats, Floats]:
    """The local maxima of `gain`: their places in `index`, and a parabola's offset and height for each."""
    left, middle, right = gain[:-2], gain[1:-1], gain[2:]
    at = np.flatnonzero((middle >= left) & (middle > right) & (index[2:] - index[:-2] == 2)) + 1
    offset, height = vertex(gain[at - 1], gain[at], gain[at + 1])
    return at, offset, height


def vertex(left: Floats, middle: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The offset, from -1 to 1, and the height of the top of the parabola through three points."""
    slope, bend = (right - left) / 2, np.maximum(2 * middle - left - right, 1e-300)
    offset = np.clip(slope, -bend, bend) / bend
    return offset, middle + offset * (slope - bend * offset / 2)


def likeliest(sampled: Floats, height: Floats) -> Indices:
    """The few summits that may be the highest. A parabola errs most where it adds most to its samples."""
    return np.argsort(-height - (height - sampled) / 4)[:8]

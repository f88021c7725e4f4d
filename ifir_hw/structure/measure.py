"""The one check of a tree's integer taps against a spec."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..spec import Spec
from .aliases import worst_alias
from .fine_grid import (
    Floats,
    Indices,
    exact_gain,
    lattice_gain,
    lattice_size,
    likeliest,
    live_points,
    summits,
    vertex,
)
from .response import impulse_response, periods, rate_change, response, span
from .stages import Filter, Stage, Sum

Bands = Sequence[tuple[float, float]]

_LONGEST_FFT = 1 << 18

# Gains below these shares of a limit are not looked for. The later ones serve filters far better than asked.
_FLOORS = (2.0**-3, 2.0**-9, 2.0**-15)


@dataclass(frozen=True)
class Achieved:
    """Linear gains: the extremes in the passbands, the stopbands and anywhere, and the worst alias or
    image."""

    passband_low: float
    passband_high: float
    stopband: float
    peak: float
    alias: float = 0.0

    @property
    def ripple_db(self) -> float:
        return 20 * math.log10(max(self.passband_high, 1e-300) / max(self.passband_low, 1e-300))

    @property
    def attenuation_db(self) -> float:
        return -20 * math.log10(max(self.stopband, 1e-300))

    @property
    def alias_db(self) -> float | None:
        """How far down the worst alias or image is. None for a single-rate filter, which has none."""
        return -20 * math.log10(self.alias) if self.alias else None

    def error(self, spec: Spec) -> float:
        """The worst deviation as a multiple of what `spec` allows: at most 1 if the spec is met."""
        passband = max(self.peak - 1, 1 - self.passband_low) / spec.dp
        return max(passband, max(self.stopband, self.alias) / spec.ds)

    def meets(self, spec: Spec) -> bool:
        return self.error(spec) <= 1


def measure(stage: Stage, spec: Spec) -> Achieved:
    """What `stage` achieves in the bands of `spec`: at their edges, and at the true top of every ripple.

    `alias` is the largest gain from a tone to any other frequency. A decimator or interpolator may fold
    the spec's transition band onto itself: that alone is not counted.
    """
    for floor in _FLOORS:
        if (alias := worst_alias(stage, floor * spec.ds)) != floor * spec.ds:
            break
    folded = _folded_bands(stage, spec)
    for floor in _FLOORS:
        index, size, gain, unseen = _sample(stage, spec, folded, floor)
        limits = [
            (spec.passbands, -1),
            (spec.passbands, 1),
            (spec.stopbands, 1),
            ([(0, 0.5)], 1),
            (folded, 1),
        ]
        low, high, stopband, peak, image = _extremes(stage, index, size, gain, limits)
        if stopband >= unseen and (image >= unseen or not folded):
            break
    image = max(image, unseen) if folded else 0
    return Achieved(max(-low, 0), high, max(stopband, unseen), max(peak, high), max(alias, image))


def group_delay(stage: Stage, frequencies: ArrayLike) -> Floats:
    """The delay of the envelope of a tone at each of `frequencies`, in samples at the faster rate."""
    f = np.asarray(frequencies, float)
    step = 1e-3 / (span(stage) + 1)
    turn = np.angle(response(stage, f - step) * response(stage, f + step).conj())
    return np.asarray(turn / (4 * np.pi * step))


def _folded_bands(stage: Stage, spec: Spec) -> Bands:
    """The frequencies that a change of the overall rate makes into aliases or images."""
    change = rate_change(stage)
    if change == 1:
        return []
    if len(spec.passbands) > 1:
        return spec.stopbands
    width = 0.5 / max(change.numerator, change.denominator)
    first, last = spec.passbands[0]
    zone = math.floor((first + last) / 2 / width)
    bottom, top = zone * width, (zone + 1) * width
    below = min(bottom, max([2 * bottom - first, *(end for _, end in spec.stopbands if end <= first)]))
    above = max(top, min([2 * top - last, *(start for start, _ in spec.stopbands if start >= last)]))
    return [(start, end) for start, end in ((0, below), (above, 0.5)) if end - start > 1e-12]


def _sample(stage: Stage, spec: Spec, folded: Bands, floor: float) -> tuple[Indices, int, Floats, float]:
    """The gain at index / size, and a bound on it in the parts of the stopbands that were passed over."""
    size = lattice_size(span(stage), 1)
    if size <= _LONGEST_FFT:
        gain = np.abs(np.fft.rfft(impulse_response(stage), size))
        return np.arange(-1, len(gain) + 1), size, np.r_[gain[1], gain, gain[-2]], 0

    def matters(start: Floats, end: Floats, low: Floats, high: Floats) -> NDArray[np.bool_]:
        stopped = _meet(start, end, [*spec.stopbands, *folded]) & (high > floor * spec.ds)
        passed = _meet(start, end, spec.passbands) & (low < 1 - floor * spec.dp)
        return stopped | passed | (high > 1 + floor * spec.dp)

    size = lattice_size(span(stage), _longest_stride(stage))
    index = live_points(periods(stage), size, matters)
    return index, size, lattice_gain(periods(stage), index, size), floor * spec.ds


def _longest_stride(stage: Stage, period: int | None = None) -> int:
    strides = [1]
    for part, step in periods(stage, period):
        if isinstance(part, Sum):
            strides += [_longest_stride(branch, step) for branch in part.branches]
        elif isinstance(part, Filter):
            strides.append(step * part.spacing)
    return max(strides)


def _meet(start: Floats, end: Floats, bands: Bands) -> NDArray[np.bool_]:
    met = np.zeros(start.shape, bool)
    for low, high in bands:
        met |= (end >= low) & (start <= high)
    return met


def _extremes(
    stage: Stage, index: Indices, size: int, gain: Floats, limits: Sequence[tuple[Bands, int]]
) -> list[float]:
    """For each (bands, sign), the largest of sign * gain over the bands."""
    peaks = {sign: summits(index, sign * gain) for sign in (-1, 1)}
    probes, sampled = [], []
    for bands, sign in limits:
        at, offset, height = peaks[sign]
        f = (index[at] + offset) / size
        near = np.flatnonzero(_meet(f - 0.1 / size, f + 0.1 / size, bands))
        probes.append(f[near[likeliest(sign * gain[at[near]], height[near])]])
        ranges = [np.searchsorted(index, (low * size, high * size)) for low, high in bands]
        sampled.append(max([-np.inf, *((sign * gain[a:b]).max() for a, b in ranges if a < b)]))

    # One exact evaluation serves them all: each edge, and three close points around each likely summit.
    step = 1 / (16 * size)
    centres = [np.r_[f, np.ravel(bands)] for f, (bands, _) in zip(probes, limits)]
    exact = exact_gain(periods(stage), np.concatenate(centres) + np.array([[-step], [0], [step]]))
    found = []
    for (bands, sign), f, best, triples in zip(
        limits, probes, sampled, np.split(exact, np.cumsum([len(f) for f in centres])[:-1], axis=1)
    ):
        offset, height = vertex(*(sign * triples[:, : len(f)]))
        inside = _meet(f + offset * step, f + offset * step, bands)
        found.append(float(np.max([best, *height[inside], *(sign * triples[1, len(f) :])])))
    return found

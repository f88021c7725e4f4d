"""A filter with many taps to each sample of its slow side, designed as a short one and interpolated.

The impulse response of such a filter is smooth. So the exchange only has to find a few taps for each slow
sample, and a quintic spline through those gives the rest. The spline's droop is sinc^6, which the short
filter undoes, and its images are far below any stopband.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...structure import Fir
from ..approx.amplitude import Array, amplitude, magnitude
from ..approx.bounds import Bounds, fold, grid
from ..approx.quantise import as_fir, quantise
from .fitting import Fitting, Limits, alternate

LONGEST = 1 << 16  # taps

_DEGREE = 5
_HIGHEST_EDGE = 1 / 24  # of the band, in cycles per coarse tap. The spline's images are then 160 dB down.
_LEAST_COARSE_TAPS = 12  # for each slow sample
_LEAST_STRIDE, _LEAST_TAPS = 2, 200  # below either, the filter is designed as it is
_LEAST_MINIMUM_PHASE_TAPS = 800  # the spline is symmetric, and delays by a fifth of a slow sample
_SHARE = 0.8  # of the allowed error, for the real taps: the rounding errors of so many add up
_MOST_SEARCHED = 1200  # taps whose integers are searched for. More are rounded to the nearest.
_MOST_BITS = 40
_LIMIT = 0.98  # of the allowed error on the grid, which misses the very top of a ripple


def stride(factor: int, band: Array) -> float:
    """Taps for each coarse tap, for `band` in cycles per tap. Below `_LEAST_STRIDE` it is 1."""
    edge = min(fold(band, 1).max(), fold(band + 0.5, 1).max())
    found = factor / max(_LEAST_COARSE_TAPS, math.ceil(edge * factor / _HIGHEST_EDGE))
    return float(found) if found >= _LEAST_STRIDE else 1.0


def oversampled(fitting: Fitting, factor: int, band: Array) -> "Fitting | OversampledFitting":
    """The quicker way to solve `fitting`, which keeps `band` ahead of a drop in rate by `factor`."""
    step = stride(factor, band)
    least = _LEAST_MINIMUM_PHASE_TAPS if fitting.minimum_phase else _LEAST_TAPS
    near_zero = (fold(band, 1).max() < 0.25) != fitting.mirror
    if step == 1 or fitting.estimate < least or len(fitting.factor) > 1 or not near_zero:
        return fitting
    return OversampledFitting(fitting, step)


@dataclass
class OversampledFitting:
    """`fine`, solved with one free tap in every `stride`. The result has an odd length."""

    fine: Fitting
    stride: float

    def design(self) -> Fir | None:
        taps = self.solve()
        return None if taps is None else self.round(taps)

    def solve(self) -> Array | None:
        from scipy.ndimage import map_coordinates  # slow to import, and most searches never come here

        fine = self.fine

        def limits(x: Array) -> Limits:
            droop = np.sinc(x) ** (_DEGREE + 1)
            low, high, scale = self._limits(x / self.stride)
            return low / droop, high / droop, scale / droop

        coarse = replace(
            fine,
            limits=limits,
            edges=[edge * self.stride for edge in fine.seen(fine.edges) if edge * self.stride < 0.5],
            corners=[corner * self.stride for corner in fine.seen(fine.corners)],
            estimate=fine.estimate / self.stride,
            detail=fine.detail / self.stride,
            kinds=[kind for kind in fine.kinds if kind[0]] or fine.kinds,
            mirror=False,
            share=_SHARE,
        ).solve()
        if coarse is None:
            return None
        reach = (_DEGREE + 1) // 2
        middle = (len(coarse) - 1) / 2 + reach
        half = math.floor(middle * self.stride)  # rounding will trim the ends, which are all but zero
        times = middle + np.arange(-half, half + 1) / self.stride
        taps = map_coordinates(
            np.pad(coarse, reach), [times], order=_DEGREE, mode="grid-constant", prefilter=False
        )
        if not fine.minimum_phase:
            taps = (taps + np.sign(coarse @ coarse[::-1]) * taps[::-1]) / 2
        return np.asarray(taps / self.stride)

    def length(self, taps: Array) -> int:
        return len(taps)

    def round(self, taps: Array, accept: Callable[[Fir], bool] | None = None) -> Fir | None:
        fine = self.fine
        f = grid(len(taps) + round(fine.detail), fine.seen(fine.edges), corners=fine.seen(fine.corners))
        bounds = Bounds(f, *self._limits(f))

        def whole(fir: Fir) -> Fir:
            return replace(fir, taps=alternate(fir.taps)) if fine.mirror else fir

        def accepted(fir: Fir) -> bool:
            return accept is None or accept(whole(fir))

        if len(taps) <= _MOST_SEARCHED and (fir := quantise(taps, bounds, _LIMIT, accepted)):
            return whole(fir)
        curve = magnitude if fine.minimum_phase else amplitude
        if bounds.error(curve(taps, f)) > _LIMIT:
            return None
        # Rounding errors add up to about this in the response, for each step of the integers.
        noise = math.sqrt(len(taps) / 12)
        first = math.floor(math.log2(noise / bounds.scale.min()))
        for shift in range(first, _MOST_BITS - math.floor(math.log2(np.abs(taps).max()))):
            integers = np.round(taps * 2.0**shift)
            if bounds.error(curve(integers * 2.0**-shift, f)) <= _LIMIT and accepted(as_fir(integers, shift)):
                return whole(as_fir(integers, shift))
        return None

    def _limits(self, x: Array) -> Limits:
        return self.fine.limits(0.5 - x if self.fine.mirror else x)

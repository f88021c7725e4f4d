"""The error of a `MaskedFilter` as a function of all its taps, and the steps that lower it.

Gauss-Newton steps on ever higher powers of the error come near the minimax design. The normal equations also
predict what the loss of an end tap will cost, and how the other taps best make up for it (Hassibi and Stork's
"optimal brain surgeon").
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..approx.amplitude import Array, basis, is_antisymmetric, terms, unfold
from ..approx.minimax import Indices
from .masked import MaskedFilter, combined, sensitivities

# Damping keeps a step short enough for the product of two filters' changes to stay within the tolerance. It
# is a multiple of that tolerance, times the mean of the normal matrix's diagonal.
_DAMPING_RANGE, _DAMPING_STEP = (1e-5, 1e2), 4
_CUT_DAMPING = 1e-2
_LONGER, _SHORTER = (1.0, 2.0, 4.0), (0.4, 0.1)  # the multiples of a Newton step that the line search tries
_STEPS = 6  # for each power on the way to the minimax design
_LEAST_FINAL_POWER = 64  # a lower one leaves peaks that take the room for rounding
_SETTLED = 1e-3  # the fall of the error in one step below which no more are taken
_NO_WEIGHT = 1e-4  # a frequency whose weight is below this share of the largest is left out of a step


@dataclass(frozen=True)
class Iterate:
    """The first half of each filter's taps, their amplitudes, and the error of the whole."""

    halves: list[Array]
    curves: list[Array]
    error: Array

    @property
    def peak(self) -> float:
        return float(np.abs(self.error).max())

    def mean(self, power: int) -> float:
        """The mean of that power: never above the peak."""
        size = np.abs(self.error)
        peak = size.max()
        counted = size[size > peak * _NO_WEIGHT ** (2 / power)] / peak
        return float(peak * ((counted**power).sum() / len(size)) ** (1 / power))


class MaskedError:
    """The error of `masked`, or of any shortening of it, on a grid. The first `fixed` filters do not move."""

    def __init__(self, masked: MaskedFilter, density: int, fixed: int = 0) -> None:
        self.masked, self.fixed = masked, fixed
        bounds = masked.target.bounds_for(masked.length, density)
        # The error is zero between `bottom` and `top`, and 1 on a bound.
        room = np.maximum((bounds.high - bounds.low) / 2, bounds.scale / 1000)
        self.unit = np.minimum(bounds.scale, room)
        self.tolerance, self.damping = float(np.median(self.unit)), _CUT_DAMPING
        middle = (bounds.high + bounds.low) / 2
        self.top, self.bottom = middle + (room - self.unit), middle - (room - self.unit)
        self.antisymmetric = [is_antisymmetric(taps) for taps in masked.taps]
        self.bases = [
            np.asfortranarray(basis(bounds.f * spacing, len(taps), antisymmetric))
            for taps, spacing, antisymmetric in zip(masked.taps, masked.spacings, self.antisymmetric)
        ]
        self.start = [taps[: terms(len(taps), anti)] for taps, anti in zip(masked.taps, self.antisymmetric)]

    def filter(self, halves: list[Array]) -> MaskedFilter:
        taps = (
            unfold(half, len(old) - 2 * (len(first) - len(half)), antisymmetric)
            for half, first, old, antisymmetric in zip(
                halves, self.start, self.masked.taps, self.antisymmetric
            )
        )
        return replace(self.masked, taps=tuple(taps))

    def point(self, halves: list[Array], curves: list[Array] | None = None) -> Iterate:
        curves = curves or self._curves(halves)
        whole = combined(curves)
        return Iterate(
            halves, curves, (whole - np.minimum(np.maximum(whole, self.bottom), self.top)) / self.unit
        )

    def minimax(self, halves: list[Array], powers: Sequence[int], limit: float = 0) -> Iterate:
        """The least peak error found from `halves`. It stops early if that is clearly within `limit`."""
        best = point = self.point(halves)
        for power in powers:
            point = self.descend(point, power, _STEPS)
            best = min(best, point, key=lambda each: each.peak)
            if best.peak < limit and power >= _LEAST_FINAL_POWER:
                break
        return best

    def descend(self, point: Iterate, power: int, steps: int, settled: float = _SETTLED) -> Iterate:
        """Levenberg-Marquardt steps on the sum of the error's `power`th powers."""
        before = point.mean(power)
        for _ in range(steps):
            path = self._path(point, power)
            reach, moved, after = self._line_search(path, power, before) if path else (0, None, before)
            self.damping *= _DAMPING_STEP ** (2 if moved is None else 1 if reach < 1 else -1)
            self.damping = min(max(self.damping, _DAMPING_RANGE[0]), _DAMPING_RANGE[1])
            point = moved or point
            if reach >= 1 and after > (1 - settled) * before:
                break
            before = after
        return point

    def cut(
        self, point: Iterate, power: int, tap_prices: Sequence[float], growth: float
    ) -> list[Array] | None:
        """Without the end taps that cost least for their price, until the error should grow by `growth`."""
        at, weight, slopes = self._linearised(point, power)
        inverse = np.linalg.inv(self._normal(slopes, _CUT_DAMPING))
        total = ((weight * point.error[at]) ** 2).sum()
        values = np.concatenate(point.halves)
        ends = np.cumsum([len(half) for half in point.halves])
        starts = np.r_[0, ends[:-1]]
        cuts = 0
        while able := [k for k in range(len(ends)) if ends[k] - starts[k] > 1 and tap_prices[k]]:
            losses = values[starts] ** 2 / np.abs(inverse[starts, starts]) * (power - 1) / (2 * total)
            k = min(able, key=lambda k: losses[k] / tap_prices[k])
            if (growth := growth - losses[k]) < 0 and cuts:
                break
            column = inverse[:, starts[k]] / inverse[starts[k], starts[k]]
            values = values - column * values[starts[k]]
            inverse -= np.outer(column, inverse[starts[k]])
            starts[k] += 1
            cuts += 1
        return [values[start:end] for start, end in zip(starts, ends)] if cuts else None

    def _curves(self, halves: list[Array]) -> list[Array]:
        return [matrix[:, -len(half) :] @ half for matrix, half in zip(self.bases, halves)]

    def _linearised(self, point: Iterate, power: int) -> tuple[Indices, Array, Array]:
        """The frequencies that count, their weights, and the weighted error's derivative by each free tap."""
        size = np.abs(point.error) / point.peak
        at = np.flatnonzero(size > _NO_WEIGHT ** (1 / (power - 2)))
        weight = size[at] ** (power / 2 - 1)
        gains = sensitivities([curve[at] for curve in point.curves])
        slopes = [
            matrix.T[-len(half) :].take(at, axis=1) * (gain * weight / self.unit[at])
            for matrix, half, gain in list(zip(self.bases, point.halves, gains))[self.fixed :]
        ]
        return at, weight, np.concatenate(slopes)

    def _normal(self, slopes: Array, damping: float) -> Array:
        normal = slopes @ slopes.T
        normal[np.diag_indices_from(normal)] += damping * self.tolerance * normal.trace() / len(normal)
        return np.asarray(normal)

    def _path(self, point: Iterate, power: int) -> Callable[[float], Iterate] | None:
        """From a multiple of the Newton step to the point that it reaches.

        The response has products of the filters, so a straight step soon leaves the valley of low error.
        The path bends to cancel that to second order (geodesic acceleration).
        """
        from scipy.linalg.lapack import dpotrf, dpotrs  # slow to import, and most searches never come here

        at, weight, slopes = self._linearised(point, power)
        factor, failed = dpotrf(self._normal(slopes, self.damping))
        if failed:
            return None
        sizes = [len(half) for half in point.halves]

        def cancelling(error: Array) -> list[Array]:
            taps = -dpotrs(factor, slopes @ (weight * error))[0]
            return np.split(np.r_[np.zeros(sum(sizes[: self.fixed])), taps], np.cumsum(sizes)[:-1])

        step = cancelling(point.error[at] / (power - 1))
        changes = self._curves(step)
        ahead, here, behind = (
            combined([curve[at] + way * change[at] for curve, change in zip(point.curves, changes)])
            for way in (1, 0, -1)
        )
        bend = cancelling(((ahead + behind) / 2 - here) / self.unit[at])
        bends = self._curves(bend)

        def along(t: float) -> Iterate:
            halves = [a + t * (b + t * c) for a, b, c in zip(point.halves, step, bend)]
            return self.point(halves, [a + t * (b + t * c) for a, b, c in zip(point.curves, changes, bends)])

        return along

    @staticmethod
    def _line_search(
        path: Callable[[float], Iterate], power: int, least: float
    ) -> tuple[float, Iterate | None, float]:
        """The reach, point and mean error: longer steps while they gain, or shorter until one does."""
        best: tuple[float, Iterate | None, float] = 0, None, least
        for reach in _LONGER:
            if (mean := (trial := path(reach)).mean(power)) >= best[2]:
                break
            best = reach, trial, mean
        for reach in () if best[1] else _SHORTER:
            if (mean := (trial := path(reach)).mean(power)) < least:
                return reach, trial, mean
        return best

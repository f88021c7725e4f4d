"""What each section of the library would do for an interpolator, without solving for any of them.

On any reference, the error that alternates with equal size is a lower bound on the best model's error (de la
Vallée Poussin), and it is a ratio of two weighted sums of the bounds at those few columns. So the reference
on which one exchange ended screens the whole library in a few array operations.
"""

import numpy as np

from ...approx.amplitude import Array, envelope
from ...approx.minimax import Indices
from .folding import TINY, Folding, ModelShape, Outcomes, RowCache, tilt

_FLOOR = 1e-9  # under a section's gain, so that it can divide
_PROBES = 4  # columns across the passband at which its images are looked at
_LOUDEST = 6  # rows of a column that are looked at: more rule out more sections, and take longer
_LOUDEST_AT_FIRST = 96  # the same while there are few sections, and all images are about as loud


class Screen:
    """Results are arrays of interpolators by the sections of the library."""

    def __init__(self, folding: Folding) -> None:
        self.folding = folding
        inside = np.flatnonzero(folding.passing)
        self.probes = inside[np.linspace(0, len(inside) - 1, _PROBES).astype(int)]
        self._points = RowCache(folding.f.size, len(folding.library), folding.dtype, self._library_gains)

    def _library_gains(self, points: Indices) -> Array:
        folding = self.folding
        return np.abs(folding.library.gains(folding.f.ravel()[points], folding.dtype)).T + _FLOOR

    def lower_bounds(self, gains: Array, model: ModelShape, reference: Indices) -> Outcomes:
        """Behind each of `gains` times each section. Each has its own row of `reference`."""
        folding, each = self.folding, np.arange(len(gains))[:, None]
        weights = self._weights(model, reference)
        signs = 1 - 2 * (np.arange(reference.shape[1]) % 2)

        # A column is held either by its live rows or by its images. The other bound is left out.
        live, images = self._split(gains, reference)
        by_live = folding.passing[reference] | (live.max(2) > images.max(2))
        order = np.argsort(by_live, axis=1, kind="stable")
        stop_part, live_part = order[:, : (~by_live).sum(1).max()], order[:, (~by_live).sum(1).min() :]
        probes = np.broadcast_to(self.probes, (len(gains), _PROBES))

        columns = reference[each, stop_part]
        loudest = self._loudest_image(gains, np.concatenate([probes, columns], axis=1))
        stop_weights = (weights * ~by_live)[each, stop_part].astype(folding.dtype)
        room = (stop_weights[:, None] @ (1 / loudest[:, _PROBES:]))[:, 0]

        columns = reference[each, live_part]
        low, high = self._band_limits(gains, np.concatenate([probes, columns], axis=1))
        live_weights, tolerance = (weights * by_live)[each, live_part], folding.tolerance[columns]
        passing = live_weights * folding.passing[columns] / 2
        capped = live_weights - 2 * passing
        signed = passing * signs[live_part]
        on_high = np.stack([signed, passing + capped * tolerance, capped * (1 - tolerance)], axis=1)
        sums = on_high.astype(folding.dtype) @ high[:, _PROBES:]
        sums[:, :2] += np.stack([signed, -passing], axis=1).astype(folding.dtype) @ low[:, _PROBES:]
        centres, units, slacks = sums.transpose(1, 0, 2)
        error = (np.abs(centres) - slacks) / (np.maximum(units, TINY) + room)

        low, high = low[:, :_PROBES], high[:, :_PROBES]
        conflict = ((low + high) * loudest[:, :_PROBES]).max(1) / 2
        if folding.live > 1:
            conflict = np.maximum(conflict, self._tilt(low, high))
        level = high / folding.high[0, self.probes, None]
        return Outcomes(error, conflict, np.log2(level.max(1) / level.min(1)))

    def image_power(self, gains: Array) -> Array:
        """The power of the passband's images over their limit, behind each of `gains` times each section."""
        folding = self.folding
        probes = np.broadcast_to(self.probes, (len(gains), _PROBES))
        power = self._split(gains, probes)[1].astype(float) ** 2
        shares = (power / (power.max((1, 2), keepdims=True) + TINY)).sum(0)
        rows = _largest(shares, _LOUDEST_AT_FIRST)
        slots = self._points.slots(rows * len(folding.u) + self.probes[:, None])
        power = np.take_along_axis(power, rows[None], 2).transpose(1, 0, 2)
        total = (power @ self._points.table[slots].astype(float) ** 2).transpose(1, 0, 2)
        low, high = self._band_limits(gains, probes)
        return np.asarray((total * high.astype(float) ** 2).mean(1) + self._tilt(low, high) ** 2)

    def _tilt(self, low: Array, high: Array) -> Array:
        tolerance = self.folding.tolerance[self.probes, None].astype(low.dtype)
        return np.asarray(tilt(low, high, tolerance).max(1))

    def _weights(self, model: ModelShape, reference: Indices) -> Array:
        """The barycentric weights: with alternating signs, they sum every model's amplitudes to zero."""
        u = self.folding.u[reference]
        x = np.sin(np.pi * u) ** 2
        apart = np.abs(x[:, :, None] - x[:, None]) + np.eye(x.shape[1])
        logs = -np.log(apart + TINY).sum(2) - np.log(envelope(u, *model) + TINY)
        return np.asarray(np.exp(logs - logs.max(1, keepdims=True)))

    def _split(self, gains: Array, columns: Indices) -> tuple[Array, Array]:
        """The gains in `columns`, with the rows last: those that may be high, and those of the images."""
        folding = self.folding
        images = gains[np.arange(len(gains))[:, None], :, columns]
        live = images[..., : folding.live] * folding.unstopped.T[columns]
        images[..., : folding.live] -= live
        return live, images

    def _loudest_image(self, gains: Array, columns: Indices) -> Array:
        """Interpolators by `columns` by sections: the largest gain of an image."""
        images = self._split(gains, columns)[1]
        rows = _largest(images, _LOUDEST)
        slots = self._points.slots(rows * len(self.folding.u) + columns[..., None])
        sizes = np.take_along_axis(images, rows, 2)[..., None]
        loudest = np.full((*columns.shape, len(self.folding.library)), TINY, self.folding.dtype)
        for k in range(rows.shape[2]):
            image = self._points.table[slots[..., k]]
            image *= sizes[:, :, k]
            np.maximum(loudest, image, out=loudest)
        return loudest

    def _band_limits(self, gains: Array, columns: Indices) -> tuple[Array, Array]:
        """Interpolators by `columns` by sections: the least and most amplitude that the live rows allow."""
        folding, live = self.folding, self._split(gains, columns)[0]
        slots = self._points.slots(np.arange(folding.live) * len(folding.u) + columns[..., None])
        if folding.live == 1:  # the two limits then differ by a factor
            high = (1 / (live + TINY)) / self._points.table[slots[..., 0]]
            ratio = folding.high_over_low[0, columns, None] + folding.unpassed[0, columns, None]
            return high * (1 / ratio), high
        gains = self._points.table[slots.transpose(2, 0, 1)] * live.transpose(2, 0, 1)[..., None]
        over_low = gains * folding.high_over_low[:, columns, None] + folding.unpassed[:, columns, None]
        return 1 / (over_low.min(0) + TINY), 1 / (gains.max(0) + TINY)


def _largest(values: Array, count: int) -> Indices:
    """Where the `count` largest are along the last axis."""
    if values.shape[-1] <= count:
        return np.broadcast_to(np.arange(values.shape[-1]), values.shape)
    return np.argpartition(values, -count, axis=-1)[..., -count:]

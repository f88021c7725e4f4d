"""How well the best model filter does behind an interpolator G: exactly for one G, or at least for many.

The L frequencies that the model filter sees as one make a column. G's gains in a column bound the model's
amplitude there, and a short exchange finds the best model. The reference on which that exchange ended also
bounds the error from below for every other G (de la Vallée Poussin), which sifts a whole library at once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...structure import Filter, span
from ..approx.amplitude import ALL_KINDS, Array, basis, stage_amplitude, terms
from ..approx.bounds import Bounds, fold, grid, images, within
from ..approx.minimax import Indices, exchange, leja_points, possible_kinds
from .sections import Library
from .spacing import Spacing

Model = tuple[int, bool]  # the model filter's length, and whether it is antisymmetric

_TINY = 1e-18
_LOUDEST = 8  # the images in a column that a sifting looks at
_TABLE = 6_000_000  # gains of library sections kept for another sifting


@dataclass(frozen=True)
class Outcome:
    """`error` is the model filter's, and `conflict` what no model can mend. Both may be 1 at most.

    `bits` is how far the interpolator's peak stands above its weakest in the passband.
    """

    error: float
    conflict: float
    bits: float
    reference: Indices
    signs: Array

    @property
    def worst(self) -> float:
        return max(self.error, self.conflict)


class Folding:
    """The columns of one layout, behind the `fixed` stages. A gain is an array of L rows by the columns."""

    def __init__(self, layout: Spacing, library: Library, fixed: Sequence[Filter] = ()) -> None:
        target, L = layout.target, layout.L
        self.dp, self.library = target.dp, library
        self.cap = 2.0 if target.inverted else 1.0
        length = max(round(1.2 * layout.length), sum(span(stage) for stage in fixed) // L) + 4
        self.u = grid(length, fold(target.edges, L), 8 if length * L < 5000 else 4)
        self.f = images(self.u, L)
        passed, stopped = within(self.f, target.passbands), within(self.f, target.stopbands)
        self.weight = stopped / target.ds
        self.live = np.flatnonzero(~stopped.all(1))
        self.open, self.closed = ~stopped[self.live] * 1.0, np.where(passed[self.live], 0, 1 / _TINY)
        self.passing = np.asarray(passed.any(0))
        inside = np.flatnonzero(self.passing)
        self.probes = inside[np.linspace(0, len(inside) - 1, 4).astype(int)]
        wanted = np.asarray(self.passing, float)
        self.kinds = possible_kinds(Bounds(self.u, wanted, wanted, wanted), ALL_KINDS)
        self.fixed = np.ones(self.f.shape)
        for stage in fixed:
            self.fixed *= self.gain(stage)
        self.dtype: type[np.floating] = np.float32 if target.dp > 1e-4 else np.float64
        self._table = np.empty((min(self.f.size, max(_TABLE // len(library), 1)), len(library)), self.dtype)
        self._slots, self._filled = np.full(self.f.size, -1, np.int32), 0
        self._bases: dict[Model, Array] = {}

    def gain(self, stage: Filter) -> Array:
        gain = np.abs(stage_amplitude(stage, self.f))
        return np.asarray(gain / gain.max())

    def solve(self, gain: Array, model: Model, start: Indices | None) -> Outcome:
        """The best `model` behind `gain`, from the reference `start`."""
        top, bottom, unit, conflict, least = self._bounds(gain[self.live], (gain * self.weight).max(0))
        if model not in self._bases:
            if len(self._bases) > 6:
                self._bases.clear()
            self._bases[model] = basis(self.u, *model)
        matrix = self._bases[model]
        if start is None:
            start = leja_points(
                self.u, self._envelope(model, self.u) / (unit + top - bottom), terms(*model) + 1
            )

        def settled(bound: float, error: float) -> bool:
            return error - bound < (0.005 if bound < 1.3 else 0.05) * error

        found = exchange(matrix.__getitem__, matrix.__matmul__, top, bottom, unit, start, settled, 25)
        bits = math.log2(gain.max() / least)
        return Outcome(min(max(found.error, 0.05), 1e30), float(conflict), bits, found.reference, found.signs)

    def sift(
        self, gain: Array, model: Model, near: Outcome, among: Indices | None
    ) -> tuple[Array, Array, Array]:
        """Lower bounds on the error, conflict and bits behind `gain` times each section of the library."""
        at = near.reference
        columns = np.concatenate([at, self.probes])
        live, stop = self._columns(gain, columns, among)
        top, bottom, unit, conflict, least = self._bounds(live, stop, columns)
        x = np.sin(np.pi * self.u[at]) ** 2
        apart = np.abs(x[:, None] - x) + np.eye(len(at))
        logs = -np.log(apart + 1e-300).sum(1) - np.log(self._envelope(model, self.u[at]) + 1e-300)
        duals, above, count = np.exp(logs - logs.max()), near.signs > 0, len(at)
        error = ((duals * ~above) @ bottom[:count] - (duals * above) @ top[:count]) / (duals @ unit[:count])
        peak = np.maximum(live.max((0, 1)), stop.max(0) / self.weight.max())
        return np.maximum(error, 0.05), conflict, np.log2(peak / least)

    def leaks(self, gain: Array) -> tuple[Array, Array]:
        """Behind `gain` times each section: the images' power over their limit, and the conflict."""
        columns = self.probes
        weighted = gain[:, columns] * self.weight[:, columns]
        rows = _loudest(weighted, 6 * _LOUDEST)
        live, stop = self._columns(gain, columns, None)
        images = self._rows(rows, columns, None) * np.take_along_axis(weighted, rows, 0)[..., None]
        ratio = images / (live + self.closed[:, columns, None] + _TINY).min(0)
        conflict = self._bounds(live, stop, columns)[3]
        return (ratio**2).sum(0).mean(0) + conflict**2, conflict

    def _columns(self, gain: Array, columns: Indices, among: Indices | None) -> tuple[Array, Array]:
        """For each section, the gains of the live rows and the loudest stopband gain over its limit."""
        scaled = gain[:, columns] / gain[self.live].max()
        weighted = scaled * self.weight[:, columns]
        rows = _loudest(weighted, _LOUDEST)
        stop = self._rows(rows, columns, among)
        stop *= np.take_along_axis(weighted, rows, 0).astype(self.dtype)[..., None]
        live = self._rows(self.live[:, None], columns, among)
        live *= scaled[self.live].astype(self.dtype)[..., None]
        return live, stop.max(0)

    def _rows(self, rows: Indices, columns: Indices, among: Indices | None) -> Array:
        points = rows * len(self.u) + columns
        if points.size > len(self._table):
            found = np.abs(self.library.gains(self.f.ravel()[points.ravel()], self.dtype))
            return found.reshape(*points.shape, -1)[..., slice(None) if among is None else among]
        slots = self._slots[points]
        if slots.min() < 0:
            new = np.unique(points[slots < 0])
            if self._filled + len(new) > len(self._table):
                self._slots[:], self._filled, new = -1, 0, np.unique(points)
            filled = slice(self._filled, self._filled + len(new))
            self._table[filled] = np.abs(self.library.gains(self.f.ravel()[new], self.dtype))
            self._slots[new], self._filled = np.arange(filled.start, filled.stop), filled.stop
            slots = self._slots[points]
        return self._table[slots] if among is None else self._table[slots[..., None], among]

    def _bounds(
        self, live: Array, stop: Array, columns: Indices | None = None
    ) -> tuple[Array, Array, Array, Array, Array]:
        """The exchange's top, bottom and unit, then the conflict and the least gain in the passband.

        With `columns`, the arrays have one more axis: the sections.
        """
        dp, opened, closed, passing = self.dp, self.open, self.closed, self.passing
        if columns is not None:
            opened, closed = (each[:, columns, None].astype(live.dtype) for each in (opened, closed))
            passing = passing[columns]
        ceiling = 1 / (stop + _TINY)
        most = 1 / ((live * opened).max(0) + _TINY)
        capped = (self.cap + dp) * most < ceiling
        top = self.cap * most * capped
        bottom, unit = -top, np.where(capped, dp * most, ceiling)

        most, ceiling = most[passing], ceiling[passing]
        weakest = (live[:, passing] + closed[:, passing]).min(0) + _TINY
        high, low = np.minimum((1 + dp) * most, np.maximum(ceiling, most)), (1 - dp) / weakest
        top[passing] = bottom[passing] = (high + low) / 2
        unit[passing] = np.maximum((high - low) / 2, 0.1 * dp * most)
        tilt = (1 / (weakest * most) - 1) / (1.8 * dp)
        return top, bottom, unit, np.maximum(most / ceiling, tilt).max(0), weakest.min(0)

    @staticmethod
    def _envelope(model: Model, u: Array) -> Array:
        length, antisymmetric = model
        turns = np.pi * u * (2 * antisymmetric if length % 2 else 1)
        return np.asarray(np.abs(np.sin(turns) if antisymmetric else np.cos(turns)))


def _loudest(weighted: Array, count: int) -> Indices:
    """The rows of the `count` largest in each column."""
    if len(weighted) <= count:
        return np.broadcast_to(np.arange(len(weighted))[:, None], weighted.shape)
    return np.argpartition(weighted, -count, axis=0)[-count:]

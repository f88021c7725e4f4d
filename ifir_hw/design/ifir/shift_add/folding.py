"""How well the best model filter does behind an interpolator, for many interpolators at once.

The L frequencies that the model filter sees as one make a column, with a row for each of the L cells. The
interpolator's gains in a column bound the model's amplitude there, and an exchange finds the best model.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....structure import Filter, span
from ...approx import minimax
from ...approx.amplitude import ALL_KINDS, Array, basis, envelope, stage_amplitude, terms
from ...approx.bounds import Bounds, fold, grid, images, within
from ...approx.minimax import Indices
from ..spacing import ImageLayout
from .exchange import Corridors, exchange, precision_bits
from .sections import Library

Picks = tuple[int, ...]  # indices into the library, rising. Index 0, no section, is left out.

MOST_SECTIONS = 40
TINY = 1e-18  # stands for a gain of zero, so that it can divide
_GRID_MARGIN = 1.2  # the grid suits a model this much longer than its estimate
_DENSITY, _COARSE_DENSITY = 8, 4  # points to a ripple; the second from `_COARSE_SPAN` samples of span up
_COARSE_SPAN = 5000
_SINGLE_PRECISION = 1e-4  # the least deviation that 32-bit gains can resolve
_KEPT_GAINS = 8_000_000
_LEAST_ROOM = 0.1  # of a passband's tolerance: a tilt may use the rest before it counts as a conflict
_START_PRECISION, _START_STEPS = 0.05, 25  # of the exchange that finds a model length's first reference


def as_picks(indices: Iterable[int]) -> Picks:
    return tuple(sorted(filter(None, indices)))


class ModelShape(NamedTuple):
    """What the search fixes of the model filter."""

    length: int
    antisymmetric: bool


class Outcomes(NamedTuple):
    """For each interpolator: the model's `error`, and the `conflict` that no model can mend.

    Both may be 1 at most. `bits` is how far the interpolator's peak stands above its weakest in the passband.
    """

    error: Array
    conflict: Array
    bits: Array


class RowCache:
    """Rows of a table that are worked out when they are first asked for, and dropped when it is full."""

    def __init__(self, rows: int, width: int, dtype: type, work_out: Callable[[Indices], Array]) -> None:
        self.table: Array = np.empty((min(rows, 1 + _KEPT_GAINS // width), width), dtype)
        self._work_out = work_out
        self._slots, self._filled = np.full(rows, -1, np.intp), 0

    def slots(self, rows: Indices) -> Indices:
        """Where `rows` are in `table`, until the next call."""
        slots = self._slots[rows]
        if slots.min() >= 0:
            return slots
        new = np.unique(rows[slots < 0])
        if self._filled + len(new) > len(self.table):
            self._slots[:], self._filled, new = -1, 0, np.unique(rows)
            if len(new) > len(self.table):
                self.table = np.empty((len(new), self.table.shape[1]), self.table.dtype)
        filled = slice(self._filled, self._filled + len(new))
        self.table[filled] = self._work_out(new)
        self._slots[new], self._filled = np.arange(filled.start, filled.stop), filled.stop
        return self._slots[rows]


class Folding:
    """The columns of one layout, behind the `fixed` stages.

    An interpolator is held as its gains: an array of rows by columns, with its magnitude at each frequency
    over the most that the whole filter may have there. The first `live` rows are the cells that hold the
    band. In the others, the images only have to stay low.
    """

    def __init__(self, layout: ImageLayout, library: Library, fixed: Sequence[Filter] = ()) -> None:
        target, L, cells = layout.target, layout.L, layout.cells(layout.L)
        self.library, self.live, self.stop_limit = library, len(cells), target.ds
        self.dtype: Any = np.float32 if target.dp > _SINGLE_PRECISION else np.float64

        length = max(round(_GRID_MARGIN * layout.length), sum(map(span, fixed)) // L) + 4
        u = grid(length, fold(target.edges, L), _DENSITY if length * L < _COARSE_SPAN else _COARSE_DENSITY)
        f = images(u, L)[[*cells, *range(cells.start), *range(cells.stop, L)]]
        low, high, scale = target.limits(f)
        passed = within(f[: self.live], target.passbands)
        usable = ~(passed & (low[: self.live] <= 0)).any(0)  # a differentiator asks for no gain at 0
        self.u, self.f = u[usable], np.ascontiguousarray(f[:, usable])
        passed, (low, high, scale) = passed[:, usable], (each[:, usable] for each in (low, high, scale))

        self.fixed: Array = (1 / high).astype(self.dtype, order="C")
        for stage in fixed:
            gain = np.abs(stage_amplitude(stage, self.f))
            self.fixed *= gain / gain.max()

        # Factors of 0 and 1 stand in for masks on the live rows, as multiplying is the faster.
        low, high, scale = (each[: self.live] for each in (low, high, scale))
        stopped = within(self.f[: self.live], target.stopbands)
        self.stopped: Array = stopped.astype(self.dtype)
        self.unstopped = 1 - self.stopped
        self.high: Array = high.astype(self.dtype)
        self.high_over_low: Array = np.where(passed, high / low, 0).astype(self.dtype)
        self.unpassed: Array = np.where(passed, 0, 1 / TINY).astype(self.dtype)
        self.passing = np.asarray(passed.any(0))
        self.tolerance = np.where(stopped, 1, scale / high).min(0)

        wanted = self.passing.astype(float)
        self.kinds = minimax.possible_kinds(Bounds(self.u, wanted, wanted, wanted), ALL_KINDS)
        self._sections = RowCache(len(library), self.f.size, self.dtype, self._section_gains)
        self._bases: dict[ModelShape, Array] = {}

    def _section_gains(self, indices: Indices) -> Array:
        return np.abs(self.library.gains(self.f.ravel(), self.dtype, indices))

    def gains(self, choices: Sequence[Picks]) -> Array:
        """The gains of each of `choices`, scaled to about 1 in the band."""
        most = max(1, *map(len, choices))
        slots = self._sections.slots(np.array([picks + (0,) * (most - len(picks)) for picks in choices]))
        gains = self._sections.table[slots[:, 0]] * self.fixed.ravel()
        for column in slots.T[1:]:
            gains *= self._sections.table[column]
        gains = gains.reshape(-1, *self.f.shape)
        gains /= (gains[:, : self.live] * self.unstopped).max((1, 2), keepdims=True) + TINY**2
        return np.asarray(gains)

    def times_sections(self, gains: Array, indices: Indices) -> Array:
        """Each of `gains` with one more section. They are changed in place."""
        slots = self._sections.slots(indices)
        gains *= self._sections.table[slots].reshape(gains.shape)
        return gains

    def solve(
        self, gains: Array, model: ModelShape, start: Indices, hopeless: Array
    ) -> tuple[Outcomes, Indices, Callable[[], Array]]:
        """The best `model` behind each of `gains`, from its reference in `start`.

        Also gives the new references, and a function for the models' `precision_bits`.
        """
        (corridors, conflict, bits), matrix = self._corridors(gains), self._basis(model)
        errors, references = exchange(matrix, corridors, start, hopeless * (conflict < hopeless))
        return (
            Outcomes(errors, conflict, bits),
            references,
            partial(precision_bits, matrix, corridors, references),
        )

    def first_reference(self, picks: Picks, model: ModelShape) -> Indices:
        """The reference of the best `model` behind `picks`, found from nothing."""
        centre, slack, unit = (each[0] for each in self._corridors(self.gains([picks]))[0])
        matrix = self._basis(model)
        start = minimax.leja_points(self.u, envelope(self.u, *model) / (unit + 2 * slack), terms(*model) + 1)

        def settled(bound: float, error: float) -> bool:
            return error - bound < _START_PRECISION * error

        top, bottom = centre + slack, centre - slack
        return minimax.exchange(
            matrix.__getitem__, matrix.__matmul__, top, bottom, unit, start, settled, _START_STEPS
        ).reference

    def _basis(self, model: ModelShape) -> Array:
        if model not in self._bases:
            if len(self._bases) * len(self.u) * model.length > _KEPT_GAINS:
                self._bases.clear()
            self._bases[model] = basis(self.u, *model)
        return self._bases[model]

    def _corridors(self, gains: Array) -> tuple[Corridors, Array, Array]:
        """What each of `gains` leaves the model's amplitude, then its conflict and its bits."""
        live, far = gains[:, : self.live], gains[:, self.live :].max(1, initial=TINY)
        stop_high = 1 / np.maximum(far, (live * self.stopped).max(1)).astype(float)
        high = 1 / ((live * self.unstopped).max(1).astype(float) + TINY)

        # In a transition the amplitude may swing up to the ceiling, if no image is the tighter bound.
        capped = high < stop_high
        unit = np.where(capped, self.tolerance * high, stop_high)
        slack, centre = (high - unit) * capped, np.zeros(high.shape)

        passing = self.passing
        band, tolerance = live[..., passing], self.tolerance[passing]
        low = 1 / ((band * self.high_over_low[:, passing] + self.unpassed[:, passing]).min(1) + TINY)
        high, stop_high = high[:, passing], stop_high[:, passing]
        middle = (high + low) / 2
        conflict = np.maximum(middle / stop_high, tilt(low, high, tolerance)).max(1)
        high = np.minimum(high, np.maximum(stop_high, middle))
        centre[:, passing], slack[:, passing] = (high + low) / 2, 0
        unit[:, passing] = np.maximum((high - low) / 2, _LEAST_ROOM * tolerance * high)

        peak = np.maximum((live * self.high).max((1, 2)), far.max(1) * self.stop_limit)
        weakest = (band * self.high[:, passing] + self.unpassed[:, passing]).min((1, 2))
        return Corridors(centre, slack, unit), conflict, np.log2(peak / (weakest + TINY))


def tilt(low: Array, high: Array, tolerance: Array) -> Array:
    """How far two passed frequencies of one column differ in gain: 0 if not at all, and 1 at the limit."""
    return np.asarray(((low - high) / (tolerance * high) + 2) / (2 - 2 * _LEAST_ROOM))

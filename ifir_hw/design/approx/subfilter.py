"""One designed subfilter, from the bounds on its amplitude to its integer taps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...structure import Fir
from .amplitude import ALL_KINDS, Array, Kind, amplitude, is_antisymmetric
from .bounds import Bounds, grid
from .minimax import LIMIT, MAX_TAPS, Fit, minimax, possible_kinds, shortest
from .minimum_phase import shortest_minimum_phase
from .quantise import quantise
from .target import Target

_ATTEMPTS = 5  # at rounding, each with more room than the last: more taps, or at minimum phase a lower limit
_LENGTH_STEP = 1 / 64  # of the taps: what each later attempt adds, beyond two taps
_LIMIT_STEP = 0.15
_MAGNITUDE_POINTS = (2, 8)  # a magnitude is checked as if of so many times the taps, at first and later
_REFINEMENTS = 6  # of the mask, each with points on the peaks of the last design
_BEYOND_REPAIR = 1.1  # an error at which that is not worth it
_NEGLIGIBLE_SHARE, _NEGLIGIBLE_RISE = 0.1, 1e-4  # of the margin, for all new peaks; and of one peak


@dataclass
class Subfilter:
    """A filter whose amplitude at `u` has to keep inside `bounds(u)`, which jump at `edges`.

    `detail` is the length of a filter that ripples as fast as the bounds do. They bend at `corners`.
    """

    bounds: Callable[[Array], Bounds]
    edges: Sequence[float]
    kinds: Sequence[Kind] = ALL_KINDS
    minimum_phase: bool = False
    detail: float = 0
    corners: Sequence[float] = ()
    _masks: dict[int, Bounds] = field(default_factory=dict)
    _latest: Fit | None = None  # the next design of its length starts from it

    @classmethod
    def of(cls, target: Target) -> "Subfilter":
        """The direct form: one filter that meets `target` alone, with the symmetry and sign that it asks."""

        def bounds(f: Array) -> Bounds:
            return target.bounds(f) if target.sign > 0 else target.bounds(f).negated()

        return cls(bounds, target.edges, target.kinds, target.phase == "minimum", corners=target.corners)

    def mask(self, length: int) -> Bounds:
        """The bounds on a grid for `length` taps. Lengths within a quarter of each other share one."""
        size = 8
        while size < length + self.detail:
            size += size // 4
        if size not in self._masks:
            self._masks[size] = self.bounds(grid(size, self.edges, corners=self.corners))
        return self._masks[size]

    def possible_kinds(self, length: int) -> list[Kind]:
        return possible_kinds(self.mask(length), self.kinds)

    def shortest(self, estimate: int, limit: float = LIMIT, longest: int | None = None) -> Fit | None:
        if self.minimum_phase:
            return shortest_minimum_phase(self.mask, estimate, limit, longest)
        self._latest = shortest(self.mask, estimate, self.kinds, limit, longest)
        return self._latest

    def best(self, length: int, antisymmetric: bool, mask: Bounds | None = None) -> Fit:
        """The best taps of one length, on its own grid or on `mask`."""
        self._latest = minimax(mask or self.mask(length), length, antisymmetric, near=self._latest)
        return self._latest

    def integers(self, taps: Array, accept: Callable[[Fir], bool] | None = None) -> Fir | None:
        """The best integers near `taps` that `accept` takes. Failing those, a slightly longer filter's."""
        length, antisymmetric = len(taps), is_antisymmetric(taps)
        for attempt in range(_ATTEMPTS):
            if self.minimum_phase:
                fit = self.shortest(length, 1 - _LIMIT_STEP * attempt) if attempt else Fit(taps, 0)
                if fit is None:
                    break
                taps, mask = fit.taps, self.mask(_MAGNITUDE_POINTS[attempt > 0] * length)
            else:
                extra = 2 * attempt * (1 + int(max(attempt - 1, 0) * length * _LENGTH_STEP))
                if length + extra > MAX_TAPS:
                    break
                taps, mask = self.exact(length + extra, antisymmetric, None if attempt else taps)
            if fir := quantise(taps, mask, accept=accept):
                return fir
        return None

    def exact(self, length: int, antisymmetric: bool, taps: Array | None = None) -> tuple[Array, Bounds]:
        """The best taps, and a mask that has a point on top of each of their peaks.

        That matters most in a wide transition, where a swing of full height has to stop within the ripple.
        """
        mask = self.mask(length)
        taps = self.best(length, antisymmetric).taps if taps is None else taps
        for _ in range(_REFINEMENTS):
            values = amplitude(taps, mask.f)
            error, peaks = mask.error(values), _peaks(mask, values)
            if error > _BEYOND_REPAIR or not len(peaks):
                break
            mask = mask.merged(self.bounds(peaks))
            if mask.error(amplitude(taps, mask.f)) < error + _NEGLIGIBLE_SHARE * max(1 - error, 0):
                break
            taps = self.best(length, antisymmetric, mask).taps
        return taps, mask


def _peaks(mask: Bounds, values: Array) -> Array:
    """Where `values` come nearest to the bounds, by a parabola through each three points around a peak."""
    errors = mask.errors(values)
    at = 1 + np.flatnonzero((errors[1:-1] > errors[:-2]) & (errors[1:-1] >= errors[2:]))
    before, after = mask.f[at] - mask.f[at - 1], mask.f[at + 1] - mask.f[at]
    rise, fall = (errors[at] - errors[at - 1]) / before, (errors[at] - errors[at + 1]) / after
    offset = rise / (rise + fall) * (before + after) / 2 - before / 2
    gain = (rise + fall) / (before + after) * offset**2
    return np.asarray((mask.f[at] + offset)[(gain > _NEGLIGIBLE_RISE) & (errors[at] + gain > 0)])

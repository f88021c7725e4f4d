"""The shortest filter within bounds that has given zeros exactly, also once its taps are integers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...structure import Fir
from ..approx.amplitude import EVEN, ODD, Array, Kind, amplitude
from ..approx.bounds import Bounds
from ..approx.subfilter import Subfilter

Limits = tuple[Array, Array, Array]  # the lowest and highest amplitude, and the unit of error


@dataclass
class Fitting:
    """Taps `base` + `factor` * q, centred on each other, whose amplitude keeps within `limits`.

    Only q is designed and rounded. With `mirror`, the design is made at 1/2 - f and every other tap of
    the result is negated, so that a band at half the rate gets what one at zero gets.
    """

    limits: Callable[[Array], Limits]
    edges: Sequence[float]
    estimate: float
    kinds: Sequence[Kind] = (ODD, EVEN)
    factor: tuple[int, ...] = (1,)
    base: Fir | None = None
    mirror: bool = False
    minimum_phase: bool = False
    detail: float = 0  # the length of a filter that ripples as fast as the limits do
    corners: Sequence[float] = ()  # where the limits bend
    share: float = 0.98  # of the allowed error, for the real taps

    def design(self) -> Fir | None:
        """The shortest filter, in integers."""
        q = self.solve()
        return None if q is None else self.round(q)

    def solve(self) -> Array | None:
        """The real taps of the shortest q."""
        fit = self._free.shortest(max(1, round(self.estimate) - len(self.factor) + 1), self.share)
        return None if fit is None else fit.taps

    def length(self, q: Array) -> int:
        return len(q) + len(self.factor) - 1

    def round(self, q: Array, accept: Callable[[Fir], bool] | None = None) -> Fir | None:
        """The whole filter in integers, if there is one near `q` that `accept` takes."""
        fir = self._free.integers(q, None if accept is None else lambda fir: accept(self._whole(fir)))
        return None if fir is None else self._whole(fir)

    def seen(self, frequencies: Sequence[float]) -> list[float]:
        """Where the design, which may be mirrored, sees `frequencies`."""
        return [0.5 - f if self.mirror else f for f in frequencies]

    @cached_property
    def _free(self) -> Subfilter:
        edges, corners = self.seen(self.edges), self.seen(self.corners)
        detail = self.detail + len(self.factor)
        return Subfilter(self._bounds, edges, self.kinds, self.minimum_phase, detail, corners)

    def _bounds(self, f: Array) -> Bounds:
        """The limits on q."""
        low, high, scale = self.limits(0.5 - f if self.mirror else f)
        if self.base is not None:
            given = amplitude(self.base.taps, f) * 2.0**-self.base.shift
            low, high = low - given, high - given
        gain = amplitude(self.factor, f)
        gain = np.abs(gain) if self.minimum_phase else gain
        steered = np.abs(gain) > 1e-9
        f, low, high, scale, gain = (values[steered] for values in (f, low, high, scale, gain))
        low, high = np.where(gain > 0, low, high) / gain, np.where(gain > 0, high, low) / gain
        return Bounds(f, low, high, scale / np.abs(gain))

    def _whole(self, q: Fir) -> Fir:
        taps, shift = np.convolve(np.array(q.taps, object), np.array(self.factor, object)), q.shift
        if self.base is not None:
            shift = max(shift, self.base.shift)
            taps = taps << (shift - q.shift)
            start = (len(taps) - len(self.base.taps)) // 2
            taps[start : len(taps) - start] += np.array(self.base.taps, object) << (shift - self.base.shift)
        return Fir(alternate(taps.tolist()) if self.mirror else tuple(taps.tolist()), shift)


def alternate(taps: Sequence[int]) -> tuple[int, ...]:
    """The taps of H(-z)."""
    return tuple(-tap if k % 2 else tap for k, tap in enumerate(taps))

"""The one band that a multirate filter keeps, and the rates that can carry it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...spec import Spec
from ..approx.amplitude import ODD, Array, amplitude
from ..approx.bounds import fold
from ..approx.minimax import shortest
from ..approx.target import Target

_FUZZ = 1e-9
_MARGIN = 0.96  # of a stage's limit, so that the model filter keeps all its freedom in the passband


@dataclass(frozen=True)
class KeptBand:
    """A target and its first passband. Frequencies and periods are counted at the faster rate.

    A rate carries the band if the band lies within one of its Nyquist zones. That holds for lowpass,
    highpass and bandpass alike, so nothing after this tells them apart.
    """

    spec: Spec
    target: Target

    @property
    def change(self) -> int:
        """The factor between the input and output rates: 1 if the rate is lowered and raised again."""
        return self.spec.decimate * self.spec.interpolate

    @property
    def one_stage(self) -> bool:
        """Whether one filter at the faster rate must do it all: so asked, or there are two passbands."""
        return self.spec.structure == "direct" or self.spec.L == 1 or len(self.target.passbands) > 1

    @property
    def passband(self) -> tuple[float, float]:
        return self.target.passbands[0]

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The passband with its transition bands."""
        first, last = self.passband
        low = max([0.0, *(end for _, end in self.target.stopbands if end <= first)])
        return low, min([0.5, *(start for start, _ in self.target.stopbands if start >= last)])

    @property
    def centre(self) -> float:
        return sum(self.passband) / 2

    @property
    def holds_dc(self) -> bool:
        """Whether a constant input, or its mirror image at half the rate, is passed."""
        return self.passband[0] == 0 or self.passband[1] == 0.5

    @property
    def longest_period(self) -> int:
        low, high = self.extent
        return int(0.5 / (high - low) + _FUZZ)

    def fits(self, period: int) -> bool:
        """Whether the rate of one sample in `period` carries the band, transition bands included."""
        low, high = self.extent
        return math.floor(2 * period * low + _FUZZ) + 1 >= 2 * period * high - _FUZZ

    def unfold(self, x: Array, period: int) -> Array:
        """The frequency in the passband's Nyquist zone that appears at `x` at the rate of `period`."""
        zone = math.floor(2 * period * self.centre)
        return (zone / 2 + (0.5 - x if zone % 2 else x)) / period

    def mirrored(self, period: int) -> bool:
        """Whether the band lies nearer to half the rate of `period` than to zero."""
        return bool(fold([self.centre], period)[0] > 0.25)

    def level(self, f: Array) -> Array:
        """About the gain that the finished filter will have at `f`, and 0 in the stopbands."""
        (low, high), (first, last) = self.extent, self.passband
        depth = np.maximum((first - f) / max(first - low, 1e-300), (f - last) / max(high - last, 1e-300))
        shape = self._prototype[0]
        inside = (f >= low - 1e-13) & (f <= high + 1e-13)
        return np.asarray(inside * np.interp(depth, np.linspace(0, 1, len(shape)), shape))

    def rejection(self, f: Array, twice: bool) -> Array:
        """The most that a stage may pass of what folds onto `f`, against what it passes of `f` itself.

        Where the model filter attenuates, the stage need not. A stage that is used `twice`, on the way
        down and on the way up, passes an image both times or becomes an alias.
        """
        level = np.maximum(self.level(f), 1e-30)
        stopband = self.target.ds / level
        return _MARGIN * np.minimum(self.spec.ds / level, np.sqrt(stopband) if twice else stopband)

    def taps(self, period: int) -> float:
        """About the length of a filter that makes the transition band at the rate of `period`."""
        return self._prototype[1] / (self.target.width * period) + 1

    @cached_property
    def samples(self) -> Array:
        """A few frequencies across the band, for estimates."""
        (low, high), (first, last) = self.extent, self.passband
        return np.unique(np.r_[np.linspace(low, first, 12), np.linspace(last, high, 12)])

    @cached_property
    def _prototype(self) -> tuple[Array, float]:
        """A short filter like the target: its gain across the transition, and its order times that width."""
        first, last = self.passband
        width = 0.05
        edge = width * min(3, max(0.02, (last - first) / (1 if self.holds_dc else 2) / self.target.width))
        target = Target.flat(((0, edge),), ((edge + width, 0.5),), self.target.dp, self.target.ds)
        fit = shortest(target.bounds_for, target.length(), [ODD])
        top, across = 1 + target.dp, np.linspace(0, 1, 65)
        if fit is None:
            return top * (1 - across) + target.ds * across, target.length() * width
        shape = np.clip(amplitude(fit.taps, edge + width * across), target.ds, top)
        shape[0] = top
        return shape, (len(fit.taps) - 1) * width

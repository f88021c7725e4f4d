"""The band that a multirate filter keeps, the rates that can carry it, and what may fold onto it."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...spec import Spec
from ...spec.wanted import Interval
from ..approx.amplitude import ODD, Array, amplitude
from ..approx.bounds import fold, within
from ..approx.minimax import shortest
from ..approx.target import Target

# Where a stage stands. In a filter that lowers its rate and raises it again, that is on the way "down", on
# the way "up", or on "both". Any other stage is passed "once".
Way = Literal["once", "down", "up", "both"]

_FUZZ = 1e-9
_MARGIN = 0.96  # of a stage's limit, so that the model filter keeps all its freedom in the passband
_SAMPLES = 12  # across each transition band, for estimates
_PROTOTYPE_WIDTH = 0.05  # the transition of the short filter whose shape stands for the model filter's
_PROTOTYPE_EDGES = (0.02, 3)  # the range of its passband edge, in transition widths


@dataclass(frozen=True)
class KeptBand:
    """A target, and the band from its first passband to its last. Periods count samples at the filter's rate.

    A rate carries the band if the band lies within one of its Nyquist zones. That holds for lowpass,
    highpass and bandpass alike, so nothing after this tells them apart.

    In a rate change, the model filter is at the output if `decimating`, and otherwise at the input.
    """

    spec: Spec
    target: Target
    decimating: bool = True

    @property
    def round_trip(self) -> bool:
        """Whether the rate is lowered and raised again."""
        return not self.spec.rate.changes

    @property
    def outer_period(self) -> int:
        """The sample period of the side at which the chain starts."""
        return self.spec.rate.up if self.decimating else self.spec.rate.down

    @property
    def inner_period(self) -> int:
        """In a rate change, the sample period of the model filter's side."""
        return self.spec.rate.down if self.decimating else self.spec.rate.up

    @property
    def one_stage(self) -> bool:
        """Whether one filter is asked to do it all."""
        return self.spec.structure == "direct" or self.spec.L == 1

    @cached_property
    def passband(self) -> Interval:
        return self.target.passbands[0][0], self.target.passbands[-1][1]

    @cached_property
    def extent(self) -> Interval:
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

    def fits(self, period: int, band: Interval | None = None) -> bool:
        """Whether the rate of one sample in `period` carries `band`: by default, the transitions too."""
        low, high = band or self.extent
        return math.floor(2 * period * low + _FUZZ) + 1 >= 2 * period * high - _FUZZ

    def zone(self, period: int) -> int:
        """The number of the Nyquist zone that holds the passband."""
        return math.floor(2 * period * self.centre)

    def unfold(self, x: Array, period: int) -> Array:
        """The frequency in the passband's Nyquist zone that appears at `x` at the rate of `period`."""
        zone = self.zone(period)
        return (zone / 2 + (0.5 - x if zone % 2 else x)) / period

    def mirrored(self, period: int) -> bool:
        """Whether the band lies nearer to half the rate of `period` than to zero."""
        return 0.25 < self.centre * period % 1 < 0.75

    def needs_odd_length(self, period: int, way: Way) -> bool:
        """Whether a stage at `period` would spoil the phase with an even length.

        A mirrored one would be antisymmetric, which turns the band by a quarter. At an odd period it would
        also delay by half a sample. A stage that is passed both ways makes up for itself.
        """
        upright = self.target.phase == "linear" or self.target.turn != 1
        turns, halves = upright and self.mirrored(period), self.target.whole_delay and period % 2 == 1
        return way != "both" and (turns or halves)

    @property
    def alias(self) -> float:
        """The most gain from any tone to another frequency, within the target."""
        return self.spec.wanted.alias / (self.target.outer_gain or 1)

    @property
    def spur(self) -> float:
        """The same from a tone in a passband of the spec."""
        return self.spec.wanted.spur / (self.target.outer_gain or 1)

    @property
    def outside_limit(self) -> float:
        """In a round trip, the most gain from a tone outside the band to another frequency."""
        return self.spur if self.target.inverted else self.alias

    def inside_limit(self, f: Array) -> Array:
        """The same from the tones `f`. The passbands of a complement are its target's stopbands."""
        passed = self.target.stopbands if self.target.inverted else self.target.passbands
        return np.where(within(f, passed), self.spur, self.alias)

    def image_limit(self, f: Array) -> Array:
        """In a rate change, the most gain at all that the chain folds onto `f`, which includes images."""
        rate = self.spec.rate
        if rate.up == 1 or self.spur >= self.target.ds:
            return np.full(f.shape, self.target.ds)
        return np.where(rate.fractional | self._is_image(f), self.spur, self.target.ds)

    def limits(self, f: Array) -> tuple[Array, Array, Array]:
        """Those of the target, and the limit on spurs wherever an interpolator has an image of a passband."""
        low, high, scale = self.target.limits(f)
        if self.spec.rate.up == 1 or self.spur >= self.alias:
            return low, high, scale
        ceiling = np.where(self._is_image(f) & ~within(f, self.target.passbands), self.spur, np.inf)
        return np.maximum(low, -ceiling), np.minimum(high, ceiling), np.minimum(scale, ceiling)

    def edges(self, period: int) -> list[float]:
        """Where `limits` jump, as the rate of `period` sees them."""
        edges, up = np.array(self.target.edges), self.spec.rate.up
        if self.spur < self.alias:
            edges = np.r_[
                edges, np.add.outer(np.arange(up // math.gcd(up, period)) / up, self.passband).ravel()
            ]
        return list(fold(edges, period))

    def _is_image(self, f: Array) -> NDArray[np.bool_]:
        up = self.spec.rate.up
        seen = [np.sort(fold(band, up)) + np.array([-_FUZZ, _FUZZ]) for band in self.target.passbands]
        return within(fold(f, up), [(low, high) for low, high in seen])

    def level(self, f: Array) -> Array:
        """About the most gain that the finished filter will have at `f`, and 0 in the outer stopbands."""
        (low, high), (first, last) = self.extent, self.passband
        depth = np.maximum((first - f) / max(first - low, 1e-300), (f - last) / max(high - last, 1e-300))
        shape = self._prototype[0] * self.target.highest
        return np.asarray(within(f, [self.extent]) * np.interp(depth, np.linspace(0, 1, len(shape)), shape))

    def rejection(self, f: Array, way: Way) -> Array:
        """The most that a stage may pass of what folds onto `f`, against what it passes of `f` itself.

        Where the model filter attenuates, the stage need not. In a round trip the way down keeps other tones
        out of the band, and the way up keeps the band's images in check. A stopband tone that returns to
        its own frequency meets both.
        """
        level = np.maximum(self.level(f), 1e-30)
        if way == "once":
            return _MARGIN * self.image_limit(f) / level
        down = self.outside_limit if way != "up" else np.inf
        up = self.inside_limit(f) if way != "down" else np.inf
        return np.asarray(_MARGIN * np.minimum(np.minimum(down, up) / level, np.sqrt(self.target.ds / level)))

    def taps(self, period: int) -> float:
        """About the length of a filter that makes the transition band at the rate of `period`."""
        return self._span / period + 1

    @cached_property
    def samples(self) -> Array:
        """A few frequencies across the band, for estimates."""
        (low, high), (first, last) = self.extent, self.passband
        return np.unique(np.r_[np.linspace(low, first, _SAMPLES), np.linspace(last, high, _SAMPLES)])

    @cached_property
    def _span(self) -> float:
        curved = any(band.gain.curve for band in self.target.passing)
        return max(self._prototype[1] / self.target.width, self.target.length() * curved)

    @cached_property
    def _prototype(self) -> tuple[Array, float]:
        first, last = self.passband
        edge = (last - first) / (1 if self.holds_dc else 2) / self.target.width
        edge = min(max(edge, _PROTOTYPE_EDGES[0]), _PROTOTYPE_EDGES[1])
        return _prototype(
            edge * _PROTOTYPE_WIDTH, self.target.dp, min(self.target.ds / self.target.highest, 0.9)
        )


@lru_cache(maxsize=16)
def _prototype(edge: float, dp: float, ds: float) -> tuple[Array, float]:
    """Of a short lowpass: its gain across the transition, and its order times that width."""
    target = Target.flat([(0, edge)], [(edge + _PROTOTYPE_WIDTH, 0.5)], dp, ds)
    fit = shortest(target.bounds_for, target.length(), [ODD])
    top, across = 1 + dp, np.linspace(0, 1, 65)
    if fit is None:
        return top * (1 - across) + ds * across, target.length() * _PROTOTYPE_WIDTH
    shape = np.clip(amplitude(fit.taps, edge + _PROTOTYPE_WIDTH * across), ds, top)
    shape[0] = top
    return shape, (len(fit.taps) - 1) * _PROTOTYPE_WIDTH

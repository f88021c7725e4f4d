"""The design of one stage of a chain: running sums, a half-band filter, or a filter with don't-care bands.

A stage has to stop only what would fold onto the band. Its own passband may droop and ripple, because the
model filter is designed last and against all the stages.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...plan.cost.load import StageKind
from ...structure import Filter, Fir, RunningSum, Section
from ..approx.amplitude import EVEN, ODD, Array
from ..approx.bounds import fold, within
from .band import Way
from .chain import Path, RateChain, RateStage, raised
from .fitting import Fitting, Limits, alternate
from .oversampled import oversampled

MOST_SUMS = 10
FREE = 0.9  # a stage that may pass this share of a tone need not attenuate it at all

_HIGHEST_GAIN = 1.2  # of a stage, outside the passband: more would cost its words a bit
_FALL = 0.3  # the power of the finished filter's gain down to which a stage may fall, at the fullest rate
_SHORTENED_FACTORS = (8, 16)  # less would lose too much attenuation, and more take a long delay line
_TRANSITION_POINTS = 100  # at which running sums are checked


@dataclass(frozen=True)
class StageChoice:
    """A stage to be designed, as in `RateStage`. `length` is an estimate."""

    kind: StageKind
    factor: int
    spaced: bool
    raised: int
    length: float = field(compare=False)


def extended(path: Path, choice: StageChoice, way: Way, ripple: float) -> RateChain | None:
    """`path` and the cheapest stage for `choice`. A designed one passes the band within 1 ± `ripple`."""
    problem = _StageProblem(raised(path, choice.raised), choice, way)
    filters: tuple[Filter, ...] | None
    if choice.kind == "fir":
        filters = problem.fir(ripple)
    elif choice.kind == "half-band":
        filters = problem.half_band()
    else:
        filters = problem.sums()
    if not filters:
        return None
    return RateChain(
        problem.above, RateStage(choice.kind, filters, choice.factor, choice.spaced, choice.raised)
    )


class _StageProblem:
    """Frequencies `x` are in cycles per tap of the stage."""

    def __init__(self, above: Path, choice: StageChoice, way: Way) -> None:
        self.above, self.choice, self.way, self.band = above, choice, way, above.band
        self.mirror = self.band.mirrored(above.period)
        self.odd = self.band.needs_odd_length(above.period, way)
        # Zeros exactly on the images of zero frequency keep a constant constant, and keep tones out of it.
        self.exact = way != "once" and self.band.holds_dc
        self.corners = np.array([*self.band.extent, *self.band.passband]) * above.period

    def landing(self, x: Array) -> Array:
        """The frequency in the band's own zone that `x` folds onto."""
        return self.band.unfold(fold(x, self.choice.factor), self.above.period * self.choice.factor)

    def rejection(self, x: Array) -> Array:
        """The most gain at `x`, against that where it lands. Huge if `x` is in the band or misses it."""
        above, band, lands = self.above, self.band, self.landing(x)
        from_above = above.loudest(lands * above.period) / np.maximum(above.loudest(x), 1e-30)
        own = within(band.unfold(fold(x, 1), above.period), [band.extent])
        return np.where(own, np.inf, band.rejection(lands, self.way) * from_above)

    def sums(self) -> tuple[Filter, ...] | None:
        factor, sign = self.choice.factor, -1 if self.mirror else 1
        one = RateStage("sums", (RunningSum(factor, sign=sign),), factor)
        (low, high), (first, last) = self.band.extent, self.band.passband
        x = np.linspace([low, last], [first, high], _TRANSITION_POINTS).ravel() * self.above.period
        x = self.landing(x) * self.above.period  # a transition band may reach past the zone
        images = one.offsets() + x
        ratio = one.gain(images) / np.maximum(one.gain(x), 1e-30)
        limit = self.rejection(images)
        limit = np.maximum(limit, limit > FREE)
        orders = (n for n in range(1, MOST_SUMS + 1) if not (self.odd and n * (factor - 1) % 2))
        order = next((n for n in orders if (ratio**n <= limit).all()), 0)
        shifts = np.diff(np.round(np.arange(order + 1) * math.log2(factor))).astype(int).tolist()
        if self.choice.kind == "sums" or not order:
            sums = tuple(RunningSum(factor, shift, sign=sign) for shift in shifts)
            if order > 1 and self._reaches_full_scale():
                shortened = RateStage("sums", (replace(sums[0], length=factor - 1), *sums[1:]), factor)
                if (shortened.gain(images) <= limit * shortened.gain(x)).all():
                    return shortened.filters
            return sums
        taps = (np.polynomial.Polynomial(np.ones(factor)) ** order).coef.astype(int).tolist()
        return (Section(alternate(taps) if self.mirror else tuple(taps), sum(shifts)),)

    def _reaches_full_scale(self) -> bool:
        """Whether these running sums would give exactly +1, which takes a bit more in every word after them.

        PDM is the one input that reaches +1. A first sum that is one shorter keeps the gain below 1, and on
        one-bit words its delay line costs no more than the comb that it replaces.
        """
        spec, factor = self.band.spec, self.choice.factor
        first = spec.input_format == "pdm" and spec.rate.up == 1 and not self.above.stages
        return first and self.band.decimating and not self.odd and factor in _SHORTENED_FACTORS

    def half_band(self) -> tuple[Filter, ...] | None:
        """(1 + g(z^2)) / 2, which is as far below 1 at x as it is above 0 at 1/2 - x."""
        over = _HIGHEST_GAIN - 1

        def limits(y: Array) -> Limits:
            ratio = np.minimum(self.rejection(y / 2 if self.mirror else 0.5 - y / 2), _HIGHEST_GAIN)
            room = 2 * ratio / (1 + ratio) * np.where(ratio > FREE, _HIGHEST_GAIN, 1)
            return 1 - room, 1 + np.minimum(room, over), np.minimum(room, over)

        fitting = Fitting(limits, fold(self.corners, 2).tolist(), (self.choice.length + 1) / 2, [EVEN])
        if self.exact:
            fitting.factor, fitting.base = (1, -2, 1), Fir((1, 1), 1)
        g = fitting.design()
        if g is None or g.shift < 0:
            return None
        taps = [0] * (2 * len(g.taps) - 1)
        taps[::2], taps[len(taps) // 2] = g.taps, 1 << g.shift
        return (Fir(alternate(taps) if self.mirror else tuple(taps), g.shift + 1),)

    def fir(self, ripple: float) -> tuple[Filter, ...] | None:
        """One with no negative tap is scaled to a gain of at most 1, as its words then need a bit less."""
        fir = self._fir(ripple, 1)
        if fir and min(fir.taps) >= 0 and sum(fir.taps) > 2**fir.shift:
            quieter = self._fir(ripple, 1 / (1 + ripple))
            fir = quieter if quieter and len(quieter.taps) <= len(fir.taps) else fir
        return None if fir is None else (fir,)

    def _fir(self, ripple: float, gain: float) -> Fir | None:
        band, period, factor = self.band, self.above.period, self.choice.factor
        # The fuller the lower rate is, the more a stage must be let fall across the transition band.
        fall = _FALL * min(1, period * factor / band.longest_period) ** 2

        def limits(x: Array) -> Limits:
            f, lands = band.unfold(x, period), self.landing(x)
            floor = (1 - ripple) * np.minimum(band.level(lands) / band.target.highest, 1) ** fall
            top = np.where(within(f, [band.passband]), 1 + ripple, _HIGHEST_GAIN)
            high = np.minimum(top, self.rejection(x) * np.maximum(floor, 1e-9))
            own = within(f, [band.extent]) & (np.abs(f - lands) < 1e-12)
            return (
                gain * np.where(own, floor, -high),
                gain * high,
                gain * np.where(own, np.minimum(ripple, (top - floor) / 2), high),
            )

        edges = fold(np.add.outer(np.arange(factor) / factor, self.corners).ravel(), 1).tolist()
        fitting = Fitting(limits, edges, self.choice.length, mirror=self.mirror)
        fitting.minimum_phase = band.target.phase == "minimum"
        if self.exact:
            fitting.factor = (1,) * factor
        if self.odd:
            fitting.kinds = [ODD if len(fitting.factor) % 2 else EVEN]
        return oversampled(fitting, factor, self.corners).design()

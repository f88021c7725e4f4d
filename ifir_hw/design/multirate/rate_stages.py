"""The design of one rung: running sums, a half-band filter, or a filter with don't-care bands.

A rung has to stop only what would fold onto the band. Its own passband may droop and ripple, because the
model filter is designed last and against all the rungs.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...structure import Filter, Fir, RunningSum, Section
from ..approx.amplitude import EVEN, Array
from ..approx.bounds import fold, within
from .chain import RateChain, RateStage
from .fitting import Fitting, Limits, alternate

Kind = Literal["sums", "section", "half-band", "fir"]

MOST_SUMS = 10


@dataclass(frozen=True)
class StageChoice:
    """A rung to be designed. A "section" is "sums" multiplied out, which is cheaper for a small factor."""

    kind: Kind
    factor: int
    spaced: bool
    length: float  # an estimate


def design_rung(ladder: RateChain, step: StageChoice, ripple: float) -> RateStage | None:
    """The cheapest rung for `step` below `ladder`. A designed one passes the band within 1 ± `ripple`."""
    task = _Task(ladder, step)
    filters: tuple[Filter, ...] | None
    if step.kind == "fir":
        filters = task.fir(ripple)
    elif step.kind == "half-band":
        filters = task.half_band()
    else:
        filters = task.sums()
    return RateStage(filters, step.factor, step.spaced) if filters else None


class _Task:
    def __init__(self, ladder: RateChain, step: StageChoice) -> None:
        self.ladder, self.step, self.band = ladder, step, ladder.band
        self.mirror = self.band.mirrored(ladder.period)
        self.twice = self.band.change == 1 and not step.spaced
        # Zeros exactly on the images of zero frequency keep a constant constant, and keep tones out of it.
        self.exact = self.twice and self.band.holds_dc
        self.corners = np.array([*self.band.extent, *self.band.passband]) * ladder.period

    def rejection(self, x: Array) -> Array:
        """The most gain at `x`, against that where it lands. Huge if `x` is in the band or misses it."""
        ladder, band, spaced = self.ladder, self.band, self.step.spaced
        lands = band.unfold(fold(x, self.step.factor), ladder.period * self.step.factor)
        helped = ladder.loudest(lands * ladder.period, spaced) / np.maximum(ladder.loudest(x, spaced), 1e-30)
        own = band.level(band.unfold(fold(x, 1), ladder.period)) > 0
        return np.where(own, np.inf, band.rejection(lands, self.twice) * helped)

    def sums(self) -> tuple[Filter, ...] | None:
        factor, sign = self.step.factor, -1 if self.mirror else 1
        one = RateStage((RunningSum(factor, sign=sign),), factor, self.step.spaced)
        (low, high), (first, last) = self.band.extent, self.band.passband
        x = np.r_[np.linspace(low, first, 100), np.linspace(last, high, 100)] * self.ladder.period
        images = np.add.outer(one.offsets(), x)
        ratio, limit = (
            one.gain(images) / np.maximum(one.gain(x), 1e-30),
            np.maximum(self.rejection(images), 1e-30),
        )
        order = next(
            (n for n in range(1, MOST_SUMS + 1) if (ratio**n <= np.maximum(limit, limit > 0.9)).all()), 0
        )
        shifts = np.diff(np.round(np.arange(order + 1) * math.log2(factor))).astype(int).tolist()
        if self.step.kind == "sums" or not order:
            return tuple(RunningSum(factor, shift, sign=sign) for shift in shifts)
        taps = (np.polynomial.Polynomial(np.ones(factor)) ** order).coef.astype(int).tolist()
        return (Section(alternate(taps) if self.mirror else tuple(taps), sum(shifts)),)

    def half_band(self) -> tuple[Filter, ...] | None:
        """(1 + g(z^2)) / 2, which is as far below 1 at x as it is above 0 at 1/2 - x."""

        def limits(y: Array) -> Limits:
            ratio = np.minimum(self.rejection(y / 2 if self.mirror else 0.5 - y / 2), 1.2)
            room = 2 * ratio / (1 + ratio) * np.where(ratio > 0.9, 1.2, 1)
            return 1 - room, 1 + np.minimum(room, 0.2), np.minimum(room, 0.2)

        fitting = Fitting(limits, fold(self.corners, 2).tolist(), (self.step.length + 1) / 2, [EVEN])
        if self.exact:
            fitting.factor, fitting.base = (1, -2, 1), Fir((1, 1), 1)
        q = fitting.solve()
        g = None if q is None else fitting.round(q)
        if g is None or g.shift < 0:
            return None
        taps = [0] * (2 * len(g.taps) - 1)
        taps[::2], taps[len(taps) // 2] = g.taps, 1 << g.shift
        return (Fir(alternate(taps) if self.mirror else tuple(taps), g.shift + 1),)

    def fir(self, ripple: float) -> tuple[Filter, ...] | None:
        band, period, factor = self.band, self.ladder.period, self.step.factor
        # The fuller the lower rate is, the more a rung must be let fall across the transition band.
        fall = 0.3 * min(1, period * factor / band.longest_period) ** 2

        def limits(x: Array) -> Limits:
            f, lands = band.unfold(x, period), band.unfold(fold(x, factor), period * factor)
            floor = (1 - ripple) * np.minimum(band.level(lands), 1) ** fall
            top = np.where(within(f, [band.passband]), 1 + ripple, 1.2)
            high = np.minimum(top, self.rejection(x) * np.maximum(floor, 1e-9))
            own = (band.level(f) > 0) & (np.abs(f - lands) < 1e-12)
            return np.where(own, floor, -high), high, np.where(own, (top - floor) / 2, high)

        edges = fold(np.add.outer(np.arange(factor) / factor, self.corners).ravel(), 1).tolist()
        fitting = Fitting(limits, edges, self.step.length, mirror=self.mirror)
        fitting.minimum_phase = band.spec.phase == "minimum"
        if self.exact:
            fitting.factor = (1,) * factor
        q = fitting.solve()
        fir = None if q is None else fitting.round(q)
        return None if fir is None else (fir,)

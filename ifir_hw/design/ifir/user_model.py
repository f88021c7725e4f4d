"""An IFIR around the user's own model filter: its taps are multiplied by one positive gain, and rounded."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...plan.cost.search_prices import search_prices
from ...spec import Spec
from ...spec.forms.taps import TOLERANCE_DB
from ...spec.keys import INTERPOLATORS
from ...structure import Filter, Fir, RunningSum, Section, measure, symmetry
from ...structure.digits import digit_count
from ..approx.amplitude import Array, real_taps, stage_amplitude
from ..approx.bounds import grid, within
from ..approx.quantise import as_fir, quantise
from ..method import Jobs, Method, Solution, meets, shortfall
from . import cyclotomic
from .interpolated import Interpolated
from .shift_add.evolution import Population, evolve
from .spacing import ImageLayout

_TRIED = (2, 4, 8)  # values of L, for each effort
_ROUNDS = (4, 6, 8)
_DRAFTS = 3
_TOLERANCE = 10 ** (-TOLERANCE_DB / 20)  # of its peak: the most that rounding may change the model's response
_SYMMETRY_NOISE = 1e-5  # of the largest tap: a smaller mismatch is the rounding of the user's file
_PRECISION = 44  # bits that stand for the unrounded taps
_GAINS = 7  # tried across the range that the spec allows
_DROOP = 3  # times the allowed error: an interpolator may make up for so much, but not do the model's job
_NO_PASSBAND = 0.95  # a deviation above this means that the model stops part of the passband
_MASK_LIMIT, _ROUNDED_MASK_LIMIT = 0.97, 0.985  # shares of the error, which leave the rest to the model
_USE_TAPS = "if these taps are the whole filter, give them as taps, not as model"


class _Alone(NamedTuple):
    """What the model gives if only its own zone is left: the passbands' deviation and the stopbands' gain.

    `band_error` and `stop_error` are the worst of each as a multiple of its limit.
    """

    deviation: float
    stopband: float
    band_error: float
    stop_error: float


class UserModel(Method):
    def __init__(self, spec: Spec, layouts: Sequence[ImageLayout]) -> None:
        super().__init__(spec)
        self.model, self.prices = _model(spec), search_prices(spec)[0]
        written = spec.interpolator not in INTERPOLATORS
        self.product = cyclotomic.sections(spec.interpolator, self.prices) if written else None
        self.errors = {layout: self._error(layout) for layout in layouts}
        self.layouts = sorted(layouts, key=self.errors.__getitem__)

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        likely = [layout for layout in self.layouts if self.errors[layout] <= _DROOP]
        work = [partial(self._design, layout, level) for layout in likely[: _TRIED[level]]]
        return [found for results in jobs.run("fitting the model filter", work) for found in results]

    def failure(self) -> str:
        spec = self.spec
        layout = min(self.layouts, key=lambda each: self._alone(each).band_error > 1)  # the first that passes
        alone, where = self._alone(layout), f"at L = {layout.L}"
        if alone.deviation > _NO_PASSBAND or alone.stopband * _NO_PASSBAND > layout.target.highest:
            return (
                f"{where if spec.L or layout.L == 1 else 'at any usable L'} the model filter does not have "
                f"its passband where the spec has; its edges have to be L times the spec's; {_USE_TAPS}"
            )
        if self.product is not None:
            stages: Sequence[Filter] = self.product
            behind = "with that interpolator"
        elif layout.L == 1:
            stages, behind = (), "alone"
        elif self.errors[layout] > 1:
            deviation, stopband = alone.deviation, alone.stopband / layout.target.highest
            deviation, stopband = (stopband, deviation) if layout.target.inverted else (deviation, stopband)
            ripple_db = 20 * math.log10((1 + deviation) / max(1 - deviation, 1e-9))
            return (
                f"{where} the model filter, with a perfect interpolator, gives {ripple_db:.4g} dB of ripple "
                f"and {-20 * math.log10(max(stopband, 1e-15)):.4g} dB of attenuation; relax the spec to "
                f"that, or leave model out to have one designed; {_USE_TAPS}"
            )
        else:
            closest = self._search(layout, 1).closest if spec.interpolator != "fir" else None
            stages = closest.stages[1:] if closest else ()
            behind = f"with the best {spec.interpolator} interpolator found"
        around = Interpolated.of(layout, stages)
        if not self._has_symmetry(around):
            return f"{where} the model filter {behind} {self._wrong_phase(around, 'turns')}"
        if not stages and self._inverts(around):
            return f"{where} the model filter {behind} {self._wrong_phase(around, 'inverts')}"
        achieved = shortfall(measure(around.tree(self._centred(around)), spec), spec)
        cure = 'use interpolator = "auto"' if self.errors[layout] <= 1 and layout.L > 1 else "leave model out"
        cause = f"{where} the model filter {behind} gives {achieved}"
        return f"{cause}; relax the spec to that, or {cure}; {_USE_TAPS}"

    def _wrong_phase(self, around: Interpolated, verb: str) -> str:
        target = around.layout.target
        if target.inverted or target.turn != 1:
            return f"does not have the symmetry, the sign or the whole delay that this needs; {_USE_TAPS}"
        return f'{verb} the passband, and phase is "linear"; set phase = "constant-delay"; {_USE_TAPS}'

    def _alone(self, layout: ImageLayout) -> _Alone:
        target = layout.target
        f = grid(layout.L * len(self.model.taps), [*target.edges, *layout.zone])
        f = f[within(f, [layout.zone])]
        gains, wanted = np.abs(stage_amplitude(self.model, f * layout.L)), target.wanted(f)
        passed, stopped, limit = wanted > 0, within(f, target.stopbands), target.limits(f)[2]
        ratios = gains[passed] / wanted[passed]
        level = max((ratios.max() + ratios.min()) / 2, 1e-300)
        errors = np.abs(gains / level - wanted) / limit
        return _Alone(
            float(ratios.max() / level - 1),
            float(gains[stopped].max(initial=0) / level),
            float(errors[passed].max()),
            float(errors[stopped].max(initial=0)),
        )

    def _error(self, layout: ImageLayout) -> float:
        """How well the model suits this L. It may slope in the passband, to undo an interpolator's droop."""
        alone = self._alone(layout)
        band_error = alone.band_error if layout.L == 1 else min(alone.band_error, 1.01 + alone.deviation)
        return max(band_error, alone.stop_error)

    def _search(self, layout: ImageLayout, level: int) -> Population:
        fixed = (replace(self.model, spacing=layout.L),)
        population = Population(layout, self.spec.interpolator, self.prices, fixed, gain_only=True)
        return evolve(population, _ROUNDS[level])

    def _interpolators(self, layout: ImageLayout, level: int) -> Iterator[Sequence[Filter]]:
        kind = self.spec.interpolator
        if self.product is not None or layout.L == 1:
            yield self.product or ()
            return
        if kind != "fir":
            yield from (draft.stages[1:] for draft in self._search(layout, level).best[:_DRAFTS])
        if kind in ("auto", "fir") and (mask := self._mask(layout)):
            yield (mask,)

    def _design(self, layout: ImageLayout, level: int) -> list[Solution]:
        results = []
        for stages in self._interpolators(layout, level):
            around = Interpolated.of(layout, stages)
            if around.upside_down(self.model) and stages:
                around = replace(around, stages=_negated(around.stages))
            if self._has_symmetry(around) and not self._inverts(around) and (fir := self._rounded(around)):
                results.append(around.solution(fir, keep_sign=True))
        return results

    def _has_symmetry(self, around: Interpolated) -> bool:
        return (len(self.model.taps) % 2, symmetry(self.model.taps) < 0) in around.kinds

    def _inverts(self, around: Interpolated) -> bool:
        """Whether the sign is wrong where the spec asks for one."""
        target = around.layout.target
        return around.upside_down(self.model) and (target.phase == "linear" or target.turn != 1)

    def _rounded(self, around: Interpolated) -> Fir | None:
        """In the fewest bits, and then digits, that hold the spec and keep the model's own response."""
        mask = around.model_filter().mask(4 * len(self.model.taps))
        curve, passed = stage_amplitude(self.model, mask.f), mask.low > 0
        sign = np.sign(curve[passed].sum()) or 1
        curve = np.where(curve == 0, 1e-300, sign * curve)
        least = (mask.low / curve)[passed].max()
        most = (np.where(curve > 0, mask.high, mask.low) / curve).min()
        if not 0 < least < most:
            return None
        taps = real_taps(self.model)
        first = 1 - math.ceil(math.log2(most * np.abs(taps).max()))
        for shift in range(first, first + _PRECISION):
            gains = _gains(least * 2.0**shift, most * 2.0**shift, taps, self.spec.model or ())
            faithful = [np.round(gain * taps) for gain in gains if _is_faithful(gain * taps)]
            firs = dict.fromkeys(as_fir(row, shift, trim=False) for row in faithful)
            for fir in sorted(firs, key=lambda fir: sum(map(digit_count, fir.taps))):
                inside = mask.error(sign * stage_amplitude(fir, mask.f)) <= 1
                if inside and meets(around.tree(fir, keep_sign=True), self.spec):
                    return fir
        return None

    def _centred(self, around: Interpolated) -> Fir:
        """The model at the gain that centres the passbands on what is wanted."""
        target = around.layout.target
        f = np.concatenate([np.linspace(*band, 500)[1:] for band in target.passbands])
        gains = np.abs(around.gain(f) * stage_amplitude(self.model, f * around.layout.L)) / target.wanted(f)
        return _exact(real_taps(self.model) * 2 / max(gains.min() + gains.max(), 1e-30))

    def _mask(self, layout: ImageLayout) -> Fir | None:
        """A designed interpolator. With the model known, its bounds are exact."""
        behind = Interpolated.of(layout, [replace(self.model, spacing=layout.L)])
        subfilter = replace(behind, layout=replace(layout, L=1)).model_filter()
        estimate = layout.target.length(layout.gap(layout.L))
        fit = subfilter.shortest(estimate, _MASK_LIMIT, 2 * estimate + 6)
        return None if fit is None else quantise(fit.taps, subfilter.mask(len(fit.taps)), _ROUNDED_MASK_LIMIT)


def _model(spec: Spec) -> Fir:
    """The user's taps, exactly symmetric if only rounding kept them from it."""
    taps = np.array(spec.model, float)
    taps /= np.abs(taps).max()
    for sign in (1, -1):
        if np.abs(taps - sign * taps[::-1]).max() < _SYMMETRY_NOISE:
            return _exact((taps + sign * taps[::-1]) / 2)
    if spec.phase != "minimum":
        raise InputError(
            "the model filter's taps are neither symmetric nor antisymmetric, so its phase is not linear; "
            f'check the file, or set phase = "minimum"; {_USE_TAPS}'
        )
    return _exact(taps)


def _exact(taps: Array) -> Fir:
    shift = _PRECISION - math.ceil(math.log2(np.abs(taps).max()))
    return as_fir(np.round(taps * 2.0**shift), shift, trim=False)


def _gains(least: float, most: float, taps: Array, written: Sequence[float]) -> list[float]:
    """A few between `least` and `most`. If the user wrote whole numbers, also those that keep them whole."""
    gains = np.linspace(least, most, _GAINS + 2)[1:-1]
    if all(value == int(value) for value in written):
        step = max(map(abs, written)) / math.gcd(*map(int, written)) / np.abs(taps).max()
        gains = np.r_[np.round(gains / step) * step, gains]
    return [gain for gain in gains.tolist() if least <= gain <= most]


def _is_faithful(taps: Array) -> bool:
    """Whether rounding `taps` to whole numbers leaves their response as it was."""
    size = 16 * len(taps)
    change, own = (np.abs(np.fft.rfft(each, size)).max() for each in (np.round(taps) - taps, taps))
    return bool(change <= 0.99 * _TOLERANCE * own)


def _negated(stages: Sequence[Filter]) -> tuple[Filter, ...]:
    """An interpolator of the other sign, so that the model keeps its own."""
    for k, stage in enumerate(stages):
        if not isinstance(stage, RunningSum):
            return (*stages[:k], replace(stage, taps=tuple(-tap for tap in stage.taps)), *stages[k + 1 :])
    return (*stages, Section((-1,)))

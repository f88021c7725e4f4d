"""An IFIR around the user's own model filter: its taps are only scaled to a gain of 1 and rounded."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import InputError
from ...plan.cost.search_prices import search_prices
from ...spec import Spec
from ...spec.keys import INTERPOLATORS
from ...structure import Achieved, Filter, Fir, measure, symmetry
from ...structure.digits import digit_count
from ..approx.amplitude import Array, real_taps, stage_amplitude
from ..approx.quantise import as_fir, quantise
from ..method import Jobs, Method, Solution, shortfall
from . import cyclotomic
from .annealer import Annealer, advance
from .interpolated import Interpolated
from .spacing import Spacing

_TRIED = (2, 4, 8)  # values of L
_ROUNDS = (3, 5, 7)
_PRECISION = 44
_DROOP = 3  # times the allowed error: an interpolator may make up for so much, but not do the model's job


class UserModel(Method):
    def __init__(self, spec: Spec, layouts: Sequence[Spacing]) -> None:
        super().__init__(spec)
        self.model = _model(spec)
        self.prices, self.typed = search_prices(spec)[0], spec.interpolator not in INTERPOLATORS
        self.product = cyclotomic.sections(spec.interpolator, self.prices) if self.typed else []
        layouts = [layout for layout in layouts if symmetry(self.model.taps) or not layout.target.inverted]
        self.fits = {layout: self._fit(layout) for layout in layouts}
        self.layouts = sorted(layouts, key=lambda layout: self.fits[layout])

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        likely = [layout for layout in self.layouts if self.fits[layout] <= _DROOP]
        work = [partial(self._design, layout, level) for layout in likely[: _TRIED[level]]]
        return [found for results in jobs.run("fitting the model filter", work) for found in results]

    def failure(self) -> str:
        layout = self.layouts[0]
        kind, (ripple, floor) = self.spec.interpolator, self._alone(layout)
        if ripple > 0.95 or floor > 1.05:
            where = f"at L = {layout.L}" if self.spec.L or layout.L == 1 else "at any usable L"
            return (
                f"{where} the model filter does not have its passband where the spec has; "
                "its edges have to be L times the spec's, or leave model out"
            )
        if self.typed:
            stages: Sequence[Filter] = self.product
            behind = "with that interpolator"
        elif layout.L == 1:
            stages, behind = (), "alone"
        elif self.fits[layout] > 1:
            if layout.target.inverted:
                ripple, floor = floor, ripple
            achieved = shortfall(Achieved(1 - ripple, 1 + ripple, floor, 1), self.spec)
            return (
                f"at L = {layout.L} the model filter, with a perfect interpolator, gives {achieved}; "
                "relax the spec to that, or leave model out to have one designed"
            )
        else:
            closest = self._walk(layout, 1).closest if kind != "fir" else None
            stages, behind = closest.sections if closest else (), f"with the best {kind} interpolator found"
        around = Interpolated.of(self.spec, layout, stages)
        achieved = shortfall(measure(around.tree(self._centred(around)), self.spec), self.spec)
        cure = 'use interpolator = "auto"' if self.fits[layout] <= 1 and layout.L > 1 else "leave model out"
        return (
            f"at L = {layout.L} the model filter {behind} gives {achieved}; relax the spec to that, or {cure}"
        )

    def _alone(self, layout: Spacing) -> tuple[float, float]:
        """The passband's deviation and the stopband's gain, if only the model's own zone were left."""
        target, (low, high) = layout.target, layout.zone

        def gains(bands: Sequence[tuple[float, float]]) -> Array:
            cut = [(max(start, low), min(end, high)) for start, end in bands]
            points = [
                np.linspace(a, b, 8 + round(16 * (b - a) * layout.L * len(self.model.taps)))
                for a, b in cut
                if a <= b
            ]
            return np.abs(stage_amplitude(self.model, np.concatenate([*points, []]) * layout.L))

        passed = gains(target.passbands)
        level = max((passed.max() + passed.min()) / 2, 1e-300)
        return float(passed.max() / level - 1), float(gains(target.stopbands).max(initial=0) / level)

    def _fit(self, layout: Spacing) -> float:
        """How well the model suits this L. It may slope in the passband, to undo an interpolator's droop."""
        ripple, floor = self._alone(layout)
        error = max(ripple / layout.target.dp, floor / layout.target.ds)
        return error if layout.L == 1 else min(error, max(1.01 + ripple, floor / layout.target.ds))

    def _walk(self, layout: Spacing, level: int) -> Annealer:
        fixed = (replace(self.model, spacing=layout.L),)
        return advance(Annealer(layout, self.spec.interpolator, self.prices, fixed, True), _ROUNDS[level])

    def _design(self, layout: Spacing, level: int) -> list[Solution]:
        kind = self.spec.interpolator
        options: list[Sequence[Filter]] = []
        if self.typed or layout.L == 1:
            options.append(self.product)
        else:
            if kind != "fir":
                options += [sketch.sections for sketch in self._walk(layout, level).best[:3]]
            if kind in ("auto", "fir") and (mask := self._mask(layout)):
                options.append((mask,))
        results = []
        for stages in options:
            around = Interpolated.of(self.spec, layout, stages)
            kind_of_model = len(self.model.taps) % 2, symmetry(self.model.taps) < 0
            if kind_of_model in around.kinds and (fir := self._rounded(around)):
                results.append(around.found(fir))
        return results

    def _rounded(self, around: Interpolated) -> Fir | None:
        """The model times a gain, plainly rounded to the fewest bits, and then digits, that hold the spec."""
        mask = around.model_filter().mask(4 * len(self.model.taps))
        curve, passed = stage_amplitude(self.model, mask.f), mask.low > 0
        sign = np.sign(curve[passed].sum()) or 1
        curve = np.where(curve == 0, 1e-300, sign * curve)
        least = (mask.low / curve)[passed].max()
        most = (np.where(curve > 0, mask.high, mask.low) / curve).min()
        if not 0 < least < most:
            return None
        scaled = np.outer(sign * np.linspace(least, most, 9)[1:-1], real_taps(self.model))
        first = 2 - math.ceil(math.log2(np.abs(scaled).max()))
        for shift in range(first, first + _PRECISION):
            firs = dict.fromkeys(as_fir(row, shift) for row in np.round(scaled * 2.0**shift))
            for fir in sorted(firs, key=lambda fir: sum(map(digit_count, fir.taps))):
                if mask.error(stage_amplitude(fir, mask.f)) <= 1 and around.accepts(fir):
                    return fir
        return None

    def _centred(self, around: Interpolated) -> Fir:
        """The model at the gain that centres the passband on 1."""
        f = np.linspace(*around.layout.target.passbands[0], 500)
        gains = np.abs(around.gain(f) * stage_amplitude(self.model, f * around.layout.L))
        return _exact(real_taps(self.model) * 2 / max(gains.min() + gains.max(), 1e-30))

    def _mask(self, layout: Spacing) -> Fir | None:
        """A designed interpolator. With the model known, its bounds are exact."""
        around = Interpolated.of(self.spec, layout, [replace(self.model, spacing=layout.L)])
        target, length = layout.target, len(self.model.taps) * layout.L
        own = replace(around, layout=replace(layout, L=1))
        subfilter = replace(own.model_filter(), detail=length)
        estimate = target.length(layout.gap(layout.L))
        fit = subfilter.shortest(estimate, 0.97, 2 * estimate + 6)
        return None if fit is None else quantise(fit.taps, subfilter.mask(len(fit.taps)), 0.985)


def _model(spec: Spec) -> Fir:
    """The user's taps without zeros at the ends, exactly symmetric if only rounding kept them from it."""
    taps = np.trim_zeros(np.array(spec.model, float))
    taps /= np.abs(taps).max()
    for sign in (1, -1):
        if np.abs(taps - sign * taps[::-1]).max() < 1e-5:
            return _exact((taps + sign * taps[::-1]) / 2)
    if spec.phase == "linear":
        raise InputError(
            "the model filter's taps are neither symmetric nor antisymmetric, so its phase is not linear; "
            'check the file, or set phase = "minimum"'
        )
    return _exact(taps)


def _exact(taps: Array) -> Fir:
    shift = _PRECISION - math.ceil(math.log2(np.abs(taps).max()))
    return as_fir(np.round(taps * 2.0**shift), shift)

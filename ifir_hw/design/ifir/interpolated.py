"""Finishing an IFIR: the integer model filter that suits an interpolator, and the tree they make."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...structure import Filter, Fir, Stage, cascade, response, span, symmetry
from ..approx.amplitude import ALL_KINDS, Array, Kind, stage_amplitude
from ..approx.bounds import fold, images, within
from ..approx.minimax import LIMIT, MAX_TAPS
from ..approx.subfilter import Subfilter
from ..method import Solution
from .spacing import ImageLayout, passband

Check = Callable[[Stage], bool]  # whether a whole tree meets the spec

_DEAD = 2e-3  # a stage that falls to this share of its own peak in the band has a zero there, in effect
_SPARE_LEAK = 0.97  # images above this share of their limit leave the model filter no room
_LEAK_POINTS, _FEW_LEAK_POINTS, _LARGE_L = 33, 5, 1000  # across the band; the second from that L up


@dataclass(frozen=True)
class Interpolated:
    """The stages of an interpolator, to be put behind a model filter."""

    layout: ImageLayout
    stages: tuple[Filter, ...]

    @classmethod
    def of(cls, layout: ImageLayout, stages: Sequence[Filter]) -> "Interpolated":
        """With shifts that keep the passband's level near 1 after each stage."""
        middle, level, shifted = np.array([sum(layout.target.passbands[0]) / 2]), 0.0, []
        for stage in sorted(stages, key=lambda stage: -span(stage)):
            level += math.log2(max(abs(stage_amplitude(stage, middle)[0]), _DEAD))
            shift = max(round(level), -stage.shift)
            shifted.append(replace(stage, shift=stage.shift + shift))
            level -= shift
        return cls(layout, tuple(shifted))

    def gain(self, f: Array) -> Array:
        """The interpolator's amplitude, positive in the first passband.

        Its sign elsewhere matters only to a complement, and to other passbands that have a phase to keep.
        """
        target = self.layout.target
        at = np.append(f, sum(target.passbands[0]) / 2)
        gain = np.ones(len(at))
        for stage in self.stages:
            gain *= stage_amplitude(stage, at)
        has_sign = target.inverted or (len(target.passing) > 1 and target.phase != "minimum")
        signed = gain * np.sign(gain[-1]) if has_sign else np.abs(gain)
        return signed[:-1].reshape(f.shape)

    @property
    def kinds(self) -> Sequence[Kind]:
        """Those of the model filter that give the whole filter a symmetry that the target allows."""
        target, L = self.layout.target, self.layout.L
        delays = sum(span(stage) for stage in self.stages)
        flipped = math.prod(symmetry(stage.taps) for stage in self.stages) < 0
        return [
            (odd, antisymmetric)
            for odd, antisymmetric in ALL_KINDS
            if ((delays + (1 - odd) * L + 1) % 2, antisymmetric != flipped) in target.kinds
        ]

    def model_filter(self) -> Subfilter:
        """The model filter's problem: to undo the droop, and to stop what the interpolator does not."""
        target, L = self.layout.target, self.layout.L
        return Subfilter(
            lambda u: target.folded(u, L, self.gain),
            fold(target.edges, L).tolist(),
            self.kinds,
            minimum_phase=target.phase == "minimum",
            detail=sum(span(stage) for stage in self.stages) / L,
            corners=fold(target.corners, L).tolist(),
        )

    def upside_down(self, model_filter: Fir) -> bool:
        """Whether the passband's sign is wrong behind `model_filter`, as far as the phase gives it one."""
        target = self.layout.target
        low, high = target.passbands[0]
        if target.phase == "minimum" and low > 0:
            return False
        f = 0 if target.phase == "minimum" else (low + high) / 2
        narrow = cascade(replace(model_filter, spacing=self.layout.L), *self.stages)
        gain = complex(response(narrow, [f])[0] * np.exp(1j * np.pi * f * span(narrow)))
        return (gain.real + gain.imag) * target.sign < 0  # one of the two parts is zero

    def tree(self, model_filter: Fir, *, keep_sign: bool = False) -> Stage:
        """The whole filter. Without `keep_sign`, the model is negated if it would invert the passband."""
        if not keep_sign and self.upside_down(model_filter):
            model_filter = replace(model_filter, taps=tuple(-tap for tap in model_filter.taps))
        stages = [replace(model_filter, spacing=self.layout.L), *self.stages]
        if (
            self.layout.target.inverted
        ):  # the longest line goes first, where the complement's delay can share it
            stages.sort(key=lambda stage: -span(stage))
        return self.layout.target.restored(cascade(*stages))

    def solution(self, model_filter: Fir, *, keep_sign: bool = False) -> Solution:
        plain = self.layout.L == 1 and not self.stages and not self.layout.target.inverted
        return Solution(
            "direct" if plain else "ifir", self.layout.L, self.tree(model_filter, keep_sign=keep_sign)
        )

    def shortest_model(self, estimate: int, check: Check | None) -> Fir | None:
        """The shortest model filter in integers whose tree passes `check`."""
        subfilter = self.model_filter()
        fit = subfilter.shortest(estimate, longest=2 * max(estimate, self.layout.length) + 10)
        return None if fit is None else subfilter.integers(fit.taps, self.accepts(check))

    def model_of(self, length: int, antisymmetric: bool, check: Check | None) -> Fir | None:
        """The same at a given length, or a little more if that is too short."""
        subfilter = self.model_filter()
        taps = subfilter.best(length, antisymmetric).taps
        return subfilter.integers(taps, self.accepts(check))

    def accepts(self, check: Check | None) -> Callable[[Fir], bool] | None:
        return None if check is None else lambda model_filter: check(self.tree(model_filter))

    def leak(self) -> tuple[float, float]:
        """The passbands' image that is worst for its limit, and that limit, as shares of the wanted gain.

        No model filter changes that.
        """
        target, L = self.layout.target, self.layout.L
        count = _LEAK_POINTS if L < _LARGE_L else _FEW_LEAK_POINTS
        passed = np.concatenate([np.linspace(*band, count) for band in target.passbands])
        f = images(fold(passed, L), L)
        levels = np.abs(self.gain(f)) * within(f, target.stopbands)
        levels *= target.wanted(passed) / np.maximum(np.abs(self.gain(passed)), 1e-300)
        limits = target.limits(f)[1]
        worst = np.unravel_index((levels / limits).argmax(), f.shape)
        return float(levels[worst]) / target.highest, float(limits[worst]) / target.highest

    def miss(self) -> str:
        """Why no model filter was found, as a phrase whose subject is the interpolator."""
        target, L = self.layout.target, self.layout.L
        f = np.linspace(*passband(target), 1001)
        gains, each = np.abs(self.gain(f)), (np.abs(stage_amplitude(stage, f)) for stage in self.stages)
        if any(gain.min() < _DEAD * gain.max() for gain in each):
            return "has a zero in or beside the band that it has to pass"
        leak, limit = self.leak()
        if leak > _SPARE_LEAK * limit:
            got, wanted = (-20 * math.log10(gain) for gain in (leak, limit))
            short = f"{wanted - got:.1f} dB short of" if wanted > got else "with nothing to spare over"
            held = f"only {got:.1f} dB down" if got >= 0.05 else "no lower than itself"
            return f"holds the passband's images {held}, {short} the {wanted:.1f} dB needed"
        length = min(self.layout.length * 3 // 2 | 1, MAX_TAPS - 1)
        subfilter = self.model_filter()
        if subfilter.mask(length).conflict > LIMIT:
            tilt = abs(20 * math.log10(gains[0] / gains[-1]))
            return f"tilts the passband by {tilt:.2g} dB, which a model filter at L = {L} cannot undo"
        if not (kinds := subfilter.possible_kinds(length)):
            if target.inverted:
                return f"has a delay or a symmetry that leaves it no complement at L = {L}"
            return f'turns the passband by 90 degrees, which at L = {L} only phase = "constant-delay" allows'
        odd, antisymmetric = kinds[0]
        length += 1 - odd
        error = subfilter.best(length, antisymmetric).error
        return f"leaves a model filter of {length} taps with {error:.3g} times the allowed error"

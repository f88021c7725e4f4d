"""Finishing an IFIR: the integer model filter that suits an interpolator, and the tree they make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...spec import Spec
from ...structure import Filter, Fir, Stage, cascade, response, span, symmetry
from ..approx.amplitude import ALL_KINDS, Array, Kind, stage_amplitude
from ..approx.bounds import fold, images, within
from ..approx.minimax import MAX_TAPS, minimax
from ..approx.subfilter import LIMIT, Subfilter
from ..method import Solution, meets
from .spacing import Spacing, centre


@dataclass(frozen=True)
class Interpolated:
    """The stages of an interpolator, to be put behind a model filter."""

    spec: Spec
    layout: Spacing
    stages: tuple[Filter, ...]

    @classmethod
    def of(cls, spec: Spec, layout: Spacing, stages: Sequence[Filter]) -> "Interpolated":
        """With shifts that keep the passband's level near 1 after each stage."""
        middle, level, shifted = np.array([centre(layout.target)]), 0.0, []
        for stage in sorted(stages, key=lambda stage: -span(stage)):
            level += math.log2(max(abs(stage_amplitude(stage, middle)[0]), 1e-3))
            shift = max(round(level), -stage.shift)
            shifted.append(replace(stage, shift=stage.shift + shift))
            level -= shift
        return cls(spec, layout, tuple(shifted))

    def gain(self, f: Array) -> Array:
        """The interpolator's amplitude, positive in the passband. Only a complement cares for its sign."""
        at = np.append(f, centre(self.layout.target))
        gain = np.ones(len(at))
        for stage in self.stages:
            gain *= stage_amplitude(stage, at)
        signed = gain * np.sign(gain[-1]) if self.layout.target.inverted else np.abs(gain)
        return signed[:-1].reshape(f.shape)

    def model_filter(self) -> Subfilter:
        """The model filter's problem: to undo the droop, and to stop what the interpolator does not."""
        target, L = self.layout.target, self.layout.L
        return Subfilter(
            lambda u: target.folded(u, L, self.gain),
            fold(target.edges, L).tolist(),
            self.kinds,
            self.spec.phase == "minimum",
            sum(span(stage) for stage in self.stages) / L,
        )

    def leak(self) -> float:
        """The loudest image of the passband, as a share of the passband: no model filter changes that."""
        target, L = self.layout.target, self.layout.L
        wanted = np.linspace(*target.passbands[0], 33 if L < 1000 else 5)
        f = images(fold(wanted, L), L)
        loudest = (np.abs(self.gain(f)) * within(f, target.stopbands)).max(0)
        return float((loudest / np.maximum(np.abs(self.gain(wanted)), 1e-300)).max())

    def miss(self) -> str:
        """Why no model filter was found, as a phrase whose subject is the interpolator."""
        target, L = self.layout.target, self.layout.L
        f = np.linspace(*target.passbands[0], 1001)
        gains, each = np.abs(self.gain(f)), (np.abs(stage_amplitude(stage, f)) for stage in self.stages)
        if any(gain.min() < 2e-3 * gain.max() for gain in each):
            return "has a zero in or beside the band that it has to pass"
        if (leak := self.leak()) > 0.97 * target.ds:
            got, wanted = (-20 * math.log10(gain) for gain in (leak, target.ds))
            short = f"{wanted - got:.1f} dB short of" if wanted > got else "with nothing to spare over"
            held = f"only {got:.1f} dB down" if got >= 0.05 else "no lower than itself"
            return f"holds the passband's images {held}, {short} the {wanted:.1f} dB needed"
        length = min(self.layout.length * 3 // 2 | 1, MAX_TAPS - 1)
        mask = self.model_filter().mask(length)
        if mask.conflict > LIMIT:
            tilt = abs(20 * math.log10(gains[0] / gains[-1]))
            return f"tilts the passband by {tilt:.2g} dB, which a model filter at L = {L} cannot undo"
        if not self.kinds:
            return f"delays by half a sample, so that at L = {L} it has no complement"
        error = minimax(mask, length).error
        return f"leaves a model filter of {length} taps with {error:.3g} times the allowed error"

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

    def tree(self, model_filter: Fir) -> Stage:
        """The whole filter, with the model's sign chosen so that the passband is not inverted."""
        model_filter = replace(model_filter, spacing=self.layout.L)
        narrow, middle = cascade(model_filter, *self.stages), centre(self.layout.target)
        if middle == 0 or self.spec.phase != "minimum":
            gain = complex(response(narrow, [middle])[0] * np.exp(1j * np.pi * middle * span(narrow)))
            if gain.real + gain.imag < 0:
                narrow = cascade(
                    replace(model_filter, taps=tuple(-tap for tap in model_filter.taps)), *self.stages
                )
        if not self.layout.target.inverted:
            return narrow
        # The longest line goes first, where the complement's delay can share it.
        return self.layout.target.restored(cascade(*sorted(narrow.stages, key=lambda stage: -span(stage))))

    def accepts(self, model_filter: Fir) -> bool:
        return meets(self.tree(model_filter), self.spec)

    def found(self, model_filter: Fir) -> Solution:
        plain = self.layout.L == 1 and not self.stages and not self.layout.target.inverted
        return Solution("direct" if plain else "ifir", self.layout.L, self.tree(model_filter))

    def finish(self, estimate: int, limits: Sequence[float] = (LIMIT,)) -> list[Solution]:
        """The shortest model for each of `limits`. A lower one takes more taps, but may need fewer digits."""
        subfilter, lengths, results = self.model_filter(), set(), []
        for limit in limits:
            fit = subfilter.shortest(estimate, limit, 2 * max(estimate, self.layout.length) + 10)
            if fit is None:
                break
            if len(fit.taps) not in lengths and (fir := subfilter.integers(fit.taps, self.accepts)):
                results.append(self.found(fir))
            lengths.add(len(fit.taps))
        return results

"""The design method for a spec that gives its taps, or a recipe for them."""

from functools import partial

import numpy as np

from ...spec import Spec
from ...structure import measure
from ..approx.amplitude import Array
from ..method import Jobs, Method, Solution, meets
from .rounding import FINEST_BITS, ScaledTaps, coarsest_shift, rounded, roundings
from .trees import factored, plain

_ASYMMETRY = 1e-6  # taps that mirror each other to this share of the largest were meant to
_WHOLE = 1e-6  # taps this near to whole multiples of their smallest were meant to be such
_LARGEST_MULTIPLE = 2**30


class UserTaps(Method):
    """Whole numbers are kept, and others are rounded. Either way, exact factors are then looked for."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        assert spec.wanted.taps
        self.given = spec.wanted.taps
        self.values = np.array(self.given.values, float)

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        spec = self.spec
        if level or not meets(plain(self._finest(), spec.rate).stages, spec):
            return []
        jobs.progress("preparing the taps")
        choices = [self._finest()] if self.given.integers else self._roundings()
        solutions = [plain(integers, spec.rate) for integers in choices]
        if spec.structure != "direct":
            solutions += [each for integers in choices for each in factored(integers, spec.rate)]
            solutions += [] if self.given.integers else self._scaled_integers()
        return solutions

    def failure(self) -> str:
        misses = measure(plain(self._finest(), self.spec.rate).stages, self.spec).misses(self.spec)
        return (
            f"the taps miss the spec: {'; '.join(misses[:4])}. Leave the edges and limits out to keep the "
            "taps, or leave the taps out to have a filter designed"
        )

    def _finest(self) -> ScaledTaps:
        if self.given.integers:
            return ScaledTaps(self.given.integers, self.given.shift)
        return rounded(self.values, coarsest_shift(self.values) + FINEST_BITS)

    def _passes(self, integers: ScaledTaps) -> bool:
        return any(integers.taps) and meets(plain(integers, self.spec.rate).stages, self.spec)

    def _roundings(self) -> list[ScaledTaps]:
        return roundings(_symmetrised(self.values), self._passes) or roundings(self.values, self._passes)

    def _scaled_integers(self) -> list[Solution]:
        """Taps that are small integers times one gain, as a moving average's: only the gain is rounded."""
        unit = np.abs(self.values[self.values != 0]).min()
        if np.abs(self.values).max() > _LARGEST_MULTIPLE * unit:
            return []
        multiples = self.values / unit
        if np.abs(multiples - np.round(multiples)).max() > _WHOLE:
            return []
        integers = rounded(multiples, 0)

        def passes(gain: ScaledTaps) -> bool:
            return self._passes(ScaledTaps(tuple(tap * gain.taps[0] for tap in integers.taps), gain.shift))

        with_gain = partial(factored, integers, self.spec.rate)
        return [each for gain in roundings(np.array([unit]), passes) for each in with_gain(gain)]


def _symmetrised(values: Array) -> Array:
    """`values`, exactly symmetric or antisymmetric if only the rounding of their digits kept them from it."""
    used = np.flatnonzero(values)
    inner = slice(used[0], used[-1] + 1)
    for sign in (1, -1):
        mirror = sign * values[inner][::-1]
        if np.abs(values[inner] - mirror).max() <= _ASYMMETRY * np.abs(values).max():
            result = values.copy()
            result[inner] = (values[inner] + mirror) / 2
            return result
    return values

"""A filter made by masking: its real taps, its amplitude, and its tree of integer stages.

A(z^L) and its complement have sharp edges all along the axis, and two gentle masks pick the bands to keep:
H = A Ma + (1 - A) Mc. That is built as H = A P + Q, with P = Ma - Mc and Q = Mc, so that Q's delay is a tap
on A's own line. A may in turn be made by masking, which gives another level.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...structure import Cascade, Delay, Fir, RunningSum, Section, Stage, Sum, cascade, span
from ..approx.amplitude import Array, amplitude, basis, is_antisymmetric
from ..approx.bounds import Bounds, fold
from ..approx.target import Target


@dataclass(frozen=True, eq=False)
class MaskedFilter:
    """`taps` are those of Q and P for each level, from the outermost inwards, and last those of A.

    `factors` has the L of each level. With none, A is the whole filter.
    """

    target: Target
    factors: tuple[int, ...]
    taps: tuple[Array, ...]

    @property
    def spacings(self) -> list[int]:
        """Of the taps of each filter."""
        return [math.prod(self.factors[: k // 2]) for k in range(len(self.taps))]

    @property
    def length(self) -> int:
        """About that of the impulse response: A and every P are in a row."""
        lengths = [len(taps) * spacing for taps, spacing in zip(self.taps, self.spacings)]
        return sum(lengths[1::2]) + lengths[-1]

    def with_taps(self, k: int, taps: Array) -> "MaskedFilter":
        return replace(self, taps=(*self.taps[:k], taps, *self.taps[k + 1 :]))

    def edges(self, k: int) -> list[float]:
        """The target's edges, on the axis of filter `k`."""
        return list(fold(self.target.edges, self.spacings[k]))

    def bounds(self, k: int, u: Array) -> Bounds:
        """The bounds on filter `k` at `u`, with the others as they are. The whole is linear in each."""
        spacings = self.spacings

        def offset_and_gain(f: Array) -> tuple[Array, Array]:
            curves = [
                np.zeros(f.shape) if other == k else amplitude(taps, f * spacing)
                for other, (taps, spacing) in enumerate(zip(self.taps, spacings))
            ]
            return combined(curves), sensitivities(curves)[k] * _image_sign(self.taps[k], f * spacings[k])

        # `folded` asks for the offset and the gain in turn, at the same frequencies.
        last: list[tuple[Array, tuple[Array, Array]]] = []

        def part(f: Array, which: int) -> Array:
            if not last or last[0][0] is not f:
                last[:] = [(f, offset_and_gain(f))]
            return last[0][1][which]

        return self.target.folded(u, spacings[k], lambda f: part(f, 1), lambda f: part(f, 0))

    def tree(self, firs: Sequence[Fir]) -> Stage:
        """The stages, from integers for each of `taps`."""
        *masks, inner = (replace(fir, spacing=spacing) for fir, spacing in zip(firs, self.spacings))
        stage: Stage = inner
        for q, p in reversed(list(zip(masks[::2], masks[1::2]))):
            stage = _aligned_sum(cascade(stage, p), q)
        return stage


def transformed(stage: Stage, spacing: int = 1, sign: int = 1, shift: int = 0) -> Stage:
    """`sign` * 2^-`shift` * `stage`(z^`spacing`), for one filter or a tree as `MaskedFilter` makes them."""
    match stage:
        case Sum():
            return replace(
                stage, branches=tuple(transformed(b, spacing, sign, shift) for b in stage.branches)
            )
        case Cascade(stages=(*first, last)):
            return Cascade(
                (*(transformed(part, spacing) for part in first), transformed(last, spacing, sign, shift))
            )
        case Delay():
            return Delay(stage.samples * spacing)
        case Fir() | Section():
            taps = tuple(sign * tap for tap in stage.taps)
            return replace(stage, taps=taps, shift=stage.shift + shift, spacing=stage.spacing * spacing)
        case RunningSum() if sign > 0:
            return replace(stage, shift=stage.shift + shift, spacing=stage.spacing * spacing)
    raise ValueError(f"{stage} cannot be scaled")


def combined(curves: Sequence[Array]) -> Array:
    """The amplitude of the whole, from that of each filter."""
    inner = curves[-1]
    for k in range(len(curves) - 3, -1, -2):
        inner = curves[k] + curves[k + 1] * inner
    return inner


def sensitivities(curves: Sequence[Array]) -> list[Array]:
    """The derivative of `combined` by each of `curves`."""
    outer, found = np.ones(curves[0].shape), []
    for k in range(0, len(curves) - 1, 2):
        found += [outer, outer * combined(curves[k + 2 :])]
        outer = outer * curves[k + 1]
    return [*found, outer]


def _image_sign(taps: Array, x: Array) -> Array:
    """The amplitude of `taps` at `x`, over that where `x` folds to. Only odd, symmetric taps never flip."""
    antisymmetric = is_antisymmetric(taps)
    shortest = (3 if antisymmetric else 1) if len(taps) % 2 else 2
    return np.sign(basis(x, shortest, antisymmetric)[..., 0])


def _aligned_sum(first: Stage, second: Stage) -> Sum:
    """The two added, with the shorter delayed so that their centres meet."""
    lag = (span(first) - span(second)) // 2
    if lag < 0:
        return Sum((cascade(Delay(-lag), first), second), (1, 1))
    return Sum((first, cascade(Delay(lag), second) if lag else second), (1, 1))

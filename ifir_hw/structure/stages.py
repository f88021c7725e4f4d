"""A filter as data: an immutable tree of stages.

Every coefficient is an integer scaled by a power of two, so a tree states its arithmetic exactly.
A stage runs at the rate that the `Down` and `Up` stages before it have set.
"""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Fir:
    """A designed subfilter: 2^-shift * sum(taps[k] * z^(-k * spacing)). One tap alone is a gain."""

    taps: tuple[int, ...]
    shift: int = 0
    spacing: int = 1


@dataclass(frozen=True)
class Section:
    """A shift-add section: the transfer function of `Fir`, with taps that count as adds, not multiplies."""

    taps: tuple[int, ...]
    shift: int = 0
    spacing: int = 1


@dataclass(frozen=True)
class RunningSum:
    """2^-shift * sum((sign * z^-spacing)^k for k < length): two adders in recursive form."""

    length: int
    shift: int = 0
    spacing: int = 1
    sign: int = 1

    @property
    def taps(self) -> tuple[int, ...]:
        return ((1, self.sign) * (self.length // 2 + 1))[: self.length]


@dataclass(frozen=True)
class Delay:
    """z^-samples."""

    samples: int


@dataclass(frozen=True)
class Down:
    """Keeps samples 0, factor, 2 * factor, ..."""

    factor: int


@dataclass(frozen=True)
class Up:
    """Puts factor - 1 zeros after each sample. The stages that follow supply the gain of `factor`."""

    factor: int


@dataclass(frozen=True)
class Round:
    """Keeps `fraction` bits below the binary point, where full scale is 1. Only planning inserts it.

    `mode` is "floor", "even" (to the nearest, ties to even) or "odd" (floor, with the last bit set if
    anything was lost).
    """

    fraction: int
    mode: str = "even"


@dataclass(frozen=True)
class Cascade:
    """Its stages one after the other. With none, it is a wire."""

    stages: tuple["Stage", ...]


@dataclass(frozen=True)
class Sum:
    """sum(signs[k] * branches[k]), all fed the same input. No branch changes the rate overall."""

    branches: tuple["Stage", ...]
    signs: tuple[int, ...]


Filter = Fir | Section | RunningSum
Part = Fir | Section | RunningSum | Delay | Down | Up | Round | Sum  # of a flat cascade
Stage = Part | Cascade


def chain(stage: Stage) -> tuple[Part, ...]:
    """The stages that the signal meets in turn, with nested cascades opened. A `Sum` stays whole."""
    if isinstance(stage, Cascade):
        return tuple(part for inner in stage.stages for part in chain(inner))
    return (stage,)


def cascade(*stages: Stage) -> Cascade:
    """A flat cascade of `stages`."""
    return Cascade(chain(Cascade(stages)))


def complement(stage: Stage, delay: int) -> Sum:
    """z^-delay - stage."""
    return Sum((Delay(delay), stage), (1, -1))


def leaves(stage: Stage) -> Iterator[Stage]:
    """Every stage in the tree that is not a `Cascade` or a `Sum`."""
    for part in chain(stage):
        if isinstance(part, Sum):
            for branch in part.branches:
                yield from leaves(branch)
        else:
            yield part


def unrounded(stage: Stage) -> Cascade:
    """`stage` without its roundings."""
    parts = (part for part in chain(stage) if not isinstance(part, Round))
    return Cascade(
        tuple(Sum(tuple(map(unrounded, p.branches)), p.signs) if isinstance(p, Sum) else p for p in parts)
    )


def symmetry(taps: tuple[int, ...]) -> int:
    """1 for symmetric taps, -1 for antisymmetric ones, 0 for the rest."""
    if taps == taps[::-1]:
        return 1
    return -1 if taps == tuple(-tap for tap in reversed(taps)) else 0

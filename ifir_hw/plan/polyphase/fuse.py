"""Trees whose rate rises and then falls, rewritten so that nothing runs at the top.

By the noble identities, a run of `Up`s, filters and `Down`s equals one `Up`, one `Fir` and one `Down`. The
taps stay integers, so the rewritten tree gives the same values exactly.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import assert_never

from ...errors import DesignError
from ...structure import (
    Cascade,
    Delay,
    Down,
    Fir,
    Round,
    RunningSum,
    Section,
    Stage,
    Sum,
    Up,
    cascade,
    chain,
    leaves,
)
from ..fixedpoint.polynomial import Polynomial, polynomial_sum
from ..fixedpoint.steps import FractionalStage, fused_chain


def fuse_fractions(stage: Stage, period: int, shortest: float) -> Stage:
    """`stage`, with a `FractionalStage` wherever its rate rises and then falls.

    `period` is that of its input. As few stages are joined as keeps every period whole, and every one outside
    a fractional stage at `shortest` or more.
    """
    if not any(isinstance(part, Up) for part in leaves(stage)):
        return stage
    parts = [_with_fused_branches(part) for part in chain(stage)]
    fused = cascade(*_fused(parts, widest=False))
    periods = _periods(fused, period)
    if min(periods) < shortest or any(each.denominator > 1 for each in periods):
        fused = cascade(*_fused(parts, widest=True))
    if any(each.denominator > 1 for each in _periods(fused, period)):
        raise DesignError(
            f"a stage runs at a rate that does not divide {period} times the input's: "
            "join the fractional stages, or put the rises in rate first"
        )
    return fused


def _with_fused_branches(stage: Stage) -> Stage:
    if not isinstance(stage, Sum):
        return stage
    branches = []
    for branch in stage.branches:
        parts = [_with_fused_branches(part) for part in chain(branch)]
        fused = _fused(parts, widest=True)
        branches.append(branch if tuple(fused) == chain(branch) else cascade(*fused))
    if any(isinstance(part, FractionalStage) for branch in branches for part in fused_chain(branch)):
        raise DesignError("a branch of a sum cannot change the rate by a fraction")
    return Sum(tuple(branches), stage.signs)


def _periods(stage: Stage, start: int) -> list[Fraction]:
    """Of every signal that is computed. One behind a fractional stage's `Up` counts if it is not whole."""
    periods = [Fraction(start)]
    for part in fused_chain(stage):
        period = periods[-1]
        if isinstance(part, FractionalStage):
            periods += [period / part.up] * (period % part.up > 0) + [period * part.down / part.up]
        elif isinstance(part, Up | Down):
            periods.append(period / part.factor if isinstance(part, Up) else period * part.factor)
    return periods


def _fused(parts: Sequence[Stage], *, widest: bool) -> list[Stage]:
    """Joins each last `Up` to the first `Down`, or with `widest` each first `Up` to the last `Down`."""
    changes = [
        (index, isinstance(part, Up)) for index, part in enumerate(parts) if isinstance(part, Up | Down)
    ]
    for top in range(len(changes) - 1):
        first, last = top, top + 1
        if not changes[first][1] or changes[last][1]:
            continue
        while widest and first > 0 and changes[first - 1][1]:
            first -= 1
        while widest and last + 1 < len(changes) and not changes[last + 1][1]:
            last += 1
        start, end = changes[first][0], changes[last][0] + 1
        if (joined := _joined(parts[start:end])) != list(parts[start:end]):
            return _fused([*parts[:start], *joined, *parts[end:]], widest=widest)
    return list(parts)


def _joined(run: Sequence[Stage]) -> list[Stage]:
    up = math.prod(part.factor for part in run if isinstance(part, Up))
    down = math.prod(part.factor for part in run if isinstance(part, Down))
    common = math.gcd(up, down)
    if common == 1 and len(run) == 3 and isinstance(run[1], Fir):
        return list(run)
    product, period = Polynomial({0: 1}), up
    for part in run:
        if isinstance(part, Up | Down):
            period = period // part.factor if isinstance(part, Up) else period * part.factor
        else:
            product = _through(product, part, period)
    # Only taps at multiples of the common factor ever meet a sample at a time that is kept.
    taps = tuple(product.taps.get(delay, 0) for delay in range(0, max(product.taps, default=0) + 1, common))
    if not any(taps):
        raise DesignError("the fall in rate keeps only the zeros that the rise before it puts in")
    rise, fall = [Up(up // common)] * (up > common), [Down(down // common)] * (down > common)
    return [*rise, Fir(taps, product.shift), *fall]


def _through(product: Polynomial, stage: Stage, period: int) -> Polynomial:
    match stage:
        case Fir() | Section() | RunningSum():
            return product.times(stage.taps, stage.spacing * period, stage.shift)
        case Delay():
            return product.delayed(stage.samples * period)
        case Cascade():
            for part in stage.stages:
                product = _through(product, part, period)
            return product
        case Sum():
            return polynomial_sum(
                [_through(product, branch, period) for branch in stage.branches], stage.signs
            )
        case Up() | Down() | Round():
            raise DesignError("between a rise and a fall in rate, a sum cannot change the rate or round")
        case _:
            assert_never(stage)

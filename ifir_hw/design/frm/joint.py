"""All the filters of a `MaskedFilter`, optimised and shortened together.

Designed one by one, each has to allow for the worst of the others. Near the joint minimax design they need
not, which lets each of them lose taps.
"""

import math
from collections.abc import Iterator, Sequence

from .gauss_newton import Iterate, MaskedError
from .masked import MaskedFilter

# Shortening follows a low power of the error on a coarse grid, where a few steps find the optimum. Only the
# last results are taken to the high powers, on a fine grid.
_LOW_POWER, _COARSE_DENSITY, _LOW_STEPS = 8, 3, 10
_LOW_SETTLED = 1e-2  # the fall of the error in one step below which no more are taken
_HIGH_POWERS, _FINE_DENSITY = (16, 32, 64, 128, 256), 8
_PEAK_OVER_MEAN = 1.25  # a first guess at the minimax error over the low power's mean
_MOST_GROWTH = 0.2  # of the error's logarithm in one round of cuts: the prediction holds for small ones
_NEAR_ENOUGH = 0.02  # of the error's logarithm: less than this is not worth another tap
_FIRST_SHARE = 0.3  # of the error's room that a round of cuts may be predicted to take
_MINIMAX_TRIALS = 4

_MOST_WORK = 4e9  # multiplications in one step, above which the filters stay as they were designed


def _work(masked: MaskedFilter) -> float:
    """The multiplications that form the normal equations once, on the fine grid."""
    return _FINE_DENSITY / 2 * masked.length * (sum(map(len, masked.taps)) / 2) ** 2


def optimised(masked: MaskedFilter, fixed: int) -> MaskedFilter:
    """`masked`, with all but its first `fixed` filters moved to make up for those."""
    if _work(masked) > _MOST_WORK:
        return masked
    problem = MaskedError(masked, _FINE_DENSITY, fixed)
    return problem.filter(problem.minimax(problem.start, _HIGH_POWERS[1:4]).halves)


def shortened(masked: MaskedFilter, tap_prices: Sequence[float], limit: float) -> MaskedFilter | None:
    """The cheapest filter found from `masked` whose error is at most `limit`.

    `tap_prices` has, for each filter, what its two end taps cost.
    """
    if _work(masked) > _MOST_WORK:
        return None
    coarse, fine = MaskedError(masked, _COARSE_DENSITY), MaskedError(masked, _FINE_DENSITY)
    trail = [coarse.descend(coarse.point(coarse.start), _LOW_POWER, _LOW_STEPS)]
    goal, best, passed, failed = limit / _PEAK_OVER_MEAN, None, -1, math.inf
    for _ in range(_MINIMAX_TRIALS):
        if failed == math.inf:
            trail += _cuts(coarse, trail[-1], tap_prices, goal)
        untried = [k for k in range(len(trail)) if passed < k < failed]
        if not untried:
            break
        k = max((k for k in untried if trail[k].mean(_LOW_POWER) <= goal), default=untried[0])
        result = fine.minimax(trail[k].halves, _HIGH_POWERS, limit)
        goal = trail[k].mean(_LOW_POWER) * limit / result.peak
        if result.peak <= limit:
            best, passed = fine.filter(result.halves), k
        else:
            failed = k
    return best


def _cuts(
    problem: MaskedError, point: Iterate, tap_prices: Sequence[float], goal: float
) -> Iterator[Iterate]:
    """Ever shorter filters whose mean error is within `goal`."""
    prices, share = list(tap_prices), _FIRST_SHARE
    while (room := math.log(goal / point.mean(_LOW_POWER))) > _NEAR_ENOUGH:
        halves = problem.cut(point, _LOW_POWER, prices, share * min(room, _MOST_GROWTH))
        if halves is None:
            return
        trial = problem.descend(problem.point(halves), _LOW_POWER, _LOW_STEPS, _LOW_SETTLED)
        lost = [len(old) - len(new) for old, new in zip(point.halves, halves)]
        if trial.mean(_LOW_POWER) <= goal:
            yield (point := trial)
        elif sum(lost) > 1:
            share /= 3
        else:
            prices[lost.index(1)] = 0  # this filter can lose no more

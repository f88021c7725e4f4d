"""A running sum on lanes, in about three adders for each lane whatever its length."""

import math
from functools import cache, partial

from ..operators import Tap
from .convolution import Convolution, Signal, Terms, periodic, times


def shared_windows(problem: Convolution, block: int) -> Terms:
    """A running sum from sums of 2, 4, ... `block` samples, which neighbouring lanes share."""
    return partial(_Windows(problem, "sum", problem.x, block).terms, len(problem.taps))


def recursive(problem: Convolution) -> Terms:
    """A running sum as a comb, a prefix sum over the lanes, and an accumulator for the last of them.

    Lanes that no step of the spacing joins have accumulators of their own.
    """
    x, spacing, length, sign = problem.x, problem.spacing, len(problem.taps), problem.taps[1]
    cycle = problem.cycle(spacing)
    comb = problem.signal("comb", lambda n: [x(n), times(x(n - length * spacing), -(sign**length))])
    prefix = _Windows(problem, "prefix", comb, cycle & -cycle)
    beats = cycle * spacing // problem.lanes * problem.groups

    @cache
    def accumulator(lane: int) -> tuple[Tap | None, Tap | None]:
        if not (step := prefix.signal(cycle)(lane)):
            return None, None
        return problem.net.accumulate(f"total_lane{lane}", step, sign**cycle, beats, problem.exact)

    past = periodic(lambda lane: accumulator(lane)[0], problem.lanes, problem.groups)

    def terms(n: int) -> list[Tap | None]:
        if cycle == 1:
            return [accumulator(n)[1]]
        count = _position(problem, n) or cycle
        return [prefix.signal(count)(n), times(past(n - count * spacing), sign**count)]

    return terms


def _position(problem: Convolution, n: int) -> int:
    """The steps of the spacing from the last lane that they reach, to sample `n`."""
    unit, cycle = math.gcd(problem.lanes, problem.spacing), problem.cycle(problem.spacing)
    return (n // unit + 1) * pow(problem.spacing // unit, -1, cycle) % cycle


class _Windows:
    """Running sums of `x` of any length, each the sum of two shorter ones.

    A window first sheds the short blocks at its two ends, so that what remains lies on a grid of `block`
    samples and is the same for several lanes. That is then halved.
    """

    def __init__(self, problem: Convolution, name: str, x: Signal, block: int) -> None:
        self._problem, self._name, self._block = problem, name, block
        self._signals = {1: x}

    def signal(self, length: int) -> Signal:
        if length not in self._signals:
            self._signals[length] = self._problem.signal(f"{self._name}{length}", partial(self.terms, length))
        return self._signals[length]

    def terms(self, length: int, n: int) -> list[Tap | None]:
        """The newer and the older part of the window that ends at sample `n`."""
        problem, block, end = self._problem, self._block, _position(self._problem, n)
        at_end, at_start = math.gcd(end, block), math.gcd(end - length, block)
        grid = min(at_end, at_start)
        if length == grid or (grid == block and length // block % 2 == 0):
            newer = length // 2
        else:
            newer = at_end if at_end == grid else length - at_start
        older = self.signal(length - newer)(n - newer * problem.spacing)
        return [self.signal(newer)(n), times(older, problem.taps[1] ** newer)]

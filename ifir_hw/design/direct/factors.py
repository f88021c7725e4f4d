"""The running sums that divide a set of integer taps exactly, as a CIC filter's do.

A running sum of n terms at spacing s is (1 - x^n) / (1 - x), with x = ±z^-s. Its zeros are roots of unity, so
only the orders of roots at which the taps vanish are tried. Each trial is an exact division.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...structure import RunningSum

Integers = tuple[int, ...]

_MOST_FACTORS = 64
_VANISHES = 1e-11  # a gain below this share of the taps' absolute sum may be an exact zero


def factorings(taps: Integers) -> Iterator[tuple[tuple[RunningSum, ...], Integers]]:
    """More and more factors of `taps`, the longest first, each time with the quotient that is left."""
    factors: tuple[RunningSum, ...] = ()
    for order in _vanishing_orders(taps):
        for factor in _sums_with_roots(order):
            while len(factors) < _MOST_FACTORS and (quotient := _divided(taps, factor)):
                taps, factors = quotient, (*factors, factor)
                yield factors, taps


def _vanishing_orders(taps: Integers) -> list[int]:
    """Each m, from the highest, for which the taps have no gain at 1 / m cycles per sample."""
    orders = np.arange(2 * len(taps), 0, -1)
    values = np.array(taps, float)
    gains = np.abs(np.polyval(values, np.exp(2j * np.pi / orders)))
    return [int(order) for order in orders[gains <= _VANISHES * np.abs(values).sum()]]


def _sums_with_roots(order: int) -> Iterator[RunningSum]:
    """The running sums whose roots are of `order` at most, from the longest."""
    spacings = [spacing for spacing in range(1, order + 1) if order % spacing == 0]
    for spacing in spacings:
        steps = order // spacing
        if steps > 1:
            yield RunningSum(steps, 0, spacing)
        if steps % 2 == 0 and steps > 2:
            yield RunningSum(steps // 2 if steps % 4 else steps, 0, spacing, -1)
    yield RunningSum(2, 0, order, -1)


def _divided(taps: Integers, factor: RunningSum) -> Integers | None:
    """`taps` over `factor`, or None if that leaves a remainder."""
    spacing, reach = factor.spacing, factor.length * factor.spacing
    length = len(taps) - (reach - spacing)
    if length < 1:
        return None
    # Times 1 - x, and then over 1 - x^n, which is a recursion.
    values = [*taps, *[0] * spacing]
    for k in range(len(values) - 1, spacing - 1, -1):
        values[k] -= factor.sign * values[k - spacing]
    feedback = factor.sign**factor.length
    for k in range(reach, len(values)):
        values[k] += feedback * values[k - reach]
    return None if any(values[length:]) else tuple(values[:length])


def spacing_of(taps: Integers) -> int:
    """The largest L for which only every L-th tap, from the first, is not zero."""
    return math.gcd(*(k for k, tap in enumerate(taps) if tap)) or 1

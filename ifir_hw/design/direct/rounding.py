"""Real taps to cheap integers, with their length and their alignment kept.

The error allowed is the same at every frequency, so each tap is rounded alone. It takes the integer for which
its squared error, plus a price for each signed digit, is least. The highest price that passes gives the
fewest digits. Equal taps round alike, so symmetry is kept.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..approx.amplitude import Array

FINEST_BITS = 46  # a float holds a few more
_NONZERO = 2  # a tap that is not zero takes about two adders besides its digits
_FINER_SHIFTS = 3  # finer steps leave more room for dropping digits, but widen the words
_BIT_PER_TAP = 1 / 8  # a bit of word length costs about a digit in every eighth tap
_STEPS = 2.0 ** np.arange(12)  # a tap may move to a multiple of one of these
_PRICES = 2.0 ** np.arange(-3, 9, 0.25)  # of a digit, in squared steps
_MISSES = 4  # a higher price may pass where a lower one failed, but seldom after this many failures


class ScaledTaps(NamedTuple):
    """2^-shift * taps."""

    taps: tuple[int, ...]
    shift: int


def rounded(values: Array, shift: int) -> ScaledTaps:
    return ScaledTaps(tuple(int(tap) for tap in np.round(values * 2.0**shift)), shift)


def coarsest_shift(values: Array) -> int:
    return -math.ceil(math.log2(np.abs(values).max()))


def roundings(values: Array, passes: Callable[[ScaledTaps], bool]) -> list[ScaledTaps]:
    """The rounding with the fewest bits and the one with the fewest digits, among those that pass."""
    shifts = range(coarsest_shift(values), coarsest_shift(values) + FINEST_BITS + 1)
    least = next((shift for shift in shifts if passes(rounded(values, shift))), None)
    if least is None:
        return []
    thrifty = [_fewest_digits(values, shift, passes) for shift in range(least, least + _FINER_SHIFTS + 1)]
    found = [each for each in thrifty if each]
    cheapest = min(found, key=lambda each: digits(each.taps) + _BIT_PER_TAP * len(values) * each.shift)
    return list(dict.fromkeys([found[0], cheapest]))


def digits(taps: tuple[int, ...]) -> int:
    """About the adders that the taps take."""
    return sum(((3 * abs(tap)) ^ abs(tap)).bit_count() + _NONZERO for tap in taps if tap)


def _digits(whole: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.asarray(np.bitwise_count((3 * whole) ^ whole) + _NONZERO * (whole != 0), np.int64)


def _fewest_digits(values: Array, shift: int, passes: Callable[[ScaledTaps], bool]) -> ScaledTaps | None:
    sizes = np.abs(values)[:, None] * 2.0**shift
    below = np.floor(sizes / _STEPS) * _STEPS
    options = np.concatenate([below, below + _STEPS], axis=1).astype(np.int64)
    errors, counts = (options - sizes) ** 2, _digits(options)
    best, last, misses = None, None, 0
    for price in (0, *_PRICES):
        chosen = options[np.arange(len(values)), (errors + price * counts).argmin(axis=1)]
        trial = ScaledTaps(tuple((chosen * np.sign(values).astype(np.int64)).tolist()), shift)
        if trial == last:
            continue
        last = trial
        if passes(trial):
            best, misses = trial, 0
        elif (misses := misses + 1) == _MISSES:
            break
    return best

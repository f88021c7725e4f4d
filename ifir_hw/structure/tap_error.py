"""How far a tree is from the taps that the user gave."""

from collections.abc import Sequence
from typing import assert_never

import numpy as np

from ..spec.wanted import GivenTaps
from .response import impulse_response, periods, rate_change
from .stages import Delay, Down, Fir, Round, RunningSum, Section, Stage, Sum, Up

_POINTS_PER_LOBE = 32
_BETWEEN_POINTS = 1.002  # on that grid, a peak exceeds the nearest point by less than this

# Floats cannot tell wide integers apart, so two sets of them are compared as polynomials: by their values at
# one arbitrary point, modulo a large prime.
_PRIME = 2**127 - 1
_POINT = pow(3, 1001, _PRIME)
_LEAST_ERROR = 2.0**-64


def tap_error(stage: Stage, given: GivenTaps) -> float:
    """The largest distance between the two complex responses, as a share of the given one's peak.

    Where the taps are integers, it is 0 only if the tree has exactly those.
    """
    if given.integers and _value(stage, None) == _polynomial(given.integers, given.shift, 1):
        return 0.0
    taps = impulse_response(stage) * rate_change(stage).numerator
    difference = np.zeros(max(len(taps), len(given.values)))
    difference[: len(taps)] += taps
    difference[: len(given.values)] -= given.values
    distance = np.abs(np.fft.rfft(difference, _POINTS_PER_LOBE << len(difference).bit_length())).max()
    error = float(distance * _BETWEEN_POINTS / given.spectrum.max())
    return max(error, _LEAST_ERROR) if given.integers else error


def _polynomial(taps: Sequence[int], shift: int, stride: int) -> int:
    point, value = pow(_POINT, stride, _PRIME), 0
    for tap in reversed(taps):
        value = (value * point + int(tap)) % _PRIME
    return value * pow(2, -shift, _PRIME) % _PRIME


def _value(stage: Stage, period: int | None) -> int:
    value = 1
    for part, step in periods(stage, period):
        match part:
            case Fir() | Section() | RunningSum():
                value *= _polynomial(part.taps, part.shift, step * part.spacing)
            case Delay():
                value *= pow(_POINT, part.samples * step, _PRIME)
            case Sum():
                value *= sum(sign * _value(branch, step) for branch, sign in zip(part.branches, part.signs))
            case Down() | Up() | Round():
                pass
            case _:
                assert_never(part)
    return value % _PRIME

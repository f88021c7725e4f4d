"""The frequency and impulse response of a stage tree, and the time that it spans.

All are taken at the filter's rate: the input's, times the numerator of the tree's change of rate. For a tree
that changes rate they describe its shift-invariant part, which leaves out aliases and images.
"""

import math
from fractions import Fraction
from typing import assert_never

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..spec import Rate
from .stages import Delay, Down, Filter, Fir, Part, Round, RunningSum, Section, Stage, Sum, Up, chain


def rate_change(stage: Stage) -> Fraction:
    """Output samples for each input sample."""
    ups = math.prod(part.factor for part in chain(stage) if isinstance(part, Up))
    downs = math.prod(part.factor for part in chain(stage) if isinstance(part, Down))
    return Fraction(ups, downs)


def periods(stage: Stage, period: int | None = None) -> list[tuple[Part, int]]:
    """Each stage of the chain with its input's sample period, in samples at the filter's rate.

    Every period has to be whole, so no stage may be defined at a rate that does not divide the filter's.
    """
    period = period or rate_change(stage).numerator
    timed = []
    for part in chain(stage):
        timed.append((part, period))
        if isinstance(part, Down):
            period *= part.factor
        elif isinstance(part, Up):
            if period % part.factor:
                raise InputError(
                    f"a stage raises the rate by {part.factor}, which neither a lower rate before it nor "
                    "the overall change of rate leaves room for; lower the rate first"
                )
            period //= part.factor
    return timed


def check_rates(stage: Stage, rate: Rate) -> None:
    """Raise `InputError` unless the tree changes the rate by `rate`, and no branch of a sum changes it."""
    if rate_change(stage) != rate.ratio:
        raise InputError("its stages do not give the output rate of its spec")
    for part, _ in periods(stage):
        for branch in part.branches if isinstance(part, Sum) else ():
            check_rates(branch, Rate())


def response(stage: Stage, frequencies: ArrayLike, period: int | None = None) -> NDArray[np.complex128]:
    """The complex gain at `frequencies`, in cycles per sample."""
    f = np.asarray(frequencies, float)
    gain = np.ones(f.shape, complex)
    for part, step in periods(stage, period):
        match part:
            case Fir() | Section() | RunningSum():
                gain *= _filter_response(part, f * (step * part.spacing) % 1)
            case Delay():
                gain *= np.exp(-2j * np.pi * (f * (step * part.samples) % 1))
            case Up():
                gain /= part.factor  # the rest of the signal goes to its images
            case Sum():
                gain *= sum(
                    sign * response(branch, f, step) for branch, sign in zip(part.branches, part.signs)
                )
            case Down() | Round():
                pass
            case _:
                assert_never(part)
    return gain


def _filter_response(part: Filter, f: NDArray[np.float64]) -> NDArray[np.complex128]:
    scale = 2.0**-part.shift
    if isinstance(part, RunningSum):
        f = f + (0.5 if part.sign < 0 else 0)
        f = f - np.round(f)
        size = part.length
        return scale * size * np.sinc(size * f) / np.sinc(f) * np.exp(-1j * np.pi * (size - 1) * f)
    taps = np.array(part.taps, float) * scale
    if f.size < 64:
        return np.exp(-2j * np.pi * np.multiply.outer(f, np.arange(len(taps)))) @ taps
    return np.asarray(np.polyval(taps[::-1], np.exp(-2j * np.pi * f)))


def convolve(a: NDArray[np.float64], b: NDArray[np.float64]) -> NDArray[np.float64]:
    """As in scipy.signal, whose import would take most of a second from every command."""
    if min(len(a), len(b)) < 32 or len(a) * len(b) < 2**18:
        return np.convolve(a, b)
    size = len(a) + len(b) - 1
    room = 1 << (size - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(a, room) * np.fft.rfft(b, room))[:size]


def impulse_response(stage: Stage, period: int | None = None) -> NDArray[np.float64]:
    """The taps of the one FIR filter that has the tree's response."""
    taps = np.ones(1)
    for part, step in periods(stage, period):
        match part:
            case Fir() | Section() | RunningSum():
                spread = np.zeros((len(part.taps) - 1) * part.spacing * step + 1)
                spread[:: part.spacing * step] = np.array(part.taps, float) * 2.0**-part.shift
                taps = convolve(taps, spread)
            case Delay():
                taps = np.r_[np.zeros(part.samples * step), taps]
            case Up():
                taps = taps / part.factor
            case Sum():
                total = np.zeros(span(part, step) + 1)
                for branch, sign in zip(part.branches, part.signs):
                    branch_taps = impulse_response(branch, step)
                    total[: len(branch_taps)] += sign * branch_taps
                taps = convolve(taps, total)
            case Down() | Round():
                pass
            case _:
                assert_never(part)
    return taps


def span(stage: Stage, period: int | None = None) -> int:
    """The longest time that an input stays in the tree: one less than the impulse response's length."""
    total = 0
    for part, step in periods(stage, period):
        match part:
            case RunningSum():
                total += (part.length - 1) * part.spacing * step
            case Fir() | Section():
                total += (len(part.taps) - 1) * part.spacing * step
            case Delay():
                total += part.samples * step
            case Sum():
                total += max(span(branch, step) for branch in part.branches)
            case Down() | Up() | Round():
                pass
            case _:
                assert_never(part)
    return total

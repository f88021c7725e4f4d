"""A sum of taps on lanes: the direct form, and the fast FIR algorithm that splits it."""

import math
from collections.abc import Sequence

from .convolution import Convolution, Signal, Terms, times


def direct(problem: Convolution) -> Terms:
    """One adder graph for each output lane, over the taps of the input's lines."""
    return _products(problem.x, problem.taps, problem.spacing)


def _products(x: Signal, taps: Sequence[int], spacing: int) -> Terms:
    return lambda n: [times(x(n - k * spacing), tap) for k, tap in enumerate(taps) if tap]


def fast_fir(problem: Convolution, levels: int) -> Terms:
    """Three filters of half the length make two outputs, where four would be needed, `levels` times over.

    With H0 and H1 the even and odd taps, and m = (H0 + H1) x[n]:
        y[n] = m + H1 (x[n - 1] - x[n])        y[n + 1] = m + H0 (x[n + 1] - x[n])
    """

    def split(name: str, x: Signal, taps: Sequence[int], spacing: int, levels: int) -> Terms:
        if not levels:
            return _products(x, taps, spacing)

        def subfilter(suffix: str, source: Signal, own: Sequence[int]) -> Signal:
            terms = split(name + suffix, source, own, 2 * spacing, levels - 1)
            return problem.signal(name + suffix, terms, dsps=problem.dsps and levels == 1)

        even, odd = taps[::2], (*taps[1::2], 0)
        falls = problem.signal(f"{name}_fall", lambda n: [x(n - spacing), times(x(n), -1)])
        rises = problem.signal(f"{name}_rise", lambda n: [x(n), times(x(n - spacing), -1)])
        shared = subfilter("_both", x, [a + b for a, b in zip(even, odd)])
        first, second = subfilter("_odd", falls, odd), subfilter("_even", rises, even)
        unit = math.gcd(problem.lanes, spacing)
        return lambda n: [shared(n - spacing), second(n)] if n // unit % 2 else [shared(n), first(n)]

    return split("fast", problem.x, problem.taps, problem.spacing, levels)

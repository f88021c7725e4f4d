"""The order of a row of filters in which words of one width round least.

Where every signal is stored in the same width, as in an engine, a signal's step follows from its peak. Its
round-off reaches the output through the filters behind it. Both depend only on which filters stand before the
signal, and not on their order, so the best order is a shortest path through the subsets.
"""

from collections.abc import Sequence

import numpy as np

from ...structure import Filter, span

_MOST_POINTS = 2**18  # of the transforms of all the subsets together, which bounds the time


def quietest_order(filters: Sequence[Filter]) -> list[Filter] | None:
    """None if there are too many, or they are too long, to try."""
    size, count = 1 << sum(map(span, filters)).bit_length(), len(filters)
    if size << count > _MOST_POINTS:
        return None
    spectra = np.ones((1, size // 2 + 1), complex)  # bit k of a row's index says whether it has filter k
    for stage in filters:
        taps = np.zeros(size)
        taps[: span(stage) + 1 : stage.spacing] = stage.taps
        spectra = np.concatenate([spectra, spectra * np.fft.rfft(np.ldexp(taps, -stage.shift))])
    responses = np.fft.irfft(spectra, size)
    steps = 2.0 ** np.ceil(np.log2(abs(responses).sum(axis=1)))
    noises = (steps**2 * (responses**2).sum(axis=1)[::-1]).tolist()  # the reversed index is the other filters

    best: list[tuple[float, tuple[int, ...]]] = [(0, ())]
    for subset in range(1, 1 << count):
        ways = ((best[subset ^ 1 << last], last) for last in range(count) if subset >> last & 1)
        (noise, order), last = min(ways)
        best.append((noise + noises[subset], (*order, last)))
    return [filters[index] for index in best[-1][1]]

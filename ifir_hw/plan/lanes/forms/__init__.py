"""The forms in which one filter can be built on lanes."""

from collections.abc import Iterator
from functools import partial

from ....structure import Filter, RunningSum
from .convolution import Convolution, Form
from .fir import direct, fast_fir
from .running_sum import recursive, shared_windows
from .transposed import small_bases, transposed

_FAST_FROM = 6  # taps in a subfilter, below which a fast FIR's own adders eat its saving
_SUMS_DIRECT_TO = 64  # a longer running sum is not worth weighing tap by tap
_MOST_PRODUCTS = 20_000  # in all lanes: with more, each further form takes seconds to weigh, and none fits


def forms(stage: Filter, problem: Convolution) -> Iterator[Form]:
    """Those worth weighing."""
    cycle, taps = problem.cycle(problem.spacing), sum(map(bool, problem.taps))
    halvings = (cycle & -cycle).bit_length() - 1
    if isinstance(stage, RunningSum) and stage.length > 2:
        for level in range(min(halvings, stage.length.bit_length() - 1) + 1):
            yield partial(shared_windows, block=1 << level)
        if stage.length >= cycle:
            yield recursive
        if stage.length > _SUMS_DIRECT_TO:
            return
    yield direct
    if taps * len(problem.wanted) > _MOST_PRODUCTS:
        return
    if taps > 2:
        yield transposed
        for basis in small_bases(problem):
            yield partial(transposed, basis=basis)
    if len(problem.wanted) == problem.lanes and all(map(problem.x, range(problem.lanes))):
        for levels in range(1, halvings + 1):
            if len(problem.taps) >> levels >= _FAST_FROM:
                yield partial(fast_fir, levels=levels)

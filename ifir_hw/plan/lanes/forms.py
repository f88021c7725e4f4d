"""The forms in which one filter can be built on lanes.

A signal is a function from a sample's number to the tap that holds it, or to None where it is zero. Samples
0 to `lanes` - 1 are those of this beat, and the others are the same wires after a delay. So z^-L is a
rotation of the lanes and a delay of about L / `lanes` beats, and storage does not grow with the lanes.
Signals are lazy: a sample that nothing asks for is never built.

A form gives, for a sample of the filter's output, the terms that add up to it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

from ...structure import RunningSum
from ..fixedpoint.formats import Format
from .network import Network, Tap

Signal = Callable[[int], Tap | None]
Terms = Callable[[int], Sequence[Tap | None]]

_FAST_FROM = 6  # taps in a subfilter, below which a fast FIR's own adders eat its saving
_SUMS_DIRECT_TO = 64  # a longer running sum is not worth weighing tap by tap


@dataclass(frozen=True, kw_only=True)
class Convolution:
    """The `wanted` lanes of sum(taps[k] * x[n - k * spacing]), to be built in `net`."""

    net: Network
    x: Signal
    lanes: int
    groups: int  # beats from one of a channel to its next
    wanted: Sequence[int]
    taps: tuple[int, ...]
    spacing: int
    exact: Format  # of the result
    dsps: bool

    def signal(self, name: str, terms: Terms, *, dsps: bool = False) -> Signal:
        """The signal whose samples are the sums of `terms`."""
        return periodic(
            cache(lambda lane: self.net.sum(f"{name}_lane{lane}", terms(lane), dsps=dsps)),
            self.lanes,
            self.groups,
        )

    def cycle(self, spacing: int) -> int:
        """The steps of `spacing` after which a sample is in the same lane again."""
        return self.lanes // math.gcd(self.lanes, spacing)


Form = Callable[[Convolution], Terms]


def periodic(lane: Callable[[int], Tap | None], lanes: int, groups: int) -> Signal:
    """The signal that has `lane(k)` in lane k."""

    def sample(n: int) -> Tap | None:
        tap = lane(n % lanes)
        return tap and tap.later(-(n // lanes) * groups)

    return sample


def forms(stage: object, problem: Convolution) -> Iterator[Form]:
    """Those worth weighing."""
    cycle = problem.cycle(problem.spacing)
    halvings = (cycle & -cycle).bit_length() - 1
    if isinstance(stage, RunningSum) and stage.length > 2:
        for level in range(min(halvings, stage.length.bit_length() - 1) + 1):
            yield partial(shared_windows, block=1 << level)
        if stage.length >= cycle:
            yield recursive
        if stage.length > _SUMS_DIRECT_TO:
            return
    yield direct
    if sum(map(bool, problem.taps)) > 2:
        yield transposed
    every_lane = range(problem.lanes)
    if len(problem.wanted) == problem.lanes and all(map(problem.x, every_lane)):
        for levels in range(1, halvings + 1):
            if len(problem.taps) >> levels >= _FAST_FROM:
                yield partial(fast_fir, levels=levels)


def direct(problem: Convolution) -> Terms:
    """One adder graph for each output lane, over the taps of the input's lines."""
    return _products(problem.x, problem.taps, problem.spacing)


def _products(x: Signal, taps: Sequence[int], spacing: int) -> Terms:
    return lambda n: [_times(x(n - k * spacing), tap) for k, tap in enumerate(taps) if tap]


def _times(tap: Tap | None, factor: int) -> Tap | None:
    return tap and tap.times(factor)


def transposed(problem: Convolution) -> Terms:
    """One graph of multiples for each input lane, shared by all the outputs. The lines hold partial sums."""
    net, rows = problem.net, {n: [term for term in direct(problem)(n) if term] for n in problem.wanted}
    weights: dict[int, set[int]] = defaultdict(set)
    nearest: dict[int, int] = {}
    for tap in (tap for row in rows.values() for tap in row):
        weights[tap.wire].add(tap.weight)
        nearest[tap.wire] = min(tap.delay, nearest.get(tap.wire, tap.delay))
    products = {
        wire: net.multiples(Tap(wire, nearest[wire]), own, dsps=problem.dsps) for wire, own in weights.items()
    }

    def terms(n: int) -> list[Tap | None]:
        by_delay: dict[int, list[Tap]] = defaultdict(list)
        for tap in rows[n]:
            by_delay[tap.delay - nearest[tap.wire]].append(products[tap.wire][tap.weight])
        sums = {delay: net.sum(f"terms_d{delay}_lane{n}", taps) for delay, taps in by_delay.items()}
        delays = sorted((delay for delay in sums if sums[delay]), reverse=True)
        steps = dict(zip(delays, net.aligned([own for delay in delays if (own := sums[delay])])))
        total: list[Tap | None] = [steps[delay] for delay in delays[:1]]
        for far, near in pairwise(delays):
            stored = net.sum(f"partial_d{far}_lane{n}", total, stored=True)
            total = [stored and stored.later(far - near), steps[near]]
        if delays and delays[-1]:
            stored = net.sum(f"partial_d{delays[-1]}_lane{n}", total, stored=True)
            total = [stored and stored.later(delays[-1])]
        return total

    return terms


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
        falls = problem.signal(f"{name}_fall", lambda n: [x(n - spacing), _times(x(n), -1)])
        rises = problem.signal(f"{name}_rise", lambda n: [x(n), _times(x(n - spacing), -1)])
        shared = subfilter("_both", x, [a + b for a, b in zip(even, odd)])
        first, second = subfilter("_odd", falls, odd), subfilter("_even", rises, even)
        unit = math.gcd(problem.lanes, spacing)
        return lambda n: [shared(n - spacing), second(n)] if n // unit % 2 else [shared(n), first(n)]

    return split("fast", problem.x, problem.taps, problem.spacing, levels)


def shared_windows(problem: Convolution, block: int) -> Terms:
    """A running sum from sums of 2, 4, ... `block` samples, which neighbouring lanes share."""
    return partial(_Windows(problem, "sum", problem.x, block).terms, len(problem.taps))


def recursive(problem: Convolution) -> Terms:
    """A running sum as a comb, a prefix sum over the lanes, and an accumulator for the last of them.

    Lanes that no step of the spacing joins have accumulators of their own.
    """
    x, spacing, length, sign = problem.x, problem.spacing, len(problem.taps), problem.taps[1]
    cycle = problem.cycle(spacing)
    comb = problem.signal("comb", lambda n: [x(n), _times(x(n - length * spacing), -(sign**length))])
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
        return [prefix.signal(count)(n), _times(past(n - count * spacing), sign**count)]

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
        return [self.signal(newer)(n), _times(older, problem.taps[1] ** newer)]

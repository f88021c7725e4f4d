"""The spacings at which masking can work, and what each leaves its masks and its inner filter to do."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from ...plan.cost.search_prices import Prices
from ...spec.wanted import Interval
from ..approx.bounds import fold
from ..approx.minimax import MAX_TAPS
from ..approx.target import Target

LONGEST = 1 << 16  # taps of the direct form
MOST_LEVELS = 3

_JOINT_SHARE = 0.65  # of its own length that a mask keeps, once all the filters are optimised together
_REACHES = (3, 12, 48)  # L is looked for up to these multiples of the best for one level, until one works
_SHORTEST_MASKED = 60  # an inner filter with fewer taps gains nothing from another level
_BRANCHES = 8  # of the likeliest outer levels, under each of which another level is looked for
_FUZZ = 1e-9


@dataclass(frozen=True)
class Level:
    """One level of masking. `inner` is the target of the filter at spacing L, and `masks` those of Ma and Mc.

    Ma has to be right wherever the inner filter passes, and Mc, the gentler, wherever it stops.
    """

    L: int
    inner: Target
    masks: tuple[Target, Target]

    @cached_property
    def mask_lengths(self) -> tuple[int, int]:
        """About the taps of Ma and Mc, each designed alone."""
        return self.masks[0].length(), self.masks[1].length()


def lengths(levels: Sequence[Level]) -> list[int]:
    """About the taps of the finished filters, in the order of `MaskedFilter.taps`."""
    masks = [math.ceil(_JOINT_SHARE * length) for level in levels for length in level.mask_lengths[::-1]]
    return [*masks, levels[-1].inner.length()]


def price(levels: Sequence[Level], prices: Prices) -> float:
    spacings = [math.prod(level.L for level in levels[: k // 2]) for k in range(2 * len(levels) + 1)]
    return sum(map(prices.fir, lengths(levels), spacings))


def arrangements(target: Target, factors: Sequence[int], prices: Prices) -> list[tuple[Level, ...]]:
    """The ways to mask `target` whose outermost L is one of `factors`, from the cheapest."""
    found: list[tuple[Level, ...]] = [(level,) for L in factors for level in levels_at(target, L)]
    newest = found
    for _ in range(MOST_LEVELS - 1):
        long = [each for each in newest if each[-1].inner.length() >= _SHORTEST_MASKED]
        long.sort(key=lambda each: _masked_taps(each[-1].inner) + sum(lengths(each)[:-1]))
        newest = [(*outer, level) for outer in long[:_BRANCHES] for level in _levels(outer[-1].inner)]
        found = found + newest
    designable = [each for each in found if max(lengths(each)) < MAX_TAPS / 2]
    return sorted(designable, key=lambda each: price(each, prices))


def spacings(target: Target) -> list[int]:
    """The values of L at which masking can work."""
    return sorted({level.L for level in _levels(target)})


def levels_at(target: Target, L: int) -> Iterator[Level]:
    """The ways for an inner filter at spacing L to make one of the transitions, or all."""
    if target.length() > LONGEST or L < 2:
        return
    seen = [_seen_transition(transition, L) for transition in target.transitions]
    for transitions in dict.fromkeys([*((each,) for each in seen), _merged(seen)]):
        if not transitions or min(high - low for low, high in transitions) <= target.width:
            continue
        points = [0.0, *(edge for transition in transitions for edge in transition), 0.5]
        bands = list(zip(points[::2], points[1::2]))
        choices = [(_mask(target, L, idle=bands[1 - side :: 2]), bands[side::2]) for side in (0, 1)]
        (sharper, passed), (gentler, stopped) = sorted(choices, key=lambda choice: choice[0].width)
        if sharper.transitions and gentler.transitions and sharper.width > 1.01 * target.width:
            level = Level(L, _inner(target, passed, stopped), (sharper, gentler))
            if max(level.mask_lengths) < MAX_TAPS / 2:
                yield level


@lru_cache(maxsize=64)
def _levels(target: Target) -> list[Level]:
    """For every L near the best for one level, which is about 1 / (2 sqrt(transition))."""
    best = 0.5 / math.sqrt(target.width)
    for reach in _REACHES if target.length() <= LONGEST else ():
        if found := [level for L in range(2, round(reach * best) + 1) for level in levels_at(target, L)]:
            return found
    return []


def _masked_taps(target: Target) -> float:
    """About the taps of all three filters, if `target` is masked in one level at its best L."""
    return 3.5 * target.length() * math.sqrt(target.width)


def _inner(target: Target, passed: list[Interval], stopped: list[Interval]) -> Target:
    """The inner filter's errors show in the passbands and the stopbands alike."""
    deviation = math.sqrt(target.dp * target.ds / target.highest)
    return Target.flat(passed, stopped, deviation, deviation)


def _seen_transition(transition: Interval, L: int) -> Interval:
    """The longest part of `transition` that lies within one image of the inner filter, on that one's axis."""
    low, high = (2 * L * edge for edge in transition)
    points = [low, *range(math.floor(low) + 1, min(math.ceil(high), math.floor(low) + 3))]
    pieces = pairwise([*points, min(high, math.floor(points[-1]) + 1)])
    piece = max(pieces, key=lambda piece: piece[1] - piece[0])
    first, last = sorted(fold(np.array(piece) / 2, 1).tolist())
    return first, last


def _merged(transitions: list[Interval]) -> tuple[Interval, ...]:
    """In rising order. Those that overlap are made by one transition, where they do."""
    merged: list[Interval] = []
    for low, high in sorted(transitions):
        if merged and low < merged[-1][1]:
            merged[-1] = low, min(high, merged[-1][1])
        else:
            merged.append((low, high))
    return tuple(merged)


def _mask(target: Target, L: int, idle: list[Interval]) -> Target:
    """`target`, less the ends of its bands at which the inner filter shuts this mask's branch.

    It does so in its bands `idle`.
    """
    # Each idle band in one period of the inner filter. One at 0 or 1/2 joins its mirror image.
    joined = [(-high if low == 0 else low, 1 - low if high == 0.5 else high) for low, high in idle]
    stretches = [*joined, *((-end, -start) for start, end in joined)]

    def first_active(f: float, direction: int) -> float:
        x = f * L * direction
        for start, end in stretches:
            periods = math.floor(x - start + _FUZZ)
            if x < end + periods:
                return direction * (end + periods) / L
        return f

    def trimmed(band: Interval) -> Interval:
        low, high = band
        return first_active(low, 1) if low else low, first_active(high, -1) if high < 0.5 else high

    return target.with_edges(trimmed)

"""Which signals an engine stores. The stages between two of them are multiplied out into one sum."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

from ...structure import Delay, Down, Filter, Up
from ...structure.digits import digit_count
from ..fixedpoint.polynomial import Polynomial
from ..fixedpoint.steps import Point, Step

_STORE_INSTRUCTIONS = 3  # that each stored sum costs beyond its taps
# Limits on multiplying stages out. They bound the time of planning, and the width of a multiplier.
_MOST_TAPS = 4096
_MOST_PRODUCTS = 2**16
_LARGEST_TAP = 2**12


def stored_points(steps: Sequence[Step], *, by_digits: bool, for_speed: bool) -> set[Point]:
    """The cuts that give the shortest program, or with `for_speed` the fewest clocks.

    With `by_digits` an instruction adds one signed digit of a tap, and otherwise a whole product.
    """
    points = set()
    groups = [list(run) for _, run in groupby(steps, lambda step: isinstance(step.stage, Filter))]
    for index, run in enumerate(groups):
        before = groups[index - 1][-1].stage if index else None
        after = groups[index + 1][0].stage if index + 1 < len(groups) else None
        if isinstance(run[0].stage, Filter):
            up = before.factor if isinstance(before, Up) else 1
            down = after.factor if isinstance(after, Down) else 1
            filters = tuple(
                (step.reduced[0], step.stage.spacing) for step in run if isinstance(step.stage, Filter)
            )
            points |= {run[count - 1].after for count in _cuts(filters, up, down, by_digits, for_speed)}
            if after is not None and not isinstance(after, Down):
                points.add(run[-1].after)
            continue
        for step in run:
            for branch in step.branches:
                points |= stored_points(branch, by_digits=by_digits, for_speed=for_speed)
            if not isinstance(step.stage, Delay | Up):
                points.add(step.after)
    return points


@lru_cache(maxsize=1024)
def _cuts(
    filters: tuple[tuple[tuple[int, ...], int], ...], up: int, down: int, by_digits: bool, for_speed: bool
) -> tuple[int, ...]:
    """After how many of `filters`, each its taps and spacing, to store a sum: by dynamic programming."""
    best: list[tuple[float, tuple[int, ...]]] = [(0, ())] + [(math.inf, ())] * len(filters)
    for start in range(len(filters) if len(filters) > 1 else 0):
        product, phases = Polynomial({0: 1}), up if start == 0 else 1
        for end, (taps, spacing) in enumerate(filters[start:], start + 1):
            joins, count = end > start + 1, len(product.taps)
            if joins and (count * len(taps) > _MOST_PRODUCTS or count + len(taps) > _MOST_TAPS):
                break
            product = product.times(taps, spacing)
            if (
                joins
                and not by_digits
                and not for_speed
                and max(map(abs, product.taps.values())) > _LARGEST_TAP
            ):
                break
            cost: float = _instructions(list(product.taps.values()), phases, by_digits)
            if for_speed:
                cost /= phases * (down if end == len(filters) else 1)
            best[end] = min(best[end], (best[start][0] + cost, (*best[start][1], end)))
    return best[-1][1][:-1]


def _instructions(taps: Sequence[int], phases: int, by_digits: bool) -> int:
    if not by_digits:
        return len(taps) + _STORE_INSTRUCTIONS * phases
    empty_positions = max(
        0, max(map(abs, taps)).bit_length() - len(taps) // phases
    )  # each still takes a shift
    return sum(map(digit_count, taps)) + (_STORE_INSTRUCTIONS + empty_positions) * phases

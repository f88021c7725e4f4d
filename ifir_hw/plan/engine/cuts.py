"""Which signals an engine stores. The stages between two of them are multiplied out into one sum."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

from ...structure import Delay, Down, Filter, Up
from ...structure.digits import digit_count
from ..fixedpoint.steps import Point, Step

_OVERHEAD = 3  # instructions that each stored sum costs beyond its taps
_LONGEST = 4096  # taps of a product of stages
_WIDEST = 2**12  # merging may not make a multiplier's coefficients larger than this


def stored_points(steps: Sequence[Step], *, by_digits: bool, for_speed: bool) -> set[Point]:
    """The cuts that give the shortest program, or with `for_speed` the fewest clocks."""
    points = set()
    groups = [
        (linear, list(run)) for linear, run in groupby(steps, lambda step: isinstance(step.stage, Filter))
    ]
    for index, (linear, run) in enumerate(groups):
        before = groups[index - 1][1][-1].stage if index else None
        after = groups[index + 1][1][0].stage if index + 1 < len(groups) else None
        if linear:
            up = before.factor if isinstance(before, Up) else 1
            down = after.factor if isinstance(after, Down) else 1
            filters = tuple((step.reduced[0], step.stage) for step in run)
            points |= {run[k - 1].after for k in _cuts(filters, up, down, by_digits, for_speed)}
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
    filters: tuple[tuple[tuple[int, ...], Filter], ...], up: int, down: int, by_digits: bool, for_speed: bool
) -> tuple[int, ...]:
    best: list[tuple[float, tuple[int, ...]]] = [(0, ())] + [(float("inf"), ())] * len(filters)
    for start in range(len(filters)):
        taps = {0: 1}
        for end in range(start + 1, len(filters) + 1):
            own, stage = filters[end - 1]
            if end > start + 1 and (len(taps) * len(own) > 16 * _LONGEST or len(taps) + len(own) > _LONGEST):
                break
            taps = multiply(taps, own, stage.spacing)
            if end > start + 1 and not by_digits and not for_speed and max(map(abs, taps.values())) > _WIDEST:
                break
            phases = up if start == 0 else 1
            size = (sum(map(digit_count, taps.values())) if by_digits else len(taps)) + _OVERHEAD * phases
            if by_digits:  # a bit plane without a digit still takes a shift
                size += phases * max(0, max(map(abs, taps.values())).bit_length() - len(taps) // phases)
            cost = size / (phases * (down if end == len(filters) else 1)) if for_speed else size
            best[end] = min(best[end], (best[start][0] + cost, (*best[start][1], end)))
    return best[-1][1][:-1]


def multiply(taps: dict[int, int], other: Sequence[int], spacing: int) -> dict[int, int]:
    """The product of two polynomials, the first given by its non-zero coefficients."""
    result: dict[int, int] = {}
    for k, weight in enumerate(other):
        if weight:
            for delay, tap in taps.items():
                result[delay + k * spacing] = result.get(delay + k * spacing, 0) + tap * weight
    return {delay: tap for delay, tap in result.items() if tap}

"""Orders of the stages that are worth planning. Stages at one rate commute, but do not cost the same."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from ...structure import Cascade, Delay, Down, Filter, Fir, Part, Stage, Sum, Up, chain, cost, leaves
from ..fixedpoint.ordering import quietest_order

_CLOCKS_FOR_A_ROW = 16  # with fewer for a word, no engine runs several filters


def _storage(stage: Stage) -> int:
    return cost(stage).delays


def _designed(stage: Stage) -> bool:
    return isinstance(stage, Sum) or (isinstance(stage, Fir) and len(stage.taps) > 1)


_KEYS: tuple[Callable[[Stage], tuple[int, ...]], ...] = (
    # Designed filters first: the longest line then holds the input, which is the narrowest word.
    lambda stage: (-_designed(stage), -_storage(stage)),
    # Designed filters last: the sharpest filter then strips the others' noise.
    lambda stage: (_designed(stage), -_storage(stage)),
    # Designed filters first, and the short lines before the long ones.
    lambda stage: (-_designed(stage), _storage(stage)),
)


def orders(stage: Stage, clocks_per_word: float) -> list[Stage]:
    """The same filter with its stages in each order. Those beside a change of rate stay where they are."""
    trees = [_ordered(stage, key, shared=False) for key in _KEYS]
    if clocks_per_word >= _CLOCKS_FOR_A_ROW:
        trees.insert(0, _for_an_engine(trees[0]))
    return list(dict.fromkeys(trees))


def _for_an_engine(stage: Stage) -> Stage:
    """An engine stores as much in any order, so its order is the one that allows the narrowest RAM."""
    result: list[Stage] = []
    for free, run in _runs(chain(stage)):
        filters = [part for part in run if isinstance(part, Filter)]
        result += (free and len(filters) == len(run) > 1 and quietest_order(filters)) or run
    return Cascade(tuple(result))


def movable(stage: Stage) -> list[Part]:
    """The stages of the top row that have others to change places with, those that hold most first."""
    parts = [part for free, run in _runs(chain(stage)) if free and len(run) > 1 for part in run]
    return sorted(dict.fromkeys(parts), key=lambda part: -_storage(part))


def moved(stage: Stage, part: Part) -> Iterator[Stage]:
    """The same filter with `part`, which is movable, at each other place that it can take."""
    parts, start = chain(stage), 0
    for free, run in _runs(parts):
        if free and part in run:
            others = list(run)
            others.remove(part)
            for place in range(len(run)):
                if (order := [*others[:place], part, *others[place:]]) != run:
                    yield Cascade((*parts[:start], *order, *parts[start + len(run) :]))
            return
        start += len(run)


def _runs(parts: Sequence[Part]) -> Iterator[tuple[bool, list[Part]]]:
    """The parts in runs, each with whether its order is free: it neither holds nor serves a rate change."""
    groups = [(fixed, list(run)) for fixed, run in groupby(parts, _is_fixed)]
    for index, (fixed, run) in enumerate(groups):
        raised = index > 0 and isinstance(groups[index - 1][1][-1], Up)
        lowered = index + 1 < len(groups) and isinstance(groups[index + 1][1][0], Down)
        yield not (fixed or raised or lowered), run


def _ordered(stage: Stage, key: Callable[[Stage], tuple[int, ...]], *, shared: bool) -> Stage:
    """With `shared`, other branches read the same delay line, so the stage that holds most comes first."""
    result: list[Stage] = []
    for free, run in _runs([_branches_ordered(part, key) for part in chain(stage)]):
        if free:
            run.sort(key=lambda part: (not isinstance(part, Delay), *(_KEYS[0] if shared else key)(part)))
        result += run
    return Cascade(tuple(result))


def _is_fixed(stage: Stage) -> bool:
    return any(isinstance(part, Down | Up) for part in leaves(stage))


def _branches_ordered(stage: Part, key: Callable[[Stage], tuple[int, ...]]) -> Part:
    """A plain delay becomes the first branch."""
    if not isinstance(stage, Sum):
        return stage
    pairs = [(_ordered(branch, key, shared=True), sign) for branch, sign in zip(stage.branches, stage.signs)]
    pairs.sort(key=lambda pair: not all(isinstance(part, Delay) for part in chain(pair[0])))
    return Sum(*zip(*pairs))

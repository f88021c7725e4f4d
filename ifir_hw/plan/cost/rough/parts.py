"""A stage tree as a flat list of filters, each with its rate, its storage and the width of its words."""

import math
from itertools import groupby
from typing import NamedTuple

from ....spec import Spec
from ....structure import Delay, Down, Filter, RunningSum, Stage, Sum, Up, chain
from ..pipeline import CIC_FROM

_GUARD_BITS = 2  # by which a word inside a core is wider than its output


class Piece(NamedTuple):
    """A filter, a delay, or the running sums of a CIC filter, which is computed with its change of rate."""

    stages: tuple[Filter | Delay, ...]
    bits: int  # of the words that it takes
    period: int  # in which it uses each tap once
    up: int = 1
    down: int = 1

    @property
    def is_cic(self) -> bool:
        return max(self.up, self.down) >= CIC_FROM and isinstance(self.stages[0], RunningSum)

    @property
    def span(self) -> int:
        """In samples of its own rate."""
        return sum(
            stage.samples if isinstance(stage, Delay) else (_length(stage) - 1) * stage.spacing
            for stage in self.stages
        )

    @property
    def words(self) -> int:
        """Of storage for one channel, multiplied out."""
        return self.span // self.up


def _length(stage: Filter) -> int:
    return stage.length if isinstance(stage, RunningSum) else len(stage.taps)


def growth(stage: Filter | Delay) -> float:
    """The bits that an exact result has beyond those of its input."""
    if isinstance(stage, Delay):
        return 0
    return math.log2(stage.length if isinstance(stage, RunningSum) else sum(map(abs, stage.taps)))


def parts_of(stages: Stage, spec: Spec, period: int) -> list[Piece]:
    """At one rate, the planner puts the longest line where the words are narrowest."""
    bits = max(2, spec.input_bits if spec.exact else min(spec.input_bits, spec.output_bits + 1))
    parts = _parts(stages, period, bits, math.inf if spec.exact else spec.output_bits + _GUARD_BITS)
    if all(part.up == part.down == 1 for part in parts):
        longest = max(parts, key=lambda part: part.words, default=None)
        parts = [part._replace(bits=bits) if part is longest else part for part in parts]
    return parts


def _parts(stage: Stage, period: int, bits: float, most_bits: float) -> list[Piece]:
    found: list[Piece] = []
    runs = [list(run) for _, run in groupby(chain(stage), _run_key)]
    firsts = [run[0] for run in runs]
    for before, run, after in zip([None, *firsts], runs, [*firsts[1:], None]):
        first = run[0]
        if isinstance(first, Down | Up):
            period = period * first.factor if isinstance(first, Down) else period // first.factor
        elif isinstance(first, Sum):
            inner = [part for branch in first.branches for part in _parts(branch, period, bits, most_bits)]
            filters = [part for part in inner if not isinstance(part.stages[0], Delay)]
            shared = max((part.words for part in filters), default=0)  # a plain delay may tap their line
            found += [part for part in inner if part in filters or part.words > shared]
            bits = min(most_bits, max((part.bits for part in inner), default=bits) + 1)
        else:
            up = before.factor if isinstance(before, Up) else 1
            down = after.factor if isinstance(after, Down) else 1
            own = tuple(part for part in run if isinstance(part, Filter | Delay))
            whole = Piece(own, round(bits), period * up * down, up, down)
            for index, part in enumerate(own):
                if not whole.is_cic:
                    sides = up if index == 0 else 1, down if index == len(own) - 1 else 1
                    found.append(Piece((part,), round(bits), period * math.prod(sides), *sides))
                bits = min(most_bits, bits + growth(part))
            found += [whole] * bool(own and whole.is_cic)
    return found


def _run_key(stage: Stage) -> object:
    """Running sums in a row make one run, and any other stage one of its own."""
    return RunningSum if isinstance(stage, RunningSum) else object()

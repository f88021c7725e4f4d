"""Which running sums a pipeline builds as a comb and an integrator, and which it joins into a CIC."""

from collections.abc import Iterator, Sequence

from ...structure import Down, RunningSum, Up
from ..cost.pipeline import CIC_FROM, LONGEST_PLAIN_SUM
from ..fixedpoint.steps import Step


def is_recursive(step: Step) -> bool:
    return isinstance(step.stage, RunningSum) and step.stage.length > LONGEST_PLAIN_SUM


def runs(steps: Sequence[Step]) -> Iterator[Sequence[Step]]:
    """The steps one by one, but each CIC whole: its running sums and the rate change beside them."""
    spans = {}
    for index, step in enumerate(steps):
        if isinstance(step.stage, Down | Up) and step.stage.factor >= CIC_FROM:
            way, end = (-1 if isinstance(step.stage, Down) else 1), index
            while 0 <= end + way < len(steps) and _combs_slowly(steps[end + way], step.stage.factor):
                end += way
            spans[min(index, end)] = max(index, end)
    index = 0
    while index < len(steps):
        end = spans.get(index, index)
        yield steps[index : end + 1]
        index = end + 1


def _combs_slowly(step: Step, factor: int) -> bool:
    stage = step.stage
    return isinstance(stage, RunningSum) and stage.sign > 0 and stage.length * stage.spacing % factor == 0

"""A stage tree with a named point between every two stages, to hang word lengths and noise on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...structure import Cascade, Delay, Down, Filter, Fir, Round, RunningSum, Stage, Sum, Up, chain
from ...structure.digits import trailing_zeros


@dataclass(eq=False)
class Point:
    """A signal between two stages. `gains.py` and `peaks.py` fill in what is known about it."""

    label: str
    period: int  # in samples of the filter's faster rate
    noise_gain: float = 1  # from the power of white noise here to its power at the output
    worst_gain: float = 1  # the same for noise of any spectrum
    dc_gain: float = 1  # from a constant error here to the largest error that it leaves at the output
    rms: float = 1  # with white noise at the input
    change: float = 1  # the rms difference between the two samples that are most alike
    raised: bool = False  # the rate has risen on the way here
    coarsest: int = 0  # the fewest fraction bits that any plan may keep here
    peak: float = 1  # no input and no allowed rounding takes the signal further from 0


@dataclass(frozen=True, eq=False)
class Step:
    """A stage between two points. `branches` are those of a `Sum`."""

    stage: Stage
    before: Point
    after: Point
    branches: tuple[tuple["Step", ...], ...] = ()

    @cached_property
    def reduced(self) -> tuple[tuple[int, ...], int]:
        """A filter's taps and shift, without the powers of two that all its taps share."""
        assert isinstance(self.stage, Filter)
        taps = self.stage.taps
        common = min(map(trailing_zeros, set(taps) - {0}))
        return tuple(tap >> common for tap in taps), self.stage.shift - common

    @cached_property
    def odd_taps(self) -> int:
        return sum(tap & 1 for tap in self.reduced[0])


Roundings = Mapping[Point, Round]


def lay_out(stage: Stage, start: Point) -> tuple[tuple[Step, ...], dict[Point, Round]]:
    """The steps of `stage`, and the `Round` stages that it held, each at its point."""
    steps: list[Step] = []
    roundings: dict[Point, Round] = {}
    point = start
    for part in chain(stage):
        if isinstance(part, Round):
            roundings[point] = part
            continue
        branches = []
        if isinstance(part, Sum):
            for branch in part.branches:
                inner, found = lay_out(branch, point)
                branches.append(inner)
                roundings |= found
        period = point.period
        if isinstance(part, Down | Up):
            period = period * part.factor if isinstance(part, Down) else period // part.factor
        label = _label(part) + (f" after {point.label}" if isinstance(part, Down) and steps else "")
        steps.append(
            Step(
                part,
                point,
                Point(label, period, raised=point.raised or isinstance(part, Up)),
                tuple(branches),
            )
        )
        point = steps[-1].after
    if not steps:
        steps.append(Step(Delay(0), start, Point(start.label, start.period)))
    return tuple(steps), roundings


def rebuild(steps: Sequence[Step], roundings: Roundings) -> Cascade:
    """The stage tree of `steps`, with its roundings in place."""

    def stages(run: Sequence[Step]) -> Iterator[Stage]:
        for step in run:
            if isinstance(step.stage, Sum):
                yield Sum(tuple(Cascade(tuple(stages(b))) for b in step.branches), step.stage.signs)
            else:
                yield step.stage
            if step.after in roundings:
                yield roundings[step.after]

    entry = steps[0].before
    return Cascade((*([roundings[entry]] if entry in roundings else []), *stages(steps)))


def every_step(steps: Sequence[Step]) -> Iterator[Step]:
    """Each step after all those that feed it."""
    for step in steps:
        for branch in step.branches:
            yield from every_step(branch)
        yield step


def all_periods(steps: Sequence[Step]) -> list[int]:
    """Every sample period that occurs, shortest first."""
    return sorted({steps[0].before.period, *(step.after.period for step in every_step(steps))})


def _label(stage: Stage) -> str:
    if isinstance(stage, Filter):
        if isinstance(stage, RunningSum):
            name = f"running sum of {stage.length}"
        elif len(stage.taps) == 1:
            return "gain"
        else:
            name = f"{len(stage.taps)}-tap {'filter' if isinstance(stage, Fir) else 'section'}"
        return name + f" in z^{stage.spacing}" * (stage.spacing > 1)
    if isinstance(stage, Down | Up):
        return f"{'down' if isinstance(stage, Down) else 'up'} {stage.factor}"
    return f"delay of {stage.samples}" if isinstance(stage, Delay) else "sum of branches"

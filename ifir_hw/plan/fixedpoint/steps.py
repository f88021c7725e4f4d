"""A stage tree with a named point between every two stages, to hang word lengths and noise on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, assert_never

from ...spec import Spec
from ...structure import Cascade, Delay, Down, Filter, Fir, Round, RunningSum, Section, Stage, Sum, Up, chain
from ...structure.digits import trailing_zeros

StepStage = Filter | Delay | Down | Up | Sum  # cascades are opened, and roundings belong to the points


@dataclass(eq=False)
class Point:
    """A signal between two stages. `gains.py` and `peaks.py` fill in what is known about it."""

    label: str
    period: int  # in samples of the rate at which the filter is defined
    noise_gain: float = 1  # from the power of white noise here to its power at the output
    worst_gain: float = 1  # the same for noise of any spectrum
    dc_gain: float = 1  # from a constant error here to the largest error that it leaves at the output
    rms: float = 1  # with white noise at the input
    difference_rms: float = 1  # between the two samples that are most alike
    interpolated: bool = False  # the rate has risen on the way here
    in_round_trip: bool = False  # in a sum's branch that lowers the rate, where a passband tone is faint
    nearly_constant: bool = False  # in a multirate filter that passes little more than a constant
    is_output: bool = False  # only the core's own rounding follows
    coarsest: int = 0  # the fewest fraction bits that any plan may keep here
    peak: float = 1  # no input and no allowed rounding takes the signal further from 0


@dataclass(frozen=True, eq=False)
class Step:
    """A stage between two points. `branches` are those of a `Sum`."""

    stage: StepStage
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
        assert not isinstance(part, Cascade)
        branches = []
        for branch in part.branches if isinstance(part, Sum) else ():
            branch_steps, branch_roundings = lay_out(branch, point)
            branches.append(branch_steps)
            roundings |= branch_roundings
        label = _label(part) + f" after {point.label}" * (isinstance(part, Down) and point.label != "input")
        interpolated = point.interpolated or isinstance(part, Up)
        after = Point(label, _period_after(part, point.period), interpolated=interpolated)
        steps.append(Step(part, point, after, tuple(branches)))
        point = after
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


class FractionalStage(NamedTuple):
    """`Up`, `Fir` and `Down` in a row. They are computed as one: nothing runs at the rate between them."""

    up: int
    fir: Fir
    down: int


def fused_chain(stage: Stage) -> list[Stage | FractionalStage]:
    """The stages in turn, with each `Up`, `Fir` and `Down` in a row joined."""
    parts: list[Stage | FractionalStage] = []
    for part in chain(stage):
        parts.append(part)
        match parts[-3:]:
            case [Up(up), Fir() as fir, Down(down)]:
                parts[-3:] = [FractionalStage(up, fir, down)]
    return parts


def is_fractional(stage: Stage, spec: Spec) -> bool:
    """Whether the tree, or a stage in it, changes the rate by a fraction.

    Such a core gives each word as soon as its stages can, which may be before the input that it is due after.
    """
    return spec.rate.fractional or any(isinstance(part, FractionalStage) for part in fused_chain(stage))


def fractional_stages(steps: Sequence[Step]) -> list[int]:
    """The index of the first of the three steps of each `FractionalStage`."""
    kinds = [type(step.stage) for step in steps]
    return [index for index in range(len(kinds)) if kinds[index : index + 3] == [Up, Fir, Down]]


def _period_after(stage: StepStage, period: int) -> int:
    match stage:
        case Down():
            return period * stage.factor
        case Up():
            return period // stage.factor
        case Fir() | Section() | RunningSum() | Delay() | Sum():
            return period
        case _:
            assert_never(stage)


def _label(stage: StepStage) -> str:
    match stage:
        case RunningSum():
            name = f"running sum of {stage.length}"
        case Fir() | Section():
            if len(stage.taps) == 1:
                return "gain"
            name = f"{len(stage.taps)}-tap {'filter' if isinstance(stage, Fir) else 'section'}"
        case Down():
            return f"down {stage.factor}"
        case Up():
            return f"up {stage.factor}"
        case Delay():
            return f"delay of {stage.samples}"
        case Sum():
            return "sum of branches"
        case _:
            assert_never(stage)
    return name if stage.spacing == 1 else f"{name} in z^{stage.spacing}"

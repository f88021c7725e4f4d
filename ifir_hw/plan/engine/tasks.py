"""The sums that an engine computes, each over words that it has stored, and their formats."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, assert_never

from ...errors import DesignError
from ...structure import Delay, Down, Fir, RunningSum, Section, Sum, Up
from ..fixedpoint.formats import Format, weighted_sum
from ..fixedpoint.polynomial import Polynomial, polynomial_sum
from ..fixedpoint.steps import Point, Step


class Read(NamedTuple):
    signal: int  # 0 is the input, and k the result of task k - 1
    age: int  # in that signal's samples


@dataclass(frozen=True, eq=False)
class Task:
    """2^-shift times a sum of the stored words of `signals`, which gives the signal after `step`.

    After a rise in rate it has other taps in each phase.
    """

    step: Step
    phases: tuple[dict[Read, int], ...]
    shift: int
    top_digits: dict[int, int]  # for each signal read, the position of its taps' highest signed digit

    @cached_property
    def gains(self) -> set[tuple[tuple[int, int], ...]]:
        """For each phase, each signal with the sum of its positive taps and with that of the others."""
        found = set()
        for phase in self.phases:
            sums: dict[tuple[int, bool], int] = defaultdict(int)
            for read, tap in phase.items():
                sums[read.signal, tap > 0] += tap
            found.add(tuple((signal, total) for (signal, _), total in sums.items()))
        return found

    def fraction_read(self, formats: Sequence[Format]) -> int:
        """The most fraction bits of any signal that it reads."""
        return max(formats[signal].fraction for signal in self.top_digits)


# A signal that is not stored: a sum of stored ones, each with zeros between its samples and then filtered.
_Pending = dict[int, Polynomial]


def make_tasks(steps: Sequence[Step], stored: Collection[Point]) -> list[Task]:
    """One for each point in `stored`, and a last one for the output."""
    tasks: list[Task] = []
    periods = [steps[0].before.period]

    def along(run: Sequence[Step], value: _Pending) -> _Pending:
        for step in run:
            period = step.before.period
            is_stored = step.after in stored or step is steps[-1]
            match stage := step.stage:
                case Fir() | Section() | RunningSum():
                    taps, shift = step.reduced
                    value = {k: part.times(taps, stage.spacing * period, shift) for k, part in value.items()}
                case Delay():
                    value = {k: part.delayed(stage.samples * period) for k, part in value.items()}
                case Sum():
                    value = _added([along(branch, value) for branch in step.branches], stage.signs)
                case Up():
                    if any(periods[signal] < period for signal in value):
                        raise DesignError("an engine must store a signal between a fall and a rise in rate")
                case Down():
                    if not is_stored:
                        raise DesignError("an engine must store a signal after a fall in rate")
                case _:
                    assert_never(stage)
            if is_stored:
                tasks.append(_task(step, value, periods))
                periods.append(step.after.period)
                value = {len(tasks): Polynomial({0: 1})}
        return value

    along(steps, {0: Polynomial({0: 1})})
    return tasks


def _task(step: Step, value: _Pending, periods: Sequence[int]) -> Task:
    """Of the taps, it keeps those that meet a sample at a time when one is stored."""
    period = step.after.period
    cycle = max(period, *(periods[signal] for signal in value))
    if any(cycle % other for other in (period, *(periods[signal] for signal in value))):
        raise DesignError("an engine cannot add signals whose rates do not divide each other")
    phases: list[dict[Read, int]] = [{} for _ in range(cycle // period)]
    for signal, part in value.items():
        own = periods[signal]
        for delay, tap in part.taps.items():
            for now in range(delay % own, cycle, own):
                if now % period == 0:
                    phases[now // period][Read(signal, delay // own)] = tap
    tops = {signal: max(map(_top_digit, part.taps.values()), default=0) for signal, part in value.items()}
    return Task(step, tuple(phases), next(iter(value.values())).shift, tops)


def _top_digit(tap: int) -> int:
    """The position of its highest signed digit."""
    return (3 * abs(tap)).bit_length() - 2


def _added(values: Sequence[_Pending], signs: Sequence[int]) -> _Pending:
    """The parts of a value all have the same shift."""
    nothing = Polynomial({}, max(part.shift for value in values for part in value.values()))
    signals = dict.fromkeys(signal for value in values for signal in value)
    return {
        signal: polynomial_sum([nothing, *(value.get(signal, nothing) for value in values)], [1, *signs])
        for signal in signals
    }


def exact_format(task: Task, formats: Sequence[Format]) -> Format:
    """Of the task's sum, before it is rounded, when signal k has `formats[k]`."""
    fraction = task.fraction_read(formats)
    ranges = [
        weighted_sum(((formats[k], gain << fraction - formats[k].fraction) for k, gain in gains), 0)
        for gains in task.gains
    ]
    low, high = min(span.low for span in ranges), max(span.high for span in ranges)
    return Format(low, high, fraction + task.shift).within(task.step.after.peak)


def aligned(phase: dict[Read, int], task: Task, formats: Sequence[Format]) -> dict[Read, int]:
    """The taps on the stored integers, which may differ in their fraction bits."""
    if len(task.top_digits) == 1:
        return phase
    fraction = task.fraction_read(formats)
    return {read: tap << fraction - formats[read.signal].fraction for read, tap in phase.items()}

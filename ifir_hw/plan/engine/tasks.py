"""The sums that an engine computes, each over words that it has stored, and their formats."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import DesignError
from ...structure import Delay, Down, Filter, Round, Sum, Up
from ...structure.digits import signed_digits
from ..block import BlockRequest
from ..fixedpoint.formats import Format, weighted_sum
from ..fixedpoint.steps import Point, Step
from .cuts import multiply


class Read(NamedTuple):
    signal: int  # 0 is the input, and k the result of task k - 1
    age: int  # in that signal's samples


@dataclass(frozen=True, eq=False)
class Task:
    """2^-shift times a sum of stored words. After a rise in rate it has other taps in each phase."""

    step: Step
    phases: tuple[dict[Read, int], ...]
    shift: int
    signals: frozenset[int]
    top_digits: dict[int, int]  # for each signal, the position of its taps' highest signed digit


class _Value(NamedTuple):
    """2^-shift times a sum of signals, each with zeros between its samples, through a polynomial."""

    parts: dict[int, dict[int, int]]
    shift: int = 0


def make_tasks(job: BlockRequest, stored: Collection[Point]) -> list[Task]:
    """One for each point in `stored`, and a last one for the output."""
    tasks: list[Task] = []
    periods = [job.entry.period]

    def store(step: Step, value: _Value) -> _Value:
        period = step.after.period
        cycle = max(period, *(periods[signal] for signal in value.parts))
        if any(cycle % other for other in (period, *(periods[signal] for signal in value.parts))):
            raise DesignError("an engine cannot add signals whose rates do not divide each other")
        phases: list[dict[Read, int]] = [{} for _ in range(cycle // period)]
        for signal, taps in value.parts.items():
            own = periods[signal]
            for delay, tap in taps.items():
                for now in range(delay % own, cycle, own):
                    if now % period == 0:
                        phases[now // period][Read(signal, delay // own)] = tap
        tops = {
            signal: max((signed_digits(tap)[-1][0] for tap in set(taps.values())), default=0)
            for signal, taps in value.parts.items()
        }
        tasks.append(Task(step, tuple(phases), value.shift, frozenset(value.parts), tops))
        periods.append(period)
        return _Value({len(tasks): {0: 1}})

    def walk(steps: Sequence[Step], value: _Value) -> _Value:
        for step in steps:
            stage, period = step.stage, step.before.period
            if isinstance(stage, Filter):
                taps, shift = step.reduced
                parts = {k: multiply(part, taps, stage.spacing * period) for k, part in value.parts.items()}
                value = _Value(parts, value.shift + shift)
            elif isinstance(stage, Delay):
                parts = {k: multiply(part, (0, 1), stage.samples * period) for k, part in value.parts.items()}
                value = _Value(parts, value.shift)
            elif isinstance(stage, Up) and any(periods[signal] < period for signal in value.parts):
                raise DesignError("an engine must store a signal between a fall and a rise in rate")
            elif isinstance(stage, Sum):
                value = _added([walk(branch, value) for branch in step.branches], stage.signs)
            if step.after in stored or step.after is job.exit:
                value = store(step, value)
            elif isinstance(stage, Down):
                raise DesignError("an engine must store a signal after a fall in rate")
        return value

    walk(job.steps, _Value({0: {0: 1}}))
    return tasks


def _added(values: Sequence[_Value], signs: Sequence[int]) -> _Value:
    shift = max(value.shift for value in values)
    parts: dict[int, dict[int, int]] = {}
    for value, sign in zip(values, signs):
        for signal, taps in value.parts.items():
            total = parts.setdefault(signal, {})
            for delay, tap in taps.items():
                total[delay] = total.get(delay, 0) + (sign * tap << shift - value.shift)
    return _Value({k: {delay: tap for delay, tap in taps.items() if tap} for k, taps in parts.items()}, shift)


def exact_format(task: Task, formats: Sequence[Format]) -> Format:
    """Of the task's sum, before it is rounded, when signal k has `formats[k]`."""
    finest = max(formats[signal].fraction for signal in task.signals)
    ranges = [
        weighted_sum(((formats[read.signal], tap) for read, tap in aligned(phase, task, formats).items()), 0)
        for phase in task.phases
    ]
    low, high = min(span.low for span in ranges), max(span.high for span in ranges)
    return Format(low, high, finest + task.shift).within(task.step.after.peak)


def aligned(phase: dict[Read, int], task: Task, formats: Sequence[Format]) -> dict[Read, int]:
    """The taps on the stored integers, which may differ in their fraction bits."""
    if len(task.signals) == 1:
        return phase
    finest = max(formats[signal].fraction for signal in task.signals)
    return {read: tap << finest - formats[read.signal].fraction for read, tap in phase.items()}


def finest_fraction(task: Task, formats: Sequence[Format]) -> int:
    """The most fraction bits that shifting right and adding each word at most twice can give."""
    return min(formats[signal].fraction + task.shift - top for signal, top in task.top_digits.items()) + 1


def filling(exact: Format, width: int, mode: str) -> Round:
    """The finest rounding, or padding, that leaves at most `width` bits."""
    fraction = exact.fraction + width - exact.bits
    return Round(fraction - (exact.rounded(fraction, mode).bits > width), mode)

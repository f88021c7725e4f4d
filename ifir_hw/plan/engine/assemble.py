"""An engine block: the cheapest arithmetic, memory map and pipeline that keep up."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...devices import Resources
from ...errors import DesignError
from ...structure import Down, Filter, RunningSum, Up
from ...structure.digits import digit_count
from ..block import BlockRequest
from ..fixedpoint.steps import Point, Roundings, every_step
from .block import ARITHMETIC, Engine
from .cuts import stored_points
from .tasks import Task, make_tasks
from .variants import LONGEST_PROGRAM, MOST_BUFFERS, Variants
from .widths import narrowest_roundings

_LONGEST_SUM = 100  # beside a rate change, a longer running sum is far cheaper as a CIC
_SHORTEST_PROGRAM = 4  # a load, an operation, a wait and an output


def plan_engines(request: BlockRequest, ceiling: float = math.inf) -> Iterator[Engine]:
    """Each kind of engine that the spec allows, that keeps up, and that is cheaper than those before.

    None has a price of `ceiling` or more.
    """
    designed = any(isinstance(step.stage, Filter) for step in every_step(request.steps))
    if not designed or not _may_keep_up(request):
        return
    barred = {"logic": ("dsp",), "dsp": ("shift-add", "logic"), "auto": ()}[request.fabric.multipliers]
    for arithmetic in (kind for kind in ARITHMETIC if kind not in barred):
        if arithmetic == "dsp" and request.fabric.price(Resources(dsps=1)) >= ceiling:
            continue
        for engine in _engines(request, arithmetic, ceiling):
            ceiling = min(ceiling, request.fabric.price(engine.resources))
            yield engine


def _may_keep_up(request: BlockRequest) -> bool:
    """A bound that spares the work of planning an engine that is plainly too slow or too long."""
    steps, top = list(every_step(request.steps)), request.top
    slowest = max(step.after.period for step in steps)
    clocks, length = float(_SHORTEST_PROGRAM), 0
    for index, step in enumerate(steps):
        if isinstance(step.stage, Filter):
            if isinstance(step.stage, RunningSum) and step.stage.length > _LONGEST_SUM and slowest > top:
                return False
            taps = sum(map(bool, step.stage.taps))
            downs = (other.after.period for other in steps[index:] if isinstance(other.stage, Down))
            ups = (other.before.period for other in steps[index::-1] if isinstance(other.stage, Up))
            period = min(slowest, max(step.after.period, next(downs, 0), next(ups, 0)))
            clocks, length = clocks + (taps - 1) * top / period, length + taps
    return clocks <= request.clocks * top and length < LONGEST_PROGRAM


def _engines(request: BlockRequest, arithmetic: str, ceiling: float) -> list[Engine]:
    """With the shortest program, or if that is too slow, with the quickest."""
    by_digits, tried = arithmetic == "shift-add", []
    for for_speed in (False, True):
        if (stored := stored_points(request.steps, by_digits=by_digits, for_speed=for_speed)) in tried:
            break
        tried.append(stored)
        with suppress(DesignError):
            tasks = make_tasks(request.steps, stored)
            if _operations(tasks, by_digits) > request.clocks:
                continue
            choices = narrowest_roundings(request, tasks, by_digits=by_digits)
            variants = [Variants(request, tasks, roundings, arithmetic) for roundings in choices]
            engines = list(filter(None, (each.cheapest(ceiling) for each in variants)))
            if engines or (variants and all(each.too_dear for each in variants)):  # the quickest is dearer
                return engines
    return []


def _operations(tasks: Sequence[Task], by_digits: bool) -> float:
    """The fewest that the tasks take, for each unit of a period."""
    counts = (
        sum(sum(map(digit_count, phase.values())) if by_digits else len(phase) for phase in task.phases)
        for task in tasks
    )
    return sum(count / len(task.phases) / task.step.after.period for count, task in zip(counts, tasks))


def build_engine(request: BlockRequest, roundings: Roundings, arithmetic: str) -> Engine:
    """The engine that stores each point in `roundings`. Raises `DesignError` if there is none."""
    points: tuple[Point, ...] = (*roundings, request.entry, request.exit)
    modes = {point: "odd" if point is request.entry else "even" for point in points}
    if modes != {point: rounding.mode for point, rounding in roundings.items()}:
        raise DesignError("an engine rounds its input to odd and every sum, the last included, to even")
    variants = Variants(request, make_tasks(request.steps, roundings), roundings, arithmetic)
    # A design from an earlier release may have no clock to spare for the registers that its clock now gets.
    for most_buffers in range(MOST_BUFFERS, -1, -1):
        if engine := variants.cheapest(most_buffers=most_buffers):
            return engine
    raise DesignError("the engine's program is too long for the clock")

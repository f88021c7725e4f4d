"""An engine block: the cheapest arithmetic, memory map and pipeline that keep up."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...errors import DesignError
from ...structure import Filter
from ...structure.digits import digit_count
from ..block import BlockRequest
from ..fixedpoint.steps import Point, Roundings, every_step
from .block import ARITHMETIC, Engine
from .bounds import least_memory, least_unit, may_keep_up
from .cuts import stored_points
from .tasks import Task, make_tasks
from .variants import MOST_BUFFERS, Variants
from .widths import narrowest_roundings


def plan_engines(request: BlockRequest, ceiling: float = math.inf) -> Iterator[Engine]:
    """Each kind of engine that the spec allows, that keeps up, and that is cheaper than those before.

    None has a price of `ceiling` or more.
    """
    designed = any(isinstance(step.stage, Filter) for step in every_step(request.steps))
    if not designed or not may_keep_up(request):
        return
    barred = {"logic": ("dsp",), "dsp": ("shift-add", "logic"), "auto": ()}[request.fabric.multipliers]
    memory = least_memory(request)
    for arithmetic in (kind for kind in ARITHMETIC if kind not in barred):
        if request.fabric.price(memory + least_unit(request, arithmetic)) >= ceiling:
            continue
        for engine in _engines(request, arithmetic, ceiling):
            ceiling = min(ceiling, request.fabric.price(engine.resources))
            yield engine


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

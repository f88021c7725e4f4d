"""An engine block: the narrowest word that is quiet enough, and the cheapest arithmetic that keeps up."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

from ...devices import Resources
from ...errors import DesignError
from ...structure import Down, Filter, Round, RunningSum, Up
from ..block import Block, BlockRequest, Word, phase_resources
from ..cost.memory import Ram, Rom, plan_ram, plan_rom
from ..fixedpoint.steps import Point, Roundings, every_step
from .arithmetic import MultiplyAdd, ShiftAdd, multiply_add, shift_add
from .cuts import stored_points
from .layout import MemoryMap, lay_out_memory
from .program import CONTROL_BITS, Segment, assemble
from .tasks import Task, exact_format, filling, finest_fraction, make_tasks

ARITHMETIC = ("shift-add", "logic", "dsp")
_LONGEST_PROGRAM = 2**14
_LONGEST_SUM = 100  # beside a rate change, a longer running sum is far cheaper as a CIC


@dataclass(frozen=True, kw_only=True)
class Engine(Block):
    """`load_shift` takes an input word to the RAM's format: left if positive, else right, rounding to odd."""

    style: ClassVar[str] = "engine"
    start_clocks: ClassVar[int] = 9  # word 0, a fetch, an empty first segment, and the address

    arithmetic: str
    unit: ShiftAdd | MultiplyAdd
    layout: MemoryMap
    ram: Ram
    rom: Rom
    segments: tuple[Segment, ...]
    load_shift: int
    buffered: bool  # a second register behind the RAM and the ROM, for a fast clock

    def options(self) -> dict[str, Any]:
        return {"arithmetic": self.arithmetic}


def plan_engines(job: BlockRequest) -> Iterator[Engine]:
    """Each kind of engine that the spec allows and that keeps up."""
    if not _may_keep_up(job):
        return
    designed = any(isinstance(step.stage, Filter) for step in every_step(job.steps))
    allowed = {"logic": ARITHMETIC[:2], "dsp": ARITHMETIC[2:], "auto": ARITHMETIC}[job.fabric.multipliers]
    for arithmetic in allowed if designed else ():
        tried: list[set[Point]] = []
        for for_speed in (False, True):
            stored = stored_points(job.steps, by_digits=arithmetic == "shift-add", for_speed=for_speed)
            if stored not in tried and (engines := list(_engines(job, stored, arithmetic))):
                yield from engines
                break
            tried.append(stored)


def _may_keep_up(job: BlockRequest) -> bool:
    """A bound that spares the work of planning an engine that is plainly too slow or too long."""
    steps = list(every_step(job.steps))
    slowest = max(step.after.period for step in steps)
    clocks, length = 4.0, 0
    for index, step in enumerate(steps):
        if isinstance(step.stage, Filter):
            if isinstance(step.stage, RunningSum) and step.stage.length > _LONGEST_SUM and slowest > job.top:
                return False
            taps = sum(map(bool, step.stage.taps))
            downs = (other.after.period for other in steps[index:] if isinstance(other.stage, Down))
            ups = (other.before.period for other in steps[index::-1] if isinstance(other.stage, Up))
            period = min(slowest, max(step.after.period, next(downs, 0), next(ups, 0)))
            clocks, length = clocks + (taps - 1) * job.top / max(period, step.after.period), length + taps
    return clocks <= job.clocks * job.top and length < _LONGEST_PROGRAM


def _engines(job: BlockRequest, stored: set[Point], arithmetic: str) -> Iterator[Engine]:
    with suppress(DesignError):
        tasks = make_tasks(job, stored)
        reads = sum(len(phase) / len(t.phases) / t.step.after.period for t in tasks for phase in t.phases)
        if reads <= job.clocks:
            for roundings in _narrowest(job, tasks, by_digits=arithmetic == "shift-add"):
                with suppress(DesignError):
                    yield _build(job, tasks, roundings, arithmetic)


def _narrowest(job: BlockRequest, tasks: Sequence[Task], *, by_digits: bool) -> list[dict[Point, Round]]:
    """The roundings for the narrowest RAM that is quiet enough, with each good choice for the output's."""
    low, high, best = 1, 160, []
    width = max(job.spec.output_bits + 3, 4)
    while high - low > 1:  # the answer is nearly always within a few bits of the first guess
        if found := _roundings(job, tasks, width, by_digits):
            best, high = found, width
        else:
            low = width
        width = min(max(width + (-1 if found else 2), low + 1), high - 1)
    return best


def _roundings(
    job: BlockRequest, tasks: Sequence[Task], width: int, by_digits: bool
) -> list[dict[Point, Round]]:
    entry = filling(job.input, width, "odd")
    if entry.fraction < min(job.entry.coarsest, job.resolution.fraction):
        return []
    roundings, formats = {job.entry: entry}, [job.input.rounded(entry.fraction, "odd")]
    drop = 0
    for task in tasks[:-1]:
        exact, point = exact_format(task, formats), task.step.after
        fraction = filling(exact, width, "even").fraction
        fraction = min(fraction, finest_fraction(task, formats)) if by_digits else fraction
        if fraction < min(point.coarsest, exact.fraction):
            return []
        roundings[point], drop = Round(fraction), max(drop, exact.fraction - fraction)
        formats.append(exact.rounded(fraction, "even"))
    exact = exact_format(tasks[-1], formats)
    finest = min(exact.fraction, finest_fraction(tasks[-1], formats)) if by_digits else exact.fraction

    def quiet(fraction: int) -> bool:
        allowed = min(job.exit.coarsest, exact.fraction) <= fraction <= finest
        return allowed and job.variance(roundings | {job.exit: Round(fraction)}) <= job.allowance

    final = job.output_rounding()
    if final and quiet(final.fraction):
        fractions = [final.fraction]
    elif quiet(finest):
        fractions = [next(filter(quiet, range(min(job.exit.coarsest, finest), finest + 1)))]
    else:
        return []
    if not by_digits and drop and exact.fraction - drop > fractions[0] and quiet(exact.fraction - drop):
        fractions.append(exact.fraction - drop)  # keeps the coefficients as narrow as the other tasks need
    return [roundings | {job.exit: Round(fraction)} for fraction in fractions]


def build_engine(job: BlockRequest, roundings: Roundings, arithmetic: str) -> Engine:
    """The engine that stores each point in `roundings`. Raises `DesignError` if there is none."""
    modes = {point: "odd" if point is job.entry else "even" for point in (*roundings, job.entry, job.exit)}
    if modes != {point: rounding.mode for point, rounding in roundings.items()}:
        raise DesignError("an engine rounds its input to odd and every sum, the last included, to even")
    return _build(job, make_tasks(job, roundings), roundings, arithmetic)


def _build(job: BlockRequest, tasks: Sequence[Task], roundings: Roundings, arithmetic: str) -> Engine:
    fabric, channels, common = job.fabric, job.spec.channels, job.common(roundings)
    formats = [job.input.rounded(roundings[job.entry].fraction, "odd")]
    for task in tasks:
        formats.append(exact_format(task, formats).rounded(roundings[task.step.after].fraction, "even"))
    unit, listing = (
        shift_add(tasks, formats, fabric)
        if arithmetic == "shift-add"
        else multiply_add(tasks, formats, fabric, dsps=arithmetic == "dsp")
    )
    periods = [common["input_period"], *(task.step.after.period // job.top for task in tasks)]
    width = max(kept.bits for kept in formats[:-1])
    buffered = (job.spec.clock or float("inf")) > 1e6 * fabric.family.engine_mhz

    def variant(masked: bool) -> Engine | None:
        layout = lay_out_memory(tasks, periods[:-1], channels, masked=masked)
        words, segments = assemble(listing, periods, layout, unit.latency, buffered)
        clocks = sum(segment.length / segment.period for segment in segments)
        if clocks > job.clocks * job.top + 1e-9 or len(words) > _LONGEST_PROGRAM:
            return None
        ram = plan_ram(layout.page * channels, width, fabric)
        rom = plan_rom(words, CONTROL_BITS + layout.region_bits + layout.offset_bits + unit.code_bits, fabric)
        used = unit.resources + ram.resources + rom.resources + layout.resources(channels, fabric)
        used += _sequencer(segments, len(words), job) + phase_resources(common["periods"], channels, fabric)
        used += (
            Resources(width)
            + fabric.logic(6, 4 * layout.stages)
            + fabric.logic(ffs=(width + rom.width) * buffered)
        )
        frames = [max(1, periods[0] // segment.period) for segment in segments]
        rounds = [1 + (count - 1) * channels for count in frames]
        return Engine(
            **common,
            output=formats[-1],
            nodes=tuple(
                Word(task.step.after.label, kept.bits, kept.fraction, task.step.stage)
                for task, kept in zip(tasks, formats[1:])
            ),
            resources=used,
            latency=sum(segment.length for segment in segments),
            word_clocks=sum(segment.length * count for segment, count in zip(segments, rounds)),
            clear_clocks=max(ram.depth, unit.latency + 8),
            arithmetic=arithmetic,
            unit=unit,
            layout=layout,
            ram=ram,
            rom=rom,
            segments=segments,
            load_shift=formats[0].fraction - job.input.fraction,
            buffered=buffered,
        )

    if not (engines := [engine for engine in (variant(True), variant(False)) if engine]):
        raise DesignError("the engine's program is too long for the clock")
    return min(engines, key=lambda engine: fabric.price(engine.resources))


def _sequencer(segments: Sequence[Segment], words: int, job: BlockRequest) -> Resources:
    bits, fabric = words.bit_length(), job.fabric
    used = fabric.adder(bits, ffs=bits) + Resources(2)
    if len(segments) > 1:
        used += fabric.logic(len(segments) * (2 + bits / 3) + bits, len(segments))
    return used + (fabric.adder(bits, ffs=bits) + Resources(bits / 2)) * sum(s.phases > 1 for s in segments)

"""The engines that compute the same tasks with the same roundings, and the cheapest of them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...devices import Resources
from ..block import BlockRequest, Word, phase_resources
from ..cost import engine as prices
from ..cost.memory import Ram, plan_preloaded_ram, plan_ram, plan_rom
from ..fixedpoint.formats import Format
from ..fixedpoint.steps import Roundings
from .arithmetic import MultiplyAdd, Operations, ShiftAdd, multiply_add, shift_add
from .block import Engine
from .layout import MemoryMap, lay_out_memory, words_held
from .program import CONTROL_BITS, LOAD, Instruction, Program, Segment, packed, schedule
from .tasks import Task, exact_format
from .timing import InstructionTiming

LONGEST_PROGRAM = 2**14
MOST_BUFFERS = 2
_CLEAR_MARGIN = 8  # clocks for zeros to pass the registers around the multiplier


class _Variant(NamedTuple):
    """An engine but for its program's ROM, which takes longest to plan."""

    unit: ShiftAdd | MultiplyAdd
    layout: MemoryMap
    timing: InstructionTiming
    instructions: tuple[Instruction, ...]
    segments: tuple[Segment, ...]
    ram: Ram
    resources: Resources


class Variants:
    """They differ in their memory map, in where the program lies, and in whether the adder has a gate."""

    def __init__(
        self, request: BlockRequest, tasks: Sequence[Task], roundings: Roundings, arithmetic: str
    ) -> None:
        self._request, self._tasks, self._roundings, self._arithmetic = request, tasks, roundings, arithmetic
        self.too_dear = False  # whether `cheapest` has passed one over for its price, and not for its pace
        self._formats: list[Format] = [request.input.rounded(roundings[request.entry].fraction, "odd")]
        for task in tasks:
            kept = roundings[task.step.after].fraction
            self._formats.append(exact_format(task, self._formats).rounded(kept, "even"))
        self._word_bits = max(kept.bits for kept in self._formats[:-1])
        points = [request.entry, *(task.step.after for task in tasks)]
        self._periods = [point.period // request.top for point in points]

    def cheapest(self, ceiling: float = math.inf, *, most_buffers: int = MOST_BUFFERS) -> Engine | None:
        """None if none keeps up, or none has a price below `ceiling`."""
        fabric, best = self._request.fabric, None
        variants = list(self._variants(ceiling, most_buffers, gated=False))
        if not variants and not self.too_dear and self._arithmetic == "shift-add":
            variants = list(self._variants(ceiling, most_buffers, gated=True))
        for variant in sorted(variants, key=lambda variant: fabric.price(variant.resources)):
            self.too_dear = True
            if fabric.price(variant.resources) >= ceiling:
                break
            engine = self._engine(variant)
            if fabric.price(engine.resources) < ceiling:
                best, ceiling = engine, fabric.price(engine.resources)
        return best

    def _variants(self, ceiling: float, most_buffers: int, *, gated: bool) -> Iterator[_Variant]:
        request, fabric = self._request, self._request.fabric
        words = sum(words_held(self._tasks)) * request.spec.channels
        least = fabric.price(plan_ram(words, self._word_bits, fabric).resources)
        if least >= ceiling:
            self.too_dear = True
            return
        unit, operations = self._unit(gated)
        if least + fabric.price(unit.resources) >= ceiling:
            self.too_dear = True
            return
        buffers = min(most_buffers, request.ram_registers(unit.bits))
        may_share = isinstance(unit, ShiftAdd) and not gated and buffers < MOST_BUFFERS
        for layout in self._layouts():
            for one_ram in (False, True) if may_share else (False,):
                timing = InstructionTiming(
                    one_ram=one_ram, buffers=buffers, address=layout.address_stages, product=unit.latency
                )
                instructions, segments = schedule(operations, self._periods, timing)
                clocks = timing.slot_clocks * sum(segment.length / segment.period for segment in segments)
                if clocks > request.clocks * request.top + 1e-9 or len(instructions) > LONGEST_PROGRAM:
                    break
                if ram := self._ram(layout, len(instructions), _program_width(unit, layout), one_ram):
                    used = ram.resources + unit.resources + self._control(unit, layout, timing, segments)
                    yield _Variant(unit, layout, timing, instructions, segments, ram, used)

    def _unit(self, gated: bool) -> tuple[ShiftAdd | MultiplyAdd, Operations]:
        if self._arithmetic == "shift-add":
            return shift_add(self._tasks, self._formats, self._request.fabric, gated=gated)
        return multiply_add(self._tasks, self._formats, self._request.fabric, dsps=self._arithmetic == "dsp")

    def _layouts(self) -> list[MemoryMap]:
        """Rings of just the size that is needed take more logic, and are tried only if they save memory."""
        channels, fabric, words = self._request.spec.channels, self._request.fabric, words_held(self._tasks)
        masked, tight = (
            lay_out_memory(words, self._periods[:-1], channels, masked=mask) for mask in (True, False)
        )
        roomy, small = (
            fabric.price(plan_ram(layout.page * channels, self._word_bits, fabric).resources)
            for layout in (masked, tight)
        )
        return [masked, tight] if small < roomy else [masked]

    def _ram(self, layout: MemoryMap, words: int, width: int, one_ram: bool) -> Ram | None:
        channels, fabric = self._request.spec.channels, self._request.fabric
        if one_ram:
            return plan_preloaded_ram(_origin(layout, channels) + words, max(width, self._word_bits), fabric)
        return plan_ram(layout.page * channels, self._word_bits, fabric)

    def _control(
        self,
        unit: ShiftAdd | MultiplyAdd,
        layout: MemoryMap,
        timing: InstructionTiming,
        segments: Sequence[Segment],
    ) -> Resources:
        channels, fabric, width = (
            self._request.spec.channels,
            self._request.fabric,
            _program_width(unit, layout),
        )
        words = segments[-1].start + segments[-1].length * segments[-1].phases
        used = prices.addressing(
            [ring.size for ring in layout.rings], layout.page, channels, layout.masked, fabric
        )
        used += prices.sequencer(words, len(segments), sum(each.phases > 1 for each in segments), fabric)
        used += prices.ports(self._word_bits, layout.address_stages, fabric)
        used += phase_resources(self._request.periods, channels, fabric)
        if timing.one_ram:
            used += prices.shared_read_port(
                (_origin(layout, channels) + words).bit_length(), unit.bits, fabric
            )
        buffer_bits = max(width, self._word_bits) if timing.one_ram else width + self._word_bits
        return used + fabric.logic(ffs=buffer_bits * timing.buffers)

    def _engine(self, variant: _Variant) -> Engine:
        request, channels = self._request, self._request.spec.channels
        unit, layout, timing, instructions, segments, ram, used = variant
        words, width = packed(instructions, segments, layout, timing), _program_width(unit, layout)
        rom = None if timing.one_ram else plan_rom(words, width, request.fabric.after(ram.resources))
        input_period, output_period, slot = self._periods[0], self._periods[-1], timing.slot_clocks
        # After an input word, a faster segment runs once, and after the last channel's for all the others.
        runs = [1 + (max(1, input_period // each.period) - 1) * channels for each in segments]
        # Between two output words, the segments at their rate and above have all run.
        between = [each for each in segments if output_period % each.period == 0] if channels == 1 else []
        until_load = next(index for index, each in enumerate(instructions) if each.action == LOAD)
        return Engine(
            **request.common(self._roundings),
            output=self._formats[-1],
            nodes=tuple(
                Word(task.step.after.label, kept.bits, kept.fraction, task.step.stage)
                for task, kept in zip(self._tasks, self._formats[1:])
            ),
            resources=used + rom.resources if rom else used,
            latency=slot * sum(each.length for each in segments),
            gap=slot
            * max(segments[-1].length, sum(each.length * output_period // each.period for each in between)),
            word_clocks=slot * sum(each.length * count for each, count in zip(segments, runs)),
            start_clocks=slot * (until_load + timing.fetch + timing.address + 1),
            clear_clocks=max(layout.page * channels, slot * (unit.latency + _CLEAR_MARGIN)),
            arithmetic=self._arithmetic,
            tasks=tuple(self._tasks),
            formats=tuple(self._formats),
            unit=unit,
            layout=layout,
            timing=timing,
            program=Program(instructions, segments, words, width, _origin(layout, channels) * timing.one_ram),
            ram=ram,
            rom=rom,
        )


def _program_width(unit: ShiftAdd | MultiplyAdd, layout: MemoryMap) -> int:
    return CONTROL_BITS + layout.ring_bits + layout.offset_bits + unit.code_bits


def _origin(layout: MemoryMap, channels: int) -> int:
    """Of a program behind the samples: the first address that the write port's few bits cannot reach."""
    return 1 << (layout.page * channels - 1).bit_length()

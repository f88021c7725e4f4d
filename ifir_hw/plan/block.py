"""What every block of a core has in common, and the request that one is planned for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar

from ..devices import Resources
from ..spec import Spec
from ..spec.ports import ROUNDING
from ..structure import Cascade, Part, Round
from .beats import Beat
from .cost.fabric import Fabric
from .fixedpoint.formats import Format
from .fixedpoint.noise import OUTPUT_SHARE, Loss, NoiseSource, Resolution, follow, output_loss, source
from .fixedpoint.steps import Point, Roundings, Step, all_periods, fractional_stages, rebuild

_BUILT_FOR_SPEED = 8  # with fewer clocks for an input word, the core's first block is a fast pipeline


@dataclass(frozen=True)
class Word:
    """The signal that leaves a stage, as the hardware holds it."""

    label: str
    bits: int
    fraction: int
    stage: Part = field(compare=False)


@dataclass(frozen=True, kw_only=True)
class Block:
    """A run of stages between two streams. Times are in clocks, and periods relative to its fastest rate.

    A block with `fixed_latency` treats every word alike. Any other runs a program, so that a word may wait
    for the other channels and for whichever slower rates are due.
    """

    style: ClassVar[str]
    fixed_latency: ClassVar[bool] = False
    has_lanes: ClassVar[bool] = False  # otherwise it stands once for each word of a beat
    drops_at_once: ClassVar[bool] = False  # a word that gives no output takes one clock, and not `gap`

    stages: Cascade
    input: Format
    output: Format
    takes: Beat = Beat()  # noqa: RUF009 (frozen)
    gives: Beat = Beat()  # noqa: RUF009 (frozen)
    channels: int  # of each copy, if it is built once for each lane
    periods: tuple[int, ...]
    input_period: int
    output_period: int
    nodes: tuple[Word, ...]
    noise: tuple[NoiseSource, ...]
    resolution: Resolution
    resources: Resources
    latency: int  # from taking a word to giving the word that it causes
    gap: int  # the fewest clocks between two words that it gives
    spaced_gap: int = 1  # the same, if it spaces out the channels of the samples that it keeps
    word_clocks: int  # the longest time from taking one word to being ready for the next
    start_clocks: int = 0  # from the end of clearing until it takes a word
    clear_clocks: int  # for which a reset must hold it, so that it forgets every word

    @property
    def rate(self) -> Fraction:
        """Output words for each input word."""
        return Fraction(self.input_period, self.output_period)

    @property
    def beat_rate(self) -> Fraction:
        """Output beats for each input beat."""
        return self.rate

    @property
    def input_gap(self) -> int:
        """The fewest clocks between two words that it takes."""
        return 1

    def backlog(self, spacing: float) -> float:
        """The longest that a word waits for the block, if they come exactly `spacing` clocks apart."""
        if self.word_clocks <= spacing:
            return 0
        return self.word_clocks * (1 if self.fixed_latency else self.channels)

    def options(self) -> dict[str, Any]:
        """The choices that, with `stages`, give this block again."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class BlockRequest:
    """Steps to build as one block, whose noise at the output may have the variance `allowance`."""

    spec: Spec
    fabric: Fabric
    steps: tuple[Step, ...]
    input: Format
    resolution: Resolution
    clocks: float  # between two words, for each unit of their period
    last: bool  # the core's output rounding follows at once
    allowance: float = math.inf

    @property
    def entry(self) -> Point:
        return self.steps[0].before

    @property
    def exit(self) -> Point:
        return self.steps[-1].after

    @property
    def top(self) -> int:
        """The shortest sample period."""
        return min(self.entry.period, self.exit.period)

    @property
    def periods(self) -> tuple[int, ...]:
        """Every sample period, in units of `top`."""
        return tuple(period // self.top for period in all_periods(self.steps))

    @property
    def fastest_clocks(self) -> float:
        """Between two words of the fastest signal, not counting those inside a fractional stage."""
        inside = {start + offset for start in fractional_stages(self.steps) for offset in (0, 1)}
        periods = (step.after.period for index, step in enumerate(self.steps) if index not in inside)
        return self.clocks * min(self.entry.period, *periods)

    @property
    def fits_one_lane(self) -> bool:
        return self.fastest_clocks >= 1 - ROUNDING

    @property
    def rates_nest(self) -> bool:
        """Whether every period is a multiple of the faster end's, so that one count times them all."""
        return all(period % self.top == 0 for period in all_periods(self.steps)) and not fractional_stages(
            self.steps
        )

    def ram_registers(self, bits: int) -> int:
        """How many registers a block RAM's data needs before it reaches two LUTs and an adder of `bits`.

        Near the RAM's own limit it is two, so that the first has no other load and can sit beside the RAM. If
        the clock's frequency is not known, there is one only in a core that is built for speed.
        """
        fabric, speed = self.fabric, self.fabric.speed
        if fabric.period is None:
            return int(self.spec.clocks_per_word < _BUILT_FOR_SPEED)
        if fabric.closes(speed.ram_ns + 2 * speed.lut_ns + speed.adder_ns(bits)):
            return 0
        return 1 if fabric.closes(speed.ram_ns + speed.lut_ns) else 2

    def variance(self, roundings: Roundings) -> float:
        """What counts against `allowance`."""
        return self.total_variance(
            *follow(self.steps, self.resolution, self.spec, lambda point, _: roundings.get(point))
        )

    def total_variance(self, losses: Mapping[Point, Loss], resolution: Resolution) -> float:
        """The same, from what `follow` gives."""
        total = sum(lost.variance for lost in losses.values())
        if self.last:
            total += output_loss(self.exit, resolution, self.spec).variance - OUTPUT_SHARE
        return total

    def output_rounding(self) -> Round | None:
        """The core's own last rounding, if a stage that rounds to even can do it on the way."""
        return Round(self.spec.output_bits - 1) if self.last and self.spec.rounding == "even" else None

    def common(self, roundings: Roundings) -> dict[str, Any]:
        """The fields of a `Block` that do not depend on its style."""
        losses, resolution = follow(
            self.steps, self.resolution, self.spec, lambda point, _: roundings.get(point)
        )
        return {
            "stages": rebuild(self.steps, roundings),
            "input": self.input,
            "channels": self.spec.channels,
            "periods": self.periods,
            "input_period": self.entry.period // self.top,
            "output_period": self.exit.period // self.top,
            "noise": tuple(source(point.label, lost) for point, lost in losses.items()),
            "resolution": resolution,
        }


def phase_resources(periods: tuple[int, ...], channels: int, fabric: Fabric) -> Resources:
    """The counters that say which rates are due."""
    used = fabric.counter(channels) + fabric.logic(1, 1) if channels > 1 else Resources()
    for period in periods[1:]:
        used += fabric.counter(period // parent_period(period, periods)) + fabric.logic(3, 1)
    return used


def parent_period(period: int, periods: tuple[int, ...]) -> int:
    """The next faster rate that is due whenever this one is."""
    return max(other for other in periods if other < period and period % other == 0)

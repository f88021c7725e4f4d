"""A core in the making: the blocks planned so far, and the stream that leaves the last of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...devices import Resources
from ...errors import DesignError
from ...spec import Spec
from ...structure import Delay, Sum, cascade
from ..beats import Beat, port_format
from ..block import Block, BlockRequest
from ..cost import core as prices
from ..cost.fabric import Fabric
from ..fixedpoint.formats import Format
from ..fixedpoint.noise import NoiseSource, Resolution, output_loss, source, summed
from ..fixedpoint.steps import Point, Step, is_fractional
from ..lanes.gearbox import Gearbox, gearboxes
from .due import is_prompt
from .ends import Bypass, most_in_flight, plan_bypass, plan_output
from .plan import Plan
from .streams import Link, Timing, clocks_per_beat, connect, gear, link_resources

_LEAST_CLEAR_BITS = 4


@dataclass(frozen=True, kw_only=True)
class PartialPlan:
    """The blocks are to build `steps`, and have built the first `done` of them.

    `word`, `resolution`, `beat` and `timing` describe the stream so far, and `variance` its round-off.
    `beats` lists the beats at each block's two ends, by the number of steps before them.
    """

    spec: Spec
    weights: tuple[float, ...]
    fabric: Fabric
    word: Format
    resolution: Resolution
    beat: Beat
    timing: Timing
    steps: tuple[Step, ...] = ()
    done: int = 0
    beats: tuple[tuple[int, Beat], ...] = ()
    blocks: tuple[Block, ...] = ()
    links: tuple[Link, ...] = ()
    resources: Resources = Resources()  # noqa: RUF009 (frozen)
    variance: float = 0

    @classmethod
    def empty(cls, spec: Spec, weights: tuple[float, ...]) -> "PartialPlan":
        word = port_format(spec.input_port)
        return cls(
            spec=spec,
            weights=weights,
            fabric=Fabric.of(spec, weights),
            word=word,
            resolution=Resolution(word.fraction),
            beat=Beat.of(spec.input_port),
            timing=Timing.paced(clocks_per_beat(spec)),
        )

    @property
    def price(self) -> float:
        return self.fabric.price(self.resources)

    def request(self, steps: tuple[Step, ...], *, last: bool, allowed: float = math.inf) -> BlockRequest:
        """For the next block, after which all the blocks' noise may have the variance `allowed`."""
        return BlockRequest(
            spec=self.spec,
            fabric=self.fabric.after(self.resources),
            steps=steps,
            input=self.word,
            resolution=self.resolution,
            clocks=self.spec.clocks_per_word / self.spec.interpolate,
            last=last,
            allowance=allowed - self.variance,
        )

    def stays_prompt(self, steps: Sequence[Step], takes: Beat, gives: Beat) -> bool:
        """Whether a next block with these beats lets every output beat leave as soon as it is due."""
        return self._is_prompt((self.done, takes), (self.done + len(steps), gives))

    def then(self, block: Block, steps: Sequence[Step]) -> "PartialPlan":
        """With `block` added, which builds `steps`, and the link that it needs."""
        link, timing = self._link(self.beat, block.takes, self.word, self.timing, block)
        buffer, timing = connect(timing, block, self.fabric.after(self.resources + block.resources))
        link += (buffer,) if buffer else ()
        return replace(
            self,
            word=block.output,
            resolution=block.resolution,
            beat=block.gives,
            timing=timing,
            done=self.done + len(steps),
            beats=(*self.beats, (self.done, block.takes), (self.done + len(steps), block.gives)),
            blocks=(*self.blocks, block),
            links=(*self.links, link),
            resources=self.resources + block.resources + link_resources(link, self.fabric),
            variance=self.variance + sum(item.rms**2 for item in block.noise),
        )

    def finish(self, last: Step, *, bypassed: bool) -> Plan:
        """`last` is the filter's last step: with `bypassed`, the sum of a delay and these blocks."""
        spec, fabric, used = self.spec, self.fabric, self.resources
        word, resolution, beat, timing = self.word, self.resolution, self.beat, self.timing
        clear_clocks = max(block.clear_clocks for block in self.blocks)
        in_flight = bypass = None
        to_answers: Link = ()
        if bypassed or self._runs_ahead():
            beat = Beat.of(spec.input_port)
            to_answers, timing = self._link(self.beat, beat, word, timing)
            in_flight = most_in_flight(timing, spec)
            used += prices.in_flight_counter(in_flight, fabric) + link_resources(to_answers, fabric)
        if not self._is_prompt((self.done, beat)):
            raise DesignError("its lanes would hold back an output beat that is due")
        if bypassed and in_flight:
            bypass = self._bypass(last, in_flight)
            used += bypass.resources
            word, resolution = bypass.output, summed([resolution, Resolution(bypass.direct.fraction)])
            clear_clocks = max(clear_clocks, bypass.ram.depth)
        to_port = self._gathering(beat, timing)
        rounded = beat if to_port else Beat.of(spec.output_port)
        to_output, timing = self._link(beat, rounded, word, timing)
        output = plan_output(word, timing, spec, fabric, rounded.lanes)
        clear_bits = max(_LEAST_CLEAR_BITS, (clear_clocks - 1).bit_length())
        used += link_resources((*to_output, *to_port), fabric) + output.resources
        used += prices.clearing(clear_bits, fabric)
        return Plan(
            spec=spec,
            weights=self.weights,
            blocks=self.blocks,
            links=self.links,
            to_answers=to_answers,
            to_output=to_output,
            to_port=to_port,
            bypass=bypass,
            most_in_flight=in_flight,
            output=output,
            noise=self._noise(last.after, resolution),
            resources=Resources(*(round(amount) for amount in (used.luts, used.ffs, used.dsps, used.brams))),
            latency=math.ceil(timing.delay)
            + output.latency
            + len(to_port)
            + (bypass.latency if bypass else 0),
            clear_bits=clear_bits,
        )

    def _link(
        self, source: Beat, sink: Beat, word: Format, timing: Timing, block: Block | None = None
    ) -> tuple[Link, Timing]:
        boxes = gearboxes(source, sink, self.spec.channels, word.bits)
        return gear(timing, boxes, self.fabric.after(self.resources), block)

    def _gathering(self, beat: Beat, timing: Timing) -> Link:
        """A gearbox whose registers are the output port, if `beat`s come slowly enough and just fill one."""
        boxes = gearboxes(beat, Beat.of(self.spec.output_port), self.spec.channels, self.spec.output_bits)
        match boxes:
            case [Gearbox(places=1, lead=0, splits=False) as box] if timing.gap > 1 and beat.stride == 1:
                return (replace(box, registered=True),)
        return ()

    def _is_prompt(self, *more: tuple[int, Beat]) -> bool:
        return is_prompt([step.stage for step in self.steps], (*self.beats, *more), self.spec)

    def _runs_ahead(self) -> bool:
        """A block raises the rate again, and so makes words before the input words that they answer."""
        if is_fractional(cascade(*(block.stages for block in self.blocks)), self.spec):
            return False
        return self.spec.interpolate == 1 and any(block.rate > 1 for block in self.blocks)

    def _bypass(self, step: Step, in_flight: int) -> Bypass:
        delay = step.branches[0][0].stage
        assert isinstance(step.stage, Sum) and isinstance(delay, Delay)
        signs = step.stage.signs[0], step.stage.signs[1]
        peak = step.after.peak
        fabric = self.fabric.after(self.resources)
        return plan_bypass(delay.samples, signs, self.word, peak, in_flight, self.spec, fabric)

    def _noise(self, end: Point, resolution: Resolution) -> tuple[NoiseSource, ...]:
        """Every rounding of the core, the last being the output's."""
        noise = [item for block in self.blocks for item in block.noise]
        if noise and resolution.fraction == self.spec.output_bits - 1:  # the last block has rounded for it
            return (*noise[:-1], replace(noise[-1], label="output"))
        return (*noise, source("output", output_loss(end, resolution, self.spec)))

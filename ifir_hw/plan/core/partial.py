"""A core in the making: the blocks planned so far, and the stream that leaves the last of them."""

import math
from dataclasses import dataclass, replace

from ...devices import Resources
from ...spec import Spec
from ...structure import Delay, Sum, cascade
from ..block import Block, BlockRequest
from ..cost.fabric import Fabric
from ..fixedpoint.formats import Format
from ..fixedpoint.noise import NoiseSource, Resolution, output_loss, source, summed
from ..fixedpoint.steps import Point, Step, is_fractional
from .ends import Bypass, in_flight_resources, most_in_flight, plan_bypass, plan_output
from .plan import Plan
from .streams import Buffer, Timing, connect

_LEAST_CLEAR_BITS = 4


@dataclass(frozen=True, kw_only=True)
class PartialPlan:
    """`word`, `resolution` and `timing` describe the stream so far, and `variance` its round-off."""

    spec: Spec
    weights: tuple[float, ...]
    fabric: Fabric
    word: Format
    resolution: Resolution
    timing: Timing
    blocks: tuple[Block, ...] = ()
    buffers: tuple[Buffer | None, ...] = ()
    resources: Resources = Resources()  # noqa: RUF009 (frozen)
    variance: float = 0

    @classmethod
    def empty(cls, spec: Spec, weights: tuple[float, ...]) -> "PartialPlan":
        word = Format.filling(spec.input_bits, spec.input_bits - 1)
        return cls(
            spec=spec,
            weights=weights,
            fabric=Fabric.of(spec, weights),
            word=word,
            resolution=Resolution(word.fraction),
            timing=Timing.paced(spec.clocks_per_word),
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

    def then(self, block: Block) -> "PartialPlan":
        """With `block` added, and the buffer that it needs."""
        buffer, timing = connect(self.timing, block, self.fabric.after(self.resources + block.resources))
        return replace(
            self,
            word=block.output,
            resolution=block.resolution,
            timing=timing,
            blocks=(*self.blocks, block),
            buffers=(*self.buffers, buffer),
            resources=self.resources + block.resources + (buffer.resources if buffer else Resources()),
            variance=self.variance + sum(item.rms**2 for item in block.noise),
        )

    def finish(self, last: Step, *, bypassed: bool) -> Plan:
        """`last` is the filter's last step: with `bypassed`, the sum of a delay and these blocks."""
        spec, fabric, used = self.spec, self.fabric, self.resources
        word, resolution = self.word, self.resolution
        clear_clocks = max(block.clear_clocks for block in self.blocks)
        in_flight = bypass = None
        if bypassed or self._runs_ahead():
            in_flight = most_in_flight(self.timing, spec)
            used += in_flight_resources(in_flight, fabric)
        if bypassed and in_flight:
            bypass = self._bypass(last, in_flight)
            used += bypass.resources
            word, resolution = bypass.output, summed([resolution, Resolution(bypass.direct.fraction)])
            clear_clocks = max(clear_clocks, bypass.ram.depth)
        output = plan_output(word, self.timing, spec, fabric)
        clear_bits = max(_LEAST_CLEAR_BITS, (clear_clocks - 1).bit_length())
        used += output.resources + fabric.counter(2 << clear_bits) + fabric.logic(2, 2)
        return Plan(
            spec=spec,
            weights=self.weights,
            blocks=self.blocks,
            buffers=self.buffers,
            bypass=bypass,
            most_in_flight=in_flight,
            output=output,
            noise=self._noise(last.after, resolution),
            resources=Resources(*(round(amount) for amount in (used.luts, used.ffs, used.dsps, used.brams))),
            latency=math.ceil(self.timing.delay) + output.latency + (bypass.latency if bypass else 0),
            clear_bits=clear_bits,
        )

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

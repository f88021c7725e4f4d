"""A whole core as planned: blocks in a row, with the buffers between them and the parts around them."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ...devices import Resources
from ...spec import Spec
from ...structure import Delay, Stage, Sum, cascade, stage_to_json
from ..block import Block, BlockRequest
from ..cost.fabric import Fabric
from ..fixedpoint.formats import Format
from ..fixedpoint.noise import NoiseSource, Resolution, output_loss, source, summed
from ..fixedpoint.steps import Step
from .ends import Bypass, Output, most_owed, owed_resources, plan_bypass, plan_output
from .streams import Buffer, Timing, connect


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Everything that the model and the hardware are made from. `resources` is an estimate.

    `owed` limits the words that are inside a core whose last block could run ahead of the input.
    """

    spec: Spec
    weights: tuple[float, ...]
    blocks: tuple[Block, ...]
    buffers: tuple[Buffer | None, ...]
    bypass: Bypass | None
    owed: int | None
    output: Output
    noise: tuple[NoiseSource, ...]
    resources: Resources
    latency: int  # the most clocks from an input word to the outputs that it causes, at the spec's pace
    clear_bits: int

    @property
    def stages(self) -> Stage:
        """The tree as it is built, with its roundings. The output's own rounding and limit follow it."""
        row = cascade(*(block.stages for block in self.blocks))
        return Sum((Delay(self.bypass.samples), row), self.bypass.signs) if self.bypass else row

    @property
    def area(self) -> float:
        return self.resources.share(self.spec.device)

    @property
    def fits(self) -> bool:
        return not self.resources.excess(self.spec.device)

    @property
    def clear_clocks(self) -> int:
        """How long the core refuses input after a reset."""
        return (1 << self.clear_bits) + 4 + self.blocks[0].start_clocks

    @property
    def noise_rms(self) -> float:
        return math.hypot(*(item.rms for item in self.noise))

    def to_json(self) -> dict[str, Any]:
        """The choices from which `plan_from_json` makes this plan again."""
        bypass = self.bypass and {"samples": self.bypass.samples, "signs": list(self.bypass.signs)}
        blocks = [{"style": b.style, **b.options(), "stages": stage_to_json(b.stages)} for b in self.blocks]
        return {"weights": list(self.weights), "bypass": bypass, "blocks": blocks}


@dataclass(frozen=True, kw_only=True)
class Row:
    """The blocks planned so far, and the stream that leaves the last of them."""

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
    def empty(cls, spec: Spec, weights: tuple[float, ...]) -> "Row":
        word = Format.filling(spec.input_bits, spec.input_bits - 1)
        timing = Timing.paced(spec.clocks_per_word)
        fabric = Fabric.of(spec, weights)
        return cls(
            spec=spec,
            weights=weights,
            fabric=fabric,
            word=word,
            resolution=Resolution(word.fraction),
            timing=timing,
        )

    @property
    def price(self) -> float:
        return self.fabric.price(self.resources)

    def job(self, steps: tuple[Step, ...], *, last: bool, allowed: float = math.inf) -> BlockRequest:
        """For the next block, after which all the blocks' noise may have the variance `allowed`."""
        return BlockRequest(
            spec=self.spec,
            fabric=self.fabric,
            steps=steps,
            input=self.word,
            resolution=self.resolution,
            clocks=self.spec.clocks_per_word / self.spec.interpolate,
            last=last,
            allowance=allowed - self.variance,
        )

    def then(self, block: Block) -> "Row":
        buffer, timing = connect(self.timing, block, self.fabric)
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
        spec, fabric, used, word, resolution = (
            self.spec,
            self.fabric,
            self.resources,
            self.word,
            self.resolution,
        )
        owed = bypass = None
        if bypassed or (spec.interpolate == 1 and any(b.input_period > b.output_period for b in self.blocks)):
            owed = most_owed(self.timing, spec)
            used += owed_resources(owed, fabric)
        clear = max(block.clear_clocks for block in self.blocks)
        if bypassed and owed:
            delay = last.branches[0][0].stage
            assert isinstance(last.stage, Sum) and isinstance(delay, Delay)
            signs = last.stage.signs[0], last.stage.signs[1]
            bypass = plan_bypass(delay.samples, signs, word, last.after.peak, owed, spec, fabric)
            used, word, clear = used + bypass.resources, bypass.output, max(clear, bypass.ram.depth)
            resolution = summed([resolution, Resolution(bypass.direct.fraction)])
        output = plan_output(word, self.timing, spec, fabric)
        noise = [item for block in self.blocks for item in block.noise]
        if resolution.fraction >= spec.output_bits or not noise or resolution.fraction < spec.output_bits - 1:
            noise.append(source("output", output_loss(last.after, resolution, spec)))
        else:  # the last block has rounded for the output
            noise[-1] = replace(noise[-1], label="output")
        clear_bits = max(4, (clear - 1).bit_length())
        used += output.resources + fabric.counter(2 << clear_bits) + fabric.logic(2, 2)
        return Plan(
            spec=spec,
            weights=self.weights,
            blocks=self.blocks,
            buffers=self.buffers,
            bypass=bypass,
            owed=owed,
            output=output,
            noise=tuple(noise),
            resources=Resources(*(round(amount) for amount in (used.luts, used.ffs, used.dsps, used.brams))),
            latency=math.ceil(self.timing.delay) + output.latency + (bypass.latency if bypass else 0),
            clear_bits=clear_bits,
        )

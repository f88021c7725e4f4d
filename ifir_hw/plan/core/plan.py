"""A whole core as planned: blocks in a row, with the buffers between them and the parts around them."""

import math
from dataclasses import dataclass
from typing import Any

from ...devices import Resources
from ...spec import Spec
from ...structure import Delay, Stage, Sum, cascade, stage_to_json
from ..block import Block
from ..cost.area import area, excess
from ..fixedpoint.noise import NoiseSource
from .ends import Bypass, Output
from .streams import Buffer

SETTLING_CLOCKS = 4  # after a reset, until every block is ready to have its RAM swept


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Everything that the model and the hardware are made from. `resources` is an estimate.

    `buffers[k]` stands in front of `blocks[k]`. A core whose last block could interpolate ahead of the input
    counts the words that it has taken and not yet answered, up to `most_in_flight`.
    """

    spec: Spec
    weights: tuple[float, ...]  # of the resources' prices, as `Fabric.of` takes them
    blocks: tuple[Block, ...]
    buffers: tuple[Buffer | None, ...]
    bypass: Bypass | None
    most_in_flight: int | None
    output: Output
    noise: tuple[NoiseSource, ...]
    resources: Resources
    latency: int  # the most clocks from an input word to the outputs that it causes, at the spec's pace
    clear_bits: int  # of the address that sweeps every RAM after a reset

    @property
    def stages(self) -> Stage:
        """The tree as it is built, with its roundings. The output's own rounding and limit follow it."""
        row = cascade(*(block.stages for block in self.blocks))
        return Sum((Delay(self.bypass.samples), row), self.bypass.signs) if self.bypass else row

    @property
    def area(self) -> float:
        return area(self.resources, self.spec)

    @property
    def fits(self) -> bool:
        return not excess(self.resources, self.spec)

    @property
    def clear_clocks(self) -> int:
        """How long the core refuses input after a reset."""
        return (1 << self.clear_bits) + SETTLING_CLOCKS + self.blocks[0].start_clocks

    @property
    def noise_rms(self) -> float:
        return math.hypot(*(item.rms for item in self.noise))

    def to_json(self) -> dict[str, Any]:
        """The choices from which `plan_from_json` makes this plan again."""
        bypass = self.bypass and {"samples": self.bypass.samples, "signs": list(self.bypass.signs)}
        blocks = [{"style": b.style, **b.options(), "stages": stage_to_json(b.stages)} for b in self.blocks]
        return {"weights": list(self.weights), "bypass": bypass, "blocks": blocks}

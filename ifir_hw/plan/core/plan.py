"""A whole core as planned: blocks in a row, with the links between them and the parts around them."""

import math
from dataclasses import dataclass
from typing import Any

from ...devices import Resources
from ...spec import Spec
from ...structure import Delay, Stage, Sum, cascade, stage_to_json
from ..block import Block
from ..cost.area import area, excess
from ..engine import Engine
from ..fixedpoint.noise import NoiseSource
from ..lanes import Unrolled
from .ends import Bypass, Output
from .streams import Link

SETTLING_CLOCKS = 4  # after a reset, until every block is ready to have its RAM swept


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Everything that the model and the hardware are made from. `resources` is an estimate.

    `links[k]` stands in front of `blocks[k]`, and `to_output` in front of the output stage. `to_port`
    gathers slow words behind it, so that they need no rounding of their own for each lane.

    A core whose last block could interpolate ahead of the input counts the beats that it has taken and not
    yet answered, up to `most_in_flight`; `to_answers` then gives the answers the input's lanes.
    """

    spec: Spec
    weights: tuple[float, ...]  # of the resources' prices, as `Fabric.of` takes them
    blocks: tuple[Block, ...]
    links: tuple[Link, ...]
    to_answers: Link
    to_output: Link
    to_port: Link
    bypass: Bypass | None
    most_in_flight: int | None
    output: Output
    noise: tuple[NoiseSource, ...]
    resources: Resources
    latency: int  # the most clocks from an input beat to the outputs that it causes, at the spec's pace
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
    def has_one_ram_engine(self) -> bool:
        """Whether it is one engine with its samples and its program in one block RAM.

        Such a core's size hardly depends on its taps.
        """
        first, *others = self.blocks
        alone = not others and not self.bypass and self.resources.brams == 1
        return alone and isinstance(first, Engine) and first.timing.one_ram

    @property
    def clear_clocks(self) -> int:
        """How long the core refuses input after a reset."""
        return (1 << self.clear_bits) + SETTLING_CLOCKS + self.blocks[0].start_clocks

    @property
    def noise_rms(self) -> float:
        return math.hypot(*(item.rms for item in self.noise))

    def stalls_with_output(self, index: int) -> bool:
        """Whether what follows a block is always ready, but for a stall of the core's own output."""
        between = (*self.links[index + 1 :], self.to_output)
        unrolled = all(isinstance(block, Unrolled) for block in self.blocks[index + 1 :])
        return unrolled and not any(between) and self.output.skid and not self.most_in_flight

    def to_json(self) -> dict[str, Any]:
        """The choices from which `plan_from_json` makes this plan again."""
        bypass = self.bypass and {"samples": self.bypass.samples, "signs": list(self.bypass.signs)}
        blocks = [
            {"style": b.style, **b.options(), **_copies(b), "stages": stage_to_json(b.stages)}
            for b in self.blocks
        ]
        return {"weights": list(self.weights), "bypass": bypass, "blocks": blocks}


def _copies(block: Block) -> dict[str, int]:
    return {} if block.has_lanes or block.takes.lanes == 1 else {"copies": block.takes.lanes}

"""A polyphase block as planned: its schedule, its delay line, its table and its multipliers.

Output sample n is the sum over k of h[p + k * up] * x[i - k], where i, p = divmod(n * down, up). So each
output takes one phase of the taps, and the zeros that `Up` would put in are never stored or multiplied.

The block works in rounds, one channel after the other. A round takes an input word, or computes an output
word, or both. A sum takes `passes` times `steps` clocks: in each step, every multiplier takes one tap.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...devices import Resources
from ..arith.graph import Graph
from ..block import Block
from ..cost.memory import Bank, Ram, Rom
from ..fixedpoint.formats import Format


@dataclass(frozen=True)
class Schedule:
    """How the products of one output are spread over multipliers and clocks.

    In step s, multiplier m takes the sample of age (m + 1) * steps - 1 - s. With several `passes`, the one
    multiplier is narrow, and each pass takes the next few bits of every tap, from the lowest.
    """

    multipliers: int
    steps: int
    passes: int
    in_ram: bool  # the samples are in RAM, and a round spends its first clock on writing one

    @property
    def round_clocks(self) -> int:
        """Of a round that computes. One that only takes a word lasts one clock."""
        return self.in_ram + self.passes * self.steps


@dataclass(frozen=True)
class RamLine:
    """Each multiplier's last `steps` samples in a ring, side by side in one RAM.

    A word that leaves one multiplier's ring enters the next one's. Each channel has its own `ring` addresses.
    """

    ram: Ram
    ring: int
    buffers: int  # registers for the read data, for a fast clock. With any, the address has one too.
    resources: Resources

    @property
    def latency(self) -> int:
        """From a step to its samples."""
        return 1 + bool(self.buffers) + self.buffers


@dataclass(frozen=True)
class RegisterLine:
    """A register for each of `taps` samples. `others` holds the other channels' samples behind each."""

    taps: int
    others: Bank
    input_registers: int
    latency: int  # from a step to its samples
    resources: Resources


@dataclass(frozen=True, kw_only=True)
class Table:
    """The taps in a ROM. A word has the `fields` of each multiplier's tap, the first one's lowest.

    Word (pass * steps + step) * up + phase belongs to that pass, step and phase. A table with a `half` has
    only the second half of symmetric taps: each pass has `half` words, which run from the centre outwards.
    """

    rom: Rom
    fields: tuple[tuple[int, ...], ...]  # their widths; none for a multiplier whose taps are all zero
    half: int | None
    address_registers: int
    data_registers: int
    resources: Resources


@dataclass(frozen=True, kw_only=True)
class Accumulation:
    """The products of one step, and the sum that they are added to.

    Before each pass but the first, the sum moves `pass_bits` to the right. Of the bits that leave it, the
    last `low_bits` are kept, and of the others only whether any was set.
    """

    graph: Graph  # a second output is a carry into the sum
    bits: int
    pass_bits: int
    low_bits: int
    drop: int  # from the exact sum
    mode: str
    resources: Resources


@dataclass(frozen=True, kw_only=True)
class Polyphase(Block):
    """`Up(up)`, `taps` times 2^-shift and `Down(down)`, where `up` and `down` are the block's two periods."""

    style: ClassVar[str] = "polyphase"
    drops_at_once: ClassVar[bool] = True

    taps: tuple[int, ...]
    shift: int
    sample: Format  # of the input words as they are stored, rounded to odd
    schedule: Schedule
    line: RamLine | RegisterLine
    table: Table
    accumulation: Accumulation

    @property
    def input_gap(self) -> int:
        return self.schedule.round_clocks if self.rate >= 1 else 1

    def backlog(self, spacing: float) -> float:
        """The most by which the clocks of any run of words pass their time, over two cycles of the phase."""
        up, down, clocks = self.input_period, self.output_period, self.schedule.round_clocks
        outputs = np.diff(-(-np.arange(2 * down + 1) * up // down))  # that each input sample gives
        busy = np.repeat(np.where(outputs > 0, clocks, 1)[:, None], self.channels, axis=1)
        busy[:, -1] += np.maximum(outputs - 1, 0) * self.channels * clocks
        behind = np.r_[0, np.cumsum(busy.ravel() - spacing)]
        return float((behind - np.minimum.accumulate(behind)).max())

    def options(self) -> dict[str, Any]:
        return {}

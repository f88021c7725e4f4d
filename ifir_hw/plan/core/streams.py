"""The timing of the streams between blocks, and the buffers that keep a paced input from being refused.

Word k of a stream comes within a window of `jitter` clocks around k times its mean `spacing`. A block that
is on average fast enough falls behind by a bounded backlog. A buffer must hold the words that can come in
the jitter and the backlog together.
"""

import math
from dataclasses import dataclass

from ...devices import Resources
from ..block import Block
from ..cost.fabric import Fabric
from ..cost.memory import Ram, plan_ram

_BUFFER_CLOCKS = 3  # through a buffer, and back as room for another word


@dataclass(frozen=True)
class Timing:
    """When the words of a stream come, in clocks."""

    spacing: float  # from one word to the next, on average
    gap: int  # the fewest clocks between two words
    jitter: float  # the width of the window in which a word may come
    delay: float = 0  # the most clocks from the input word that causes a word to that word

    @classmethod
    def paced(cls, spacing: float) -> "Timing":
        return cls(spacing, int(spacing + 1e-9), 1)


@dataclass(frozen=True)
class Buffer:
    """A FIFO in `ram`, or without one a single register."""

    bits: int
    ram: Ram | None
    resources: Resources

    @property
    def words(self) -> int:
        return self.ram.depth + 1 if self.ram else 1


def connect(timing: Timing, block: Block, fabric: Fabric) -> tuple[Buffer | None, Timing]:
    """The buffer that `block` needs in front of it, if any, and the timing of its output."""
    buffer, backlog, waiting = None, 0.0, 0.0
    if block.word_clocks > timing.gap:
        if block.word_clocks > timing.spacing:
            backlog = block.word_clocks * (1 if block.fixed_latency else block.channels)
        backlog += block.start_clocks
        waiting = timing.jitter + backlog + _BUFFER_CLOCKS
        buffer = _buffer(math.ceil(waiting / timing.spacing), block, fabric)

    spacing = timing.spacing * (block.output_period / block.input_period)
    steady = block.fixed_latency or block.periods[-1] == block.output_period
    wander = 0 if steady else block.latency  # the output waits for whichever slower rates are due
    delay = timing.delay + waiting + block.latency
    if min(block.rate.numerator, block.rate.denominator) > 1:
        # An output falls anywhere between two input samples, and its channels come as they went in.
        bunching = timing.spacing * block.channels + (block.channels - 1) * abs(spacing - timing.spacing)
        gap = block.gap
        delay += block.word_clocks
    elif block.rate > 1:  # the outputs of one sample come in a burst
        bunching, gap = timing.spacing * block.channels, block.gap
        delay += block.word_clocks
    else:  # the channels of a sample that is kept come as close together as they went in
        bunching = (block.channels - 1) * (spacing - timing.spacing)
        dropped = int(1 / block.rate) if block.channels == 1 else 1
        paced = steady and not (buffer and block.drops_at_once)
        gap = (block.gap if buffer else timing.gap) * dropped if paced else block.gap
    return buffer, Timing(spacing, gap, timing.jitter + backlog + wander + bunching, delay)


def _buffer(words: int, block: Block, fabric: Fabric) -> Buffer:
    bits = block.input.bits
    if words == 1:
        return Buffer(bits, None, fabric.logic(ffs=bits) + fabric.logic(2, 1))
    ram = plan_ram(max(2, 1 << (words - 2).bit_length()), bits, fabric)
    pointers = fabric.counter(2 * ram.depth) * 2 + fabric.logic(4 + ram.depth.bit_length(), 1)
    return Buffer(bits, ram, ram.resources + pointers)

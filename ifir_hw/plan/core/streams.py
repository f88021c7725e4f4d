"""The timing of the streams between blocks, and the buffers that keep a paced input from being refused.

Beat k of a stream comes within a window of `jitter` clocks around k times its mean `spacing`. A block that
is on average fast enough falls behind by a bounded backlog. A buffer must hold the beats that can come in
the jitter and the backlog together.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...devices import Resources
from ...spec import Spec
from ...spec.ports import ROUNDING
from ..block import Block
from ..cost import core as prices
from ..cost.fabric import Fabric
from ..cost.memory import Ram, plan_ram
from ..lanes.gearbox import Gearbox

_BUFFER_CLOCKS = 3  # through a buffer, and back as room for another beat
_LONGEST_GAP = 1024  # clocks to which a gearbox spreads its beats, unless the block behind it is slower


@dataclass(frozen=True)
class Timing:
    """When the beats of a stream come, in clocks."""

    spacing: float  # from one beat to the next, on average
    gap: int  # the fewest clocks between two beats
    jitter: float  # the width of the window in which a beat may come
    delay: float = 0  # the most clocks from the input beat that causes a beat to that beat

    @classmethod
    def paced(cls, spacing: float) -> "Timing":
        return cls(spacing, int(spacing + ROUNDING), 1)


@dataclass(frozen=True)
class Buffer:
    """A FIFO in `ram`, or without one a row of `registers`, each of which takes a beat only when empty."""

    bits: int
    ram: Ram | None
    resources: Resources
    lanes: int = 1
    registers: int = 1

    @property
    def words(self) -> int:
        return self.ram.depth + 1 if self.ram else self.registers


Link = tuple[Buffer | Gearbox, ...]  # what stands in a stream between two blocks


def clocks_per_beat(spec: Spec) -> float:
    """From one input beat to the next at the spec's pace."""
    return max(1, spec.clocks_per_word * spec.input_port.lanes)


def link_resources(link: Link, fabric: Fabric) -> Resources:
    parts = (part.resources if isinstance(part, Buffer) else part.resources(fabric) for part in link)
    return sum(parts, Resources())


def gear(
    timing: Timing, boxes: Sequence[Gearbox], fabric: Fabric, block: Block | None
) -> tuple[Link, Timing]:
    """`boxes` with the buffers that they need, and the timing behind them.

    In front of a `block`, one that splits beats spreads them out in time, so that the block needs no buffer.
    """
    link: list[Buffer | Gearbox] = []
    for box in boxes:
        spacing, jitter, delay = timing.spacing * box.window / box.takes, timing.jitter, timing.delay
        gap = timing.gap * (box.window // box.takes)
        if box.splits:
            windows, buffered = box.most_windows, box.most_windows > timing.gap
            gap = int(spacing + ROUNDING) if buffered else timing.gap // windows
            gap = max(1, min(gap, max(_LONGEST_GAP, block.word_clocks))) if block else 1
            box = replace(box, gap=gap, registered=gap > 1 or timing.gap > windows)
            if buffered:
                backlog = windows * gap * (windows * gap > timing.spacing)
                waiting = jitter + backlog + _BUFFER_CLOCKS
                link.append(_buffer(math.ceil(waiting / timing.spacing), box.bits, box.takes, fabric))
                jitter, delay = jitter + backlog, delay + waiting
            jitter += max(0, spacing - gap) * (windows - 1)
            delay += box.latency + gap * (windows - 1)
        if box.unit not in (box.takes, box.window):  # a window ends anywhere in a beat
            jitter += timing.spacing
        link.append(box)
        timing = Timing(spacing, gap, jitter, delay)
    return tuple(link), timing


def connect(timing: Timing, block: Block, fabric: Fabric) -> tuple[Buffer | None, Timing]:
    """The buffer that `block` needs in front of it, if any, and the timing of its output."""
    buffer, backlog, waiting = None, 0.0, 0.0
    starts_late = 0 < timing.delay < block.start_clocks  # the block before it could have a word sooner
    if block.word_clocks > timing.gap or starts_late:
        backlog = block.backlog(timing.spacing) + block.start_clocks
        waiting = timing.jitter + backlog + _BUFFER_CLOCKS
        buffer = _buffer(math.ceil(waiting / timing.spacing), block.input.bits, block.takes.lanes, fabric)
        row = _row_of_registers(timing, backlog, block, fabric)
        if row and fabric.price(row.resources) < fabric.price(buffer.resources):
            buffer, waiting = row, waiting + row.registers

    spacing = timing.spacing * (block.beat_rate.denominator / block.beat_rate.numerator)
    steady = block.fixed_latency or block.periods[-1] == block.output_period
    wander = 0 if steady else block.latency  # the output waits for whichever slower rates are due
    delay = timing.delay + waiting + block.latency
    if min(block.beat_rate.numerator, block.beat_rate.denominator) > 1:
        # An output falls anywhere between two input samples, and its channels come as they went in.
        bunching = timing.spacing * block.channels + (block.channels - 1) * abs(spacing - timing.spacing)
        gap = block.gap
        delay += block.word_clocks
    elif block.beat_rate > 1:  # the outputs of one sample come in a burst
        bunching, gap = timing.spacing * block.channels, block.gap
        delay += block.word_clocks
    else:  # the channels of a sample that is kept come as close together as they went in
        bunching = (block.channels - 1) * (spacing - timing.spacing)
        dropped = int(1 / block.beat_rate) if block.channels == 1 else 1
        paced = steady and not (buffer and block.drops_at_once)
        gap = (block.gap if buffer else timing.gap) * dropped if paced else block.gap
        gap = max(gap, block.spaced_gap)
    return buffer, Timing(spacing, gap, timing.jitter + backlog + wander + bunching, delay)


def _buffer(beats: int, bits: int, lanes: int, fabric: Fabric) -> Buffer:
    ram = plan_ram(max(2, 1 << (beats - 2).bit_length()), bits * lanes, fabric) if beats > 1 else None
    return Buffer(bits, ram, prices.buffer(bits * lanes, ram, fabric), lanes)


def _row_of_registers(timing: Timing, backlog: float, block: Block, fabric: Fabric) -> Buffer | None:
    """It needs no multiplexer, but moves a beat only on every second clock.

    A beat takes a clock to pass each register, and so does the room that it leaves on the way back.
    """
    if min(timing.gap, block.input_gap) < 2 or timing.spacing <= 2 * _BUFFER_CLOCKS:
        return None
    count = math.ceil((timing.jitter + backlog + _BUFFER_CLOCKS) / (timing.spacing - 2))
    bits, lanes = block.input.bits, block.takes.lanes
    return Buffer(bits, None, prices.buffer(bits * lanes, None, fabric) * count, lanes, count)

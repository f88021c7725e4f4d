"""An engine's program: operations put in order, cut into segments by rate, and packed into words.

A word holds, from its lowest bit: CLEAR, WRITE, BRANCH, the address field, and the arithmetic code. The code
belongs to the instruction `code_lag` words earlier, so that it leaves the memory as that one's data arrives.
BRANCH comes before a segment's end by the slots that a fetch takes.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from .arithmetic import Operations
from .layout import MemoryMap
from .tasks import Read
from .timing import InstructionTiming

CLEAR, WRITE, BRANCH = 1, 2, 4
LOAD, STORE, EMIT = WRITE, WRITE | CLEAR, CLEAR  # an input word to RAM, a sum to RAM, a sum to the output
CONTROL_BITS = 3


class Instruction(NamedTuple):
    read: Read | None = None  # or the word that is written
    code: int = 0
    weight: int = 0
    action: int = 0
    starts: int = 0  # the signal whose sum begins here, for the listing


_IDLE = Instruction()


class Segment(NamedTuple):
    """Instructions that run once for each word at `period`. With phases, each run takes the next `length`."""

    period: int
    start: int  # from the program's first word
    length: int
    phases: int


@dataclass(frozen=True)
class Program:
    """Instruction 0 does nothing, and runs while the engine clears. `origin` is its address."""

    instructions: tuple[Instruction, ...]
    segments: tuple[Segment, ...]
    words: tuple[int, ...]
    width: int
    origin: int


def schedule(
    operations: Operations, periods: Sequence[int], timing: InstructionTiming
) -> tuple[tuple[Instruction, ...], tuple[Segment, ...]]:
    """The instructions and their segments. Signal k, the result of task k - 1, is at `periods[k]`."""

    def segment_key(signal: int) -> tuple[int, int]:
        """Signals at one rate share a segment, but one with phases has its own."""
        return periods[signal], signal if signal and len(operations[signal - 1]) > 1 else -1

    runs = [(period, list(signals)) for (period, _), signals in groupby(range(len(periods)), segment_key)]
    if periods[0] > 1:
        runs.insert(0, (1, []))  # every word starts with a segment that is always due
    instructions, segments = [_IDLE], []
    for period, signals in runs:
        phases = len(operations[signals[0] - 1]) if signals and signals[0] else 1
        bodies = [_in_order(operations, signals, phase, timing.store_lag) for phase in range(phases)]
        length = max(timing.fetch + 1, *(_length(body, timing.code_lag) for body in bodies))
        segments.append(Segment(period, len(instructions), length, phases))
        for body in bodies:
            instructions += body + [_IDLE] * (length - len(body))
    return tuple(instructions), tuple(segments)


def _length(body: Sequence[Instruction], code_lag: int) -> int:
    """With room for the last operation's code."""
    busy = next((index + 1 for index in reversed(range(len(body))) if body[index].code), -code_lag)
    return max(len(body), busy + code_lag)


def _in_order(
    operations: Operations, signals: Sequence[int], phase: int, store_lag: int
) -> list[Instruction]:
    """Each sum is stored in the one slot in which it is whole, and is cleared there too."""
    body: list[Instruction] = []
    stores: deque[tuple[int, int]] = deque()  # the slot and the signal of each sum that is on its way

    def store_or_idle() -> None:
        if not stores or stores[0][0] != len(body):
            body.append(_IDLE)
        elif (signal := stores.popleft()[1]) == len(operations):
            body.append(Instruction(action=EMIT))
        else:
            body.append(Instruction(Read(signal, 0), action=STORE))

    for signal in signals:
        if not signal:
            body.append(Instruction(Read(0, 0), action=LOAD))
            continue
        for index, operation in enumerate(operations[signal - 1][phase]):
            while stores and (stores[0][0] == len(body) or any(operation.read == (k, 0) for _, k in stores)):
                store_or_idle()
            body.append(Instruction(*operation, starts=0 if index else signal))
        stores.append((len(body) - 1 + store_lag, signal))
        store_or_idle()  # the clear would undo whatever this slot added
    while stores:
        store_or_idle()
    return body


def packed(
    instructions: Sequence[Instruction],
    segments: Sequence[Segment],
    layout: MemoryMap,
    timing: InstructionTiming,
) -> tuple[int, ...]:
    code_position = CONTROL_BITS + layout.ring_bits + layout.offset_bits
    codes = [0] * timing.code_lag + [instruction.code << code_position for instruction in instructions]
    reads = {instruction.read for instruction in instructions}
    fields = {read: layout.field(read) << CONTROL_BITS for read in reads if read}
    words, address = [], fields[Read(0, 0)]
    for instruction, code in zip(instructions, codes):
        # An instruction that reads nothing keeps the address: a table that repeats itself takes less logic.
        address = fields[instruction.read] if instruction.read else address
        words.append(code | address | instruction.action)
    for segment in segments:
        for count in range(1, segment.phases + 1):
            words[segment.start + count * segment.length - 1 - timing.fetch] |= BRANCH
    return tuple(words)

"""An engine's program: operations put in order, cut into segments by rate, and packed into words.

A word holds, from its lowest bit: CLEAR, WRITE, BRANCH, the address field, and the arithmetic code. The code
belongs to the instruction `skew` words earlier, so that it leaves the ROM as that one's data arrives.
BRANCH comes before a segment's end by the clocks that a fetch takes.
"""

from collections import deque
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from .arithmetic import Listing
from .layout import MemoryMap
from .tasks import Read

CLEAR, WRITE, BRANCH = 1, 2, 4
LOAD, STORE, EMIT = WRITE, WRITE | CLEAR, CLEAR
CONTROL_BITS = 3


class Segment(NamedTuple):
    """Instructions that run once for each word at `period`. With phases, each run takes the next `length`."""

    period: int
    start: int
    length: int
    phases: int


class _Slot(NamedTuple):
    read: Read | None = None
    code: int = 0
    action: int = 0


def assemble(
    listing: Listing, periods: Sequence[int], layout: MemoryMap, latency: int, buffered: bool
) -> tuple[list[int], tuple[Segment, ...]]:
    """The ROM's words and the segments. Signal k, the result of task k - 1, is at `periods[k]`."""
    last, skew, fetch = len(listing), layout.stages + 1 + buffered, 1 + buffered

    def key(signal: int) -> tuple[int, int]:
        return periods[signal], signal if signal and len(listing[signal - 1]) > 1 else -1

    runs = [(period, list(signals)) for (period, _), signals in groupby(range(last + 1), key)]
    if periods[0] > 1:
        runs.insert(0, (1, []))  # every word starts with a segment that is always due
    words, segments = [0], []  # word 0 does nothing, and runs while the engine clears
    for period, signals in runs:
        phases = len(listing[signals[0] - 1]) if signals and signals[0] else 1
        bodies = [_schedule(listing, signals, phase, latency + buffered) for phase in range(phases)]
        busy = (k + 1 + skew for body in bodies for k, slot in enumerate(body) if slot.code)
        length = max(fetch + 1, *map(len, bodies), *busy)
        segments.append(Segment(period, len(words), length, phases))
        for body in bodies:
            words += _pack(body + [_Slot()] * (length - len(body)), layout, skew, fetch)
    return words, tuple(segments)


def _schedule(listing: Listing, signals: Sequence[int], phase: int, latency: int) -> list[_Slot]:
    """Each result is stored in the one slot in which it is whole, and the sum is cleared there too."""
    slots: list[_Slot] = []
    pending: deque[tuple[int, int]] = deque()

    def store_due() -> bool:
        if not pending or pending[0][0] != len(slots):
            return False
        signal = pending.popleft()[1]
        slots.append(_Slot(action=EMIT) if signal == len(listing) else _Slot(Read(signal, 0), action=STORE))
        return True

    def idle() -> None:
        if not store_due():
            slots.append(_Slot())

    for signal in signals:
        if not signal:
            slots.append(_Slot(Read(0, 0), action=LOAD))
            continue
        for operation in listing[signal - 1][phase]:
            while pending and (
                pending[0][0] == len(slots) or any(operation.read == (k, 0) for _, k in pending)
            ):
                idle()
            slots.append(_Slot(*operation))
        pending.append((len(slots) + latency + 1, signal))
        idle()  # the clear will swallow whatever this slot adds
    while pending:
        idle()
    return slots


def _pack(slots: Sequence[_Slot], layout: MemoryMap, skew: int, fetch: int) -> list[int]:
    codes = [0] * skew + [slot.code for slot in slots]
    words, read = [], next((slot.read for slot in slots if slot.read), Read(0, 0))
    for index, (slot, code) in enumerate(zip(slots, codes)):
        read = slot.read or read  # a table that repeats itself takes less logic
        field = code << layout.region_bits + layout.offset_bits | layout.field(read)
        words.append(field << CONTROL_BITS | slot.action | BRANCH * (index == len(slots) - 1 - fetch))
    return words

"""Where an engine keeps its signals: a ring of RAM for each rate, and in it a range of offsets for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .tasks import Read, Task


class Ring(NamedTuple):
    """Its base steps back by one word for each sample at `period`, so every word in it grows one older."""

    period: int
    start: int
    size: int


@dataclass(frozen=True)
class MemoryMap:
    """With `masked`, every ring's size is a power of two, and wrapping takes no logic.

    Channels take the lowest address bits if their number is a power of two, and a `page` each otherwise.
    """

    rings: tuple[Ring, ...]
    newest: tuple[tuple[int, int], ...]  # the ring and the offset of each signal's newest word
    page: int
    masked: bool

    @property
    def address_stages(self) -> int:
        """The registers from an instruction to its address: wrapping by an addition takes a second."""
        return 1 if self.masked else 2

    @cached_property
    def ring_bits(self) -> int:
        return (len(self.rings) - 1).bit_length()

    @cached_property
    def offset_bits(self) -> int:
        return max(1, (max(ring.size for ring in self.rings) - 1).bit_length())

    def field(self, read: Read) -> int:
        """The ring, above the offset. Unless masked, the offset is less the ring's size."""
        ring, offset = self.newest[read.signal]
        offset += read.age - (0 if self.masked else self.rings[ring].size)
        return ring << self.offset_bits | offset % (1 << self.offset_bits)


def words_held(tasks: Sequence[Task]) -> list[int]:
    """How many samples of each stored signal are ever read."""
    words = [1] * len(tasks)
    for task in tasks:
        for phase in task.phases:
            for signal, age in phase:
                if age >= words[signal]:
                    words[signal] = age + 1
    return words


def lay_out_memory(words: Sequence[int], periods: Sequence[int], channels: int, *, masked: bool) -> MemoryMap:
    """For `words` samples of each stored signal, which has its own of `periods`."""
    sizes: dict[int, int] = {}
    offsets = []
    for period, count in zip(periods, words):
        offsets.append(sizes.get(period, 0))
        sizes[period] = offsets[-1] + count
    if masked:
        sizes = {period: 1 << (size - 1).bit_length() for period, size in sizes.items()}
    order = sorted(sizes, key=lambda period: -sizes[period])  # which aligns each ring to its size
    rings, page = [], 0
    for period in order:
        rings.append(Ring(period, page, sizes[period]))
        page += sizes[period]
    if masked and channels & channels - 1:
        page = 1 << (page - 1).bit_length()
    newest = tuple((order.index(period), offset) for period, offset in zip(periods, offsets))
    return MemoryMap(tuple(rings), newest, page, masked)

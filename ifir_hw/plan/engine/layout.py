"""Where an engine keeps its signals: a circular region of RAM for each rate, a range of offsets for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...devices import Resources
from ..cost.fabric import Fabric
from .tasks import Read, Task


class Region(NamedTuple):
    """Its base steps back by one word for each sample at `period`, so every word in it grows one older."""

    period: int
    start: int
    size: int


@dataclass(frozen=True)
class MemoryMap:
    """With `masked`, every region's size is a power of two, and wrapping takes no logic.

    Channels take the lowest address bits if their number is a power of two, and a page each otherwise.
    """

    regions: tuple[Region, ...]
    places: tuple[tuple[int, int], ...]  # the region and the offset of each signal's newest word
    page: int
    masked: bool

    @property
    def stages(self) -> int:
        """Clocks from an instruction to its address."""
        return 1 if self.masked else 2

    @property
    def region_bits(self) -> int:
        return (len(self.regions) - 1).bit_length()

    @property
    def offset_bits(self) -> int:
        return max(1, (max(region.size for region in self.regions) - 1).bit_length())

    def field(self, read: Read) -> int:
        """The region, above the offset. Unless masked, the offset is less the region's size."""
        region, offset = self.places[read.signal]
        offset += read.age - (0 if self.masked else self.regions[region].size)
        return region << self.offset_bits | offset % (1 << self.offset_bits)

    def resources(self, channels: int, fabric: Fabric) -> Resources:
        bits, many = self.offset_bits, len(self.regions) > 1
        used = sum((fabric.counter(region.size) for region in self.regions), fabric.adder(bits, ffs=bits))
        used += Resources(many * 0.7 * sum((region.size - 1).bit_length() for region in self.regions))
        whole = (self.page * channels - 1).bit_length()
        if self.masked:
            used += fabric.logic(many * bits / 2, whole - bits)
        else:
            used += fabric.adder(whole, ffs=whole) + fabric.logic(many * whole, self.region_bits + 1)
            used += Resources(11 * len(self.regions))  # to wrap each base
            used += fabric.adder(whole, ffs=whole) * (2 * bool(channels & channels - 1))
        return used + Resources(whole)  # clearing takes over the write address


def lay_out_memory(
    tasks: Sequence[Task], periods: Sequence[int], channels: int, *, masked: bool
) -> MemoryMap:
    """`periods` are those of the stored signals."""
    words = [1] * len(periods)
    for task in tasks:
        for phase in task.phases:
            for read in phase:
                words[read.signal] = max(words[read.signal], read.age + 1)
    sizes: dict[int, int] = {}
    offsets = []
    for period, count in zip(periods, words):
        offsets.append(sizes.get(period, 0))
        sizes[period] = offsets[-1] + count
    if masked:
        sizes = {period: 1 << (size - 1).bit_length() for period, size in sizes.items()}
    order = sorted(sizes, key=lambda period: -sizes[period])  # which aligns each region to its size
    regions, page = [], 0
    for period in order:
        regions.append(Region(period, page, sizes[period]))
        page += sizes[period]
    if masked and channels & channels - 1:
        page = 1 << (page - 1).bit_length()
    places = tuple((order.index(period), offset) for period, offset in zip(periods, offsets))
    return MemoryMap(tuple(regions), places, page, masked)

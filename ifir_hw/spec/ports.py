"""How words lie on one of the core's two streams."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

ROUNDING = 1e-9  # rates that are equal but for the last bits of a float count as equal

CODINGS = {
    "signed": "two's complement",
    "unsigned": "offset binary (mid-scale is zero)",
    "pdm": "PDM (1 is +1 and 0 is -1)",
}


class BitField(NamedTuple):
    """Bits `low` up to `end` of a beat, and what they hold: a sample's name, `PAD`, or `MORE_LANES`."""

    low: int
    end: int
    holds: str

    @property
    def bits(self) -> str:
        """As Verilog writes them."""
        return f"{self.end - 1}:{self.low}" if self.end - self.low > 1 else str(self.low)


PAD, MORE_LANES = "pad", "..."


@dataclass(frozen=True)
class Port:
    """A beat holds `lanes` words, the earliest in its lowest bits. Each word is padded to whole bytes.

    The words of the `channels` take turns. `coding` is one of:

    - "signed": two's complement.
    - "unsigned": offset binary, where mid-scale is zero.
    - "pdm": one bit, where 1 is +1 and 0 is -1 of full scale.
    """

    bits: int
    coding: str = "signed"
    lanes: int = 1
    channels: int = 1

    @property
    def word_bytes(self) -> int:
        return -(-self.bits // 8)

    @property
    def beat_bytes(self) -> int:
        return self.word_bytes * self.lanes

    @property
    def lowest(self) -> int:
        """The word for the most negative value."""
        return -(1 << self.bits - 1) if self.coding == "signed" else 0

    @property
    def highest(self) -> int:
        """The word for the most positive value."""
        return self.lowest + (1 << self.bits) - 1

    @property
    def zero(self) -> int:
        """The word for 0. PDM has none."""
        return self.lowest + (1 << self.bits - 1)

    def first_beat(self, signal: str, most_lanes: int) -> list[BitField]:
        """Its fields from the top bit down. Past `most_lanes`, the lanes in the middle are one field."""
        pitch, fields = 8 * self.word_bytes, []
        left_out = range(most_lanes - 2, self.lanes - 1) if self.lanes > most_lanes else range(0)
        for lane in reversed(range(self.lanes)):
            low, (sample, channel) = lane * pitch, divmod(lane, self.channels)
            if lane in left_out:
                fields += [BitField(low, left_out.stop * pitch, MORE_LANES)] * (lane == left_out.start)
                continue
            if self.bits < pitch:
                fields.append(BitField(low + self.bits, low + pitch, PAD))
            name = f"{signal}[n+{sample}]" if sample else f"{signal}[n]"
            fields.append(
                BitField(low, low + self.bits, f"ch{channel} {name}" if self.channels > 1 else name)
            )
        return fields


def suits(lanes: int, channels: int) -> bool:
    """Whether each lane always carries the same channels."""
    return lanes % channels == 0 or channels % lanes == 0


def fewest_lanes(words_per_clock: float, channels: int) -> int:
    """The fewest lanes that carry so many words, among the divisors and multiples of `channels`."""
    least = max(1, math.ceil(words_per_clock * (1 - ROUNDING)))
    return next(lanes for lanes in itertools.count(least) if suits(lanes, channels))

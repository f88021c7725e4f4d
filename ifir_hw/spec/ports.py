"""How words lie on one of the core's two streams."""

import itertools
import math
from dataclasses import dataclass

ROUNDING = 1e-9  # rates that are equal but for the last bits of a float count as equal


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


def suits(lanes: int, channels: int) -> bool:
    """Whether each lane always carries the same channels."""
    return lanes % channels == 0 or channels % lanes == 0


def fewest_lanes(words_per_clock: float, channels: int) -> int:
    """The fewest lanes that carry so many words, among the divisors and multiples of `channels`."""
    least = max(1, math.ceil(words_per_clock * (1 - ROUNDING)))
    return next(lanes for lanes in itertools.count(least) if suits(lanes, channels))

"""Fixed-point formats: the integers that a signal can take, and what its last bit weighs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


def signed_bits(low: int, high: int) -> int:
    """The width of the narrowest two's complement word that holds `low` to `high`."""
    return max(max(high, 0).bit_length(), max(~low, 0).bit_length()) + 1


@dataclass(frozen=True)
class Format:
    """Integers from `low` to `high`, times 2^-fraction. Full scale is 1."""

    low: int
    high: int
    fraction: int

    @classmethod
    def filling(cls, bits: int, fraction: int) -> "Format":
        return cls(-(1 << bits - 1), (1 << bits - 1) - 1, fraction)

    def __str__(self) -> str:
        """Such as Q1.15: the bits above the point, with the sign, and those below it."""
        return f"Q{self.bits - self.fraction}.{self.fraction}"

    @property
    def bits(self) -> int:
        return signed_bits(self.low, self.high)

    def within(self, peak: float) -> "Format":
        """Narrowed by the knowledge that the value never passes ±peak."""
        limit = math.floor(math.ldexp(peak, self.fraction))
        return Format(max(self.low, -limit), min(self.high, limit), self.fraction)

    def rounded(self, fraction: int, mode: str) -> "Format":
        """After rounding to `fraction` bits, or padding with zeros to as many."""
        drop = self.fraction - fraction
        if drop <= 0:
            return Format(self.low << -drop, self.high << -drop, fraction)
        half = 1 << drop - 1 if mode in ("even", "half-up") else 0
        return Format(self.low >> drop, (self.high + half) >> drop | (mode == "odd"), fraction)


def weighted_sum(terms: Iterable[tuple[Format, int]], fraction: int) -> Format:
    """The range of a sum of words times integers, if each word can take any of its values."""
    low = high = 0
    for word, weight in terms:
        ends = word.low * weight, word.high * weight
        low, high = low + min(ends), high + max(ends)
    return Format(low, high, fraction)

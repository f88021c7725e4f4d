"""Blocks of exact integers: int64 while that is safe, and Python's own beyond it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..plan.fixedpoint.rounding import round_off

SAFE = 2**62


class Words(NamedTuple):
    """`values` times 2^-fraction, none larger in size than `bound`."""

    values: NDArray[Any]
    fraction: int
    bound: int

    def with_room(self, gain: int) -> "Words":
        """In a type that holds any sum of these words whose weights add up to `gain` in size."""
        bound = self.bound if self.bound * gain < SAFE else largest(self.values)
        return Words(
            self.values.astype(np.int64 if bound * gain < SAFE else object, copy=False), self.fraction, bound
        )

    def padded(self, fraction: int) -> "Words":
        """The same values with more fraction bits."""
        shift = fraction - self.fraction
        values, _, bound = self.with_room(1 << shift)
        return Words(values << shift, fraction, bound << shift)

    def rounded(self, fraction: int, mode: str) -> "Words":
        drop = self.fraction - fraction
        if drop <= 0:
            return self
        values = self.values if drop < 62 else self.values.astype(object)
        return Words(round_off(values, drop, mode), fraction, (self.bound >> drop) + 2)


def largest(values: NDArray[Any]) -> int:
    return max(int(values.max(initial=1)), -int(values.min(initial=0)))

"""A filter on lanes as a problem, and the signals from which its forms are built.

A signal is a function from a sample's number to the tap that holds it, or to None where it is zero. Samples
0 to `lanes` - 1 are those of this beat, and the others are the same wires after a delay. So z^-L is a
rotation of the lanes and a delay of about L / `lanes` beats, and storage does not grow with the lanes.
Signals are lazy: a sample that nothing asks for is never built.

A form gives, for a sample of the filter's output, the terms that add up to it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from ...fixedpoint.formats import Format
from ..network import Network
from ..operators import Tap

Signal = Callable[[int], Tap | None]
Terms = Callable[[int], Sequence[Tap | None]]


@dataclass(frozen=True, kw_only=True)
class Convolution:
    """The `wanted` lanes of sum(taps[k] * x[n - k * spacing]), to be built in `net`."""

    net: Network
    x: Signal
    lanes: int
    groups: int  # beats from one of a channel to its next
    wanted: Sequence[int]
    taps: tuple[int, ...]
    spacing: int
    exact: Format  # of the result
    dsps: bool

    def signal(self, name: str, terms: Terms, *, dsps: bool = False) -> Signal:
        """The signal whose samples are the sums of `terms`."""
        return periodic(
            cache(lambda lane: self.net.sum(f"{name}_lane{lane}", terms(lane), dsps=dsps)),
            self.lanes,
            self.groups,
        )

    def cycle(self, spacing: int) -> int:
        """The steps of `spacing` after which a sample is in the same lane again."""
        return self.lanes // math.gcd(self.lanes, spacing)


Form = Callable[[Convolution], Terms]


def periodic(lane: Callable[[int], Tap | None], lanes: int, groups: int) -> Signal:
    """The signal that has `lane(k)` in lane k."""

    def sample(n: int) -> Tap | None:
        tap = lane(n % lanes)
        return tap and tap.later(-(n // lanes) * groups)

    return sample


def times(tap: Tap | None, factor: int) -> Tap | None:
    return tap and tap.times(factor)

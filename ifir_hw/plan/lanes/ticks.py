"""The stretch of a signal that an unrolled block takes in at once, and the choices for it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from ...spec.ports import ROUNDING
from ...structure import Down
from ..beats import Beat
from ..block import BlockRequest
from ..fixedpoint.steps import all_periods


@dataclass(frozen=True, order=True)
class Tick:
    """Tick k covers the times from k * `length` - `lead` on, for `channels` channels side by side.

    Time counts in samples of the rate at which the filter is defined, as the periods of its signals do.
    """

    length: int
    channels: int
    lead: int = 0

    def period(self, period: int) -> int:
        """The period of the samples that are computed: a shorter one, if `period` does not divide a tick."""
        return math.gcd(period, self.length)

    def beat(self, period: int) -> Beat:
        """How a signal of this period lies in the lanes."""
        computed = self.period(period)
        return Beat(self.length // computed, self.channels, self.lead // computed, period // computed)

    def lanes(self, request: BlockRequest) -> int:
        """At the block's two ends together."""
        return self.beat(request.entry.period).lanes + self.beat(request.exit.period).lanes

    def clocks(self, request: BlockRequest) -> float:
        """From one beat to the next at the spec's pace."""
        return self.length * self.channels * request.clocks

    def suits(self, request: BlockRequest) -> bool:
        """Whether the block keeps the pace, and every signal in it has whole lanes."""
        channels = request.spec.channels
        whole = self.length % math.lcm(*all_periods(request.steps)) == 0
        strided = self.length % _undecimated(request) == 0 and self.lead == 0 and self.channels == channels
        return (
            (whole or strided)
            and channels % self.channels == 0
            and 0 <= self.lead < self.length
            and self.clocks(request) >= 1 - ROUNDING
        )


def ticks(request: BlockRequest, incoming: Beat) -> list[Tick]:
    """The ticks worth trying behind a stream of `incoming` beats, those with the fewest lanes first."""
    found = {tick for tick in _ticks(request, incoming) if tick.suits(request)}
    entry = request.entry.period
    return sorted(found, key=lambda tick: (tick.lanes(request), tick.beat(entry) != incoming, tick))


def _ticks(request: BlockRequest, incoming: Beat) -> Iterator[Tick]:
    """A tick that ends with an input beat, or with an output beat, holds back no word that is due."""
    spec, period = request.spec, request.entry.period
    shortest = math.lcm(*all_periods(request.steps))
    input_beat = Beat.of(spec.input_port).samples * spec.rate.up
    output_beat = Beat.of(spec.output_port).samples * spec.rate.down
    arriving = incoming.samples * period // incoming.stride
    yield Tick(arriving, incoming.channels, incoming.lead * period + (spec.rate.down - 1) % period)
    yield Tick(arriving, incoming.channels, incoming.lead * period)
    yield Tick(math.lcm(input_beat, _undecimated(request)), spec.channels)
    for channels in (count for count in range(1, spec.channels + 1) if spec.channels % count == 0):
        least = math.ceil((1 - ROUNDING) / (request.clocks * channels * shortest))
        for beat in (least * shortest, input_beat, output_beat):
            most = math.lcm(beat, shortest) // shortest
            for count in islice((count for count in range(least, most + 1) if most % count == 0), 1):
                length = count * shortest
                for lead in (0, spec.rate.down - 1, length - 1):
                    yield Tick(length, channels, lead % length)


def _undecimated(request: BlockRequest) -> int:
    """The shortest tick, if a last fall in rate is left to the gearbox behind the block."""
    steps = request.steps
    if len(steps) > 1 and isinstance(steps[-1].stage, Down):
        steps = steps[:-1]
    return math.lcm(*all_periods(steps))

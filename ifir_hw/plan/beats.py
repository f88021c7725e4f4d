"""How the words of a stream inside a core lie in its beats."""

from dataclasses import dataclass

from ..spec.ports import Port
from .fixedpoint.formats import Format


@dataclass(frozen=True)
class Beat:
    """`samples` consecutive samples of `channels` neighbouring channels, sample by sample.

    The stream's other channels follow in the next beats. It opens with `lead` samples of zero, which shift
    where its beats end. Only every `stride`-th sample counts: the rest await a decimation.
    """

    samples: int = 1
    channels: int = 1
    lead: int = 0
    stride: int = 1

    @classmethod
    def of(cls, port: Port) -> "Beat":
        channels = min(port.lanes, port.channels)
        return cls(port.lanes // channels, channels)

    @property
    def lanes(self) -> int:
        return self.samples * self.channels

    def frame(self, channels: int) -> int:
        """The fewest words of the interleaved stream that fill whole beats."""
        return self.lanes if self.samples == 1 else self.samples * channels

    def positions(self, channels: int) -> tuple[int, ...]:
        """For each word of a frame, beat by beat, its place in the interleaved stream."""
        if self.samples == 1:
            return tuple(range(self.lanes))
        return tuple(
            sample * channels + first + channel
            for first in range(0, channels, self.channels)
            for sample in range(self.samples)
            for channel in range(self.channels)
        )


def port_format(port: Port) -> Format:
    """The values that a port's words stand for."""
    return Format(-1, 1, 0) if port.coding == "pdm" else Format.filling(port.bits, port.bits - 1)

"""The parts around a core's blocks: the output stage, a complement's bypass, the count of beats in flight."""

import math
from dataclasses import dataclass

from ...devices import Resources
from ...spec import Spec
from ..beats import port_format
from ..cost import core as prices
from ..cost.fabric import Fabric
from ..cost.memory import Ram, plan_ram
from ..fixedpoint.formats import Format, weighted_sum
from .streams import Timing, clocks_per_beat

_SKIDLESS_GAP = 3  # clocks for a beat to be rounded, shown and taken
_ANSWER_CLOCKS = 8  # from the last block to the count of beats in flight, with room to spare


@dataclass(frozen=True, kw_only=True)
class Output:
    """Rounds and limits words. With `skid` it takes a beat on every clock, and otherwise one in three."""

    input: Format
    bits: int
    lanes: int
    rounding: str
    overflow: str
    skid: bool
    resources: Resources

    latency = 2

    @property
    def drop(self) -> int:
        return self.input.fraction - (self.bits - 1)

    @property
    def adds(self) -> bool:
        """Whether rounding takes an adder, and so a register."""
        return self.drop > 0 and self.rounding != "floor"

    @property
    def rounded(self) -> Format:
        return self.input.rounded(self.bits - 1, self.rounding)


def plan_output(word: Format, timing: Timing, spec: Spec, fabric: Fabric, lanes: int = 1) -> Output:
    bits, skid = spec.output_bits, timing.gap < _SKIDLESS_GAP
    rounded = word.rounded(bits - 1, spec.rounding)
    limits = rounded.bits > bits and spec.overflow == "saturate"
    kept = bits - (0 if limits else max(0, bits - 1 - word.fraction))
    adds = word.fraction >= bits and spec.rounding != "floor"
    lane = prices.output_lane(kept, rounded.bits * adds, fabric, limits=limits, skid=skid)
    control = prices.output_control(spec.channels // spec.output_port.lanes, fabric, adds=adds, skid=skid)
    return Output(
        input=word,
        bits=bits,
        lanes=lanes,
        rounding=spec.rounding,
        overflow=spec.overflow,
        skid=skid,
        resources=lane * lanes + control,
    )


@dataclass(frozen=True, kw_only=True)
class Bypass:
    """signs[0] * the core's input, `samples` earlier, + signs[1] * the blocks' output."""

    samples: int
    signs: tuple[int, int]
    words: int  # the delay, in words of the interleaved stream
    lanes: int
    direct: Format
    filtered: Format
    output: Format
    ram: Ram
    resources: Resources

    latency = 2


def most_in_flight(timing: Timing, spec: Spec) -> int:
    """A power of two above the beats that a paced core has taken and not yet answered."""
    return 1 << math.ceil((timing.delay + _ANSWER_CLOCKS) / clocks_per_beat(spec)).bit_length()


def plan_bypass(
    samples: int,
    signs: tuple[int, int],
    filtered: Format,
    peak: float,
    in_flight: int,
    spec: Spec,
    fabric: Fabric,
) -> Bypass:
    direct = port_format(spec.input_port)
    fraction = max(direct.fraction, filtered.fraction)
    terms = [(word, sign << fraction - word.fraction) for word, sign in zip((direct, filtered), signs)]
    output = weighted_sum(terms, fraction).within(peak)
    words, lanes = samples * spec.channels, spec.input_port.lanes
    ram = plan_ram(words // lanes + in_flight + 1, direct.bits * lanes, fabric)
    lane = prices.bypass_lane(direct.bits, filtered.bits, output.bits, fabric, subtract=min(signs) < 0)
    used = prices.bypass_ring(ram, words % lanes * direct.bits, fabric) + lane * lanes
    return Bypass(
        samples=samples,
        signs=signs,
        words=words,
        lanes=lanes,
        direct=direct,
        filtered=filtered,
        output=output,
        ram=ram,
        resources=used,
    )

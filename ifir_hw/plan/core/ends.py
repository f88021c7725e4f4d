"""The parts around a core's blocks: the output stage, a complement's bypass, the count of words in flight."""

import math
from dataclasses import dataclass

from ...devices import Resources
from ...spec import Spec
from ..cost.fabric import Fabric
from ..cost.memory import Ram, plan_ram
from ..fixedpoint.formats import Format, weighted_sum
from .streams import Timing


@dataclass(frozen=True, kw_only=True)
class Output:
    """Rounds and limits a word. With `skid` it takes one on every clock, and otherwise one in three."""

    input: Format
    bits: int
    rounding: str
    overflow: str
    skid: bool
    resources: Resources

    latency = 2

    @property
    def drop(self) -> int:
        return self.input.fraction - (self.bits - 1)

    @property
    def rounded(self) -> Format:
        return self.input.rounded(self.bits - 1, self.rounding)


def plan_output(word: Format, timing: Timing, spec: Spec, fabric: Fabric) -> Output:
    bits, skid = spec.output_bits, timing.gap < 3
    rounded = word.rounded(bits - 1, spec.rounding)
    used = fabric.logic(4, 2)
    if word.fraction >= bits and spec.rounding != "floor":
        used += fabric.adder(rounded.bits + 1, ffs=rounded.bits) + fabric.logic(2, 1)
    limits = rounded.bits > bits and spec.overflow == "saturate"
    kept = bits - (0 if limits else max(0, bits - 1 - word.fraction))
    used += fabric.logic(limits * (bits + 1), kept)
    if skid:
        used += fabric.logic(kept + 2, kept)
    if spec.channels > 1:
        used += fabric.counter(spec.channels) + fabric.logic(2, 1)
    return Output(
        input=word, bits=bits, rounding=spec.rounding, overflow=spec.overflow, skid=skid, resources=used
    )


@dataclass(frozen=True, kw_only=True)
class Bypass:
    """signs[0] * the core's input, `samples` earlier, + signs[1] * the blocks' output."""

    samples: int
    signs: tuple[int, int]
    words: int
    direct: Format
    filtered: Format
    output: Format
    ram: Ram
    resources: Resources

    latency = 2


def most_in_flight(timing: Timing, spec: Spec) -> int:
    """A power of two above the words that a paced core has taken and not yet answered."""
    return 1 << math.ceil((timing.delay + 8) / spec.clocks_per_word).bit_length()


def in_flight_resources(limit: int, fabric: Fabric) -> Resources:
    bits = limit.bit_length()
    return fabric.adder(bits, ffs=bits) + fabric.logic(4 + bits / 3)


def plan_bypass(
    samples: int,
    signs: tuple[int, int],
    filtered: Format,
    peak: float,
    in_flight: int,
    spec: Spec,
    fabric: Fabric,
) -> Bypass:
    direct = Format.filling(spec.input_bits, spec.input_bits - 1)
    fraction = max(direct.fraction, filtered.fraction)
    terms = [(word, sign << fraction - word.fraction) for word, sign in zip((direct, filtered), signs)]
    output = weighted_sum(terms, fraction).within(peak)
    words = samples * spec.channels
    ram = plan_ram(words + in_flight + 1, direct.bits, fabric)
    used = ram.resources + fabric.counter(ram.depth) * 2 + fabric.logic(ffs=filtered.bits)
    used += fabric.adder(output.bits, ffs=output.bits, subtract=min(signs) < 0)
    used += fabric.logic(direct.bits + ram.depth.bit_length() + 4, 2)
    return Bypass(
        samples=samples,
        signs=signs,
        words=words,
        direct=direct,
        filtered=filtered,
        output=output,
        ram=ram,
        resources=used,
    )

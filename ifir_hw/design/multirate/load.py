"""What a stage asks of the hardware, and the ways of weighing that against each other."""

import math
import operator
from typing import NamedTuple

from .band import KeptBand


class Load(NamedTuple):
    """Rates are per sample at the faster rate, and the rest per channel."""

    multiplies: float = 0
    adds: float = 0
    reads: float = 0  # taps read by an engine, which multiplies running sums out
    words: float = 0  # of storage, as pipelines hold them: two for each running sum of a CIC
    taps: float = 0  # the length of an engine's program, and about that of its storage
    blocks: float = 0  # filters that are more than adders
    adder_bits: float = 0  # of running sums and sections
    span: float = 0
    rates: float = 0  # each takes counters, and in an engine a region of RAM and a piece of program


Weighing = tuple[Load, ...]  # the prices of the parts of a load, for each style that a stage may be built in


def load(band: KeptBand, kind: str, length: float, factor: int, period: int, drop: int, step: int) -> Load:
    """Of `length` taps `period` apart, that run at the sample period `drop` and lower the rate by `step`."""
    uses = 2 if band.change == 1 and step > 1 else 1
    rate, spacing = uses / (drop * step), period // drop
    used = (length + 3) / 2 if kind == "half-band" else length
    stored = (length - 1) * spacing
    words = stored * (1 + 1 / step if uses == 2 else 1 / step if band.spec.interpolate > 1 else 1)
    common = Load(
        reads=rate * (used + 6),
        words=words,
        rates=step > 1,
        taps=uses * used + words,
        span=uses * (length - 1) * period,
    )
    if kind in ("fir", "half-band"):
        multiplies = math.ceil(used / 2) if length > 1 else 0
        return common._replace(
            multiplies=rate * multiplies, adds=rate * (used - 1), blocks=uses * (length > 1)
        )
    order = (length - 1) / (factor - 1)
    bits = uses * order * (band.spec.input_bits + order * math.log2(factor))
    if kind == "section":
        return common._replace(adds=rate * (length - 1) * (1 + order / 10), adder_bits=bits * (factor - 1))
    if step == 1:
        return common._replace(adds=rate * order * min(2, factor - 1), adder_bits=bits * min(2, factor - 1))
    return common._replace(adds=rate * order * (factor + 1), words=2 * uses * order, adder_bits=2 * bits)


def weigh(part: Load, weighing: Weighing) -> float:
    return min(float(sum(map(operator.mul, part, prices))) for prices in weighing)


def weighings(band: KeptBand) -> list[Weighing]:
    """One for each kind of design that may turn out best.

    None depends on the spec's clock, so that a faster clock never loses a design that a slower one had.
    """
    spec = band.spec
    delay = 1 / band.taps(1)
    if spec.minimize == "delay":
        return [(Load(multiplies=3e-4, adds=1e-4, span=delay),)]
    operations = Load(multiplies=3, adds=1, span=delay / 100)
    if spec.minimize == "operations":
        return [(operations,), (operations._replace(multiplies=6),)]

    # In about LUTs. A complement also stores every sample for half of the span.
    delay += 0.25 * spec.channels * band.target.inverted
    pipeline = Load(
        multiplies=600, adds=20, words=spec.channels, blocks=150, adder_bits=1, span=delay, rates=25
    )

    def engine(clocks: int) -> Load:
        return Load(reads=1300 / clocks, taps=0.5 * spec.channels, span=delay, rates=25)

    return [(engine(1000),), (pipeline, engine(1)), (engine(20),), (pipeline, engine(10)), (operations,)]

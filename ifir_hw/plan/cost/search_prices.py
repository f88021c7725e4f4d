"""What the parts of a design cost while it is being looked for, in units of one adder.

These prices only steer. The finished designs are compared by the objective itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...devices import Resources
from ...spec import Spec
from ...structure import Filter, Fir, RunningSum
from ...structure.digits import digit_count
from .fabric import Fabric
from .lanes import lanes_for, line_resources, running_sum_adders

Bits = TypeVar("Bits", float, NDArray[np.float64])

_GUARD_BITS = 3  # by which a word inside a core is wider than those on its ports

# In a pipeline, where every stage has its own arithmetic:
_MULTIPLY_BASE, _MULTIPLY_PER_BIT = 0.5, 1 / 8  # adders of a constant, and more for each bit of precision
_DIGIT = 0.6  # adders for a signed digit, of which a shared adder graph saves the rest
_PIPELINE_BIT = 0.01

# Fitted to planned IFIR cores by `python -m benchmarks.search_prices`:
_ADDERS_PER_BIT, _FREE_BITS = 0.2, 4.3  # of a model filter's graph, for each coefficient's significant bits
_MODEL_LINE, _SECTION_LINE = 0.7, 0.9  # what these lines take, over one that is priced alone

# In an engine, where a tap is one step of a program and the RAM is most of the area:
_ENGINE_WORD, _ENGINE_BIT = 0.5, 0.02

_DELAY_WORD = 10  # where the least delay is the aim
_SHARING_CLOCKS = 4  # with fewer clocks for a word, too little arithmetic is shared to change what wins


@dataclass(frozen=True)
class Prices:
    """`digit` is the price of a coefficient's signed digit, and `word` that of a sample of delay.

    `bit` is the share by which all grows when the words need one more bit. With a `fabric`, delay lines cost
    what the planner would build them from, for `channels` words of `bits` each. On `lanes`, an adder stands
    that many times and a line only once. With `exact`, the prices are the objective itself.
    """

    multiply: float = 3
    digit: float = 0
    word: float = 1e-4
    bit: float = 1e-4
    folded: bool = True
    fabric: Fabric | None = None
    bits: int = 0
    channels: int = 1
    lanes: int = 1
    exact: bool = False

    def lines(self, depth: int, count: int = 1) -> float:
        """`count` delay lines side by side, with no tap inside them."""
        if self.fabric is None or not depth * count:
            return self.word * depth * count
        used = line_resources(depth * self.channels, count, self.bits, self.lanes, self.fabric)
        return self.fabric.price(used) / (self.lanes * _adder(self.fabric, self.bits))

    def fir(self, length: int, spacing: int) -> float:
        """A designed subfilter."""
        coefficients = (length + 1) // 2 if self.folded else length
        return coefficients * self.multiply + length - 1 + self.lines(spacing, length - 1)

    def model_filter(self, length: int, spacing: int) -> float:
        """An IFIR's model filter. Where digits have a price, its products are left to `coefficient`."""
        products = 0 if self.digit else self.multiply * ((length + 1) // 2 if self.folded else length)
        return products + length - 1 + self._line_share(_MODEL_LINE) * self.lines(spacing, length - 1)

    def coefficient(self, bits: Bits) -> Bits:
        """Its part in an adder graph. With very few `bits` it may well be zero, which saves adders."""
        return (bits - _FREE_BITS) * (_ADDERS_PER_BIT * bool(self.digit) * (1 if self.folded else 2))

    def _line_share(self, fitted: float) -> float:
        return fitted if self.fabric else 1

    def integer_fir(self, taps: Sequence[int], spacing: int, graph_adders: int) -> float:
        """A designed subfilter in integers, whose multiples take `graph_adders`."""
        used = sum(tap != 0 for tap in taps)
        products = graph_adders if self.digit else self.multiply * ((used + 1) // 2 if self.folded else used)
        return products + used - 1 + self._line_share(_MODEL_LINE) * self.lines(spacing, len(taps) - 1)

    def spaced(self, spacing: int) -> "Prices":
        """For a filter in z^spacing, whose lines are that many times as long."""
        return replace(self, word=self.word * spacing, channels=self.channels * spacing)

    def stage(self, stage: Filter) -> float:
        if isinstance(stage, Fir):
            return self.fir(len(stage.taps), stage.spacing)
        if isinstance(stage, RunningSum):
            samples = max(1, self.lanes // self.channels)
            adders = running_sum_adders(stage.length, stage.spacing, samples)
            return adders + self.lines(stage.length * stage.spacing) + self.lines(stage.spacing - 1)
        digits = sum(digit_count(tap) - 1 for tap in stage.taps[: (len(stage.taps) + 1) // 2] if tap)
        used = sum(tap != 0 for tap in stage.taps)
        return (
            used
            - 1
            + digits
            + self._line_share(_SECTION_LINE) * self.lines(stage.spacing, len(stage.taps) - 1)
        )


def search_prices(spec: Spec) -> list[Prices]:
    """The prices to search under, the most telling first. A faster clock only adds to the list."""
    folded = spec.phase != "minimum"
    if spec.minimize == "operations":
        return [Prices(folded=folded, exact=True)]
    fabric, bits = Fabric.of(spec), (spec.input_bits + spec.output_bits) // 2 + _GUARD_BITS
    if fabric.multipliers == "dsp":
        multiply, digit = fabric.price(Resources(dsps=1)) / _adder(fabric, bits), 0.0
    else:
        multiply, digit = _MULTIPLY_BASE - _MULTIPLY_PER_BIT * math.log2(spec.wanted.deviation), _DIGIT
    lanes = lanes_for(1 / spec.clocks_per_word)
    pipeline = Prices(multiply, digit, 0, _PIPELINE_BIT, folded, fabric, bits, spec.channels, lanes)
    if spec.minimize == "delay":
        return [Prices(multiply=1, word=_DELAY_WORD, folded=folded), pipeline]
    if spec.clocks_per_word < _SHARING_CLOCKS:
        return [pipeline]
    return [pipeline, Prices(multiply=1, word=_ENGINE_WORD, bit=_ENGINE_BIT, folded=folded)]


@lru_cache(maxsize=64)
def _adder(fabric: Fabric, bits: int) -> float:
    return fabric.price(fabric.adder(bits, ffs=bits))

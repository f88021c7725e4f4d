"""What the parts of a design cost while it is being looked for, in units of one adder.

These prices only steer. The finished designs are compared by the objective itself.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

from ..devices import Resources
from ..plan.cost.fabric import Fabric
from ..plan.cost.memory import plan_bank
from ..spec import Spec
from ..structure import Filter, Fir, RunningSum
from ..structure.digits import digit_count
from .approx.amplitude import terms


@dataclass(frozen=True)
class Prices:
    """`digit` is the price of a coefficient's signed digit, and `word` that of a sample of delay.

    `bit` is the share by which all grows when the words need one more bit. With a `fabric`, delay lines also
    cost what the planner would build them from, for `channels` words of `bits` each.
    """

    multiply: float = 3
    digit: float = 0
    word: float = 1e-4
    bit: float = 1e-4
    folded: bool = True
    fabric: Fabric | None = None
    bits: int = 0
    channels: int = 1

    def lines(self, depth: int, count: int = 1) -> float:
        """`count` delay lines side by side, with no tap inside them."""
        if self.fabric is None or not depth * count:
            return self.word * depth * count
        bank = plan_bank(((self.bits * count, depth * self.channels),), self.fabric)
        return self.fabric.price(bank.resources) / _adder(self.fabric, self.bits)

    def fir(self, length: int, spacing: int) -> float:
        """A designed subfilter."""
        coefficients = terms(length, False) if self.folded else length
        return coefficients * self.multiply + length - 1 + self.lines(spacing, length - 1)

    def stage(self, stage: Filter) -> float:
        if isinstance(stage, Fir):
            return self.fir(len(stage.taps), stage.spacing)
        if isinstance(stage, RunningSum):
            return 2 + self.lines(stage.length * stage.spacing) + self.lines(stage.spacing - 1)
        digits = sum(digit_count(tap) - 1 for tap in stage.taps[: terms(len(stage.taps), False)] if tap)
        used = sum(tap != 0 for tap in stage.taps)
        return used - 1 + digits + self.lines(stage.spacing, len(stage.taps) - 1)


def weighings(spec: Spec) -> list[Prices]:
    """The prices to search under, the most telling first. None depends on the clock."""
    folded = spec.phase == "linear"
    if spec.minimize == "operations":
        return [Prices(folded=folded)]
    fabric, bits = Fabric.of(spec), (spec.input_bits + spec.output_bits) // 2 + 3
    if fabric.multipliers == "dsp":
        multiply, digit = fabric.price(Resources(dsps=1)) / _adder(fabric, bits), 0.0
    else:
        multiply, digit = 0.5 - math.log2(spec.dp) / 8, 0.6
    parallel = Prices(multiply, digit, 0, 0.025, folded, fabric, bits, spec.channels)
    shared = Prices(multiply=1, word=0.5, bit=0.02, folded=folded)
    if spec.minimize == "delay":
        return [Prices(multiply=1, word=10, folded=folded), parallel]
    return [parallel, shared]


@lru_cache(maxsize=64)
def _adder(fabric: Fabric, bits: int) -> float:
    return fabric.price(fabric.adder(bits, ffs=bits))

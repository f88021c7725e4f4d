"""What the planner may build from, what each piece takes, and the prices at which it weighs them."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from ...devices import Family, Resources
from ...spec import Spec
from .fitted import FITTED, Fitted
from .speed import Speed, clock_period, speed_of

# For the shares of LUTs, flip-flops, DSP blocks and block RAMs. Only the larger of the first two counts
# towards the area, and that is more often the LUTs'.
EVEN_WEIGHTS: tuple[float, ...] = (0.6, 0.4, 1.0, 1.0)

_LUT_INPUTS = 4  # an adder or a counter of no more bits is made of plain LUTs, without a carry chain
_SKEWED_BITS = 6  # carries ripple through a row of adders side by side, but for the shifts between them
_TOO_SLOW = 1  # the price of a block that cannot meet the clock: that of all the logic
_MOST_CHAINED = 8  # adders between two registers: more would save next to nothing, and glitch


@dataclass(frozen=True)
class Fabric:
    """A family's logic under the user's options.

    `prices` are per LUT, flip-flop, DSP block and block RAM. `most_dsps` and `most_rams` are the blocks that
    may still be taken. `period` is the clock's, in nanoseconds, or None if it is not known.
    """

    family: Family
    fitted: Fitted
    multipliers: str
    memory: str
    prices: tuple[float, float, float, float]
    speed: Speed
    period: float | None = None
    most_dsps: float = math.inf
    most_rams: float = math.inf

    def __hash__(self) -> int:  # a fabric is part of the key of every cache in the planner
        return hash(self.prices)

    @classmethod
    def of(cls, spec: Spec, weights: tuple[float, ...] = EVEN_WEIGHTS) -> "Fabric":
        """Priced by each resource's share of the device, times its weight.

        A spare block counts as one LUT, so that it is taken wherever it saves anything and nowhere else.
        """
        device = spec.device
        lut, ff, dsp, bram = weights
        if device.family.cell_holds_ff:
            lut, ff = lut + ff, 0
        speed, period = speed_of(device), clock_period(spec)
        multipliers, dsps, most_dsps = spec.multipliers, device.dsps, math.inf
        if spec.spare_dsps is not None and multipliers != "logic":
            multipliers, dsps, most_dsps = "auto", device.luts, min(spec.spare_dsps, device.dsps)
        memory, brams, most_rams = spec.memory, device.brams, math.inf
        if spec.spare_rams is not None and memory != "logic":
            memory, brams, most_rams = "auto", device.luts, min(spec.spare_rams, device.brams)
        dsp, bram = dsp / max(dsps, 1), bram / brams
        if period is not None and period < speed.block_ns:
            dsp, bram = max(dsp, _TOO_SLOW), max(bram, _TOO_SLOW)
        return cls(
            family=device.family,
            fitted=FITTED[device.family.name],
            multipliers=multipliers if device.dsps and most_dsps else "logic",
            memory=memory if most_rams else "logic",
            prices=(lut / device.luts, ff / device.ffs, dsp, bram),
            speed=speed,
            period=period,
            most_dsps=most_dsps,
            most_rams=most_rams,
        )

    def after(self, used: Resources) -> "Fabric":
        """What is left of the spare blocks once `used` is built."""
        dsps, rams = self.most_dsps - used.dsps, self.most_rams - used.brams
        if (dsps, rams) == (self.most_dsps, self.most_rams):
            return self
        return replace(
            self,
            multipliers=self.multipliers if dsps > 0 else "logic",
            memory=self.memory if rams > 0 else "logic",
            most_dsps=max(dsps, 0),
            most_rams=max(rams, 0),
        )

    def shared_by(self, copies: int) -> "Fabric":
        """What each of so many equal parts may take of the spare blocks."""
        dsps, rams = (
            most - most // copies if most < math.inf else 0 for most in (self.most_dsps, self.most_rams)
        )
        return self.after(Resources(dsps=dsps, brams=rams))

    def logic_alone(self) -> "Fabric":
        """For arithmetic that takes no blocks, and so is the same at any prices."""
        return _logic_alone(self.family, self.fitted, self.speed, self.period)

    def allows(self, used: Resources) -> bool:
        return used.dsps <= self.most_dsps and used.brams <= self.most_rams

    def price(self, used: Resources) -> float:
        lut, ff, dsp, bram = self.prices
        return used.luts * lut + used.ffs * ff + used.dsps * dsp + used.brams * bram

    def closes(self, logic_ns: float) -> bool:
        """Whether so much logic between two registers surely meets the clock."""
        return self.period is not None and self.speed.register_ns + logic_ns <= self.period

    def adders_per_clock(self, bits: float) -> int:
        """How many adders of `bits` may stand in a row, behind a block RAM."""
        if self.period is None:
            return 1
        speed = self.speed
        room = self.period - speed.register_ns - speed.ram_ns - speed.adder_ns(bits)
        return min(1 + max(0, int(room / speed.adder_ns(_SKEWED_BITS))), _MOST_CHAINED)

    def logic(self, luts: float = 0, ffs: float = 0) -> Resources:
        """LUTs, and flip-flops that they feed as far as there are LUTs."""
        lone_ffs = max(ffs - luts, 0)
        return Resources(luts * self.fitted.logic_luts + lone_ffs * self.fitted.lone_ff_luts, ffs)

    def adder(self, bits: int, *, ffs: float = 0, subtract: bool = False) -> Resources:
        """A carry chain over `bits`, and the flip-flops behind it."""
        if bits <= 0:
            return self.logic(0, ffs)
        ends = self.fitted.chain_luts if bits > _LUT_INPUTS else (bits > 2) * bits / 3
        luts = bits * self.fitted.adder_luts + ends
        luts += max(ffs - luts, 0) * self.fitted.lone_ff_luts
        return Resources(luts + bits * (subtract and self.family.inverts_in_luts), ffs)

    def counter(self, count: int) -> Resources:
        """Counts to `count` and starts again."""
        bits = (count - 1).bit_length()
        compare = (bits + 3) // 3 if count & count - 1 else 0  # each further LUT tests three more bits
        if bits <= _LUT_INPUTS:
            return self.logic(bits + (compare > 0), bits)
        return self.adder(bits, ffs=bits) + Resources(compare + 1)

    def mux(self, ways: int, bits: float) -> Resources:
        return Resources(bits * (0 if ways < 2 else max(1, self.fitted.mux_luts * (ways - 0.5))))


@lru_cache(maxsize=64)
def _logic_alone(family: Family, fitted: Fitted, speed: Speed, period: float | None) -> Fabric:
    return Fabric(family, fitted, "logic", "logic", (1, 0, 0, 0), speed, period)

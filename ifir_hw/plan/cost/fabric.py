"""What the planner may build from, what each piece takes, and the prices at which it weighs them."""

from dataclasses import dataclass

from ...devices import Family, Resources
from ...spec import Spec


@dataclass(frozen=True)
class Fabric:
    """A family's logic under the user's options. `prices` are per LUT, flip-flop, DSP and block RAM."""

    family: Family
    multipliers: str
    memory: str
    prices: tuple[float, float, float, float]

    @classmethod
    def of(cls, spec: Spec, weights: tuple[float, ...] = (0.6, 0.4, 1, 1)) -> "Fabric":
        """Priced by each resource's share of the device, times its weight."""
        device = spec.device
        lut, ff, dsp, bram = weights
        if device.family.cell_holds_ff:
            lut, ff = lut + ff, 0
        prices = (lut / device.luts, ff / device.ffs, dsp / max(device.dsps, 1), bram / device.brams)
        return cls(device.family, spec.multipliers if device.dsps else "logic", spec.memory, prices)

    def price(self, used: Resources) -> float:
        lut, ff, dsp, bram = self.prices
        return used.luts * lut + used.ffs * ff + used.dsps * dsp + used.brams * bram

    def logic(self, luts: float = 0, ffs: float = 0) -> Resources:
        """LUTs, and flip-flops that they feed as far as there are LUTs."""
        return Resources(max(luts, ffs) if self.family.cell_holds_ff else luts, ffs)

    def adder(self, bits: int, *, ffs: float = 0, subtract: bool = False) -> Resources:
        """A carry chain over `bits`, and the flip-flops behind it."""
        if bits <= 0:
            return self.logic(0, ffs)
        luts = bits + (self.family.chain_luts if bits > 4 else (bits > 2) * bits / 3)
        return self.logic(luts, ffs) + Resources(bits * (subtract and self.family.inverts_in_luts))

    def counter(self, count: int) -> Resources:
        """Counts to `count` and starts again."""
        bits = (count - 1).bit_length()
        compare = (bits + 3) // 3 if count & count - 1 else 0
        if bits <= 4:
            return self.logic(bits + (compare > 0), bits)
        return self.adder(bits, ffs=bits) + Resources(compare + 1)

    def mux(self, ways: int, bits: float) -> Resources:
        return Resources(bits * (0 if ways < 2 else max(1, self.family.mux_luts * (ways - 0.5))))

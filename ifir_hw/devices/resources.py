"""Amounts of logic, DSP blocks and RAM, and their share of a device."""

from dataclasses import dataclass

from .catalog import Device


@dataclass(frozen=True, init=False)
class Resources:
    """What a core, or a part of one, takes. `luts` counts logic cells as nextpnr does."""

    luts: float = 0
    ffs: float = 0
    dsps: float = 0
    brams: float = 0

    def __init__(self, luts: float = 0, ffs: float = 0, dsps: float = 0, brams: float = 0) -> None:
        fields = self.__dict__  # twice as fast as a frozen class's own way, and the planner makes very many
        fields["luts"], fields["ffs"], fields["dsps"], fields["brams"] = luts, ffs, dsps, brams

    def __add__(self, other: "Resources") -> "Resources":
        return Resources(
            self.luts + other.luts, self.ffs + other.ffs, self.dsps + other.dsps, self.brams + other.brams
        )

    def __mul__(self, count: float) -> "Resources":
        return Resources(self.luts * count, self.ffs * count, self.dsps * count, self.brams * count)

    def share(self, device: Device) -> float:
        """The area: the larger of the LUT and flip-flop shares, plus the DSP and block RAM shares."""
        logic = max(self.luts / device.luts, self.ffs / device.ffs)
        return logic + self.dsps / max(device.dsps, 1) + self.brams / device.brams

    def excess(self, device: Device) -> dict[str, tuple[float, int]]:
        """Each resource that `device` has too little of, with the amounts needed and available."""
        amounts = {
            "LUTs": (self.luts, device.luts),
            "flip-flops": (self.ffs, device.ffs),
            "DSP blocks": (self.dsps, device.dsps),
            "block RAMs": (self.brams, device.brams),
        }
        return {name: pair for name, pair in amounts.items() if pair[0] > pair[1]}

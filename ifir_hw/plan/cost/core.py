"""What the parts between and around a core's blocks take."""

from ...devices import Resources
from .fabric import Fabric
from .memory import Ram


def output_lane(bits: int, adder_bits: int, fabric: Fabric, *, limits: bool, skid: bool) -> Resources:
    """One word's way out: the adder that rounds it, if any, and a register behind one LUT for each bit."""
    used = fabric.logic(bits * (limits or skid), bits) + Resources(3 * limits)
    if adder_bits:
        used += fabric.adder(adder_bits + 1, ffs=adder_bits) + fabric.logic(1)
    return used + fabric.logic(2 * limits, bits + 2 * limits) if skid else used


def output_control(beats_per_sample: int, fabric: Fabric, *, adds: bool, skid: bool) -> Resources:
    """The handshake, and the count of channels for `tlast`."""
    used = fabric.logic(4 + adds, 2 + adds) + fabric.logic(2 * skid)
    return used + fabric.counter(beats_per_sample) + fabric.logic(2, 1) if beats_per_sample > 1 else used


def in_flight_counter(limit: int, fabric: Fabric) -> Resources:
    bits = limit.bit_length()
    return fabric.adder(bits, ffs=bits) + fabric.logic(4 + bits / 3)


def bypass_lane(
    direct_bits: int, filtered_bits: int, bits: int, fabric: Fabric, *, subtract: bool
) -> Resources:
    """The adder, the register in which the blocks' word waits for the RAM's, and the zeros that clear it."""
    adder = fabric.adder(bits, ffs=bits, subtract=subtract)
    return adder + fabric.logic(ffs=filtered_bits) + fabric.logic(direct_bits)


def bypass_ring(ram: Ram, extra_bits: int, fabric: Fabric) -> Resources:
    """The RAM, its two addresses, and registers for the words of the delay that fill no beat."""
    control = fabric.counter(ram.depth) * 2 + fabric.logic(ram.depth.bit_length() + 4, 2)
    return ram.resources + fabric.logic(ffs=extra_bits) + control


def buffer(bits: int, ram: Ram | None, fabric: Fabric) -> Resources:
    """A FIFO in `ram`, whose addresses count laps too, or without one a register of `bits`."""
    if ram is None:
        return fabric.logic(ffs=bits) + fabric.logic(2, 1)
    return ram.resources + fabric.counter(2 * ram.depth) * 2 + fabric.logic(4 + ram.depth.bit_length(), 1)


def clearing(bits: int, fabric: Fabric) -> Resources:
    """The counter that sweeps the RAMs after a reset."""
    return fabric.counter(2 << bits) + fabric.logic(2, 2)

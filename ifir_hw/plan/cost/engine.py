"""What the parts of an engine take, beside its memories and its multiplier."""

from collections.abc import Sequence

from ...devices import Resources
from .fabric import Fabric

_LUTS_TO_WRAP_A_BASE = 11
_SELECTED_BIT_LUTS = 0.7  # for each bit of each ring's base, in the multiplexer that picks one


def shift_add(bits: int, gated_bits: int, fabric: Fabric) -> Resources:
    """The adder, the LUT in front of each of its bits, and the bits that are kept for rounding."""
    return fabric.adder(bits + 1, ffs=bits) + Resources(bits + gated_bits) + fabric.logic(12, 4)


def accumulator(bits: int, drop: int, fabric: Fabric) -> Resources:
    """The adder behind a multiplier, and the test of the `drop` bits that it rounds off."""
    return fabric.adder(bits, ffs=bits) + Resources(2 + drop / 3)


def addressing(sizes: Sequence[int], page: int, channels: int, masked: bool, fabric: Fabric) -> Resources:
    """From an instruction to an address, for rings of `sizes` in each channel's `page`."""
    offset_bits, several = max(1, (max(sizes) - 1).bit_length()), len(sizes) > 1
    address_bits = (page * channels - 1).bit_length()
    used = sum(map(fabric.counter, sizes), fabric.adder(offset_bits, ffs=offset_bits))
    used += Resources(several * _SELECTED_BIT_LUTS * sum((size - 1).bit_length() for size in sizes))
    if masked:
        used += fabric.logic(several * offset_bits / 2, address_bits - offset_bits)
    else:
        adder = fabric.adder(address_bits, ffs=address_bits)
        used += adder + fabric.logic(several * address_bits, (len(sizes) - 1).bit_length() + 1)
        used += Resources(_LUTS_TO_WRAP_A_BASE * len(sizes))
        used += adder * (2 * bool(channels & channels - 1))  # the channel's page, and adding it
    return used + Resources(address_bits)  # clearing takes over the write address


def sequencer(words: int, segments: int, with_phases: int, fabric: Fabric) -> Resources:
    """The program counter, the choice of the next segment, and the entry of each one that has phases."""
    bits = words.bit_length()
    counter = fabric.adder(bits, ffs=bits)
    used = counter + Resources(2) + (counter + Resources(bits / 2)) * with_phases
    if segments > 1:
        used += fabric.logic(segments * (2 + bits / 3) + bits, segments)
    return used


def ports(word_bits: int, address_stages: int, fabric: Fabric) -> Resources:
    """The choice of the word to write, and the two handshakes."""
    return Resources(word_bits) + fabric.logic(16, 4 * address_stages)


def shared_read_port(address_bits: int, sum_bits: int, fabric: Fabric) -> Resources:
    """The choice between the program's address and a sample's, and the register that splits an addition."""
    return Resources(address_bits, sum_bits) + fabric.logic(14, 5)

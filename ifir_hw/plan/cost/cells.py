"""What the cells of an adder graph take, and what a graph will take before it is built."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...devices import Resources
from ...structure.digits import digit_count
from .fabric import Fabric

# A product by a constant in logic, for weighing it against a DSP block:
_SHARED_DIGITS = 0.7  # adders for each digit after the first, as constants share some
_PRODUCT_GROWTH = 4, 6  # by how many bits an adder's carry chain and its register are wider than the word
_LEAST_GROWTH = 0.3  # a sum's adders are wider than its words by at least this share of its constants' bits


def cell_resources(kinds: Mapping[tuple[str, int, int], int], inverters: int, fabric: Fabric) -> Resources:
    """`kinds` counts cells by (kind, bits of logic, flip-flops). `inverters` are bits that are subtracted."""
    luts, ffs, dsps = float(inverters * fabric.family.inverts_in_luts), 0.0, 0.0
    for kind, count in kinds.items():
        one = _cell(*kind, fabric)
        luts, ffs, dsps = luts + count * one.luts, ffs + count * one.ffs, dsps + count * one.dsps
    return Resources(luts, ffs, dsps)


@lru_cache(maxsize=8192)
def _cell(kind: str, bits: int, ffs: int, fabric: Fabric) -> Resources:
    if kind == "adder":
        return fabric.adder(bits, ffs=ffs)
    if kind == "dsp":
        return Resources(dsps=1) + fabric.logic(ffs=0 if fabric.family.dsp_holds_ff else ffs)
    if kind == "shared register":  # in the logic cells that feed it
        return Resources(ffs=ffs)
    return fabric.logic(bits, ffs)


def constant_product(bits: int, digits: int, fabric: Fabric) -> Resources:
    """About what a word of `bits` times a constant of so many signed digits takes in logic."""
    chain, register = (bits + growth for growth in _PRODUCT_GROWTH)
    return fabric.adder(chain, ffs=register) * (_SHARED_DIGITS * (digits - 1))


def dsp_can_pay(constants: Sequence[int], bits: int, fabric: Fabric) -> bool:
    """Whether the options or the prices could put any of these products in a DSP block."""
    if fabric.multipliers != "auto":
        return fabric.multipliers == "dsp"
    folded_bits = bits + len(constants).bit_length()
    costliest = constant_product(folded_bits, _census(tuple(constants)).most_digits, fabric)
    return fabric.price(Resources(dsps=1)) < fabric.price(costliest)


def least_sum(constants: Sequence[int], bits: int, fabric: Fabric) -> Resources:
    """Somewhat less than the graph will take that sums words of `bits` times `constants`."""
    census = _census(tuple(constants))
    pre_adders = len(constants) - census.sizes
    adders = census.sizes - 1 + census.odd_parts * (fabric.multipliers == "logic")
    wide = bits + round(_LEAST_GROWTH * census.mean_bits)
    registered = fabric.adders_per_clock(2 * wide) == 1
    used = fabric.adder(bits, ffs=bits * registered) * pre_adders
    used += fabric.adder(wide, ffs=wide * registered) * adders
    return used + Resources(dsps=census.odd_parts * (fabric.multipliers == "dsp"))


class _Census(NamedTuple):
    sizes: int  # how many different absolute values there are
    odd_parts: int  # and how many different odd parts above 1, each of which takes an adder at least
    mean_bits: float
    most_digits: int


@lru_cache(maxsize=1024)
def _census(constants: tuple[int, ...]) -> _Census:
    sizes = set(map(abs, constants))
    odd_parts = {size // (size & -size) for size in sizes}
    mean_bits = sum(odd.bit_length() - 1 for odd in odd_parts) / len(odd_parts)
    return _Census(len(sizes), len(odd_parts - {1}), mean_bits, max(map(digit_count, odd_parts)))

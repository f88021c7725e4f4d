"""What the cells of an adder graph take, and what a graph will take before it is built."""

from collections.abc import Mapping
from functools import lru_cache

from ...devices import Resources
from .fabric import Fabric

# A product by a constant in logic, for weighing it against a DSP block:
_SHARED_DIGITS = 0.7  # adders for each digit after the first, as constants share some
_PRODUCT_GROWTH = 4, 6  # by how many bits an adder's carry chain and its register are wider than the word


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

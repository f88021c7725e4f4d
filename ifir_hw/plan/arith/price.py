"""What a sum of taps takes, for a search that chooses coefficients together with their adder graph."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from ...devices import Resources
from ..cost.fabric import Fabric
from .graph import Builder
from .mcm import recipes
from .products import dot


def adder_count(taps: Iterable[int]) -> int:
    """The adders that make all the taps' multiples, beside those that sum the products."""
    return len(recipes(frozenset(abs(tap) // (tap & -tap) for tap in taps if tap)))


def sum_resources(taps: Sequence[int], bits: int, fabric: Fabric) -> Resources:
    """The adders, registers and DSP blocks of the direct form on words of `bits`, without its delay line."""
    return _sum_resources(tuple(tap for tap in taps if tap), bits, fabric)


@lru_cache(maxsize=4096)
def _sum_resources(taps: tuple[int, ...], bits: int, fabric: Fabric) -> Resources:
    top = bits + sum(map(abs, taps)).bit_length()
    builder = Builder(fabric, fabric.adders_per_clock(top))
    products = [(builder.input(-(1 << bits - 1), (1 << bits - 1) - 1), tap) for tap in taps]
    return builder.finish([dot(builder, products, top, dsps=True)]).resources

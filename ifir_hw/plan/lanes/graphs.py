"""The adder graphs and the delay lines behind an unrolled block's operators."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from ..arith.graph import Builder, Graph
from ..arith.products import dot, multiples
from ..cost.fabric import Fabric
from ..cost.memory import plan_bank
from ..fixedpoint.formats import signed_bits
from .operators import Lines, Tap, Wire


class Operand(NamedTuple):
    low: int
    high: int
    weight: int
    inverted: bool


@lru_cache(maxsize=4096)
def sum_graph(operands: tuple[Operand, ...], bits: int, dsps: bool, fabric: Fabric) -> Graph:
    """Lanes that do the same share one graph."""
    builder = Builder(fabric, fabric.adders_per_clock(bits))
    products = [(builder.input(operand.low, operand.high), operand.weight) for operand in operands]
    for (word, _), operand in zip(products, operands):
        builder.cells[word.cell] = builder.cells[word.cell]._replace(inverted=operand.inverted)
    return builder.finish([dot(builder, products, bits, dsps=dsps)], open_end=True)


@lru_cache(maxsize=1024)
def multiples_graph(low: int, high: int, odds: tuple[int, ...], dsps: bool, fabric: Fabric) -> Graph:
    builder = Builder(fabric, fabric.adders_per_clock(signed_bits(low * odds[-1], high * odds[-1])))
    return builder.finish(multiples(builder, builder.input(low, high), odds, dsps=dsps))


def plan_lines(
    reads: Iterable[tuple[Tap, int]], wires: Sequence[Wire], channels: int, fabric: Fabric
) -> list[Lines]:
    """For the taps that each stage reads. A wire has one line, of which a piece belongs to the first stage
    that reads as far."""
    readers: dict[int, dict[int, int]] = defaultdict(dict)
    for tap, stage in reads:
        if tap.delay:
            readers[tap.wire].setdefault(tap.delay, stage)
    groups: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
    for wire, stages in sorted(readers.items()):
        delays = sorted(stages)
        owners = list(accumulate((stages[delay] for delay in reversed(delays)), min))[::-1]
        for near, far, stage in zip([0, *delays], delays, owners):
            groups[stage, wires[wire].time].append((wire, near, far))
    found = []
    for (stage, time), pieces in groups.items():
        bank = plan_bank(
            tuple((wires[wire].bits, far - near) for wire, near, far in pieces) * channels, fabric
        )
        found.append(Lines(stage, time, tuple(pieces), bank))
        fabric = fabric.after(bank.resources)
    return found

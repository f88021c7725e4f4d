"""One block RAM for the delays of several combs, which use its ports in different clocks.

A comb reads its delayed word in one clock only. So right after that, its register can fetch the word for the
next sample, while the new word takes that one's place in the RAM. Each stage does so a little later than the
stage before, and all are done before the next word comes.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...devices import Resources
from ..cost import pipeline as prices
from ..cost.memory import BLOCK, Ram, plan_ram
from .netlist import Netlist
from .nodes import Cadence, Tap
from .units import Direct

_FEWEST_WORDS = 4  # a shorter delay is cheaper in registers


class SharedLine(NamedTuple):
    """The delay of `words` behind a node. If `inverted`, its register holds the complement."""

    node: int
    words: int
    inverted: bool


class SharedRam(NamedTuple):
    """Line k has a ring in page k. The bits of a word beyond the RAM's width pass through registers."""

    lines: tuple[SharedLine, ...]
    page_bits: int
    ram: Ram
    clocks: int  # that must lie between two words


def may_share(net: Netlist) -> bool:
    """Whether it is worth building `net` again with every comb on a line of its own."""
    fabric = net.fabric
    in_ram_or_registers = net.resources.brams > 1 or fabric.family.lut_ram is None
    combs = [node for node in net.nodes if node.name == "comb" and net.steady(node.cadence) > 1]
    return len(combs) > 1 and in_ram_or_registers and (fabric.memory != "logic" or net.resources.brams > 0)


def share_lines(net: Netlist) -> tuple[SharedRam, ...]:
    """The RAMs that pay. What they save is taken off `net.resources`."""
    found = []
    for lines in _groups(net):
        own = sum((net.lines[line.node].bank.resources for line in lines), Resources())
        net.resources += own * -1
        options = [(used, shared) for used, shared in _rams(net, lines) if net.fabric.allows(used)]
        used, shared = min([(own, None), *options], key=lambda option: net.fabric.price(option[0]))
        net.resources += used
        if shared:
            found.append(shared)
            net.require_gap(net.nodes[lines[0].node].cadence, shared.clocks)
    return tuple(found)


def _groups(net: Netlist) -> Iterator[list[SharedLine]]:
    """Lines of one cadence that move on in different clocks, all within one word's time."""
    by_cadence: dict[Cadence, dict[int, SharedLine]] = defaultdict(dict)
    for index, node in enumerate(net.nodes):
        if line := _comb_line(net, index):
            by_cadence[node.cadence].setdefault(node.time, line)
    for cadence, by_time in by_cadence.items():
        times = sorted(by_time)
        while times:
            near = [time for time in times if time - times[0] < net.steady(cadence)]
            times = times[len(near) :]
            if len(near) > 1:
                yield [by_time[time] for time in near]


def _comb_line(net: Netlist, index: int) -> SharedLine | None:
    """The node's line, if it is one delay whose only reader takes the word as soon as it shows."""
    delays, node = net.lines[index].delays, net.nodes[index]
    if len(delays) != 1 or delays[0] < _FEWEST_WORDS or not node.unit.latency:
        return None
    tap = Tap(index, delays[0])
    readers = [other for other in net.nodes if tap in other.operands]
    if len(readers) != 1 or not isinstance(unit := readers[0].unit, Direct):
        return None
    if unit.latency > 1 or (readers[0].start, readers[0].start_cadence) != (node.time, node.cadence):
        return None
    operand = readers[0].operands.index(tap)  # which is also the index of its cell
    subtracted = any((term.cell, term.sign) == (operand, -1) for c in unit.graph.cells for term in c.operands)
    return SharedLine(index, tap.delay, subtracted and net.fabric.family.inverts_in_luts)


def _rams(net: Netlist, lines: Sequence[SharedLine]) -> Iterator[tuple[Resources, SharedRam]]:
    """As wide as the widest word, and as wide as the columns of block RAM that it fills."""
    fabric, widths = net.fabric, [net.nodes[line.node].format.bits for line in lines]
    page_bits = (max(line.words for line in lines) - 2).bit_length()
    clocks = net.nodes[lines[-1].node].time - net.nodes[lines[0].node].time + 1
    columns = {max(widths) // column * column for _, column in fabric.family.block_shapes}
    for width in sorted({max(widths), *columns} - {0}):
        ram = plan_ram(len(lines) << page_bits, width, fabric)
        if ram.kind == BLOCK:
            sizes = [(bits, line.words, line.inverted) for bits, line in zip(widths, lines)]
            yield prices.shared_ram(ram, sizes, fabric), SharedRam(tuple(lines), page_bits, ram, clocks)

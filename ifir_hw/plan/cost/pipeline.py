"""What the parts of a pipeline take, beside their adder graphs and their delay lines."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from ...devices import Resources
from ...structure.digits import digit_count
from .fabric import Fabric
from .memory import Ram, plan_bank

# What one more bit of a signal costs, in adder bits:
REGISTER_BIT = 0.5  # in its own register
EXIT_BIT = 4  # in whatever follows the block

LONGEST_PLAIN_SUM = 3  # a longer running sum is cheaper as a comb and an integrator
CIC_FROM = 4  # below this factor, running sums' short lines cost less than a CIC's wide words

_TYPICAL_BITS = 32  # of a bank of delays, for the price of one bit in it
_BITS_PER_LUT = 3  # that each further LUT of a wide AND or OR takes in


def line_bit(words: int, fabric: Fabric) -> float:
    """What one more bit of a delay costs, in adder bits."""
    bank = plan_bank(((_TYPICAL_BITS, words),), fabric)
    return fabric.price(bank.resources) / fabric.price(fabric.logic(1, 1)) / _TYPICAL_BITS


@lru_cache(maxsize=256)
def sum_bit(taps: tuple[int, ...]) -> float:
    """What one more bit at the input of a sum of taps costs: about an adder for every two digits and taps."""
    return (sum(map(digit_count, taps)) + sum(map(bool, taps))) / 2 - 1


def entrance(gap: int, registered_bits: int, fabric: Fabric) -> Resources:
    """The handshake, the count of clocks between two words, and the input's own register if it has one."""
    control = fabric.logic(3 + 2 * (gap > 1), 2 + (gap > 1)) + fabric.counter(gap)
    return control + fabric.logic(ffs=registered_bits + bool(registered_bits))


@lru_cache(maxsize=1024)
def divider(factor: int, channels: int, fabric: Fabric) -> Resources:
    """Passes the strobes of one sample in `factor`."""
    if factor == 1:
        return Resources()
    used = fabric.counter(factor) + fabric.logic(3, 2)
    return used + fabric.counter(channels) + fabric.logic(1, 1) if channels > 1 else used


@lru_cache(maxsize=1024)
def node(bits: int, lost_bits: int, fabric: Fabric, *, behind_logic: bool) -> Resources:
    """A node's register, its enable, and the test of the bits that its rounding loses."""
    register = Resources(ffs=bits) if behind_logic else fabric.logic(ffs=bits)
    enable = 1 + fabric.family.cell_holds_ff  # there a register that is reset has to be enabled too
    return register + Resources(enable + -(-lost_bits // _BITS_PER_LUT))


def least_transposed(graph: Resources, line: Resources) -> Resources:
    """Less than a transposed form takes, whose adders feed its `line` and need no registers of their own."""
    return Resources(max(graph.luts, line.luts), max(graph.ffs, line.ffs), graph.dsps, line.brams)


def transposed_adders(adders: Sequence[tuple[int, int]], fabric: Fabric) -> Resources:
    """Each as the bits of its carry chain, and those of a register behind it that is counted already."""
    used = Resources()
    for (chain, register), count in Counter(adders).items():
        used += (fabric.adder(chain, ffs=register) + fabric.logic(ffs=register) * -1) * count
    return used


def digit_selection(width: int, digits: int, lines: int, taps: int, fabric: Fabric) -> Resources:
    """Takes the words of `lines` apart, and extends the top digit of each tap by its sign."""
    return (fabric.mux(digits, width) + Resources(ffs=width)) * lines + Resources(taps)


def digit_sum(width: int, digits: int, sum_bits: int, latency: int, fabric: Fabric) -> Resources:
    """Adds up the filtered digits, collects the low ones, and counts them."""
    used = fabric.adder(sum_bits, ffs=sum_bits - width) + fabric.logic(ffs=width * (digits - 1) + latency)
    return used + fabric.counter(digits) + fabric.logic(5, 3)


def selectors(ways: Sequence[int], bits: int, fabric: Fabric) -> Resources:
    used = Resources()
    for way, count in Counter(ways).items():
        used += (fabric.mux(way, bits) + Resources(ffs=bits)) * count
    return used


def windows(ram: Ram, rows: int, columns: int, centre_bits: int, fabric: Fabric, *, folds: bool) -> Resources:
    address = fabric.counter(rows) + fabric.logic(ram.depth.bit_length() + 3, ram.depth.bit_length())
    ring = ram.resources + address + Resources(ram.width)
    mirror = ring + fabric.counter(rows) + Resources(rows.bit_length() + centre_bits)
    return ring + fabric.counter(columns) + mirror * folds


def least_multipliers(rows: int, dsps: int, multipliers: int, bits: int, fabric: Fabric) -> Resources:
    """Less than multipliers take that have so many `rows` in logic and `dsps` in all."""
    return fabric.logic(bits, 0) * rows + fabric.adder(bits) * max(rows, multipliers) + Resources(dsps=dsps)


def multiplexing(turns: int, entries: int, bits: int, latency: int, fabric: Fabric) -> Resources:
    """The accumulator of time-multiplexed multipliers, and the counts of their turns and table entries."""
    used = fabric.logic(4, latency + 3) + (fabric.counter(entries) if entries > turns else Resources())
    return used + fabric.adder(bits, ffs=bits) + fabric.counter(turns) if turns > 1 else used


def integrate_and_dump(bits: int, fabric: Fabric, *, restarts: bool) -> Resources:
    """One that does not restart feeds two registers, so its adder shares logic cells with neither."""
    if restarts:
        return fabric.adder(bits, ffs=bits) + fabric.logic(1, 1)
    return fabric.adder(bits) + fabric.logic(2, bits)


def serial_combs(width: int, digits: int, combs: int, fabric: Fabric) -> Resources:
    """Without their delays."""
    comb = fabric.adder(width + 1, ffs=width + 1, subtract=width > 1) + fabric.logic(1, 1) + Resources(1)
    return (
        fabric.logic(width * digits, width * digits)
        + comb * combs
        + fabric.counter(digits)
        + fabric.logic(3, 2)
    )


def one_bit_sums(
    sum_bits: Sequence[int], inverted_bits: int, turns: int, factor: int, channels: int, fabric: Fabric
) -> Resources:
    """The adders of a one-bit decimator, the registers behind them, the taps' inverters and the counters."""
    *taking_over, starting = sum_bits  # all but the last choose between their own sum and the next one's
    used = fabric.adder(starting) + fabric.logic(ffs=starting)
    used = sum((fabric.adder(bits) + fabric.logic(bits, bits) for bits in taking_over), used)
    used += fabric.logic(inverted_bits, inverted_bits) + fabric.counter(factor) + fabric.counter(channels)
    if turns > 1:
        used += fabric.logic(2, sum_bits[0]) + fabric.counter(turns) * 2
    return used + fabric.logic(8, 6)


def commutator(phases: int, bits: int, fabric: Fabric) -> Resources:
    return fabric.mux(phases, bits) + fabric.counter(phases)


def queue_control(channels: int, gap: int, fabric: Fabric) -> Resources:
    """The two addresses, the count of words that wait, and that of the clocks between two words."""
    counters = fabric.counter(channels) * 2 + fabric.counter(2 * channels) + fabric.counter(gap)
    return counters + fabric.logic(6, 2)


def shared_ram(ram: Ram, lines: Sequence[tuple[int, int, bool]], fabric: Fabric) -> Resources:
    """For lines given as their bits, their words, and whether they spare their reader its inverters."""
    address_bits = (ram.depth - 1).bit_length()
    choice = Resources((ram.width + address_bits) * ((2 * len(lines) + 1) // _BITS_PER_LUT) + address_bits)
    used = ram.resources + choice + fabric.logic(4, address_bits)
    for bits, words, inverted in lines:
        spilled = fabric.logic(ffs=max(0, bits - ram.width) * (words - 1))
        used += fabric.counter(words - 1) + fabric.logic(2, bits) + spilled + Resources(-bits * inverted)
    return used

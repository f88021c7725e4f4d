"""A decimating filter on one-bit samples, which needs no multiplier and no line of samples.

Each sample counts towards the next few outputs. So a sum is kept for each of those, and the sample adds or
subtracts a tap to each: the transposed polyphase form. The sample's phase addresses a table of the taps.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ...cost import pipeline as prices
from ...cost.memory import plan_bank, plan_rom
from ...fixedpoint.formats import signed_bits
from ..netlist import Netlist
from ..nodes import Result, Tap
from ..units import OneBitDecimator

MOST_TAPS = 4096  # a longer table is a polyphase block's work
_MOST_ADDERS = 64


class Decimation(NamedTuple):
    """`taps`, and then one sample in `factor`, at the sample `period`. It may be the last of its block."""

    taps: Sequence[int]
    factor: int
    period: int
    result: Result
    ends_block: bool


def one_bit_decimator(net: Netlist, tap: Tap, wanted: Decimation, *, signed_table: bool) -> Tap | None:
    """With the fewest adders that the clock allows. `tap` must be +1 or -1 in every sample."""
    taps, factor, result = wanted.taps, wanted.factor, wanted.result
    fast, sums = net.cadence(wanted.period // factor), -(-len(taps) // factor)
    adders = -(-sums // net.steady(fast))
    if adders > _MOST_ADDERS:
        return None
    turns = -(-sums // adders)
    shares = [taps[start : start + turns * factor] for start in range(0, len(taps), turns * factor)]
    entries = _entries(shares, turns, factor, signed_table=signed_table)
    tap_bits = [signed_bits(min(column), max(column)) for column in zip(*entries)]
    words = [_packed(entry, tap_bits) for entry in entries]
    table = plan_rom(words, sum(tap_bits), net.fabric)
    peaks = (sum(map(abs, taps[index * turns * factor :])) for index in range(len(shares)))
    sum_bits = [min(result.bits, signed_bits(-peak, peak)) for peak in peaks]
    rings = plan_bank(
        tuple((bits, turns * net.channels - 1) for bits in sum_bits), net.fabric.after(table.resources)
    )
    inverted_bits, holds_result = sum(tap_bits) * (not signed_table), turns > 1 and wanted.ends_block
    logic = prices.one_bit_sums(sum_bits, inverted_bits, turns, factor, net.channels, net.fabric)
    term_delay = 2 - signed_table
    unit = OneBitDecimator(
        factor=factor,
        signed_table=signed_table,
        table=table,
        entries=entries,
        tap_bits=tuple(tap_bits),
        rings=rings,
        term_delay=term_delay,
        resources=table.resources + rings.resources + logic,
        latency=term_delay + turns + (turns > 1 and not holds_result),
        pace=turns,
        counted=turns,
        flush=turns * net.channels,
        holds_result=holds_result,
        ends_in_logic=turns == 1,
    )
    return net.add("y", unit, [tap], result, net.cadence(wanted.period), fast)


def _entries(
    shares: Sequence[Sequence[int]], turns: int, factor: int, *, signed_table: bool
) -> tuple[tuple[int, ...], ...]:
    """The tap of each adder, by sign, age and phase. A sum meets its share's last tap first."""
    phases, ages = (1 << (count - 1).bit_length() for count in (factor, turns))
    entries = []
    for sign in (1, -1)[: 1 + signed_table]:
        for age in range(ages if signed_table else turns):
            for phase in range(phases):
                # Addresses that are never read repeat a neighbour, which takes the least logic.
                index = (turns - min(age, turns - 1)) * factor - 1 - min(phase, factor - 1)
                entries.append(tuple(sign * share[index] if index < len(share) else 0 for share in shares))
    return tuple(entries)


def _packed(values: Sequence[int], widths: Sequence[int]) -> int:
    """In two's complement, the first in the lowest bits."""
    word = 0
    for value, width in zip(reversed(values), reversed(widths)):
        word = word << width | value % (1 << width)
    return word

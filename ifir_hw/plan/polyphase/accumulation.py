"""A polyphase block's multipliers, in logic or in DSP blocks, and the sum behind them."""

from collections.abc import Iterator, Sequence

from ...devices import Resources
from ..arith.graph import Builder, Term
from ..arith.products import Coding, codings, product, tile_count
from ..cost.fabric import Fabric
from ..fixedpoint.formats import Format
from .block import Accumulation, Schedule, Table
from .table import Multiplier, Taps


def multiplier_choices(
    shares: Sequence[Taps], passes: int, sample_bits: int, fabric: Fabric
) -> Iterator[list[Multiplier]]:
    """All in logic, all in DSP blocks, and mixes with the blocks on the widest taps, as far as allowed."""
    word_bits = sample_bits if passes == 1 else None
    options = [
        codings((0, taps.min(), taps.max()), fabric, word_bits) if taps.any() else [] for taps in shares
    ]
    widest_first = sorted(range(len(shares)), key=lambda index: -abs(shares[index]).max())
    if passes > 1:  # only a multiplier in logic gets smaller with fewer bits
        counts = [0] * (fabric.multipliers != "dsp")
    elif fabric.multipliers == "auto":
        most = int(min(len(shares), fabric.most_dsps / max(1, tile_count(sample_bits, fabric))))
        counts = sorted({0, most // 2, most})
    else:
        counts = [0]
    for count in counts:
        in_dsps = set(widest_first[:count])
        yield [
            Multiplier(taps, own[-1 if index in in_dsps else 0] if own else None)
            for index, (taps, own) in enumerate(zip(shares, options))
        ]


def plan_accumulation(
    multipliers: Sequence[Multiplier],
    table: Table,
    schedule: Schedule,
    sample: Format,
    result: Format,
    drop: int,
    mode: str,
    fabric: Fabric,
) -> Accumulation:
    """For the exact sum less `drop` bits, which is `result`."""
    pass_bits = table.rom.width if schedule.passes > 1 else 0
    shifted = pass_bits * (schedule.passes - 1)
    bits, low_bits = drop + result.bits - shifted, 0
    if shifted:  # a sum that is to be shifted may not wrap
        bits = max(bits, _partial_sum_bits(schedule.steps, pass_bits, sample, drop))
        low_bits = -(-max(0, shifted - drop) // pass_bits) * pass_bits
    one_row = pass_bits == 2  # whose borrow the accumulator takes as its carry
    builder = Builder(fabric, 1 if one_row else fabric.adders_per_clock(bits))
    terms: list[Term] = []
    for multiplier, widths in zip(multipliers, table.fields):
        if coding := multiplier.coding:
            in_one_pass = Coding(len(widths) - len(coding.fields), coding.fields)
            terms += product(builder, builder.input(sample.low, sample.high), in_one_pass)
    graph = builder.finish(terms if one_row else [builder.total(terms, bits)])
    used = graph.resources + fabric.adder(bits, ffs=bits) + fabric.logic(2 + drop / 3)
    if shifted or (not schedule.in_ram and schedule.steps > 1):  # a multiplexer in front of the adder
        used += Resources(bits) + fabric.logic(ffs=low_bits)
    return Accumulation(
        graph=graph, bits=bits, pass_bits=pass_bits, low_bits=low_bits, drop=drop, mode=mode, resources=used
    )


def _partial_sum_bits(steps: int, pass_bits: int, sample: Format, drop: int) -> int:
    """Digits from -1 to 2 make a tap's low bits less than 2/3 of the next pass's weight."""
    largest = steps * max(-sample.low, sample.high) * (2 << pass_bits) // 3 + 2
    return (largest + (1 << drop >> 1)).bit_length() + 1

"""About what one filter takes with arithmetic of its own."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ....devices import Resources
from ....spec import Spec
from ....structure import Delay, Fir, RunningSum, Section, symmetry
from ....structure.digits import digit_count
from .. import pipeline as prices
from ..fabric import Fabric
from ..memory import plan_bank, plan_ram
from .parts import Piece, growth

# Fitted to the planner, on the finalists of the example specs:
_SHARED_DIGITS = 0.5, 2  # adders for each digit after a constant's first, and for the first few in full
_ADDER_GROWTH, _REGISTER_GROWTH = 0.25, 0.45  # by what share of a tap's bits they are wider than the word
_HELD = 1.05  # the registers of a graph, against those behind its adders
_ROW_BITS = 2  # of a tap, for each row of a multiplier in logic
_SERIAL_CONTROL = 25  # LUTs of a unit that takes turns
_RAM_CONTROL = 55  # and of the addresses of its lines in RAM
_RATE_CHANGE_WORDS = 3  # in registers, for the words and the strobes that wait beside a change of rate
_FEWEST_SERIAL_TAPS = 5
_DSP_OVERHANG = 4  # bits beyond a DSP block's port that need no second block


class TapCounts(NamedTuple):
    used: int  # taps that are not zero
    folded: int  # the same, counting a symmetric pair once
    digits: int  # of all the taps
    extra_digits: int  # of the different sizes of tap, after the first of each
    multiplies: int  # different sizes that are no power of two
    mean_bits: float
    most_bits: int


@lru_cache(maxsize=1024)
def tap_counts(taps: tuple[int, ...]) -> TapCounts:
    used = [abs(tap) for tap in taps if tap]
    digits = {size: digit_count(size) for size in set(used)}
    return TapCounts(
        used=len(used),
        folded=(len(used) + 1) // 2 if symmetry(taps) else len(used),
        digits=sum(digits[size] for size in used),
        extra_digits=sum(digits.values()) - len(digits),
        multiplies=sum(count > 1 for count in digits.values()),
        mean_bits=sum(size.bit_length() for size in used) / len(used),
        most_bits=max(used).bit_length() + 1,
    )


def pipelined(part: Piece, clocks: float, spec: Spec, fabric: Fabric) -> Resources:
    """`clocks` are those of a word at period 1."""
    stage, bits, channels = part.stages[0], part.bits, spec.channels
    turns = max(1, int(clocks * part.period))
    if part.is_cic:
        return _cic(part, turns, channels, fabric)
    if isinstance(stage, Delay):
        return _line(bits, stage.samples * channels, fabric)
    if isinstance(stage, RunningSum) and stage.length > prices.LONGEST_PLAIN_SUM:
        wide = bits + round(growth(stage)) - 1
        adders = fabric.adder(wide, ffs=wide) + fabric.adder(bits, ffs=bits, subtract=True) + Resources(4)
        loop = _line(wide, stage.spacing * channels - 1, fabric)
        return adders + loop + _line(bits - 1, stage.length * stage.spacing * channels, fabric)
    designed = stage if isinstance(stage, Fir | Section) else Section(stage.taps, 0, stage.spacing)
    allowed = list(filter(fabric.allows, _filters(part, designed, turns, channels, fabric)))
    if spec.input_format == "pdm" and part.period == part.down > 1:
        allowed.append(_one_bit(part, max(1, int(clocks)), channels, fabric))
    used, factor = min(allowed, key=fabric.price), max(part.up, part.down)
    change = prices.divider(factor, channels, fabric) + fabric.logic(bits, _RATE_CHANGE_WORDS * bits)
    return used + change if factor > 1 else used


def _line(bits: int, words: int, fabric: Fabric) -> Resources:
    return plan_bank(((bits, words),), fabric).resources


def _cic(part: Piece, turns: int, channels: int, fabric: Fabric) -> Resources:
    order, factor = len(part.stages), max(part.up, part.down)
    widest = part.bits + round(sum(map(growth, part.stages)))
    combs = [stage for stage in part.stages[1:] if isinstance(stage, RunningSum)]
    if part.down > 1:
        comb_bits, integrators = widest, [widest] * order
    else:
        comb_bits = part.bits + order // 2
        integrators = [part.bits + order + (widest - part.bits - order) * k // order for k in range(1, order)]
    delay = channels * max((stage.length * stage.spacing // factor for stage in combs), default=1)
    comb = fabric.adder(comb_bits, ffs=comb_bits) + _line(comb_bits, delay, fabric)
    options = [comb * len(combs) + fabric.logic(ffs=comb_bits)]
    if (digits := min(comb_bits, turns - len(combs))) > 1:
        width = -(-comb_bits // digits)
        lines = _line(width, delay * digits, fabric) * len(combs)
        options.append(prices.serial_combs(width, digits, len(combs), fabric) + lines)
    used = min(options, key=fabric.price) + prices.divider(factor, channels, fabric) + Resources(2 * order)
    return sum(
        (fabric.adder(bits, ffs=bits) + _line(bits, channels - 1, fabric) for bits in integrators), used
    )


def _one_bit(part: Piece, turns: int, channels: int, fabric: Fabric) -> Resources:
    """A sum for each output that a sample counts in, and an adder for as many as it has turns."""
    sums, bits = part.span // part.down + 1, round(growth(part.stages[0]))
    adders = -(-sums // turns)
    used = prices.one_bit_sums([bits] * adders, 0, turns, part.down, channels, fabric)
    rings = _line(bits * adders, -(-sums // adders) * channels - 1, fabric)
    return (
        used + rings + table(2 * part.span // adders, adders * max(1, bits - part.down.bit_length()), fabric)
    )


def _filters(
    part: Piece, stage: Fir | Section, turns: int, channels: int, fabric: Fabric
) -> Iterator[Resources]:
    """One for each form: parallel, digit-serial, and on multipliers that take turns."""
    counts, bits = tap_counts(stage.taps), part.bits
    segments, words = (len(stage.taps) - 1) // part.up, stage.spacing * channels
    share, in_full = _SHARED_DIGITS
    graph_adders = min(counts.extra_digits, share * counts.extra_digits + in_full)

    def graph(width: int, digits: int, adders: float) -> Resources:
        chain = width + 1 + round(_ADDER_GROWTH * counts.mean_bits)
        register = (width + 1 + _REGISTER_GROWTH * counts.mean_bits) * _HELD / fabric.adders_per_clock(chain)
        lines = _line(width * segments, words * digits, fabric)
        return lines + fabric.adder(chain, ffs=register) * (counts.used - 1 + adders) + fabric.logic(4, 4)

    may_take_dsps = isinstance(stage, Fir) and fabric.multipliers != "logic" and bits > 3
    if not may_take_dsps or fabric.multipliers != "dsp":
        yield graph(bits, 1, graph_adders)
        for width in {-(-bits // turns), 2, 4} if counts.used >= _FEWEST_SERIAL_TAPS else ():
            if bits <= width * turns and width < bits:
                digits = -(-bits // width)
                ends = prices.digit_selection(width, digits, part.down, counts.used, fabric)
                ends += prices.digit_sum(width, digits, width + counts.most_bits, 4, fabric) * part.up
                yield graph(width, digits, graph_adders) + ends + fabric.logic(ffs=bits * part.down)
    if may_take_dsps:
        blocks = dsps(bits, counts.mean_bits, fabric)
        count = int(min(counts.multiplies, fabric.most_dsps / blocks.dsps))
        left = (1 - count / max(1, counts.multiplies)) ** 2  # the costliest go first
        yield graph(bits, 1, graph_adders * left) + blocks * count
    if isinstance(stage, Fir) and turns > 1:
        yield from _multiplexed(part, stage, turns, channels, fabric)


def _multiplexed(part: Piece, stage: Fir, turns: int, channels: int, fabric: Fabric) -> Iterator[Resources]:
    counts, bits = tap_counts(stage.taps), part.bits
    segments = max(1, (len(stage.taps) - 1) // part.up)
    wide = bits + counts.most_bits
    control = fabric.adder(wide, ffs=2 * wide) + fabric.logic(_SERIAL_CONTROL)
    selected = _line(bits * segments, stage.spacing * channels, fabric) + fabric.mux(segments, bits)
    for products, lines in {(counts.folded, 2), (counts.used, 1)} if part.up == 1 else {(counts.used, 1)}:
        count = -(-products // turns)
        tables = table(products // count, count * counts.most_bits, fabric)
        depth = -(-(part.words + 1) * channels // (count * lines))
        in_ram = plan_ram(max(2, depth), bits * count, fabric).resources + fabric.logic(
            bits * count + _RAM_CONTROL
        )
        pre_adders = fabric.adder(bits + 1, ffs=bits + 1) * (count * (lines - 1))
        feed = min(selected + fabric.logic(ffs=bits * count * lines), in_ram * lines, key=fabric.price)
        busy = products / (count * turns)  # with clocks to spare, a multiplier in logic takes a tap in parts
        for multiplier in multipliers(bits, (counts.mean_bits + counts.most_bits) / 2, fabric, busy):
            yield feed + pre_adders + tables + multiplier * count + control


def dsps(bits: int, tap_bits: float, fabric: Fabric) -> Resources:
    """Of one product."""
    ports = zip((bits + 1, tap_bits), fabric.family.multiplier)
    return Resources(dsps=math.prod(math.ceil(max(1, size - _DSP_OVERHANG) / port) for size, port in ports))


def multipliers(bits: int, tap_bits: float, fabric: Fabric, busy: float = 1) -> Iterator[Resources]:
    """One in logic and one in DSP blocks, as far as they are allowed."""
    narrow, wide = sorted((bits, tap_bits)) if bits <= 3 else (tap_bits, bits)
    if fabric.multipliers != "dsp" or bits <= 3:
        row = fabric.logic(wide + 1, wide + 1) + fabric.adder(round(wide) + 2, ffs=wide + 3)
        yield row * math.ceil(busy * narrow / _ROW_BITS)
    if fabric.multipliers != "logic":
        yield dsps(bits, tap_bits, fabric) + fabric.adder(round(bits + tap_bits), ffs=bits + tap_bits)


def table(words: int, bits: int, fabric: Fabric) -> Resources:
    """In logic or in block RAM, whichever is cheaper."""
    options = [fabric.logic(max(words, 16) * bits * fabric.fitted.table_luts / 16, bits)]
    if fabric.memory != "logic" and words > 16:
        options.append(plan_ram(words, bits, fabric).resources)
    return min(options, key=fabric.price)

"""A quick guess at the area of a stage tree, for ranking thousands of them before a few are planned."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...devices import Resources
from ...spec import Spec
from ...structure import Delay, Down, Filter, Fir, RunningSum, Stage, Sum, Up, chain, symmetry
from ...structure.digits import digit_count
from .area import area
from .fabric import Fabric
from .memory import plan_bank, plan_ram


class _Part(NamedTuple):
    stage: Filter | Delay
    words: int  # of storage for one channel
    period: int  # at which it has to compute


def rough_area(spec: Spec, stages: Stage) -> float:
    """The least of one pipeline, one engine, and an engine for the slow stages, from counts alone."""
    fabric, clocks = Fabric.of(spec), spec.clocks_per_word / spec.interpolate
    parts = _parts(stages, spec.interpolate)
    largest = max((part.words for part in parts), default=0)
    narrow = min(spec.input_bits, spec.output_bits + 1)
    own = [
        _pipelined(part, narrow if part.words == largest else spec.output_bits + 2, clocks, spec, fabric)
        for part in parts
    ]
    ends = fabric.logic(2 * spec.output_bits + 30, 2 * spec.output_bits + spec.input_bits + 30)
    options = [sum(own, ends)]
    for period in {part.period for part in parts}:
        fast = [used for part, used in zip(parts, own) if part.period < period]
        engines = _engines([part for part in parts if part.period >= period], clocks, spec, fabric)
        options += [sum(fast, engine + ends * bool(fast)) for engine in engines]
    return min(area(used, spec) for used in options)


def _parts(stage: Stage, period: int) -> list[_Part]:
    found, row = [], chain(stage)
    for before, part, after in zip([None, *row], row, [*row[1:], None]):
        if isinstance(part, Down | Up):
            period = period * part.factor if isinstance(part, Down) else period // part.factor
        elif isinstance(part, Sum):
            inner = [item for branch in part.branches for item in _parts(branch, period)]
            shared = max((item.words for item in inner if not isinstance(item.stage, Delay)), default=0)
            found += [item for item in inner if not isinstance(item.stage, Delay) or item.words > shared]
        elif isinstance(part, Delay):
            found.append(_Part(part, part.samples, period))
        elif isinstance(part, Filter):
            up = before.factor if isinstance(before, Up) else 1
            down = after.factor if isinstance(after, Down) else 1
            length = part.length if isinstance(part, RunningSum) else len(part.taps)
            found.append(_Part(part, (length - 1) * part.spacing // up, period * up * down))
    return found


def _pipelined(part: _Part, bits: int, clocks: float, spec: Spec, fabric: Fabric) -> Resources:
    def line(width: int, words: int) -> Resources:
        return plan_bank(((width, words * spec.channels),), fabric).resources

    stage = part.stage
    if isinstance(stage, Delay):
        return line(bits, stage.samples)
    if isinstance(stage, RunningSum) and stage.length > 3:
        pair = fabric.adder(bits + 2, ffs=bits + 2) + fabric.adder(bits + 1, ffs=bits + 1, subtract=True)
        words = min(stage.length, 16) if part.period > 1 else stage.length  # beside a rate change it is a CIC
        return pair + line(bits, words * stage.spacing) + line(bits, stage.spacing - 1)
    taps = [tap for tap in stage.taps if tap]
    folded = taps[: (len(taps) + 1) // 2] if symmetry(stage.taps) else taps
    growth = sum(abs(tap).bit_length() for tap in folded) / len(folded)
    extra = sum(digit_count(tap) - 1 for tap in set(map(abs, folded)))
    steps = int(clocks * (part.period if spec.channels == 1 else 1))
    dsps = isinstance(stage, Fir) and fabric.multipliers == "dsp"
    adders = len(taps) - 1 + (0 if dsps else min(extra, 0.5 * extra + 2))

    def graph(width: int, slices: int) -> Resources:
        wide = width + 1 + growth / 3
        lines = line(width * (len(stage.taps) - 1), stage.spacing * slices)
        return lines + fabric.adder(round(wide), ffs=wide + growth / 4 + 1) * adders + fabric.logic(4, 4)

    options = [
        graph(bits, 1) + _dsps(bits, growth, fabric) * (dsps * sum(digit_count(t) > 1 for t in folded))
    ]
    for width in {-(-bits // steps), 4} if steps > 1 and len(taps) > 5 and not dsps else ():
        if width * steps >= bits:
            options.append(
                graph(width, -(-bits // width)) + fabric.logic(2 * bits + 20 + len(taps), 2 * bits)
            )
    if isinstance(stage, Fir) and steps > 1:
        lanes, table = math.ceil(len(folded) / steps), fabric.logic(len(folded) * growth / 12 + 3 * bits)
        selected = line(bits * (len(stage.taps) - 1), stage.spacing) + fabric.mux(len(taps), bits)
        windows = plan_ram(math.ceil(part.words * spec.channels / lanes * 0.7) + 1, bits * lanes, fabric)
        feed = min(selected, windows.resources * 2 + fabric.logic(2 * bits * lanes + 50), key=fabric.price)
        lane = min(_multipliers(bits, growth + 3, fabric), key=fabric.price) + fabric.logic(
            2 * bits, 3 * bits
        )
        options.append((feed if steps > 3 else selected) + table + lane * lanes)
    return min(options, key=fabric.price)


def _dsps(bits: int, tap_bits: float, fabric: Fabric) -> Resources:
    ports = zip((bits + 1, tap_bits), fabric.family.multiplier)
    return Resources(dsps=math.prod(math.ceil(max(1, size - 4) / port) for size, port in ports))


def _multipliers(bits: int, tap_bits: float, fabric: Fabric) -> Iterator[Resources]:
    if fabric.multipliers != "dsp":
        yield fabric.logic(tap_bits * (bits + 4), tap_bits * bits)
    if fabric.multipliers != "logic":
        yield _dsps(bits, tap_bits, fabric) + fabric.logic(bits)


def _engines(parts: Sequence[_Part], clocks: float, spec: Spec, fabric: Fabric) -> Iterator[Resources]:
    if any(isinstance(part.stage, RunningSum) and part.stage.length > clocks * part.period for part in parts):
        return  # an engine reads every tap
    filters = [(part.stage.taps, part.period) for part in parts if not isinstance(part.stage, Delay)]
    if not filters or clocks * filters[0][1] < 8:
        return
    bits = spec.input_bits if len(filters) == 1 else spec.output_bits + 1
    depth = sum(part.words + 1 for part in parts)
    rates = len({part.period for part in parts})
    base = plan_ram(depth * spec.channels, bits, fabric).resources + fabric.logic(
        2 * bits + 20 + 50 * rates, 70
    )
    tap_bits = max(max(map(abs, taps)).bit_length() for taps, _ in filters) + 2
    kinds = [(False, unit + fabric.logic(bits + tap_bits)) for unit in _multipliers(bits, tap_bits, fabric)]
    for by_digits, unit in kinds + [(True, fabric.logic(3 * bits + 15))] * (fabric.multipliers != "dsp"):
        sizes = [(sum(map(digit_count if by_digits else bool, taps)) + 3, period) for taps, period in filters]
        if sum(size / period for size, period in sizes) + 2 <= clocks:
            length, width = (
                sum(size for size, _ in sizes),
                depth.bit_length() + 2 + (4 if by_digits else tap_bits),
            )
            tables = [fabric.logic(length * width * fabric.fitted.table_luts / 16)]
            tables += [plan_ram(length, width, fabric).resources] * (fabric.memory != "logic")
            yield base + unit + min(tables, key=fabric.price)

"""Multipliers that each serve several taps in turn, fed from a tapped line or from windows in RAM."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from ....structure import symmetry
from ...arith.graph import Builder
from ...arith.products import DIGIT_BITS, Coding, codings, product, tile_count
from ...cost import pipeline as prices
from ...cost.fabric import Fabric
from ...cost.memory import plan_ram, plan_rom
from ..units import HANDOVER_TURNS, Selectors, TimeMultiplexed, Windows
from .problem import Form, Problem

MOST_TURNS = 4096  # a table of more entries is an engine's work
_MOST_MULTIPLIERS = 512  # more would fit no device, and make words wider than Amaranth allows
_FEWEST_WINDOWED_TAPS = 8  # with fewer, the address counters cost more than the selectors that they save
_SPARSEST_WINDOW = 4  # a window holds zero taps too, up to this many entries for each that is not zero

_Column = tuple[int, ...]  # a constant for each phase


class _Schedule(NamedTuple):
    """Multiplier k takes `columns[k][turn]`. With a `fold` of ±1, it adds or subtracts two words first."""

    feed: Selectors | Windows
    columns: list[list[_Column]]
    fold: int


class _Product(NamedTuple):
    first: int
    second: int | None  # the operand that is folded onto the first
    constants: _Column


def multiplexed_forms(problem: Problem, fabric: Fabric) -> Iterator[Form]:
    for schedule in (*_selected(problem, fabric), *_windowed(problem, fabric)):
        if len(schedule.columns) <= _MOST_MULTIPLIERS:
            feed, bits = schedule.feed, problem.word_bits + abs(schedule.fold)
            reads = problem.taps if isinstance(feed, Selectors) else (min(problem.taps),)
            left = fabric.after(feed.resources)
            for chosen in _codings(schedule, bits, left):
                rows = sum(coding.rows for coding in chosen)
                dsps = sum(_dsps(coding, bits, left) for coding in chosen)
                estimate = feed.resources + prices.least_multipliers(rows, dsps, len(chosen), bits, fabric)
                build = cache(partial(_multiplexed, problem, left, schedule, chosen))
                yield Form(type(feed), reads, estimate, build)


def _dsps(coding: Coding, bits: int, fabric: Fabric) -> int:
    return len(coding.fields) * tile_count(bits, fabric) * (bits > DIGIT_BITS)


def _codings(schedule: _Schedule, bits: int, fabric: Fabric) -> list[tuple[Coding, ...]]:
    """A coding for each multiplier: all in logic, and the widest in as many DSP blocks as there are."""
    options = [codings((c for column in own for c in column), fabric, bits) for own in schedule.columns]
    mixed, room = [own[0] for own in options], fabric.most_dsps
    for index in sorted(range(len(options)), key=lambda index: -options[index][0].rows):
        if (blocks := _dsps(options[index][-1], bits, fabric)) <= room:
            mixed[index], room = options[index][-1], room - blocks
    return list(dict.fromkeys([tuple(own[0] for own in options), tuple(mixed)]))


def _selected(problem: Problem, fabric: Fabric) -> Iterator[_Schedule]:
    columns = list(zip(*problem.constants))
    sign, products = min(((sign, _fold(columns, sign)) for sign in (1, -1)), key=lambda pair: len(pair[1]))
    products.sort(key=lambda item: max(map(abs, item.constants)))  # so that some multipliers are narrow
    turns = _even_share(len(products), min(problem.steady, MOST_TURNS))
    if turns * len(problem.constants) == 1:
        return
    groups = [products[max(0, end - turns) : end] for end in range(len(products), 0, -turns)]
    folds = len(products) < len(columns)
    choices = tuple(side for group in groups for side in [*zip(*group)][: 1 + folds])
    feed = Selectors(choices, prices.selectors(list(map(len, choices)), problem.word_bits, fabric))
    yield _Schedule(feed, [[item.constants for item in group] for group in groups], sign * folds)


def _even_share(count: int, most: int) -> int:
    """The fewest turns in which the fewest multipliers, of at most `most` turns, do `count` products."""
    multipliers = -(-count // most)
    return -(-count // multipliers)


def _fold(columns: Sequence[_Column], sign: int) -> list[_Product]:
    """Pairs each operand with one whose constants are its own times `sign`, as far as there are such."""
    single: dict[_Column, list[int]] = defaultdict(list)
    products = []
    for index, column in enumerate(columns):
        if partners := single[tuple(sign * constant for constant in column)]:
            products.append(_Product(index, partners.pop(), column))
        else:
            single[column].append(index)
    return products + [_Product(index, None, column) for column, found in single.items() for index in found]


def _windowed(problem: Problem, fabric: Fabric) -> Iterator[_Schedule]:
    most = min(problem.steady, MOST_TURNS) - HANDOVER_TURNS
    one_line = len(problem.ranges) == len(problem.constants) == 1
    if not one_line or most < 2 or len(problem.taps) < _FEWEST_WINDOWED_TAPS:
        return
    newest = min(problem.taps)[1]
    by_delay = {delay - newest: constant for (_, delay), constant in zip(problem.taps, problem.constants[0])}
    columns = math.gcd(*by_delay)
    if max(by_delay) > _SPARSEST_WINDOW * columns * len(by_delay):
        return
    taps = tuple(by_delay.get(delay, 0) for delay in range(0, max(by_delay) + 1, columns))
    sign = symmetry(taps)
    count = (len(taps) + 1) // 2 if sign else len(taps)
    fills_address = 1 << min(most, count).bit_length() - 1
    for rows in sorted({_even_share(count, most), fills_address}):
        windows = -(-count // rows)
        if rows >= 2 and not (sign and windows * rows >= len(taps)):
            padded = [*taps[:count], *[0] * (windows * rows - count)]
            oldest_first = [padded[start : start + rows][::-1] for start in range(0, len(padded), rows)]
            turns: list[list[_Column]] = [[(c,) for c in [0] * HANDOVER_TURNS + own] for own in oldest_first]
            feed = _windows(len(taps), windows, rows, columns, problem.word_bits, fabric, folds=bool(sign))
            yield _Schedule(feed, turns, sign)


def _windows(
    length: int, windows: int, rows: int, columns: int, bits: int, fabric: Fabric, *, folds: bool
) -> Windows:
    depths = rows << (columns - 1).bit_length(), columns << (rows - 1).bit_length()
    ram = plan_ram(min(depths), bits * windows, fabric)
    mirror = middle = None
    if folds:
        window, age = divmod(length - windows * rows - 1, rows)
        mirror = window, age + 1
    if folds and length % 2:
        window, age = divmod(length // 2, rows)
        middle = window, HANDOVER_TURNS + rows - 1 - age
    return Windows(
        ram=ram,
        rows=rows,
        columns=columns,
        rows_on_top=depths[0] <= depths[1],
        mirror=mirror,
        middle=middle,
        resources=prices.windows(ram, rows, columns, bits * bool(middle), fabric, folds=folds),
    )


def _multiplexed(
    problem: Problem, fabric: Fabric, schedule: _Schedule, chosen: Sequence[Coding]
) -> TimeMultiplexed:
    turns, phases = len(schedule.columns[0]), len(problem.constants)
    span = min(low for low, _ in problem.ranges), max(high for _, high in problem.ranges)
    builder, terms = Builder(fabric, fabric.adders_per_clock(problem.bits)), []
    table, position = [0] * (turns * phases), 0
    coefficients = [[0] * len(chosen) for _ in table]
    for index, (columns, coding) in enumerate(zip(schedule.columns, chosen)):
        word = builder.input(*span)
        if schedule.fold:
            word = builder.add(word, builder.input(*span).scaled(0, schedule.fold))
        terms += product(builder, word, coding)
        for turn, column in enumerate(columns):
            for phase, constant in enumerate(column):
                table[phase * turns + turn] |= (coding.encode(constant) or 0) << position
                coefficients[phase * turns + turn][index] = constant
        position += sum(coding.widths)
    graph = builder.finish([builder.positive(builder.total(terms, problem.bits))])
    rom = plan_rom(table, position, fabric)
    control = prices.multiplexing(turns, len(table), problem.bits, graph.latency, fabric)
    return TimeMultiplexed(
        feed=schedule.feed,
        folds=bool(schedule.fold),
        fields=tuple(coding.widths for coding in chosen),
        table=rom,
        table_delay=builder.ready(word),
        coefficients=tuple(map(tuple, coefficients)),
        graph=graph,
        resources=schedule.feed.resources + graph.resources + rom.resources + control,
        latency=graph.latency + turns + 1,
        pace=turns,
        counted=turns,
        flush=schedule.feed.ram.depth if isinstance(schedule.feed, Windows) else 0,
    )

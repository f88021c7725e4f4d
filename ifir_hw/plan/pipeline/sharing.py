"""Multipliers that each serve several taps in turn, fed from a tapped line or from windows in RAM."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...devices import Resources
from ...structure import symmetry
from ..arith.graph import Builder
from ..arith.products import codings, product
from ..cost.fabric import Fabric
from ..cost.memory import plan_ram, plan_rom
from ..fixedpoint.formats import signed_bits
from .units import Form, Problem, Selectors, TimeMultiplexed, Windows

MOST_STEPS = 4096
_MOST_LANES = 512  # more would fit no device, and make words wider than Amaranth allows
_HANDOVER = 2  # clocks in which each window passes its oldest word to the next

_Column = tuple[int, ...]  # a constant for each phase
_Fed = tuple[
    Selectors | Windows, list[list[_Column]], int
]  # with the lanes' constants, and the sign of a fold


class _Product(NamedTuple):
    first: int
    second: int | None  # the operand that is folded onto the first
    constants: _Column


def sharings(problem: Problem, fabric: Fabric) -> Iterator[Form]:
    feeds: list[_Fed] = [*_selected(problem, fabric), *_windowed(problem, fabric)]
    for feed, lanes, sign in feeds:
        taps = problem.taps if isinstance(feed, Selectors) else (min(problem.taps),)
        for choice in range(len(codings([1], fabric)) * (len(lanes) <= _MOST_LANES)):
            yield _shared(problem, fabric, feed, lanes, sign, choice), taps


def _selected(problem: Problem, fabric: Fabric) -> Iterator[_Fed]:
    columns = list(zip(*problem.constants))
    sign, products = min(((sign, _fold(columns, sign)) for sign in (1, -1)), key=lambda pair: len(pair[1]))
    products.sort(key=lambda item: max(map(abs, item.constants)))  # so that some lanes are narrow
    steps = _even_share(len(products), min(problem.steady, MOST_STEPS))
    if steps * len(problem.constants) == 1:
        return
    groups = [products[max(0, end - steps) : end] for end in range(len(products), 0, -steps)]
    folds, bits = len(products) < len(columns), max(signed_bits(*span) for span in problem.ranges)
    choices = tuple(side for group in groups for side in [*zip(*group)][: 1 + folds])
    used = sum((fabric.mux(len(choice), bits) + Resources(ffs=bits) for choice in choices), Resources())
    yield Selectors(choices, used), [[item.constants for item in group] for group in groups], sign * folds


def _even_share(count: int, most: int) -> int:
    """The fewest steps in which the fewest lanes of at most `most` steps do `count` products."""
    return -(-count // -(-count // most))


def _fold(columns: Sequence[_Column], sign: int) -> list[_Product]:
    single: dict[_Column, list[int]] = defaultdict(list)
    products = []
    for index, column in enumerate(columns):
        if partners := single[tuple(sign * constant for constant in column)]:
            products.append(_Product(index, partners.pop(), column))
        else:
            single[column].append(index)
    return products + [_Product(index, None, column) for column, found in single.items() for index in found]


def _windowed(problem: Problem, fabric: Fabric) -> Iterator[_Fed]:
    most = min(problem.steady, MOST_STEPS) - _HANDOVER
    if len(problem.ranges) > 1 or len(problem.constants) > 1 or most < 2 or len(problem.taps) < 8:
        return
    newest = min(problem.taps)[1]
    by_delay = {delay - newest: constant for (_, delay), constant in zip(problem.taps, problem.constants[0])}
    columns = math.gcd(*by_delay)
    if max(by_delay) > 4 * columns * len(by_delay):
        return
    taps = tuple(by_delay.get(delay, 0) for delay in range(0, max(by_delay) + 1, columns))
    sign, bits = symmetry(taps), signed_bits(*problem.ranges[0])
    count = (len(taps) + 1) // 2 if sign else len(taps)
    for rows in sorted({_even_share(count, most), 1 << min(most, count).bit_length() - 1}):
        lanes = -(-count // rows)
        if rows < 2 or (sign and lanes * rows >= len(taps)):
            continue
        depths = rows << (columns - 1).bit_length(), columns << (rows - 1).bit_length()
        ram = plan_ram(min(depths), bits * lanes, fabric)
        address = fabric.counter(rows) + fabric.logic(ram.depth.bit_length() + 3, ram.depth.bit_length())
        used = (ram.resources + address + Resources(ram.width)) * (2 if sign else 1) + fabric.counter(columns)
        middle = divmod(count - 1, rows) if sign and len(taps) % 2 else None
        used += (fabric.counter(rows) + Resources(rows.bit_length() + bits * bool(middle))) * abs(sign)
        turn = divmod(len(taps) - lanes * rows - 1, rows)
        feed = Windows(
            ram=ram,
            rows=rows,
            columns=columns,
            rows_on_top=depths[0] <= depths[1],
            turn=(turn[0], turn[1] + 1) if sign else None,
            middle=middle and (middle[0], _HANDOVER + rows - 1 - middle[1]),
            resources=used,
        )
        padded = [*taps[:count], *[0] * (lanes * rows - count)]
        oldest_first = [padded[start : start + rows][::-1] for start in range(0, len(padded), rows)]
        yield feed, [[(constant,) for constant in [0] * _HANDOVER + lane] for lane in oldest_first], sign


def _shared(
    problem: Problem,
    fabric: Fabric,
    feed: Selectors | Windows,
    lanes: Sequence[Sequence[_Column]],
    sign: int,
    choice: int,
) -> TimeMultiplexed:
    """With a `sign`, each lane takes two words and adds or subtracts them first."""
    steps, phases = len(lanes[0]), len(problem.constants)
    span = min(low for low, _ in problem.ranges), max(high for _, high in problem.ranges)
    builder, fields, terms = Builder(fabric), [], []
    table, position = [0] * (steps * phases), 0
    for columns in lanes:
        word = builder.input(*span)
        if sign:
            word = builder.add(word, builder.input(*span).scaled(0, sign))
        coding = codings((constant for column in columns for constant in column), fabric)[choice]
        terms += product(builder, word, coding)
        for step, column in enumerate(columns):
            for phase, constant in enumerate(column):
                table[phase * steps + step] |= (coding.encode(constant) or 0) << position
        position += sum(coding.widths)
        fields.append(coding.widths)
    graph, rom = builder.finish([builder.total(terms, problem.bits)]), plan_rom(table, position, fabric)
    used = feed.resources + graph.resources + rom.resources + fabric.adder(problem.bits, ffs=problem.bits)
    used += fabric.counter(steps) + fabric.counter(len(table)) + fabric.logic(3, graph.latency + 2)
    return TimeMultiplexed(
        feed=feed,
        folds=bool(sign),
        fields=tuple(fields),
        table=rom,
        graph=graph,
        resources=used,
        latency=graph.latency + steps + 1,
        pace=steps,
        flush=feed.ram.depth if isinstance(feed, Windows) else 0,
    )

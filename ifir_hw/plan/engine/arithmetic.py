"""An engine's two kinds of arithmetic unit, and each task as operations for them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from ...devices import Resources
from ...errors import DesignError
from ...structure.digits import signed_digits
from ..arith.graph import Builder, Graph
from ..arith.products import Coding, codings, product
from ..cost import engine as prices
from ..cost.fabric import Fabric
from ..fixedpoint.formats import Format, signed_bits
from .tasks import Read, Task, aligned, exact_format

ADD, INVERT, SHIFT, ROUND = 1, 2, 4, 8  # the bits of a shift-add code


class Operation(NamedTuple):
    read: Read | None
    code: int  # 0 does nothing
    weight: int = 0  # of the word in the sum, for the listing


Operations = list[list[list[Operation]]]  # by task and phase


@dataclass(frozen=True, kw_only=True)
class ShiftAdd:
    """Horner's rule on signed digits: adds the words of one digit position, halves the sum, and goes on.

    It subtracts by adding to the sum's complement, as a - b = ~(~a + b). A word then goes from the RAM
    straight into the adder, and the one LUT that halves a bit of the sum also inverts it.

    So every step adds a word. A sum that would end inverted subtracts one more and adds it again. A unit that
    is `gated` can add zero, and so saves a clock there, for one more LUT in each bit.
    """

    bits: int
    gated: bool
    resources: Resources
    latency: int = 0
    code_bits: int = 4


@dataclass(frozen=True, kw_only=True)
class MultiplyAdd:
    """Sums exact products, and rounds off `drop` bits."""

    bits: int
    drop: int
    coding: Coding
    graph: Graph
    resources: Resources
    latency: int
    code_bits: int


def _dropped_bits(tasks: Sequence[Task], formats: Sequence[Format]) -> list[int]:
    return [exact_format(task, formats).fraction - kept.fraction for task, kept in zip(tasks, formats[1:])]


def shift_add(
    tasks: Sequence[Task], formats: Sequence[Format], fabric: Fabric, *, gated: bool
) -> tuple[ShiftAdd, Operations]:
    operations, bits = [], max(kept.bits for kept in formats)
    for task, drop in zip(tasks, _dropped_bits(tasks, formats)):
        phases = [_horner(aligned(phase, task, formats), drop, formats, gated) for phase in task.phases]
        operations.append([own for own, _ in phases])
        bits = max(bits, *(width for _, width in phases))
    gated_bits = max(kept.bits for kept in formats[:-1]) * gated
    return ShiftAdd(bits=bits, gated=gated, resources=prices.shift_add(bits, gated_bits, fabric)), operations


def _horner(
    taps: dict[Read, int], drop: int, formats: Sequence[Format], gated: bool
) -> tuple[list[Operation], int]:
    """The operations, and the width that the sum needs before each shift."""
    by_position = _digits_by_position(taps, drop)
    if not by_position:
        return [Operation(None, 0)], 0
    lowest, any_word = min(by_position), max(taps, key=lambda read: read.age)
    nothing: list[tuple[Read | None, int]] = [(None, 0)] if gated else [(any_word, -1), (any_word, 1)]
    if not gated:
        _fill_positions(by_position, drop)
    operations: list[Operation] = []
    low = high = bits = 0
    inverted = False
    for position in range(lowest, drop + 1):
        bits = max(bits, signed_bits(low, high))
        low, high = low >> 1, high >> 1
        for read, sign in by_position[position]:
            word = formats[read.signal]
            low, high = (low + word.low, high + word.high) if sign > 0 else (low - word.high, high - word.low)
        digits: list[tuple[Read | None, int]] = [*by_position[position]] or [*nothing]
        if position == drop:  # the sum has to end upright
            digits.sort(key=lambda digit: digit[1])
            digits += nothing * (digits[-1][1] < 0)
        code = SHIFT * (position > lowest)
        for source, sign in digits:
            operations.append(
                Operation(source, code | ADD * abs(sign) | INVERT * (inverted != (sign < 0)), sign)
            )
            code, inverted = 0, sign < 0
    operations[-1] = operations[-1]._replace(code=operations[-1].code | ROUND * (lowest < drop))
    return operations, bits


def _digits_by_position(taps: dict[Read, int], drop: int) -> dict[int, list[tuple[Read, int]]]:
    """The oldest word comes first, as the newest may only just have been stored."""
    by_position: dict[int, list[tuple[Read, int]]] = defaultdict(list)
    for read in sorted(taps, key=lambda read: -read.age):
        for position, sign in _signed_digits(taps[read]):
            if position > drop + 1:
                raise DesignError("a shift-add engine cannot keep so many fraction bits")
            times = 2 if position > drop else 1  # the sum is never doubled
            by_position[min(position, drop)] += [(read, sign)] * times
    return by_position


def _fill_positions(by_position: dict[int, list[tuple[Read, int]]], last: int) -> None:
    """Gives each position a digit, and the last a positive one if it can, as 1 = 2 - 1."""
    for position in range(min(by_position) + 1, last + 1):
        here, below = by_position[position], by_position[position - 1]
        if not here or (position == last and all(sign < 0 for _, sign in here)):
            index = max(range(len(below)), key=lambda index: below[index][1])
            read, sign = below[index]
            if sign > 0 or position < last:
                below[index] = read, -sign
                here.append((read, sign))


_signed_digits = lru_cache(maxsize=4096)(signed_digits)


def multiply_add(
    tasks: Sequence[Task], formats: Sequence[Format], fabric: Fabric, *, dsps: bool
) -> tuple[MultiplyAdd, Operations]:
    """Every sum drops the same bits, so the taps of a task that drops fewer are scaled up."""
    drops = _dropped_bits(tasks, formats)
    drop = max(1, *drops)
    scaled = [
        [
            {read: tap << drop - own for read, tap in aligned(phase, task, formats).items()}
            for phase in task.phases
        ]
        for task, own in zip(tasks, drops)
    ]
    options = codings([0, *(tap for task in scaled for phase in task for tap in phase.values())], fabric)
    coding = next((coding for coding in options if bool(coding.fields) == dsps), None)
    if not coding:
        raise DesignError("the engine's multiplier is not of a kind that the spec allows")
    span = min(kept.low for kept in formats[:-1]), max(kept.high for kept in formats[:-1])
    unit = _multiplier(span, coding, drop + max(kept.bits for kept in formats[1:]), drop, fabric)
    encode = cache(coding.encode)

    def operations(phase: dict[Read, int]) -> list[Operation]:
        oldest_first = sorted(phase.items(), key=lambda item: -item[0].age)
        return [Operation(read, encode(tap) or 0, tap) for read, tap in oldest_first] or [Operation(None, 0)]

    return unit, [[operations(phase) for phase in task] for task in scaled]


@lru_cache(maxsize=1024)
def _multiplier(span: tuple[int, int], coding: Coding, bits: int, drop: int, fabric: Fabric) -> MultiplyAdd:
    builder = Builder(fabric, fabric.adders_per_clock(bits))
    graph = builder.finish([builder.total(product(builder, builder.input(*span), coding), bits)])
    return MultiplyAdd(
        bits=bits,
        drop=drop,
        coding=coding,
        graph=graph,
        resources=graph.resources + prices.accumulator(bits, drop, fabric),
        latency=graph.latency,
        code_bits=sum(coding.widths),
    )

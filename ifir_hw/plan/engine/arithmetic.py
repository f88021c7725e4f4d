"""An engine's two kinds of arithmetic unit, and each task as operations for them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...devices import Resources
from ...errors import DesignError
from ...structure.digits import signed_digits
from ..arith.graph import Builder, Graph
from ..arith.products import Coding, codings, product
from ..cost.fabric import Fabric
from ..fixedpoint.formats import Format, signed_bits
from .tasks import Read, Task, aligned, exact_format

ADD, SUBTRACT, SHIFT, ROUND = 1, 2, 4, 8


class Operation(NamedTuple):
    read: Read | None
    code: int  # 0 does nothing


Listing = list[list[list[Operation]]]  # by task and phase


@dataclass(frozen=True, kw_only=True)
class ShiftAdd:
    """Adds the words of one signed-digit position, halves the sum, and goes on to the next position."""

    bits: int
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


def _drops(tasks: Sequence[Task], formats: Sequence[Format]) -> list[int]:
    return [exact_format(task, formats).fraction - kept.fraction for task, kept in zip(tasks, formats[1:])]


def shift_add(tasks: Sequence[Task], formats: Sequence[Format], fabric: Fabric) -> tuple[ShiftAdd, Listing]:
    listing, bits = [], max(kept.bits for kept in formats)
    for task, drop in zip(tasks, _drops(tasks, formats)):
        phases = [_horner(aligned(phase, task, formats), drop, formats) for phase in task.phases]
        listing.append([operations for operations, _ in phases])
        bits = max(bits, *(width for _, width in phases))
    width = max(kept.bits for kept in formats[:-1])
    used = fabric.adder(bits + 1, ffs=bits) + Resources(bits + width) + fabric.logic(6, 2)
    return ShiftAdd(bits=bits, resources=used), listing


def _horner(taps: dict[Read, int], drop: int, formats: Sequence[Format]) -> tuple[list[Operation], int]:
    """The operations, and the width that the sum needs before each shift."""
    planes: dict[int, list[tuple[Read, int]]] = defaultdict(list)
    for read in sorted(taps, key=lambda read: -read.age):
        for position, sign in signed_digits(taps[read]):
            if position > drop + 1:
                raise DesignError("a shift-add engine cannot keep so many fraction bits")
            planes[min(position, drop)] += [(read, sign)] * (1 + (position > drop))
    operations: list[Operation] = []
    low = high = bits = 0
    lowest = min(planes, default=drop)
    for position in range(lowest, drop + 1):
        bits = max(bits, signed_bits(low, high))
        low, high = low >> 1, high >> 1
        digits = sorted(planes[position], key=lambda digit: digit[1] if position == drop else 0)
        plane = [Operation(read, ADD if sign > 0 else SUBTRACT) for read, sign in digits] or [
            Operation(None, 0)
        ]
        for read, sign in digits:
            ends = sign * formats[read.signal].low, sign * formats[read.signal].high
            low, high = low + min(ends), high + max(ends)
        operations += [plane[0]._replace(code=plane[0].code | SHIFT * (position > lowest)), *plane[1:]]
    if lowest < drop:  # rounding takes the adder's carry input, which a subtraction needs for itself
        last = Operation(None, 0) if operations[-1].code & SUBTRACT else operations.pop()
        operations.append(last._replace(code=last.code | ROUND))
    return operations, bits


def multiply_add(
    tasks: Sequence[Task], formats: Sequence[Format], fabric: Fabric, *, dsps: bool
) -> tuple[MultiplyAdd, Listing]:
    drops = _drops(tasks, formats)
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
    bits, builder = drop + max(kept.bits for kept in formats[1:]), Builder(fabric)
    word = builder.input(min(kept.low for kept in formats[:-1]), max(kept.high for kept in formats[:-1]))
    graph = builder.finish([builder.total(product(builder, word, coding), bits)])
    unit = MultiplyAdd(
        bits=bits,
        drop=drop,
        coding=coding,
        graph=graph,
        resources=graph.resources + fabric.adder(bits, ffs=bits) + Resources(2 + drop / 3),
        latency=graph.latency,
        code_bits=sum(coding.widths),
    )

    def operations(phase: dict[Read, int]) -> list[Operation]:
        oldest_first = sorted(phase, key=lambda read: -read.age)
        return [Operation(read, coding.encode(phase[read]) or 0) for read in oldest_first] or [
            Operation(None, 0)
        ]

    return unit, [[operations(phase) for phase in task] for task in scaled]

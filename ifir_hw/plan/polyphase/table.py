"""A polyphase filter's taps as the words of a ROM."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...devices import Resources
from ..arith.products import Coding
from ..cost.fabric import Fabric
from ..cost.memory import plan_rom
from .block import Schedule, Table

Taps = NDArray[np.object_]


class Multiplier(NamedTuple):
    taps: Taps  # by step and phase
    coding: Coding | None  # of a whole tap; None if all are zero


def shares(phases: Taps, schedule: Schedule) -> list[Taps]:
    """Each multiplier's taps, by step and phase, from a `phase_table`."""
    by_age = np.zeros((schedule.multipliers * schedule.steps, len(phases)), object)
    by_age[: phases.shape[1]] = phases.T
    return [share[::-1] for share in np.split(by_age, schedule.multipliers)]


def plan_table(
    multipliers: Sequence[Multiplier],
    schedule: Schedule,
    length: int,
    *,
    halved: bool,
    buffers: int,
    fabric: Fabric,
) -> Table:
    """`length` is the filter's. With `halved` its taps are symmetric, and there is one multiplier."""
    fields = tuple(
        _in_one_pass(each.coding, schedule.passes).widths if each.coding else () for each in multipliers
    )
    words, position = np.zeros(1, object), 0
    for (taps, coding), widths in zip(multipliers, fields):
        if coding:
            stored = taps[::-1].ravel()[length // 2 :] if halved else taps.ravel()
            codes, bits = np.array(list(map(cache(coding.encode), stored)), object), sum(widths)
            by_pass = [codes >> bits * index & (1 << bits) - 1 for index in range(schedule.passes)]
            words, position = words | np.concatenate(by_pass) << position, position + bits
    rom = plan_rom(words.tolist(), position, fabric)
    if schedule.in_ram:
        address_registers, data_registers = min(1, buffers), buffers
    else:  # where samples are selected, their register gives the table a clock
        data_registers = buffers if rom.in_blocks else 0
        address_registers = int(schedule.steps > 1 and not data_registers)
    half = len(words) // schedule.passes if halved else None
    used = rom.resources + _addressing(len(words), half, multipliers[0].taps.shape[1], fabric)
    used += fabric.logic(
        ffs=position * data_registers + len(words).bit_length() * address_registers * (not halved)
    )
    return Table(
        rom=rom,
        fields=fields,
        half=half,
        address_registers=address_registers,
        data_registers=data_registers,
        resources=used,
    )


def _in_one_pass(coding: Coding, passes: int) -> Coding:
    return Coding(-(-coding.rows // passes), coding.fields)


def _addressing(words: int, half: int | None, up: int, fabric: Fabric) -> Resources:
    """The index that steps through a phase, and for half a table its size and the start of the pass."""
    address_bits = (words - 1).bit_length()
    index_bits = half.bit_length() + 1 if half else address_bits
    used = fabric.adder(index_bits, ffs=index_bits) + Resources(index_bits * (up > 1))
    if half:
        used += Resources(index_bits) + fabric.adder(address_bits)
        used += fabric.adder(address_bits, ffs=address_bits) * (words > half)
    return used

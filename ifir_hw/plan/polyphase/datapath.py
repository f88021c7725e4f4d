"""The cheapest schedule, delay line, table and multipliers for a polyphase filter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from ...devices import Resources
from ...structure import symmetry
from ..arith.products import codings
from ..cost.fabric import Fabric
from ..fixedpoint.formats import Format
from ..fixedpoint.sequences import phase_table
from ..fixedpoint.steps import FractionalStage
from .accumulation import multiplier_choices, plan_accumulation
from .block import Accumulation, RamLine, RegisterLine, Schedule, Table
from .lines import ram_line, register_line, schedules
from .table import Multiplier, plan_table, shares

_LARGEST_TABLE = 2**17  # words, with several passes: a longer table takes seconds to plan and to print
_WORTH_HALVING = 64  # taps: a shorter table costs less than the logic that folds its address


@dataclass(frozen=True, kw_only=True)
class Demand:
    """A filter from words of the format `sample` to `result`, in rounds of at most `clocks`."""

    stage: FractionalStage
    sample: Format
    result: Format
    drop: int  # bits of the exact sum, which are rounded off by `mode`
    mode: str
    clocks: int
    channels: int
    buffers: int  # registers that the clock needs behind a block RAM


class Datapath(NamedTuple):
    schedule: Schedule
    line: RamLine | RegisterLine
    table: Table
    accumulation: Accumulation
    resources: Resources


@lru_cache(maxsize=256)
def cheapest_datapath(demand: Demand, fabric: Fabric) -> Datapath | None:
    """None if no schedule keeps up."""
    allowed = (path for path in _datapaths(demand, fabric) if fabric.allows(path.resources))
    return min(allowed, key=lambda path: fabric.price(path.resources), default=None)


def _datapaths(demand: Demand, fabric: Fabric) -> Iterator[Datapath]:
    up, fir, _ = demand.stage
    phases = phase_table(fir, up)
    (in_logic,) = codings((0, min(fir.taps), max(fir.taps)), replace(fabric, multipliers="logic"))
    may_halve = symmetry(fir.taps) > 0 and len(fir.taps) >= _WORTH_HALVING
    for schedule in schedules(phases.shape[1], in_logic.rows, demand.clocks, demand.buffers):
        if schedule.passes > 1 and phases.size * schedule.passes > _LARGEST_TABLE:
            continue
        for multipliers in multiplier_choices(
            shares(phases, schedule), schedule.passes, demand.sample.bits, fabric
        ):
            yield _datapath(demand, schedule, multipliers, False, fabric)
            if may_halve and schedule.in_ram and schedule.multipliers == 1:
                yield _datapath(demand, schedule, multipliers, True, fabric)


def _datapath(
    demand: Demand, schedule: Schedule, multipliers: Sequence[Multiplier], halved: bool, fabric: Fabric
) -> Datapath:
    (up, fir, down), bits, channels = demand.stage, demand.sample.bits, demand.channels

    def table_beside(used: Resources) -> Table:
        left = fabric.after(used)
        return plan_table(
            multipliers, schedule, len(fir.taps), halved=halved, buffers=demand.buffers, fabric=left
        )

    line: RamLine | RegisterLine
    if schedule.in_ram:
        line = ram_line(schedule, bits, channels, demand.buffers, fabric)
        table = table_beside(line.resources)
    else:  # the table's index is set in a round's first step, and not in a clock before it
        table = table_beside(Resources())
        latency, taps = 2 + table.address_registers + table.data_registers, -(-len(fir.taps) // up)
        line = register_line(
            schedule, taps, bits, channels, latency, up > down, fabric.after(table.resources)
        )
    accumulation = plan_accumulation(
        multipliers, table, schedule, demand.sample, demand.result, demand.drop, demand.mode, fabric
    )
    control = _sequencer(demand, schedule, line.latency + accumulation.graph.latency, fabric)
    used = line.resources + table.resources + accumulation.resources + control
    return Datapath(schedule, line, table, accumulation, used)


def _sequencer(demand: Demand, schedule: Schedule, latency: int, fabric: Fabric) -> Resources:
    """The counters, the phase, and the flags that travel beside the products."""
    up, _, down = demand.stage
    used = fabric.logic(8, 3) + fabric.logic(ffs=latency * (2 + (schedule.passes > 1)))
    for count in (schedule.steps, schedule.passes, demand.channels):
        used += fabric.counter(count) + fabric.logic(2, 1) * (count > 1)
    phase_bits = (max(up, down) - 1).bit_length() + 1
    return used + fabric.adder(phase_bits, ffs=phase_bits) * (up != down)

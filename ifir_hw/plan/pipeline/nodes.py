"""The nodes of a pipeline, and the bookkeeping of adding one: its timing, its format, the taps it reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...devices import Resources
from ...structure import Round
from ..cost.fabric import Fabric
from ..cost.memory import Bank, plan_bank, plan_line
from ..fixedpoint.formats import Format
from .forms import forms
from .units import DigitSerial, Form, Problem, TimeMultiplexed, Unit, Wait

INPUT_TIME = 2  # the input is registered twice, so that each enable can be a register too


class Tap(NamedTuple):
    node: int
    delay: int = 0  # in words


@dataclass(frozen=True, kw_only=True)
class Node:
    """A register that holds a signal's newest word, at the head of its delay line.

    Its unit starts `start` clocks after a tick of `start_period`. The word shows at `time`, after it has
    lost `drop` bits by `mode`. The first node takes the block's input and has no operands.
    """

    unit: Unit
    operands: tuple[Tap, ...]
    period: int
    start_period: int
    start: int
    format: Format
    drop: int = 0
    mode: str = "floor"

    @property
    def time(self) -> int:
        return self.start + self.unit.latency

    @property
    def bits(self) -> int:
        """Of the unit's result."""
        return self.format.bits + self.drop


class Result(NamedTuple):
    """What a node keeps of an exact result."""

    format: Format
    drop: int = 0
    mode: str = "floor"

    @classmethod
    def of(cls, exact: Format, rounding: Round | None) -> "Result":
        if not rounding or rounding.fraction >= exact.fraction:
            return cls(exact)
        kept = exact.rounded(rounding.fraction, rounding.mode)
        return cls(kept, exact.fraction - rounding.fraction, rounding.mode)


class Netlist:
    """Nodes in the order of their making, for ticks at least `gap` clocks apart."""

    def __init__(self, fabric: Fabric, channels: int, gap: int) -> None:
        self.fabric, self.channels, self.gap = fabric, channels, gap
        self.nodes: list[Node] = []
        self.reserved: list[Tap] = []  # taps that a later node will read
        self.least_gap = 1  # raised when a word is read late in the time that it stays

    def copy(self) -> "Netlist":
        other = Netlist(self.fabric, self.channels, self.gap)
        other.nodes, other.reserved, other.least_gap = list(self.nodes), list(self.reserved), self.least_gap
        return other

    def ticks(self, period: int) -> int:
        """The fewest ticks between two words at `period`: channels follow each other at once."""
        return period if self.channels == 1 else 1

    def add(self, unit: Unit, operands: Sequence[Tap], result: Result, period: int, slow: int = 0) -> Tap:
        start = max((self.nodes[tap.node].time for tap in operands), default=INPUT_TIME - 1)
        node = Node(
            unit=unit,
            operands=tuple(operands),
            period=period,
            start_period=slow or period,
            start=start,
            **result._asdict(),
        )
        self.nodes.append(node)
        return Tap(len(self.nodes) - 1)

    def add_sum(
        self,
        taps: Sequence[Tap],
        constants: Sequence[Sequence[int]],
        result: Result,
        period: int,
        designed: bool,
    ) -> Tap | None:
        """The cheapest form of a sum of taps, with a row of `constants` for each phase."""
        sources = sorted({tap.node for tap in taps})
        in_step = len({self.nodes[source].time for source in sources}) == 1
        problem = Problem(
            taps=tuple((sources.index(tap.node), tap.delay) for tap in taps),
            constants=tuple(map(tuple, constants)),
            ranges=tuple(
                (self.nodes[source].format.low, self.nodes[source].format.high) for source in sources
            ),
            bits=result.format.bits + result.drop,
            steady=self.gap * self.ticks(period) if in_step else 1,
            designed=designed,
        )

        def reads(form: Form) -> list[Tap]:
            return [Tap(sources[line], delay) for line, delay in form[1]]

        def price(form: Form) -> float:
            lines = (self.line(source, reads(form))[1].resources for source in sources)
            doubt = (
                1.04 if isinstance(form[0], DigitSerial | TimeMultiplexed) else 1
            )  # so that more clocks surely pay
            return doubt * self.fabric.price(sum(lines, form[0].resources))

        if not (options := forms(problem, self.fabric)):
            return None
        best = min(options, key=price) if len(options) > 1 else options[0]
        return self.add(best[0], reads(best), result, period)

    def add_copy(self, tap: Tap, period: int, rounding: Round | None = None) -> Tap:
        result = Result.of(self.nodes[tap.node].format, rounding)
        return self.add(Unit(ends_in_logic=False), [tap], result, period)

    def postpone(self, tap: Tap, time: int) -> Tap:
        """`tap`, or a later copy of it that is still steady at `time`."""
        node = self.nodes[tap.node]
        steady, late = self.gap * self.ticks(node.period), time - node.time
        if not late:
            return tap
        bits, holds = node.format.bits, late // steady
        bank = plan_bank(((bits, late - 1),), self.fabric)
        if self.fabric.price(bank.resources) < self.fabric.price(self.fabric.logic(ffs=bits * (holds - 1))):
            unit = Wait(bank=bank, resources=bank.resources, latency=late, ends_in_logic=False)
            return self.add(unit, [tap], Result(node.format), node.period)
        for _ in range(holds):
            copy = Unit(latency=steady, pace=steady, ends_in_logic=False)
            tap = self.add(copy, [tap], Result(node.format), node.period)
        self.least_gap = self.gap
        return tap

    def needed_gap(self) -> int:
        return max(self.least_gap, *(-(-node.unit.pace // self.ticks(node.period)) for node in self.nodes))

    def line(self, index: int, more: Sequence[Tap] = ()) -> tuple[tuple[int, ...], Bank]:
        """The delays at which a node is read, and the line that makes them."""
        taps = [*more, *self.reserved, *(tap for node in self.nodes[index:] for tap in node.operands)]
        delays = tuple(sorted({tap.delay for tap in taps if tap.node == index} - {0}))
        return delays, plan_line(self.nodes[index].format.bits, delays, self.fabric)

    def resources(self) -> Resources:
        used = Resources()
        for index, node in enumerate(self.nodes):
            bits = node.format.bits
            used += node.unit.resources + self.line(index)[1].resources + self.fabric.logic(2, 1)
            used += Resources(ffs=bits) if node.unit.ends_in_logic else self.fabric.logic(ffs=bits)
            used += Resources(-(-node.drop // 3) * (node.mode != "floor"))
        for period in {node.period for node in self.nodes}:
            used += self.fabric.logic(ffs=max(node.time for node in self.nodes if node.period == period))
        return used

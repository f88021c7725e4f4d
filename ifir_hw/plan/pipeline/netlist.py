"""A pipeline in the making: its nodes, their lines, and the choice among ways to add to them."""

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from ...devices import Resources
from ..block import Word
from ..cost import pipeline as prices
from ..cost.fabric import Fabric
from ..cost.memory import BLOCK, plan_bank, plan_line, plan_ram
from .forms.problem import Form, Problem
from .forms.sums import forms
from .nodes import Cadence, Group, Line, Node, Result, Tap
from .units import Copy, DigitSerial, Queue, TimeMultiplexed, Transposed, Unit, Wait

_SERIAL_MARGIN = 1.04  # by which a form that takes several clocks must be cheaper, so that it surely pays


class Netlist:
    """Nodes in the order of their making, for words at the fastest rate at least `gap` clocks apart.

    `lines[k]` is node k's. `words` lists the signal after each stage, and `groups` the nodes of each. With
    `combs_on_lines`, no sum of two taps is transposed, so that its delay is a line, which may share a RAM.
    """

    def __init__(self, fabric: Fabric, channels: int, gap: int, *, combs_on_lines: bool = False) -> None:
        self.channels, self.gap, self._combs_on_lines = channels, gap, combs_on_lines
        self.nodes: list[Node] = []
        self.lines: list[Line] = []
        self.groups: list[Group] = []
        self.words: list[Word] = []
        self.resources = Resources()
        self.base = 1  # that of the latest nodes' cadence
        self._least_gaps: dict[int, int] = {}  # for each base, beyond what the units' paces ask
        self._fabric = fabric

    @property
    def fabric(self) -> Fabric:
        """With the spare blocks that are left."""
        return self._fabric.after(self.resources)

    def cadence(self, period: int) -> Cadence:
        return Cadence(period, self.base)

    def spacing(self, cadence: Cadence) -> int:
        """The fewest words at the fastest rate from one word of `cadence` to the next."""
        return cadence.period if self.channels == 1 else cadence.base

    def steady(self, cadence: Cadence) -> int:
        """The clocks for which a word of `cadence` is sure to stay in its register."""
        return self.gap * self.spacing(cadence)

    def later(self, tap: Tap, samples: int) -> Tap:
        return Tap(tap.node, tap.delay + samples * self.channels)

    def cheapest(self, *ways: Callable[["Netlist"], Tap | None]) -> Tap:
        """Tries each way on a copy, and goes on with the cheapest. The first may not give None."""
        if len(ways) == 1:
            end = ways[0](self)
        else:
            tried = [(end, net) for way in ways if (end := way(net := self._copy()))]
            end, best = min(tried, key=lambda pair: self._fabric.price(pair[1].resources))
            vars(self).update(vars(best))
        assert end
        return end

    def _copy(self) -> "Netlist":
        other = copy.copy(self)
        other.nodes, other.lines = list(self.nodes), list(self.lines)
        other.groups, other.words = list(self.groups), list(self.words)
        return other

    def add(
        self,
        name: str,
        unit: Unit,
        operands: Sequence[Tap],
        result: Result,
        cadence: Cadence,
        start_cadence: Cadence | None = None,
    ) -> Tap:
        """A node that starts as soon as its last operand has come."""
        start = max((self.nodes[tap.node].time for tap in operands), default=0)
        self.nodes.append(Node(name, unit, tuple(operands), result, cadence, start_cadence or cadence, start))
        self.lines.append(Line((), plan_bank((), self._fabric)))
        self.resources += unit.resources + self._register(unit, result)
        self.reserve(operands)
        return Tap(len(self.nodes) - 1)

    def replace_last(self, *, unit: Unit | None = None, cadence: Cadence | None = None) -> None:
        """Changes the latest node, which nothing reads yet."""
        old = self.nodes[-1]
        self.nodes[-1] = new = old._replace(unit=unit or old.unit, cadence=cadence or old.cadence)
        self.resources += self._register(new.unit, new.result) + self._register(old.unit, old.result) * -1

    def reserve(self, taps: Iterable[Tap]) -> None:
        """Gives the lines these taps, so that the forms that could share them know."""
        for index, line in self._lines_with(taps, Resources()).items():
            self.resources += line.bank.resources + self.lines[index].bank.resources * -1
            self.lines[index] = line

    def _lines_with(self, taps: Iterable[Tap], beside: Resources) -> dict[int, Line]:
        wanted: dict[int, set[int]] = defaultdict(set)
        for node, delay in taps:
            if delay:
                wanted[node].add(delay)
        lines, used = {}, self.resources + beside
        for index, delays in wanted.items():
            old = self.lines[index]
            used += old.bank.resources * -1
            ascending = tuple(sorted(delays.union(old.delays)))
            bank = plan_line(self.nodes[index].format.bits, ascending, self._fabric.after(used))
            lines[index], used = Line(ascending, bank), used + bank.resources
        return lines

    def _register(self, unit: Unit, result: Result) -> Resources:
        bits = 0 if unit.holds_result else result.format.bits
        lost = result.drop * (result.mode != "floor")
        return prices.node(bits, lost, self._fabric, behind_logic=unit.ends_in_logic)

    def add_sum(
        self,
        name: str,
        taps: Sequence[Tap],
        constants: Sequence[Sequence[int]],
        result: Result,
        cadence: Cadence,
        *,
        designed: bool = False,
    ) -> Tap | None:
        """The cheapest form of a sum of taps, with a row of `constants` for each phase. None if it has none.

        Forms are built in the order of their estimates, which are low, until one of those is too high to win.
        """
        sources = sorted({tap.node for tap in taps})
        place = {source: k for k, source in enumerate(sources)}
        in_step = len({self.nodes[source].time for source in sources}) == 1
        problem = Problem(
            taps=tuple((place[tap.node], tap.delay) for tap in taps),
            constants=tuple(map(tuple, constants)),
            ranges=tuple((self.nodes[k].format.low, self.nodes[k].format.high) for k in sources),
            bits=result.bits,
            steady=self.steady(cadence) if in_step else 1,
            designed=designed,
        )

        def reads(form: Form) -> list[Tap]:
            return [Tap(sources[line], delay) for line, delay in form.reads]

        def price(form: Form, used: Resources) -> float:
            for index, line in self._lines_with(reads(form), used).items():
                used += line.bank.resources + self.lines[index].bank.resources * -1
            return self._fabric.price(used)

        best: tuple[float, Unit, Form] | None = None
        barred = Transposed if self._combs_on_lines and len(taps) == 2 else None
        options = [form for form in forms(problem, self.fabric) if form.kind is not barred]
        estimated = [(price(form, form.estimate), form) for form in options]
        for estimate, form in sorted(estimated, key=lambda pair: pair[0]):
            if best and estimate >= best[0]:
                break
            if (unit := form.build()) and self.fabric.allows(unit.resources):
                margin = _SERIAL_MARGIN if isinstance(unit, DigitSerial | TimeMultiplexed) else 1
                cost = price(form, unit.resources) * margin
                best = best if best and best[0] <= cost else (cost, unit, form)
        return best and self.add(name, best[1], reads(best[2]), result, cadence)

    def add_copy(self, name: str, tap: Tap, cadence: Cadence, result: Result | None = None) -> Tap:
        return self.add(name, Copy(), [tap], result or Result(self.nodes[tap.node].format), cadence)

    def add_queues(self, taps: dict[str, Tap], period: int) -> list[Tap]:
        """Spaces out the channels of taps of one node, so that each has its share of the spare clocks."""
        bursts, ends = self.cadence(period), []
        for name, tap in taps.items():
            word = self.nodes[tap.node].format
            ram = plan_ram(self.channels, word.bits, self.fabric)
            own = ram.kind != BLOCK  # a block RAM cannot be read while it is wiped
            unit = Queue(
                ram=ram, resources=ram.resources, latency=3 - own, holds_result=own, ends_in_logic=False
            )
            ends.append(self.add(name, unit, [tap], Result(word), Cadence(period, period), bursts))
        self.base = period
        self.resources += prices.queue_control(self.channels, self.gap * period, self._fabric)
        latest = max(self.nodes[end.node].time for end in ends)
        return [self.postpone(end, latest, 1) for end in ends]

    def postpone(self, tap: Tap, time: int, stay: int | None = None) -> Tap:
        """`tap`, or a later copy of it, that has come by `time` and fewer than `stay` clocks before it."""
        node = self.nodes[tap.node]
        steady, late = self.steady(node.cadence), time - node.time
        if not late:
            return tap
        waits = [steady] * (late // steady) + [late % steady] * (late % steady >= (stay or steady))
        name, word, fabric = f"{node.name}_late", Result(node.format), self.fabric
        bank = plan_bank(((word.bits, late - 1),), fabric)
        if fabric.price(bank.resources) < fabric.price(fabric.logic(ffs=word.bits * (len(waits) - 1))):
            unit = Wait(bank=bank, resources=bank.resources, latency=late)
            return self.add(name, unit, [tap], word, node.cadence)
        for count, wait in enumerate(waits):
            tap = self.add(name + "r" * count, Copy(latency=wait, pace=wait), [tap], word, node.cadence)
        self.require_gap(node.cadence, steady)
        return tap

    def require_gap(self, cadence: Cadence, clocks: int) -> None:
        """Keeps the words of `cadence` so many clocks apart, which may be no more than they stay."""
        gap = -(-clocks // (self.spacing(cadence) // cadence.base))
        self._least_gaps = self._least_gaps | {cadence.base: max(gap, self._least_gaps.get(cadence.base, 1))}

    def gaps(self) -> dict[int, int]:
        """For each base, the fewest clocks that its words must lie apart."""
        gaps = dict(self._least_gaps)
        for node in self.nodes:
            cadence = min(node.cadence, node.start_cadence)
            words = self.spacing(cadence) // cadence.base
            gaps[cadence.base] = max(gaps.get(cadence.base, 1), -(-node.unit.pace // words))
        bases = sorted({node.cadence.base for node in self.nodes})
        for slow, fast in pairwise(reversed(bases)):
            gaps[slow] = max(gaps.get(slow, 1), self.gap)  # a queue brings no words closer than they came
            gaps[fast] = max(gaps.get(fast, 1), -(-gaps[slow] * fast // slow))
        return gaps

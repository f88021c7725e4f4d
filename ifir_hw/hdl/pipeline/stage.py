"""The stages of a pipeline, each a module with its nodes, their strobes and the lines that they read."""

from typing import assert_never

from amaranth.hdl import Cat, Const, EnableInserter, Module, Mux, Signal, Value

from ...plan import pipeline
from ...plan.pipeline import units
from ...plan.pipeline.nodes import Cadence, Group, Tap
from ...plan.pipeline.strobes import Derivation, Strobe, bank_strobe, given_strobe, start_strobe, step_strobe
from ..arith.adder_graph import graph_result
from ..bits import count_up, rounded, select, word
from ..notes import describe, named, remark
from ..phases import Phases
from .comments import group_comment, group_names
from .delay_bank import tapped_line
from .shared_lines import LineEnds
from .units import multiplexed, running_sums, sums
from .units.one_bit import one_bit_decimator
from .units.ports import Control, NodePorts
from .units.queues import QueueControl, queue


class Stages:
    """Builds a block's groups of nodes in turn. `strobes` starts as those of the entrance, and grows.

    A node's line lies in the first stage that reads it, as a filter's delay line belongs to the filter.
    """

    def __init__(self, block: pipeline.Pipeline, x: Value, strobes: dict[Strobe, Value]) -> None:
        self._block, self._x, self.strobes = block, x, strobes
        self.names = group_names(block)
        self.heads: list[Signal] = []
        self._steps: list[Signal] = []
        self._taps: dict[Tap, Value] = {}
        self._shared = {line.node: line for shared in block.shared_rams for line in shared.lines}
        self._fetched: dict[int, Signal] = {}
        self._queues: dict[Cadence, QueueControl] = {}

    def module(self, index: int, control: Control) -> Module:
        group, unstalled, m = self._block.groups[index], Module(), Module()
        for node in group.nodes:
            self._node(node, group, self.names[index], control, m, unstalled)
        unstalled.submodules.stalled = EnableInserter(control.running)(m)
        if group.stages:
            renames = {self.heads[-1].name: "y"}
            if len(group.sources) == 1:
                renames[self.heads[group.sources[0][0].node].name] = "x"
            describe(unstalled, self.names[index], group_comment(self._block, index), renames)
        return unstalled

    def line_ends(self, index: int) -> LineEnds:
        """Of the node's line in a shared RAM, once every stage is built."""
        node, head = self._block.netlist[index], self.heads[index]
        coming, valid = self.strobes[step_strobe(node)], self.strobes[Strobe(node.cadence, node.time)]
        return LineEnds(head.name, head, coming, valid, self._fetched[index])

    def _node(
        self, index: int, group: Group, stage: str, control: Control, m: Module, unstalled: Module
    ) -> None:
        block, node = self._block, self._block.netlist[index]
        name = f"{stage}_out" if index == group.nodes[-1] else node.name
        names = [self._tap_name(tap, group) for tap in node.operands]
        operands = [self._tap(m, tap, group) for tap in node.operands] or [self._x]
        self._derive(m, block.start_strobes[index], f"{node.name}_start")
        given = Signal(name=f"{node.name}_done")
        if strobe := given_strobe(node):
            self.strobes.setdefault(strobe, given)
        self._derive(m, block.step_strobes[index], name)
        chained = isinstance(node.unit, units.Direct) and node.unit.holds_result  # see `adder_graph`
        head = word(node.format.bits, name)
        if node.result.drop and not group.stages:
            remark(head, f"the input, rounded to {node.result.format}")
        head.attrs.update({"keep": 1} if chained else {})
        step = Signal(name=f"{name}_step")
        m.d.comb += step.eq(self.strobes[step_strobe(node)] | control.wipe)
        ports = NodePorts(
            node=node,
            m=m,
            unstalled=unstalled,
            control=control,
            operands=operands,
            names=names,
            start=self.strobes[start_strobe(node)],
            step=step,
            head=head,
            given=given,
        )
        if (result := self._unit(ports)) is not None:
            if node.result.drop:
                exact = ports.word(node.result.bits, "exact")
                m.d.comb += exact.eq(result)
                result = rounded(exact, node.result.drop, node.result.mode)
            if node.unit.holds_result:
                m.d.comb += head.eq(result)
            else:
                ports.register(head, result)
        self.heads.append(head)
        self._steps.append(step)

    def _unit(self, ports: NodePorts) -> Value | None:
        """The unit's result, or None if it drives the node's head itself."""
        m, x, channels = ports.m, ports.operands[0], self._block.channels
        match unit := ports.node.unit:
            case units.Copy():
                return x
            case units.Wait():
                line = tapped_line(m, ports.named("line"), unit.bank, x, Const(1), [ports.named("waited")])
                return line[-1]
            case units.Direct():
                return graph_result(m, unit.graph, ports.operands, ports.names)
            case units.Transposed():
                moves = self.strobes[bank_strobe(ports.node)] | ports.control.wipe
                keeps_all = ports.node.cadence == ports.node.start_cadence
                return sums.transposed(ports, unit, channels, ports.step if keeps_all else moves)
            case units.DigitSerial():
                return sums.digit_serial(ports, unit, channels)
            case units.TimeMultiplexed():
                return multiplexed.time_multiplexed(ports, unit)
            case units.Integrator():
                running_sums.integrator(ports, unit)
                return None
            case units.IntegrateAndDump():
                return running_sums.integrate_and_dump(ports, unit)
            case units.SerialCombs():
                return running_sums.serial_combs(ports, unit)
            case units.OneBitDecimator():
                return one_bit_decimator(ports, unit, channels)
            case units.Stuffer():
                return Mux(ports.start, x, 0)
            case units.Repeater():
                line = tapped_line(
                    m, ports.named("loop"), unit.bank, ports.head, ports.step, [ports.named("old")]
                )
                return Mux(ports.start, x, line[-1])
            case units.Commutator():
                phase = Signal(range(len(unit.phases)), name="phase")
                with m.If(ports.start):
                    count_up(m, phase, len(unit.phases))
                return select(phase, [Const(0) if k is None else ports.operands[k] for k in unit.phases])
            case units.Queue():
                cadence = ports.node.cadence
                if cadence not in self._queues:
                    gap = dict(self._block.gaps)[cadence.base]
                    self._queues[cadence] = QueueControl(
                        m, ports.start, ports.given, ports.control.wipe, channels, gap
                    )
                return queue(ports, unit, self._queues[cadence])
            case _:
                assert_never(unit)

    def _tap_name(self, tap: Tap, group: Group) -> str:
        """Such as x_d9, for the stage's input nine samples ago."""
        name = "x"
        if tap.node in group.nodes:
            name = self._block.netlist[tap.node].name
        elif len(group.sources) > 1:
            name = self.heads[tap.node].name
        return name + f"_d{tap.delay // self._block.channels}" * (tap.delay > 0)

    def _tap(self, m: Module, tap: Tap, group: Group) -> Value:
        if not tap.delay:
            return self.heads[tap.node]
        if line := self._shared.get(tap.node):
            name = f"{self.heads[tap.node].name}_d{tap.delay // self._block.channels}" + "_n" * line.inverted
            self._fetched[tap.node] = register = word(len(self.heads[tap.node]), name)
            return ~register if line.inverted else register
        if tap not in self._taps:
            delays, bank = self._block.lines[tap.node]
            taps = [Tap(tap.node, delay) for delay in delays]
            names = [self._tap_name(each, group) for each in taps]
            name = self._tap_name(Tap(tap.node), group) + "_line"
            ends = tapped_line(m, name, bank, self.heads[tap.node], self._steps[tap.node], names)
            self._taps.update(zip(taps, ends[1:]))
        return self._taps[tap]

    def _derive(self, m: Module, derivations: tuple[Derivation, ...], name: str) -> None:
        for position, (strobe, source) in enumerate(derivations):
            pulse, factor = self.strobes[source], strobe.cadence.period // source.cadence.period
            clocks = strobe.time - source.time
            what = "valid" if position == len(derivations) - 1 else "coming"
            if factor > 1:
                phases = Phases((1, factor), self._block.channels)
                m.submodules[f"{name}_by{factor}"] = phases
                m.d.comb += phases.advance.eq(pulse)
                self.strobes[strobe] = named(pulse & phases.due[factor], f"{name}_kept")
            else:
                flags = Signal(clocks, name=f"{name}_{what}")
                m.d.sync += flags.eq(Cat(pulse, flags[:-1]) if clocks > 1 else pulse)
                self.strobes[strobe] = flags[-1] if clocks > 1 else flags

"""A pipeline block: every stage in hardware of its own, all stalled together."""

from functools import cache

from amaranth.hdl import Cat, EnableInserter, Module, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan import pipeline
from ..bits import count_up, rounded, word
from ..phases import Phases
from .delay_bank import tapped_line
from .units import Arithmetic


class Pipeline(wiring.Component):
    """A flag travels beside each word, so every result comes out without further input.

    While `clearing` is high, every node holds zero, every line shifts and RAM is written at `sweep`;
    `i.valid` must then be low. With
    `trusting`, the block stalls whenever `o.ready` is low, which saves a level of logic on its widest net:
    `o.ready` must then rise without waiting for `o.valid`.
    """

    def __init__(self, block: pipeline.Pipeline, *, trusting: bool = False) -> None:
        self._block, self._trusting = block, trusting
        super().__init__(
            {
                "i": In(stream.Signature(signed(block.input.bits))),
                "o": Out(stream.Signature(signed(block.output.bits))),
                "clearing": In(1),
                "sweep": In(range(block.clear_clocks)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        block, outer, m, tick = self._block, Module(), Module(), Signal()
        running = self.o.ready if self._trusting else self.o.ready | ~self.o.valid
        m.submodules.phases = phases = Phases(block.periods, block.channels)
        idle, hungry = self._pace(m, tick), phases.due[block.input_period]
        m.d.comb += [
            tick.eq(idle & (self.i.valid | ~hungry)),
            phases.advance.eq(tick),
            self.i.ready.eq(running & idle & hungry),
        ]
        chains = {period: self._chain(m, period, tick & due) for period, due in phases.due.items()}

        def valid(period: int, time: int) -> Value:
            return chains[period][time]

        @cache
        def step(period: int, time: int) -> Value:
            enable = Signal(reset_less=True, name=f"step{period}_{time}")
            m.d.sync += enable.eq(valid(period, time - 2) | self.clearing)
            return enable

        wipe, arrived = Signal(reset_less=True), word(block.input.bits, "arrived")
        m.d.sync += [wipe.eq(self.clearing), arrived.eq(self.i.payload)]
        taps: list[dict[int, Value]] = []
        for index, (node, (delays, bank)) in enumerate(zip(block.netlist, block.lines)):
            operands = [taps[tap.node][tap.delay] for tap in node.operands] or [arrived]
            m.submodules[f"node{index}"] = unit = Arithmetic(node.unit, list(map(len, operands)), node.bits)
            head, enable = word(node.format.bits, f"head{index}"), step(node.period, node.time)
            m.d.comb += [sink.eq(source) for sink, source in zip(unit.operands, operands)]
            m.d.comb += [
                unit.start.eq(valid(node.start_period, node.start)),
                unit.step.eq(enable),
                unit.wipe.eq(wipe),
                unit.sweep.eq(self.sweep),
            ]
            with outer.If(wipe):  # outside the stall, so that it goes straight to the reset pins
                outer.d.sync += head.eq(0)
            with outer.Elif(enable & running):
                outer.d.sync += head.eq(rounded(unit.result, node.drop, node.mode))
            taps.append(dict(zip((0, *delays), tapped_line(m, f"line{index}", bank, head, enable))))
        m.d.comb += [
            self.o.payload.eq(taps[-1][0]),
            self.o.valid.eq(valid(block.output_period, block.latency)),
        ]
        outer.submodules.stalled = EnableInserter(running)(m)
        return outer

    def _chain(self, m: Module, period: int, tick: Value) -> Value:
        """Bit t is high t clocks after `tick`."""
        last = max(node.time for node in self._block.netlist if period in (node.period, node.start_period))
        flags = Signal(last, name=f"valid{period}")
        m.d.sync += flags.eq(Cat(tick, flags))
        return Cat(tick, flags)

    def _pace(self, m: Module, tick: Value) -> Value:
        """High once the last tick is the block's gap behind."""
        gap, idle = self._block.gap, Signal(init=1)
        if gap > 1:
            since = Signal(range(gap))
            with m.If(tick | ~idle):
                count_up(m, since, gap)
                m.d.sync += idle.eq(since == gap - 1)
        return idle

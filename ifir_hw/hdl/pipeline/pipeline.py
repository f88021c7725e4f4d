"""A pipeline block: every stage in hardware of its own, all stalled together."""

from dataclasses import replace

from amaranth.hdl import Const, EnableInserter, Module, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan import pipeline
from ...plan.pipeline.nodes import Cadence
from ...plan.pipeline.strobes import Strobe
from ..bits import word
from ..notes import named, remark
from ..phases import Phases
from .shared_lines import shared_ram
from .stage import Stages
from .units.ports import Control
from .units.queues import paced


class Pipeline(wiring.Component):
    """A strobe travels beside each word, so every result comes out without further input.

    i         in   Words, at least `block.gap` clocks apart, or `block.word_clocks` if the block interpolates.
    o         out  Each comes at most `block.latency` clocks after its cause. While one waits, all stalls.
    clearing  in   High for `block.clear_clocks` after a reset, with `i.valid` low. Every node is then held at
                   zero and every line moves on.
    sweep     in   Counts through the addresses of every RAM meanwhile.

    With `trusting`, the block stalls whenever `o.ready` is low, which saves a level of logic on its
    widest net. `o.ready` must then rise without waiting for `o.valid`.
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
        block, m = self._block, Module()
        running = remark(Signal(name="running"), "low stalls every stage")
        wipe = remark(Signal(reset_less=True, name="wipe"), "steps zeros through every delay line")
        m.d.comb += running.eq(self.o.ready if self._trusting else self.o.ready | ~self.o.valid)
        m.d.sync += wipe.eq(self.clearing)
        control, entrance = Control(running=running, wipe=wipe, sweep=self.sweep), Module()
        stages = Stages(block, *self._entrance(entrance, control))
        m.submodules.entrance = EnableInserter(running)(entrance)
        for index, name in enumerate(stages.names):
            at_once = index == 0 and not block.input_register  # it may take a word as soon as clearing ends
            m.submodules[name] = stages.module(
                index, replace(control, wipe=self.clearing) if at_once else control
            )
        for shared in block.shared_rams:
            ends = [stages.line_ends(line.node) for line in shared.lines]
            m.submodules[f"delays_from_{ends[0].name}"] = shared_ram(shared, ends, control)
        last = block.netlist[-1]
        m.d.comb += self.o.payload.eq(stages.heads[-1])
        m.d.comb += self.o.valid.eq(stages.strobes[Strobe(last.cadence, last.time)])
        return m

    def _entrance(self, m: Module, control: Control) -> tuple[Value, dict[Strobe, Value]]:
        """The input word, and the strobes at time 0. An interpolator ticks on between two input words."""
        block = self._block
        tick = remark(Signal(name="tick"), "a word at the block's fastest rate starts on its way")
        idle, wants_word = paced(m, tick, block.gap), Const(1)
        if block.input_period > 1:
            m.submodules.phases = phases = Phases((1, block.input_period), block.channels)
            m.d.comb += phases.advance.eq(tick)
            wants_word = phases.due[block.input_period]
        m.d.comb += tick.eq(idle & (self.i.valid | ~wants_word))
        m.d.comb += self.i.ready.eq(control.running & idle & wants_word)
        x, pulses = self.i.payload, {1: tick}
        if block.input_period > 1:
            pulses[block.input_period] = named(tick & wants_word, "taken")
        if block.input_register:
            x = word(block.input.bits, "arrived")
            m.d.sync += x.eq(self.i.payload)
            for period, pulse in pulses.items():
                pulses[period] = Signal(name="ticked" if period < block.input_period else "arrived_valid")
                m.d.sync += pulses[period].eq(pulse)
        return x, {Strobe(Cadence(period), 0): pulse for period, pulse in pulses.items()}

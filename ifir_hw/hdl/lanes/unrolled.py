"""An unrolled block: every stage on as many lanes as it has samples in a beat, all stalled together."""

from collections.abc import Sequence
from functools import cache
from typing import assert_never

from amaranth.hdl import Cat, Const, EnableInserter, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan import lanes
from ...plan.lanes.operators import Integrator, Lines, Multiples, Operator, Tap, Wait, WeightedSum
from ..arith.adder_graph import adder_graph, complement, graph_result
from ..beats import beat_stream, drive, words_of
from ..bits import rounded, word
from ..notes import describe, remark
from ..pipeline.delay_bank import DelayBank
from .comments import block_comment, instance_name, renames, stage_comment, sum_comment

_OWN_MODULE_FROM = 3  # operands: lanes that add as many share one Verilog module


class Unrolled(wiring.Component):
    """A flag travels beside each beat, so every result comes out without further input.

    Ports:
        i, o: the streams. A beat takes `block.latency` clocks to pass, not counting stalls.
        clearing: while it is high, zeros run through every line; `i.valid` must then be low.

    With `trusting`, the block stalls whenever `o.ready` is low, which saves a level of logic on its widest
    net: `o.ready` must then rise without waiting for `o.valid`.
    """

    def __init__(self, block: lanes.Unrolled, *, trusting: bool = False) -> None:
        self._block, self._trusting = block, trusting
        super().__init__(
            {
                "i": In(beat_stream(signed(block.input.bits), block.takes.lanes)),
                "o": Out(beat_stream(signed(block.output.bits), block.gives.lanes)),
                "clearing": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        block, outer, m = self._block, Module(), Module()
        describe(outer, "lanes", block_comment(block))
        running = remark(Signal(name="running"), "low stalls every stage")
        m.d.comb += running.eq(self.o.ready if self._trusting else self.o.ready | ~self.o.valid)
        flags = remark(Signal(block.latency, name="valid"), "bit t: a beat was taken t + 1 clocks ago")
        valid = Cat(self.i.valid, flags)
        m.d.sync += flags.eq(valid[:-1])
        m.d.comb += [self.i.ready.eq(running), self.o.valid.eq(flags[-1])]

        @cache
        def step(time: int) -> Value:
            enable = remark(Signal(reset_less=True, name=f"step{time}"), f"moves the lines at clock {time}")
            m.d.sync += enable.eq(valid[time - 1] | self.clearing)
            return enable

        wires = _Wires(block)
        for lane, arriving in enumerate(words_of(self.i.payload)):
            sample, channel = divmod(lane, block.tick.channels)
            register = wires.at(Tap(sample), channel)
            with outer.If(self.clearing):  # outside the stall, so that it goes straight to the reset pins
                outer.d.sync += register.eq(0)
            with outer.Elif(running):
                outer.d.sync += register.eq(arriving)

        for index, result in enumerate(block.nodes):
            operators = [operator for operator in block.operators if operator.stage == index]
            lines = [own for own in block.lines if own.stage == index]
            if operators or lines:
                m.submodules[instance_name(index, result)] = stage = Module()
                describe(
                    stage,
                    instance_name(index, result),
                    stage_comment(block, index, result),
                    renames(block, index),
                )
                for own in lines:
                    _lines(stage, own, wires, step(own.time))
                for operator in operators:
                    time = block.wires[operator.outputs[0]].time
                    moves = step(time) if _is_stored(operator) else Const(1)
                    _operator(stage, operator, wires, moves, self.clearing)

        zero = Const(0, signed(block.output.bits))
        results = [wires.value(tap, c) if tap else zero for tap in block.outputs for c in wires.channels]
        drive(m, self.o.payload, results)
        outer.submodules.stalled = EnableInserter(running)(m)
        return outer


class _Wires:
    """The signal for each wire of a block, at each delay and in each channel."""

    def __init__(self, block: lanes.Unrolled) -> None:
        self.planned, self.channels = block.wires, range(block.tick.channels)
        self._signals: dict[tuple[int, int, int], Signal] = {}

    def name(self, tap: Tap, channel: int) -> str:
        delay = f"_d{tap.delay}" * (tap.delay > 0)
        wire = self.planned[tap.wire]
        return wire.name + f"_ch{channel}" * (len(self.channels) > 1) + delay + "_inverted" * wire.inverted

    def at(self, tap: Tap, channel: int) -> Signal:
        """The register itself: without the tap's weight, and inverted if the wire is."""
        key = tap.wire, tap.delay, channel
        if key not in self._signals:
            self._signals[key] = word(self.planned[tap.wire].bits, self.name(tap, channel))
        return self._signals[key]

    def word(self, tap: Tap, channel: int) -> Value:
        """Without the tap's weight."""
        return ~self.at(tap, channel) if self.planned[tap.wire].inverted else self.at(tap, channel)

    def value(self, tap: Tap, channel: int) -> Value:
        """Times the size of the tap's weight, which is a power of two."""
        return self.word(tap, channel).shift_left(abs(tap.weight).bit_length() - 1)


def _is_stored(operator: Operator) -> bool:
    return isinstance(operator, Integrator) or (isinstance(operator, WeightedSum) and operator.stored)


def _lines(m: Module, lines: Lines, wires: _Wires, step: Value) -> None:
    ends = [(Tap(wire, near), Tap(wire, far), c) for c in wires.channels for wire, near, far in lines.pieces]
    m.submodules[f"lines{lines.time}"] = bank = DelayBank(
        lines.bank, [wires.name(far, c) for _, far, c in ends]
    )
    _join(m, bank, ends, wires, step)


def _join(
    m: Module, bank: DelayBank, ends: Sequence[tuple[Tap, Tap, int]], wires: _Wires, step: Value
) -> None:
    """`ends` has the source, the sink and the channel of each of the bank's delays."""
    m.d.comb += bank.step.eq(step)
    for (source, sink, channel), into, out_of in zip(ends, bank.inputs, bank.outputs):
        m.d.comb += [into.eq(wires.at(source, channel)), wires.at(sink, channel).eq(out_of)]


def _operator(m: Module, operator: Operator, wires: _Wires, moves: Value, clearing: Value) -> None:
    """`moves` enables a register that heads a delay line."""
    match operator:
        case WeightedSum():
            for channel in wires.channels:
                _weighted_sum(m, operator, wires, channel, moves)
        case Multiples():
            for channel in wires.channels:
                products = adder_graph(m, operator.graph, [wires.word(operator.operands[0], channel)])
                for wire, product, term in zip(operator.outputs, products, operator.graph.outputs):
                    m.d.comb += wires.at(Tap(wire), channel).eq(product.shift_left(term.shift))
        case Integrator():
            for channel in wires.channels:
                past, newest = (wires.at(Tap(wire), channel) for wire in operator.outputs)
                total = _signed_sum([(wires.value(tap, channel), tap.weight) for tap in operator.operands])
                with m.If(moves):
                    m.d.sync += past.eq(Mux(clearing, 0, total))
                m.d.comb += newest.eq(past)
        case Wait():
            pairs = list(zip(operator.operands, map(Tap, operator.outputs)))
            ends = [(early, late, channel) for channel in wires.channels for early, late in pairs]
            names = [wires.name(late, channel) for _, late, channel in ends]
            m.submodules[f"wait{operator.outputs[0]}"] = bank = DelayBank(operator.bank, names)
            _join(m, bank, ends, wires, Const(1))
        case _:
            assert_never(operator)


def _signed_sum(terms: Sequence[tuple[Value, int]]) -> Value:
    (a, a_sign), (b, b_sign) = sorted(terms, key=lambda term: term[1] < 0)
    return a + b if b_sign > 0 else a - b if a_sign > 0 else -a - b


def _weighted_sum(stage: Module, operator: WeightedSum, wires: _Wires, channel: int, moves: Value) -> None:
    m, result = stage, wires.at(Tap(operator.outputs[0]), channel)
    operands = [wires.word(tap, channel) for tap in operator.operands]
    names = [wires.name(tap, channel).removesuffix("_inverted") for tap in operator.operands]
    if len(operands) >= _OWN_MODULE_FROM:
        stage.submodules[f"to_{result.name}"] = m = Module()
        describe(m, f"sum_of_{len(operands)}", sum_comment(operator))
        ports = [word(len(operand), f"x{k}") for k, operand in enumerate(operands)]
        stage.d.comb += [port.eq(operand) for port, operand in zip(ports, operands)]
        operands, outside, result = list(ports), result, word(len(result), "y")
        stage.d.comb += outside.eq(result)
        names = [port.name for port in ports]
    total = graph_result(m, operator.graph, operands, names)
    if operator.drop:
        exact = word(len(result) + operator.drop, f"{result.name}_exact")
        m.d.comb += exact.eq(total)
        total = rounded(exact, operator.drop, operator.mode)
    if wires.planned[operator.outputs[0]].inverted:
        total = complement(total)
    if operator.stored:
        with m.If(moves):
            m.d.sync += result.eq(total)
    else:
        m.d.sync += result.eq(total)

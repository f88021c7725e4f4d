"""The arithmetic of a pipeline's node. `plan/pipeline/units.py` says what each form computes, and when."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Elaboratable, Module, Mux, Signal, Value

from ...plan.pipeline.units import (
    DigitSerial,
    Direct,
    Integrator,
    Selectors,
    Stuffer,
    TimeMultiplexed,
    Transposed,
    Unit,
    Wait,
)
from ..arith.adder_graph import adder_graph, evaluate, graph_result
from ..bits import count_up, delayed, low_bits, select, word
from ..memories import rom
from .delay_bank import DelayBank, tapped_line
from .windows import Windows


class Arithmetic(Elaboratable):
    """`start` marks the first clock of new operands, and `step` the clock in which `result` is taken.

    `step` is high throughout `wipe` too, when the operands become zero and `sweep` counts.
    """

    def __init__(self, unit: Unit, operand_bits: Sequence[int], bits: int) -> None:
        self._unit = unit
        self.operands = [word(width, f"operand{k}") for k, width in enumerate(operand_bits)]
        self.result = word(bits, "result")
        self.start, self.step, self.wipe = Signal(), Signal(), Signal()
        self.sweep = Signal(unit.flush.bit_length())

    def elaborate(self, platform: object) -> Module:
        m, unit, x = Module(), self._unit, self.operands[0]
        match unit:
            case Direct():
                result = graph_result(m, unit.graph, self.operands)
            case Transposed():
                result = self._transposed(m, unit)
            case DigitSerial():
                result = self._sliced(m, unit)
            case TimeMultiplexed():
                result = self._shared(m, unit)
            case Integrator():
                result = self._integrator(m, unit)
            case Stuffer():
                result = Mux(self.start, x, 0)
            case Wait():
                result = tapped_line(m, "wait", unit.bank, x, Const(1))[-1]
            case _:
                result = x
        m.d.comb += self.result.eq(result)
        return m

    def _transposed(self, m: Module, unit: Transposed) -> Value:
        total, *products = adder_graph(m, unit.graph, self.operands)
        m.submodules.partial_sums = bank = DelayBank(unit.bank)
        m.d.comb += bank.step.eq(self.step)
        for k, (cell, product) in enumerate(zip(unit.adders, products)):
            partial = word(len(bank.inputs[k]), f"partial{k}")
            with m.If(self.step):
                m.d.sync += partial.eq(total)
            total = word(cell.bits, f"sum{k}")
            m.d.comb += [bank.inputs[k].eq(partial), total.eq(evaluate(cell, [bank.outputs[k], product]))]
        return total.shift_left(unit.shift)

    def _turns(self, m: Module, count: int, lag: int) -> tuple[Signal, Value, Value]:
        """Counts `count` clocks from `start`: the count, whether it runs, and `lag` later, if more come."""
        turn, busy = Signal(range(count)), Signal()
        active = self.start | busy
        with m.If(active):
            count_up(m, turn, count)
        m.d.sync += busy.eq(active & (turn != count - 1))
        return turn, active, delayed(m, busy, lag, "more")

    def _sliced(self, m: Module, unit: DigitSerial) -> Value:
        width, count = unit.width, unit.pace
        turn, active, more = self._turns(m, count, unit.graph.latency)
        top = Signal(reset_less=True)
        m.d.sync += top.eq(turn == count - 1)
        lines = []
        for k, (operand, bank) in enumerate(zip(self.operands, unit.lines)):
            whole, head = low_bits(operand, width * count), word(width, f"slice{k}")
            with m.If(active | self.wipe):
                m.d.sync += head.eq(select(turn, [whole[j * width :][:width] for j in range(count)]))
            lines.append(tapped_line(m, f"line{k}", bank, head, active | self.wipe))
        taps = [lines[line][tap] for line, tap in unit.reads]
        part = graph_result(m, unit.graph, [Cat(tap, tap[-1] & top) for tap in taps])
        bits = max(len(part), width) + 1
        total, upper, lower = (
            word(bits, "total"),
            word(bits - width, "upper"),
            word(width * (count - 1), "lower"),
        )
        m.d.comb += total.eq(upper + part)
        m.d.sync += [upper.eq(Mux(more, total[width:], 0)), lower.eq(Cat(lower[width:], total[:width]))]
        return Cat(lower, total).as_signed()

    def _shared(self, m: Module, unit: TimeMultiplexed) -> Value:
        turn, active, more = self._turns(m, unit.pace, unit.graph.latency)
        entry = turn
        if len(unit.table.words) > unit.pace:
            entry = Signal(range(len(unit.table.words)))
            with m.If(active):
                count_up(m, entry, len(unit.table.words))
        fields = rom(m, "table", unit.table, delayed(m, entry, unit.folds, "entry"))
        words, inputs = iter(self._feed(m, unit, turn, active)), []
        for widths in unit.fields:
            inputs += [next(words) for _ in range(1 + unit.folds)]
            for width in widths:
                inputs.append(fields[:width])
                fields = fields[width:]
        total, so_far = word(len(self.result), "total"), word(len(self.result), "so_far")
        m.d.comb += total.eq(so_far + graph_result(m, unit.graph, inputs))
        m.d.sync += so_far.eq(Mux(more, total, 0))
        return total

    def _feed(self, m: Module, unit: TimeMultiplexed, turn: Value, active: Value) -> list[Value]:
        """The lanes' words, one clock after their turn."""
        if isinstance(unit.feed, Selectors):
            words = [word(max(map(len, self.operands)), f"chosen{k}") for k in range(len(unit.feed.choices))]
            for chosen, indices in zip(words, unit.feed.choices):
                values = [Const(0) if k is None else self.operands[k] for k in indices]
                m.d.sync += chosen.eq(select(turn, values))
            return list(words)
        m.submodules.windows = windows = Windows(unit.feed, len(unit.fields))
        m.d.comb += [windows.newest.eq(self.operands[0]), windows.turn.eq(turn), windows.active.eq(active)]
        m.d.comb += [windows.wipe.eq(self.wipe), windows.sweep.eq(self.sweep)]
        pairs = zip(windows.forward, windows.backward)
        return [tap for pair in pairs for tap in pair] if unit.folds else list(windows.forward)

    def _integrator(self, m: Module, unit: Integrator) -> Value:
        state, total = word(len(self.result), "state"), word(len(self.result), "total")
        old = tapped_line(m, "loop", unit.bank, state, self.step)[-1]
        m.d.comb += total.eq(self.operands[0] + old if unit.sign > 0 else self.operands[0] - old)
        with m.If(self.step):
            m.d.sync += state.eq(Mux(self.wipe, unit.offset, total))
        return total

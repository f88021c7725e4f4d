"""An engine's arithmetic: one sum, built from shifts and adds or from products, and rounded to even."""

from amaranth.hdl import Cat, Elaboratable, Module, Mux, Signal, Value

from ...plan.engine.arithmetic import MultiplyAdd, ShiftAdd
from ..arith.adder_graph import graph_result
from ..bits import plus_carry, rounded, word


class Accumulator(Elaboratable):
    """Applies `code` to `operand`. The effect shows in `result` after the unit's latency and one clock more.

    `clear` starts a new sum, in place of whatever would have been added in that clock.
    """

    def __init__(self, unit: ShiftAdd | MultiplyAdd, operand_bits: int) -> None:
        self._unit = unit
        self.operand = word(operand_bits, "operand")
        self.code = Signal(unit.code_bits)
        self.clear = Signal()
        self.result = word(unit.bits - (unit.drop if isinstance(unit, MultiplyAdd) else 0), "result")

    def elaborate(self, platform: object) -> Module:
        m, unit = Module(), self._unit
        total = word(unit.bits, "total")
        result = (
            self._shift_add(m, total) if isinstance(unit, ShiftAdd) else self._multiply_add(m, total, unit)
        )
        m.d.comb += self.result.eq(result)
        return m

    def _shift_add(self, m: Module, total: Signal) -> Value:
        """Of the bits shifted out, it keeps the last and whether any before it was set."""
        add, subtract, shift, round_up = self.code
        half, sticky = Signal(reset_less=True), Signal(reset_less=True)
        kept = Mux(shift, total.shift_right(1), total)
        operand = Mux(subtract, ~self.operand, Mux(add, self.operand, 0))
        m.d.sync += total.eq(plus_carry(kept, operand, subtract | round_up & Mux(shift, total[0], half)))
        with m.If(shift):
            m.d.sync += [half.eq(total[0]), sticky.eq(sticky | half)]
        with m.If(self.clear):
            m.d.sync += [total.eq(0), half.eq(0), sticky.eq(0)]
        return Cat(total[0] & ~(half & ~sticky), total[1:])

    def _multiply_add(self, m: Module, total: Signal, unit: MultiplyAdd) -> Value:
        inputs, code = [self.operand], self.code
        for width in unit.coding.widths:
            inputs.append(code[:width])
            code = code[width:]
        m.d.sync += total.eq(Mux(self.clear, 1 << unit.drop - 1, total + graph_result(m, unit.graph, inputs)))
        return rounded(total, unit.drop, "even")

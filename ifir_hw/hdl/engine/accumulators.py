"""An engine's arithmetic: one sum, built from shifts and adds or from products, and rounded to even."""

from amaranth.hdl import Cat, Elaboratable, Module, Mux, Signal, Value

from ...plan.engine import Engine
from ...plan.engine.arithmetic import MultiplyAdd, ShiftAdd
from ..arith.adder_graph import graph_result
from ..bits import delayed_data, plus_carry, rounded, word
from ..notes import describe, named, remark


class Accumulator(Elaboratable):
    """Applies `code` to `operand`.

    Ports, where a slot is one clock:

    - `operand`, `code` (in): come together. Their effect shows in `result` after the unit's latency and one
      clock more.
    - `clear` (in): starts a new sum, in place of whatever would have been added in that clock.

    Where a slot is two clocks, `code` comes in a clock in which `slot_ends` is high, `operand` in the next,
    and `result` in the one after. Any code that adds nothing then starts a new sum too.
    """

    def __init__(self, block: Engine) -> None:
        self._block, unit = block, block.unit
        self.operand = word(block.word_bits, "operand")
        self.code = Signal(unit.code_bits, name="code")
        self.clear = Signal(name="clear")
        self.slot_ends = Signal(name="slot_ends")
        self.result = word(unit.bits - (unit.drop if isinstance(unit, MultiplyAdd) else 0), "result")

    def elaborate(self, platform: object) -> Module:
        m, unit = Module(), self._block.unit
        total = word(unit.bits, "total")
        if isinstance(unit, ShiftAdd):
            describe(m, "accumulator", _SHIFT_ADD)
            m.d.comb += self.result.eq(self._shift_add(m, total, unit))
        else:
            describe(m, "accumulator", f"Sums operand * code, and rounds {unit.drop} bits off, ties to even.")
            m.d.comb += self.result.eq(self._multiply_add(m, total, unit))
        return m

    def _shift_add(self, m: Module, total: Signal, unit: ShiftAdd) -> Value:
        add, invert, shift, rounds = (
            named(bit, name) for bit, name in zip(self.code, ("add", "invert", "shift", "rounds"))
        )
        inverted = remark(Signal(reset_less=True, name="inverted"), "total holds the sum's complement")
        half = remark(Signal(reset_less=True, name="half"), "the last bit that was shifted out")
        sticky = remark(Signal(reset_less=True, name="sticky"), "an earlier one was set")
        lowest = remark(Signal(reset_less=True, name="lowest"), "the sum's last bit, upright")
        halved = named(Mux(shift, total.shift_right(1), total), "halved")
        kept = named(Mux(invert, ~halved, halved), "kept")
        carry = named(rounds & Mux(shift, lowest, half), "round_up")

        if self._block.timing.one_ram:  # halving takes one clock, and adding the other
            added = plus_carry(
                delayed_data(m, kept, 1, "kept"), self.operand, delayed_data(m, carry, 1, "round_up")
            )
            adding = delayed_data(m, add & ~self.clear, 1, "add")
            with m.If(~self.slot_ends):
                m.d.sync += total.eq(Mux(adding, added, 0))
            m.d.comb += lowest.eq(total[0] ^ inverted)
            steps, clears = self.slot_ends, self.slot_ends & ~add
        else:
            operand = Mux(add, self.operand, 0) if unit.gated else self.operand
            added = named(plus_carry(kept, operand, carry), "added")
            steps, clears = 1 if unit.gated else add, self.clear
            with m.If(clears):
                m.d.sync += [total.eq(0), lowest.eq(0)]
            with m.Elif(steps):  # `lowest` has a register so that the carry input is one LUT deep
                m.d.sync += [total.eq(added), lowest.eq(added[0] ^ inverted ^ invert)]

        with m.If(clears):
            m.d.sync += [inverted.eq(0), half.eq(0), sticky.eq(0)]
        with m.Elif(steps):
            m.d.sync += inverted.eq(inverted ^ invert)
            with m.If(shift):
                m.d.sync += [half.eq(lowest), sticky.eq(sticky | half)]
        tie = named(half & ~sticky, "tie")
        return Cat(total[0] & ~tie, total[1:])

    def _multiply_add(self, m: Module, total: Signal, unit: MultiplyAdd) -> Value:
        inputs, code = [self.operand], self.code
        for width in unit.coding.widths:
            inputs.append(code[:width])
            code = code[width:]
        names = [f"code_field{k}" for k in range(len(inputs) - 1)] if len(inputs) > 2 else ["code"]
        product = graph_result(m, unit.graph, inputs, ["operand", *names])
        remark(total, "starts from the half that rounding adds")
        m.d.sync += total.eq(Mux(self.clear, 1 << unit.drop - 1, total + product))
        return rounded(total, unit.drop, "even")


_SHIFT_ADD = """A sum by Horner's rule: the words of one digit position are added, and then the sum is halved.
To subtract, it adds to the sum's complement. The result is rounded to the nearest, ties to even."""

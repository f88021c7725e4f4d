"""A polyphase block: one filter, with any change of rate around it, from a table of its phases."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, EnableInserter, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan import polyphase
from ...plan.polyphase.block import RamLine
from ..arith.adder_graph import adder_graph
from ..bits import delayed, plus_carry, rescaled, rounded, word
from ..notes import describe, named, remark
from .lines import ram_line, register_line
from .sequencer import Sequencer
from .table import table_word


class Polyphase(wiring.Component):
    """Computes only the output samples, each from one phase of the taps.

    Ports:

    - `i`: the input words. `i.ready` is high in the first clock of a round that takes one.
    - `o`: the output words, `block.latency` clocks after their round starts. While one waits for `o.ready`,
      the whole block stands still, and `i.ready` is low.
    - `clearing`, `sweep`: while the first is high, the delay line fills with zeros, and `i.valid` must be
      low. `sweep` must pass every address of the line's RAM.
    """

    def __init__(self, block: polyphase.Polyphase) -> None:
        self._block = block
        super().__init__(
            {
                "i": In(stream.Signature(signed(block.input.bits))),
                "o": Out(stream.Signature(signed(block.output.bits))),
                "clearing": In(1),
                "sweep": In(range(block.clear_clocks)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, block, line = Module(), self._block, self._block.line
        describe(m, "polyphase", _comment(block))
        m.submodules.rounds = rounds = Sequencer(block)
        running = named(self.o.ready | ~self.o.valid, "running")
        sample = word(block.sample.bits, "sample")
        m.d.comb += [
            rounds.offered.eq(self.i.valid),
            self.i.ready.eq(running & rounds.starting & rounds.takes),
            sample.eq(rescaled(self.i.payload, block.sample.fraction - block.input.fraction, len(sample))),
        ]
        if isinstance(line, RamLine):
            samples = ram_line(m, block, line, rounds, sample, self.clearing, self.sweep)
        else:
            samples = register_line(m, block, line, rounds, sample, self.clearing)
        products = self._products(m, samples, table_word(m, block, rounds))
        latency = line.latency + block.accumulation.graph.latency
        assert block.latency == block.schedule.round_clocks + latency
        m.d.comb += self.o.payload.eq(self._sum(m, products, rounds, latency))
        m.d.sync += self.o.valid.eq(delayed(m, rounds.ends_sum, latency, "ends_sum"))
        return EnableInserter(running)(m)

    def _products(self, m: Module, samples: Sequence[Value], taps: Value) -> list[Value]:
        """The sum of one step's products, and perhaps a carry."""
        inputs, names, start = [], [], 0
        for index, (sample, widths) in enumerate(zip(samples, self._block.table.fields)):
            multiplier = f"mult{index}_" * (len(samples) > 1)
            inputs += [sample] * bool(widths)
            names += [f"{multiplier}x"] * bool(widths)
            for digit, width in enumerate(widths):
                inputs.append(taps[start : start + width])
                names.append(f"{multiplier}h" + f"_digit{digit}" * (len(widths) > 1))
                start += width
        graph = self._block.accumulation.graph
        cells = adder_graph(m, graph, inputs, names)
        return [cell.shift_left(term.shift) for cell, term in zip(cells, graph.outputs)]

    def _sum(self, m: Module, products: Sequence[Value], rounds: Sequencer, latency: int) -> Value:
        """A sum that is rounded to even starts from a half. Products are `latency` behind `rounds`."""
        schedule, plan = self._block.schedule, self._block.accumulation
        total = word(plan.bits, "total")
        half = Const(1 << plan.drop - 1 if plan.mode == "even" else 0, total.shape())
        if not schedule.in_ram:
            carried_on = (
                delayed(m, ~rounds.starting, latency, "carried_on") if schedule.steps > 1 else Const(0)
            )
            m.d.sync += total.eq(Mux(carried_on, total, half) + products[0])
            return rounded(total, plan.drop, plan.mode)
        computing = delayed(m, rounds.computing, latency, "computing")
        if schedule.passes == 1:
            m.d.sync += total.eq(Mux(computing, total + products[0], half))
            return rounded(total, plan.drop, plan.mode)

        shifting = delayed(m, rounds.ends_pass, latency + 1, "ends_pass")
        kept = named(Mux(shifting, total.shift_right(plan.pass_bits), total), "kept")
        added = plus_carry(kept, products[0], products[1][0]) if len(products) > 1 else kept + products[0]
        low = remark(
            Signal(plan.low_bits, reset_less=True, name="low"), "the last bits that have left the sum"
        )
        sticky = remark(Signal(reset_less=True, name="sticky"), "an earlier one was set")
        leaving = Cat(low, total[: plan.pass_bits])
        m.d.sync += total.eq(added)
        with m.If(~computing):
            m.d.sync += [total.eq(half), low.eq(0), sticky.eq(0)]
        with m.Elif(shifting):
            m.d.sync += [
                low.eq(leaving[plan.pass_bits :]),
                sticky.eq(sticky | leaving[: plan.pass_bits].any()),
            ]
        lost = plan.pass_bits * (schedule.passes - 1) - plan.low_bits
        return rounded(Cat(sticky, low, total).as_signed(), plan.drop - lost + 1, plan.mode)


def _times(factor: int) -> str:
    return f"{factor} " * (factor > 1)


def _comment(block: polyphase.Polyphase) -> str:
    up, down, schedule = block.input_period, block.output_period, block.schedule
    rounding = f", rounded to {block.accumulation.mode}" if block.accumulation.drop else ""
    passes = f", in each of {schedule.passes} passes" if schedule.passes > 1 else ""
    return "\n".join(
        [
            f"A polyphase filter of {len(block.taps)} taps, with {down} in for each {up} out:",
            f"y[n] = 2^{-block.shift} * (the sum over k of h[{_times(down)}n - {_times(up)}k] * x[k]).",
            f"h = {', '.join(map(str, block.taps))}",
            *[f"It stands for interpolating by {up}, the FIR h, and decimating by {down}."]
            * (min(up, down) > 1),
            f"In {block.input}, stored as {block.sample}, out {block.output}{rounding}.",
            f"Multipliers: {schedule.multipliers}. Taps for each: {schedule.steps}{passes}.",
            f"Latency: {block.latency} clocks.",
        ]
    )

"""Faults to plant in the source of ifir_hw/hdl, and the small core that each is planted in."""

from typing import NamedTuple

from ifir_hw.plan.pipeline import units
from ifir_hw.structure import Down, Fir, RunningSum, Section, Up, cascade, complement

TAPS = (-3, 5, 21, 39, 21, 5, -3)
SHORT = Fir(TAPS, 6)
SUMS = cascade(RunningSum(4, 2), RunningSum(4, 2))

# The stages, the style and the hardware keys.
CORES = {
    "direct": (cascade(Fir((-3, 11, 11, -3), 4, 6), Section((1, 3, 1), 2)), units.Direct, {}),
    "transposed": (SHORT, units.Transposed, {}),
    "sliced": (SHORT, units.DigitSerial, {"clock": 3}),
    "windows": (Fir((5, -13, 37, 83, 83, 37, -13, 5), 7), units.Windows, {"clock": 6, "multipliers": "dsp"}),
    "cic": (
        cascade(SUMS, Down(4), Up(4), RunningSum(4), RunningSum(4, 2)),
        units.Integrator,
        {"channels": 2, "clock": 2},
    ),
    "shift-add": (Fir((-1, 3, 6, 3, -1), 3), "shift-add", {"clock": 30}),
    "multiply-add": (SHORT, "dsp", {"clock": 30}),
    "mixed": (
        complement(cascade(RunningSum(4, 2), Down(4), Fir((1, 3, 1), 3), Up(4), RunningSum(4)), 7),
        "mixed",
        {"clock": 8, "channels": 3},
    ),
}


class Mutant(NamedTuple):
    block: str
    fault: str
    core: str
    file: str
    old: str
    new: str


def planted(block, core, file, **faults):
    return [Mutant(block, fault, core, file, old, new) for fault, (old, new) in faults.items()]


MUTANTS = [
    *planted(
        "delay line", "direct", "pipeline/delay_bank",
        delay=("words - (kind == LUT)", "words + 1 - (kind == LUT)"),
        width=("write.data.eq(source)", "write.data.eq(Cat(source[:-1], source[-2]))"),
    ),
    *planted("delay line", "direct", "pipeline/pipeline", reset=("time - 2) | self.clearing", "time - 2)")),
    *planted(
        "pipeline", "direct", "pipeline/pipeline",
        delay=("valid(block.output_period, block.latency)", "valid(block.output_period, block.latency - 1)"),
        rounding=("node.drop, node.mode", 'node.drop, "floor"'),
        width=("word(node.format.bits,", "word(node.format.bits - (index == 1),"),
        reset=('name=f"valid', 'reset_less=True, name=f"valid'),
    ),
    *planted(
        "adder graph", "direct", "arith/adder_graph",
        delay=("m.d.sync if cell.registered", "m.d.comb if cell.registered"),
        sign=("else upper - b", "else upper + b"),
        width=("word(cell.bits,", "word(cell.bits - (index == graph.outputs[0].cell),"),
    ),
    *planted(
        "transposed form", "transposed", "pipeline/units",
        delay=("m.d.sync += partial.eq(total)", "m.d.comb += partial.eq(total)"),
        sign=("[bank.outputs[k], product]", "[bank.outputs[k], -product if k == 0 else product]"),
        width=('word(cell.bits, f"sum', 'word(cell.bits - (k == 2), f"sum'),
        reset=("m.d.sync += partial.eq(total)", "m.d.sync += partial.eq(Mux(self.wipe, partial, total))"),
    ),
    *planted(
        "sliced form", "sliced", "pipeline/units",
        delay=("(m, count, unit.graph.latency)", "(m, count, unit.graph.latency + 1)"),
        sign=("tap[-1] & top", "tap[-1] & 0"),
        width=('word(bits - width, "upper")', 'word(bits - width - 2, "upper")'),
        reset=("with m.If(active | self.wipe):", "with m.If(active):"),
    ),
    *planted(
        "shared multipliers", "windows", "pipeline/units",
        delay=('entry, unit.folds, "entry"', 'entry, unit.folds + 1, "entry"'),
        sign=("so_far + graph_result", "so_far - graph_result"),
        width=('word(len(self.result), "so_far")', 'word(len(self.result) - 3, "so_far")'),
        reset=("turn, busy = Signal(range(count)),", "turn, busy = Signal(range(count), reset_less=True),"),
    ),
    *planted(
        "windows", "windows", "pipeline/windows",
        delay=("init=-age % rows", "init=(1 - age) % rows"),
        width=("Cat(entering, read.data)", "Cat(entering[:-1], entering[-2], read.data)"),
        reset=("writing | self.wipe", "writing"),
    ),
    *planted(
        "integrator", "cic", "pipeline/units",
        delay=("unit.bank, state, self.step)[-1]", "unit.bank, state, self.step)[0]"),
        sign=("old if unit.sign > 0", "old if unit.sign < 0"),
        width=('word(len(self.result), "state")', 'word(len(self.result) - 1, "state")'),
        reset=("Mux(self.wipe, unit.offset, total)", "total"),
    ),
    *planted(
        "rate counters", "cic", "phases",
        delay=("counter == count - 2", "counter == count - 1"),
        reset=('name=f"phase{period}"', 'name=f"phase{period}", reset_less=True'),
    ),
    *planted(
        "engine", "shift-add", "engine/engine",
        delay=("read.addr.eq(sequencer.address)", "read.addr.eq(sequencer.address + 1)"),
        sign=("accumulator.operand.eq(operand)", "accumulator.operand.eq(operand[:-1])"),
        width=("low_bits(self.i.payload,", "low_bits(self.i.payload[:-1],"),
        reset=("writing.eq(store | self.clearing)", "writing.eq(store)"),
    ),
    *planted(
        "sequencer", "shift-add", "engine/sequencer",
        delay=("count_down(m, base, region.size)", "m.d.sync += base.eq(base + 1)"),
        reset=("ResetInserter(self.clearing)(m)", "m"),
    ),
    *planted(
        "shift-add accumulator", "shift-add", "engine/accumulators",
        sign=("Mux(subtract, ~self.operand,", "Mux(subtract, self.operand,"),
        rounding=("total[0] & ~(half & ~sticky)", "total[0]"),
        width=('word(unit.bits, "total")', 'word(unit.bits - 1, "total")'),
    ),
    *planted(
        "multiply-accumulator", "multiply-add", "engine/accumulators",
        sign=("total + graph_result", "total - graph_result"),
        rounding=('rounded(total, unit.drop, "even")', 'rounded(total, unit.drop, "floor")'),
    ),
    *planted(
        "buffer", "mixed", "core/buffer",
        delay=("read.addr.eq(tail)", "read.addr.eq(tail + 1)"),
        width=("write.data.eq(self.i.payload)", "write.data.eq(self.i.payload[:-1].as_signed())"),
        reset=("depth)),\n        )", "depth), reset_less=True),\n        )"),
    ),
    *planted(
        "bypass", "mixed", "core/bypass",
        delay=("init=bypass.words", "init=bypass.words + 1"),
        sign=("(1, -1): a - b", "(1, -1): a + b"),
        width=('word(bypass.output.bits, "total")', 'word(bypass.output.bits - 1, "total")'),
        reset=("self.taken.valid | self.clearing", "self.taken.valid"),
    ),
    *planted(
        "output", "transposed", "core/output",
        delay=("Mux(free, result, spare)", "result"),
        sign=("(~negative).replicate(bits - 1), negative", "negative.replicate(bits - 1), ~negative"),
        rounding=('half & rest if mode == "even" else half', "half"),
        width=('word(output.rounded.bits, "rounded")', 'word(output.rounded.bits - 1, "rounded")'),
        reset=("Signal(init=1)", "Signal(init=1, reset_less=True)"),
    ),
]  # fmt: skip

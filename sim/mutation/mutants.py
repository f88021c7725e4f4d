"""Faults to plant in the source of ifir_hw/hdl, and the small core that each is planted in."""

from typing import NamedTuple

import numpy as np

from ifir_hw.plan.pipeline import units
from ifir_hw.structure import Down, Fir, RunningSum, Section, Up, cascade, complement

TAPS = (-3, 5, 21, 39, 21, 5, -3)
SHORT = Fir(TAPS, 6)
LONG = Fir((-7, -19, 11, 45, 91, 135, 135, 91, 45, 11, -19, -7), 9)
HALF_BAND = Fir((3, 0, -21, 0, 83, 128, 83, 0, -21, 0, 3), 7)
SINC = Fir(tuple(round(500 * np.sinc(k / 3.3)) for k in range(-33, 34)), 9)
THREE_HALVES = {"interpolate": 3, "decimate": 2}
SUMS = cascade(RunningSum(4, 2), RunningSum(4, 2))
TRIANGLE = (*range(1, 33), *range(31, 0, -1))
TWO_LANES = {"input_lanes": 2, "output_lanes": 2}

# The stages, the style and the hardware keys.
CORES = {
    "direct": (cascade(Fir((-3, 11, 11, -3), 4, 6), Section((1, 3, 1), 2)), units.Direct, {}),
    "transposed": (SHORT, units.Transposed, {}),
    "digit-serial": (SHORT, units.DigitSerial, {"clock": 3}),
    "windows": (Fir((5, -13, 37, 83, 83, 37, -13, 5), 7), units.Windows, {"clock": 6, "multipliers": "dsp"}),
    "cic": (
        cascade(SUMS, Down(4), Up(4), RunningSum(4), RunningSum(4, 2)),
        units.Integrator,
        {"channels": 2, "clock": 2},
    ),
    "serial combs": (
        cascade(*[RunningSum(8, 3)] * 3, Down(8)),
        units.SerialCombs,
        {"decimate": 8, "clock": 3, "target": "ice40"},
    ),
    "queues": (cascade(LONG, Down(3)), units.Queue, {"decimate": 3, "channels": 2, "clock": 2}),
    "commutator": (cascade(Up(2), HALF_BAND), units.Commutator, {"interpolate": 2}),
    "one bit": (
        cascade(LONG, Down(3)),
        units.OneBitDecimator,
        {"decimate": 3, "clock": 2, "input_format": "pdm", "input_bits": 1},
    ),
    "shared RAM": (
        cascade(RunningSum(18, 4), RunningSum(21, 5)),
        units.Integrator,
        {"clock": 4, "target": "ice40", "memory": "block"},
    ),
    "chained adders": (SHORT, units.Direct, {"target": "ice40", "sample_rate": 12e6, "clock": 12e6}),
    "shift-add": (Fir((-1, 3, 6, 3, -1), 3), "shift-add", {"clock": 30}),
    "one RAM": (SHORT, "shift-add", {"clock": 60, "target": "ice40", "memory": "block"}),
    "polyphase in registers": (
        cascade(Up(3), HALF_BAND, Down(2)),
        "polyphase",
        {"clock": 6, "channels": 2} | THREE_HALVES,
    ),
    "polyphase in passes": (
        cascade(Up(3), SINC, Down(2)),
        "polyphase",
        {"clock": 180, "target": "ice40"} | THREE_HALVES,
    ),
    "polyphase decimator": (cascade(LONG, Down(3)), "polyphase", {"clock": 10, "channels": 2, "decimate": 3}),
    "multiply-add": (SHORT, "dsp", {"clock": 30}),
    "lanes": (cascade(Fir((-3, 11, 11, -3), 4, 3), RunningSum(24, 4)), None, TWO_LANES),
    "gathered lanes": (cascade(SHORT, Down(3)), None, {"decimate": 3} | TWO_LANES),
    "split lanes": (SHORT, None, {"input_lanes": 3, "output_lanes": 2, "clock": 2}),
    "resampler": (
        cascade(Up(32), Fir(TRIANGLE, 5), Down(29)),
        None,
        {"interpolate": 32, "decimate": 29} | TWO_LANES,
    ),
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
    *planted("delay line", "direct", "pipeline/stage", reset=("] | control.wipe)", "])")),
    *planted(
        "pipeline", "direct", "pipeline/stage",
        delay=("flags[-1] if clocks > 1", "flags[-2] if clocks > 1"),
        rounding=("node.result.drop, node.result.mode", 'node.result.drop, "floor"'),
        width=("word(node.format.bits,", "word(node.format.bits - (index == 1),"),
        reset=("Signal(clocks, name=", "Signal(clocks, reset_less=True, name="),
        stall=("EnableInserter(control.running)(m)", "m"),
    ),
    *planted(
        "adder graph", "direct", "arith/adder_graph",
        delay=("m.d.sync if cell.registered", "m.d.comb if cell.registered"),
        sign=("upper - b if subtract", "upper + b if subtract"),
        width=("signed(cell.bits)", "signed(cell.bits - (index == graph.outputs[0].cell))"),
    ),
    *planted(
        "transposed form", "transposed", "pipeline/units/sums",
        delay=("bank.step.eq(step)", "bank.step.eq(1)"),
        sign=("[so_far, product]", "[so_far, -product if tap == 3 else product]"),
        width=("ports.word(cell.bits,", "ports.word(cell.bits - (tap == 3),"),
        reset=("bank.step.eq(step)", "bank.step.eq(step & ~ports.control.wipe)"),
    ),
    *planted(
        "digit-serial form", "digit-serial", "pipeline/units/sums",
        delay=("more_after(unit.graph.latency)", "more_after(unit.graph.latency + 1)"),
        sign=("[-1] & is_top", "[-1] & 0"),
        width=('word(bits - width, "carried")', 'word(bits - width - 2, "carried")'),
        reset=("turns.active | ports.control.wipe", "turns.active | 0"),
    ),
    *planted(
        "multiplexed form", "windows", "pipeline/units/multiplexed",
        delay=("entry, unit.table_delay,", "entry, unit.table_delay + 1,"),
        sign=("so_far + products", "so_far - products"),
        width=("word(ports.node.result.bits, name)", "word(ports.node.result.bits - 3, name)"),
    ),
    *planted(
        "turn counter", "windows", "pipeline/units/turns",
        reset=("range(count),", "range(count), reset_less=True,"),
    ),
    *planted(
        "serial combs", "serial combs", "pipeline/units/running_sums",
        delay=("working | wipe,", "active[0] | wipe,"),
        sign=("Mux(a ^ b, b, borrow)", "Mux(a ^ b, borrow, b)"),
        reset=("working | wipe,", "working,"),
    ),
    *planted(
        "one-bit decimator", "one bit", "pipeline/units/one_bit",
        delay=("active & ~(sample_ends & kept)", "active"),
        reset=('"adding") | wipe', '"adding")'),
    ),
    *planted(
        "shared RAM", "shared RAM", "pipeline/shared_lines",
        delay=("count_up(m, pointer, line.words - 1)", "count_up(m, pointer, line.words - 2)"),
        reset=(" | control.wipe & ~fetching", ""),
    ),
    *planted(
        "queue", "queues", "pipeline/units/queues",
        delay=("read.addr.eq(control.read_at)", "read.addr.eq(control.write_at)"),
        reset=('named(write | wipe, "writing")', "write"),
    ),
    *planted(
        "windows", "windows", "pipeline/units/windows",
        delay=("init=-age % rows", "init=(1 - age) % rows"),
        width=("Cat(entering, read.data)", "Cat(entering[:-1], entering[-2], read.data)"),
        reset=("writing | self.wipe", "writing"),
    ),
    *planted(
        "integrator", "cic", "pipeline/units/running_sums",
        delay=('ports.step, [ports.named("old")])[-1]', 'ports.step, [ports.named("old")])[0]'),
        sign=("old if unit.sign > 0", "old if unit.sign < 0"),
        width=('word(result.bits, "state")', 'word(result.bits - 1, "state")'),
        reset=("wiped=unit.offset", "wiped=state"),
    ),
    *planted(
        "cycle counter", "cic", "bits",
        delay=("counter == count - 2", "counter == count - 1"),
    ),
    *planted(
        "rate counters", "cic", "phases",
        reset=('name=f"phase{period}"', 'name=f"phase{period}", reset_less=True'),
    ),
    *planted(
        "engine", "shift-add", "engine/engine",
        delay=("read.addr.eq(sequencer.address)", "read.addr.eq(sequencer.address + 1)"),
        sign=("accumulator.operand.eq(operand)", "accumulator.operand.eq(operand[:-1])"),
        width=("rescaled(self.i.payload,", "rescaled(self.i.payload[:-1].as_signed(),"),
        reset=("writing.eq(writes | self.clearing)", "writing.eq(writes)"),
    ),
    *planted(
        "sequencer", "shift-add", "engine/sequencer",
        delay=("count_down(m, base, ring.size)", "m.d.sync += base.eq(base + 1)"),
        reset=("ResetInserter(self.clearing)(m)", "m"),
    ),
    *planted(
        "shift-add accumulator", "shift-add", "engine/accumulators",
        sign=("Mux(invert, ~halved,", "Mux(invert, halved,"),
        rounding=("total[0] & ~tie", "total[0]"),
        width=('word(unit.bits, "total")', 'word(unit.bits - 1, "total")'),
    ),
    *planted(
        "multiply-accumulator", "multiply-add", "engine/accumulators",
        sign=("total + product)", "total - product)"),
        rounding=('rounded(total, unit.drop, "even")', 'rounded(total, unit.drop, "floor")'),
    ),
    *planted(
        "shared read port", "one RAM", "engine/engine",
        delay=("buffers else ~slot_ends", "buffers else slot_ends"),
    ),
    *planted(
        "fractional sequencer", "polyphase in registers", "polyphase/sequencer",
        delay=("self.takes.eq(~negative)", "self.takes.eq(negative)"),
        reset=('init=self.origin, name="position"', 'init=self.origin, name="position", reset_less=True'),
    ),
    *planted(
        "polyphase line", "polyphase in passes", "polyphase/lines",
        delay=("schedule.steps % line.ring", "(schedule.steps - 1) % line.ring"),
        reset=("Mux(clearing, 0, entering)", "entering"),
    ),
    *planted(
        "folded table", "polyphase in passes", "polyphase/table",
        sign=("Mux(before_centre, ~index[:-1], index[:-1])", "index[:-1]"),
    ),
    *planted(
        "polyphase sum", "polyphase in passes", "polyphase/polyphase",
        width=('word(plan.bits, "total")', 'word(plan.bits - 3, "total")'),
        rounding=("total.eq(half), low.eq(0)", "total.eq(0), low.eq(0)"),
    ),
    *planted(
        "row of registers", "mixed", "core/buffer",
        delay=("self.o.payload.eq(held[-1])", "self.o.payload.eq(held[0])"),
    ),
    *planted(
        "buffer", "polyphase decimator", "core/buffer",
        delay=("read.addr.eq(tail)", "read.addr.eq(tail + 1)"),
        width=("write.data.eq(self.i.payload)", "write.data.eq(self.i.payload[:-1].as_signed())"),
        reset=("memory.depth))\n        remark(head", "memory.depth), reset_less=True)\n        remark(head"),
    ),
    *planted(
        "gearbox", "gathered lanes", "lanes/gearbox",
        delay=("(box.lead - box.window)", "(box.lead - 1 - box.window)"),
        order=("words_of(self.i.payload)[::-1]", "words_of(self.i.payload)"),
        width=("Signal(signed(box.bits), name", "Signal(signed(box.bits - 1), name"),
        reset=("reset_less=age >= box.lead", "reset_less=True"),
        stall=("self.o.ready | ~completes", "1"),
    ),
    *planted(
        "splitting gearbox", "split lanes", "lanes/gearbox",
        delay=("surplus, range(gain))\n\n    def _rested", "~surplus, range(gain))\n\n    def _rested"),
        reset=("init=start + offset,", "init=start + offset, reset_less=True,"),
        stall=("+ gain)\n        with m.Elif(", "+ gain)\n        with m.Elif(holds | "),
    ),
    *planted(
        "lanes", "lanes", "lanes/unrolled",
        delay=("valid[time - 1] | self.clearing", "valid[time] | self.clearing"),
        sign=("a + b if b_sign > 0", "a - b if b_sign > 0"),
        rounding=("operator.drop, operator.mode)", 'operator.drop, "floor")'),
        reset=("Mux(clearing, 0, total)", "total"),
    ),
    *planted(
        "resampler", "resampler", "lanes/resampler",
        delay=("init=first_phase + step - up", "init=first_phase + step - up - 1"),
        order=("[*arriving[::-1], *line]", "[*arriving, *line]"),
        reset=('name=f"x{suffix}_d{age}"', 'name=f"x{suffix}_d{age}", reset_less=True'),
        stall=("EnableInserter(running)(m)", "m"),
    ),
    *planted(
        "bypass", "mixed", "core/bypass",
        delay=("init=beats", "init=beats + 1"),
        sign=("(1, -1): a - b", "(1, -1): a + b"),
        width=("lane_words(bypass.output.bits,", "lane_words(bypass.output.bits - 1,"),
        reset=("self.taken.valid | self.clearing", "self.taken.valid"),
    ),
    *planted(
        "output", "transposed", "core/output",
        delay=("Mux(free, part, spare)", "Mux(free, part, part)"),
        sign=("register.eq(~lowest)", "register.eq(lowest)"),
        rounding=('half & rest if mode == "even" else half', "half"),
        width=("lane_words(output.rounded.bits,", "lane_words(output.rounded.bits - 1,"),
        reset=("Signal(init=1)", "Signal(init=1, reset_less=True)"),
    ),
]  # fmt: skip

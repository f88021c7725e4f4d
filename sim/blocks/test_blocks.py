"""Each block's Verilog under its own cocotb bench in Icarus."""

import json
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from amaranth.back import rtlil
from amaranth.back.verilog import convert
from cocotb_tools.runner import get_results, get_runner

from ifir_hw import hdl
from ifir_hw.flow.sim.simulate import simulate
from ifir_hw.hdl.core.buffer import Buffer
from ifir_hw.hdl.core.output import Output
from ifir_hw.hdl.engine.engine import Engine
from ifir_hw.hdl.phases import Phases
from ifir_hw.hdl.pipeline.delay_bank import DelayBank
from ifir_hw.hdl.pipeline.pipeline import Pipeline
from ifir_hw.hdl.polyphase.polyphase import Polyphase
from ifir_hw.hdl.verilog.convert import to_verilog
from ifir_hw.model.stages import process_of
from ifir_hw.model.words import Words
from ifir_hw.plan import make_plan
from ifir_hw.plan.core import streams
from ifir_hw.plan.core.ends import plan_output
from ifir_hw.plan.core.partial import PartialPlan
from ifir_hw.plan.core.planner import find_levels
from ifir_hw.plan.cost.fabric import Fabric
from ifir_hw.plan.cost.memory import BLOCK, LUT, REGISTERS, Bank, Ram
from ifir_hw.plan.engine import plan_engines
from ifir_hw.plan.fixedpoint.formats import Format
from ifir_hw.plan.fixedpoint.steps import Point, lay_out
from ifir_hw.plan.pipeline import plan_pipeline, units
from ifir_hw.plan.polyphase import plan_polyphase
from ifir_hw.structure import Down, Fir, RunningSum, Section, Up, cascade, complement
from sim.styles import is_form, only_arithmetic, preferring
from tests.model.test_model import whole
from tests.trees import case, hardware

EVEN = Fir((-3, 11, -29, 0, 77, 141, 141, 77, 0, -29, 11, -3), 9)
ODD = Fir((5, -13, 21, -38, 70, 153, 201, 153, 70, -38, 21, -13, 5), 9, 3)
ANTISYMMETRIC = Fir((7, -19, 43, 90, 181, 0, -181, -90, -43, 19, -7), 9, 2)
LOPSIDED = Fir((201, 153, -70, 38, 21, -13, 9, 5, -3), 9)
RAISED = Fir(EVEN.taps, 7)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)

    def play(test, design, job, ports=None):
        text = convert(design, name="dut", ports=ports) if ports else to_verilog(design, "dut")
        (tmp_path / "dut.v").write_text(text)
        (tmp_path / "job.json").write_text(json.dumps(job))
        runner = get_runner("icarus")
        runner.build(
            sources=[tmp_path / "dut.v"], hdl_toplevel="dut", build_dir=tmp_path, build_args=["-g2005"]
        )
        results = runner.test("benches", "dut", testcase=test, build_dir=tmp_path, test_dir=tmp_path)
        return get_results(results) == (1, 0)

    return play


def job_for(stages, **keys):
    spec = hardware(input_bits=10, output_bits=10, **keys)
    steps, _ = lay_out(stages, Point("input", spec.interpolate))
    find_levels(steps, spec)
    return PartialPlan.empty(spec, (0.6, 0.4, 1, 1)).request(steps, last=False, allowed=0.1)


def block_job(block, frames=90):
    x = np.clip(np.random.default_rng(2).integers(-800, 800, frames * block.channels), -512, 511)
    y = process_of(block.stages, block.channels)(Words(x, 9, 512)).padded(block.output.fraction).values
    due = len(x) * block.input_period // block.output_period
    return {
        "words": x.tolist(),
        "expected": y[:due].tolist(),
        "clear": 1 << block.clear_clocks.bit_length(),
        "clocks": 8 * (len(x) * block.word_clocks + due + block.latency),
    }


@pytest.mark.parametrize(
    ("form", "stages", "keys"),
    [
        (units.Direct, ODD, {"multipliers": "dsp"}),
        (units.Direct, ANTISYMMETRIC, {"clock": 6, "channels": 2}),
        (units.Transposed, ODD, {}),
        (units.DigitSerial, ODD, {"clock": 3}),
        (units.DigitSerial, cascade(EVEN, Down(3)), {"clock": 2, "decimate": 3}),
        (units.Selectors, ANTISYMMETRIC, {"clock": 3, "multipliers": "logic"}),
        (units.Selectors, cascade(Up(4), RAISED), {"clock": 8, "interpolate": 4, "multipliers": "dsp"}),
        (units.Windows, ODD, {"clock": 10, "channels": 2, "multipliers": "dsp", "memory": "block"}),
        (units.Windows, EVEN, {"clock": 4, "multipliers": "logic"}),
        (units.Windows, ANTISYMMETRIC, {"clock": 15, "channels": 3, "multipliers": "dsp"}),
        (units.Windows, LOPSIDED, {"clock": 6, "multipliers": "dsp"}),
        (
            units.Integrator,
            cascade(RunningSum(7, 3, 2), RunningSum(6, 3, 1, -1)),
            {"clock": 2, "channels": 2},
        ),
        (units.Integrator, cascade(*[RunningSum(5, 2)] * 2, Down(5), Up(5), *[RunningSum(5, 2)] * 2), {}),
        (units.SerialCombs, cascade(*[RunningSum(8, 3)] * 3, Down(8)), {"decimate": 8, "target": "ice40"}),
        (units.Queue, cascade(EVEN, Down(2), LOPSIDED, Down(3)), {"decimate": 6, "channels": 3, "clock": 3}),
        (units.Commutator, cascade(Up(3), RAISED), {"interpolate": 3}),
        (units.Repeater, cascade(Up(4), *[RunningSum(4, 1)] * 2), {"interpolate": 4, "channels": 2}),
        (units.Wait, complement(cascade(ODD, Section((1, 2, 1), 2)), 19), {}),
    ],
)
def test_pipeline(form, stages, keys, bench):
    with preferring(form):
        block = plan_pipeline(job_for(stages, **keys))
    assert any(is_form(node.unit, form) for node in block.netlist)
    assert bench("stream", Pipeline(block), block_job(block))


FAST = {"sample_rate": 1e3, "clock": 1e8}
FASTEST = {"sample_rate": 1e3, "clock": 1.45e8}


@pytest.mark.parametrize(
    ("arithmetic", "one_ram", "buffers", "stages", "keys"),
    [
        ("shift-add", True, 0, complement(cascade(ODD, RunningSum(4, 2)), 19), {"target": "ice40"}),
        ("shift-add", True, 1, cascade(EVEN, Down(3), LOPSIDED), {"decimate": 3, "memory": "block"} | FAST),
        ("shift-add", False, 2, ODD, FASTEST),
        (
            "shift-add",
            False,
            0,
            cascade(EVEN, Down(3), LOPSIDED, Up(3), RAISED),
            {"channels": 3, "memory": "logic"},
        ),
        ("logic", False, 0, cascade(Up(2), RAISED, Up(3), RAISED), {"interpolate": 6, "channels": 2}),
        ("dsp", False, 1, cascade(LOPSIDED, Down(2), ANTISYMMETRIC), {"decimate": 2} | FAST),
    ],
)
def test_engine(arithmetic, one_ram, buffers, stages, keys, bench):
    with only_arithmetic(arithmetic):
        block = next(plan_engines(job_for(stages, **{"clock": 10**4} | keys)))
    assert (block.timing.one_ram, block.timing.buffers) == (one_ram, buffers)
    assert bench("stream", Engine(block), block_job(block, 48 // block.channels // block.input_period * 2))


def test_an_engine_with_no_clock_to_spare_gates_its_adder(bench):
    negative = Fir((-1, 0, -2), 2)
    block = next(plan_engines(job_for(negative, clock=7, multipliers="logic")))
    assert block.unit.gated
    assert bench("stream", Engine(block), block_job(block))


SINC = Fir(tuple(round(500 * np.sinc(k / 3.3)) for k in range(-33, 34)), 9)


@pytest.mark.parametrize(
    ("in_ram", "several", "passes", "fir", "keys"),
    [
        (False, True, 1, EVEN, {"clock": 3, "channels": 2}),
        (True, True, 1, SINC, {"sample_rate": 7e6, "clock": 1.45e8, "target": "gw2a-18"}),
        (True, False, 5, SINC, {"clock": 180, "target": "ice40"}),
    ],
)
def test_polyphase(in_ram, several, passes, fir, keys, bench):
    block = plan_polyphase(job_for(cascade(Up(3), fir, Down(2)), interpolate=3, decimate=2, **keys))
    schedule = block.schedule
    assert (schedule.in_ram, schedule.multipliers > 1, schedule.passes) == (in_ram, several, passes)
    assert bench("stream", Polyphase(block), block_job(block, 40))


@pytest.mark.parametrize(("ram", "registers"), [(None, 1), (None, 3), ((LUT, 4), 1), ((BLOCK, 16), 1)])
def test_buffer(ram, registers, bench):
    words = np.random.default_rng(3).integers(-64, 64, 200).tolist()
    buffer = streams.Buffer(7, ram and Ram(*ram, 7, None), None, registers=registers)
    assert bench("stream", Buffer(buffer), {"words": words, "expected": words, "clocks": 2000})


@pytest.mark.parametrize(
    ("rounding", "overflow", "gap"),
    [("even", "saturate", 1), ("half-up", "wrap", 3), ("floor", "saturate", 1)],
)
def test_output(rounding, overflow, gap, bench):
    spec = hardware(output_bits=4, rounding=rounding, overflow=overflow)
    output = plan_output(Format(-256, 255, 6), streams.Timing.paced(gap), spec, Fabric.of(spec))
    words = list(range(-256, 256))
    kept = [whole(word / 8, rounding) for word in words]
    expected = [(y + 8) % 16 - 8 if overflow == "wrap" else min(max(y, -8), 7) for y in kept]
    assert bench("stream", Output(output), {"words": words, "expected": expected, "clocks": 5000})


def test_delay_bank(bench):
    pieces = [
        ((REGISTERS, 3),),
        ((LUT, 17), (LUT, 6)),
        ((LUT, 6),),
        ((BLOCK, 5),),
        ((BLOCK, 8), (REGISTERS, 1)),
        (),
    ]
    bank, rng = DelayBank(Bank(tuple((6, own) for own in pieces), None)), random.Random(4)
    pasts, rows = [[] for _ in pieces], []
    for _ in range(150):
        step, inputs, outputs = rng.random() < 0.7, {}, {}
        for k, (own, past) in enumerate(zip(pieces, pasts)):
            inputs[f"in{k}"], words = rng.randrange(32), sum(length for _, length in own)
            if len(past) >= words:
                outputs[f"out{k}"] = past[-words] if words else inputs[f"in{k}"]
            past += [inputs[f"in{k}"]] * step
        rows.append((inputs | {"step": step}, outputs))
    assert bench("table", bank, {"rows": rows}, [bank.step, *bank.inputs, *bank.outputs])


@pytest.mark.parametrize(("count", "words"), [(1, 2100), (2100, 1)], ids=["long", "wide"])
def test_a_bank_may_hold_more_bits_than_one_signal_can(count, words):
    bank = DelayBank(Bank(((32, ((REGISTERS, words),)),) * count, None))
    text = rtlil.convert(bank, ports=[bank.step, bank.inputs[0], bank.outputs[-1]], emit_src=False)
    widths = re.findall(r"cell \$dff.*\n\s*parameter \\WIDTH (\d+)", text)
    assert sum(map(int, widths)) == 32 * 2100


def test_phases(bench):
    phases, rng, count, rows = Phases((1, 2, 3, 6), 3), random.Random(5), 0, []
    for _ in range(120):
        outputs = {f"due{p}": int(count // 3 % p == 0) for p in phases.due}
        outputs |= {f"ending{p}": int((count + 1) % (3 * p) == 0) for p in phases.due}
        rows.append(({"advance": (advance := rng.random() < 0.7)}, outputs | {"channel": count % 3}))
        count += advance
    ports = [phases.advance, phases.channel, *phases.due.values(), *phases.ending.values()]
    assert bench("table", phases, {"rows": rows}, ports)


def test_the_stream_bench_fails_on_a_wrong_word(bench):
    with pytest.raises(SystemExit):
        bench(
            "stream",
            Buffer(streams.Buffer(7, None, None)),
            {"words": [1, 2], "expected": [1, 3], "clocks": 20},
        )


@pytest.mark.parametrize(("seed", "has"), [(23, "bypass"), (5, "buffers")])
def test_blocks_in_a_row(seed, has, tmp_path):
    plan = make_plan(*case(seed))
    assert plan.bypass if has == "bypass" else any(plan.links)
    assert simulate(plan, tmp_path, simulator="icarus", short=True).problem is None


def test_the_verilog_is_the_same_every_time_and_states_its_formats():
    plan = make_plan(hardware(input_bits=10, channels=2, clock=2), ODD)
    text = hdl.to_verilog(plan)
    assert text == hdl.to_verilog(replace(plan))
    assert "10-bit two's complement in the low bits of 16" in text
    assert f"at most {plan.latency} clocks" in text

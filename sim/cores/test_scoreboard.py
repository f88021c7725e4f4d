"""The scoreboard, in a bench such as a user would write, run by cocotb's own runner."""

import random
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotb_tools.runner import get_runner

from ifir_hw.flow.core_file import write_core
from ifir_hw.flow.sim.scoreboard import Scoreboard
from sim.cores.kinds import kind

PLAN = kind("decimator")
WIDE = kind("decimator", input_lanes=6, output_lanes=12, input_format="unsigned", output_format="unsigned")


async def drive(dut, plan):
    """Two bursts of 120 beats with a reset between them, against a receiver that stalls."""
    Clock(dut.clk, 10, "ns").start()
    rng, scoreboard = random.Random(1), Scoreboard(plan, dut)
    for _ in range(2):
        dut.rst.value, dut.s_axis_tvalid.value, dut.m_axis_tready.value = 1, 0, 0
        await ClockCycles(dut.clk, 2)
        dut.rst.value = 0
        for _ in range(120):
            dut.s_axis_tvalid.value, dut.s_axis_tdata.value = 1, rng.getrandbits(len(dut.s_axis_tdata))
            while True:
                dut.m_axis_tready.value = rng.getrandbits(1)
                await RisingEdge(dut.clk)
                if dut.s_axis_tready.value:
                    break
        dut.s_axis_tvalid.value, dut.m_axis_tready.value = 0, 1
        await scoreboard.drained()
    return scoreboard


@cocotb.test()
async def same_design(dut):
    assert (await drive(dut, PLAN)).samples == 2 * 120 // 6


@cocotb.test()
async def other_rounding(dut):
    await drive(dut, kind("decimator", rounding="floor"))


@cocotb.test()
async def lost_words(dut):
    scoreboard = await drive(dut, PLAN)
    scoreboard._expected.append(0)
    await scoreboard.drained()


@cocotb.test()
async def lanes(dut):
    assert (await drive(dut, WIDE)).samples == 2 * 120 * 6 // 6


def failures_of(plan, tests, folder, monkeypatch):
    """What each of the cocotb `tests` says of the plan's core."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    monkeypatch.setenv("COCOTB_REWRITE_ASSERTION_FILES", "")  # or else cocotb recompiles all of scipy
    runner, top = get_runner("icarus"), plan.spec.name
    sources = [write_core(plan, folder)]
    runner.build(sources=sources, hdl_toplevel=top, build_dir=folder, timescale=("1ns", "1ps"))
    with suppress(SystemExit):
        runner.test("sim.cores.test_scoreboard", top, testcase=tests, results_xml=folder / "results.xml")
    cases = ElementTree.parse(folder / "results.xml").iter("testcase")
    return {case.get("name"): "".join(f.get("message") for f in case.iter("failure")) for case in cases}


def test_it_passes_the_right_core_and_fails_a_wrong_or_missing_word(tmp_path, monkeypatch):
    failures = failures_of(PLAN, ["same_design", "other_rounding", "lost_words"], tmp_path, monkeypatch)
    assert failures["same_design"] == ""
    assert "of channel" in failures["other_rounding"] and "but the model gives" in failures["other_rounding"]
    assert "stopped with 1 output words still due" in failures["lost_words"]


def test_it_reads_lanes_and_offset_binary(tmp_path, monkeypatch):
    assert failures_of(WIDE, ["lanes"], tmp_path, monkeypatch) == {"lanes": ""}

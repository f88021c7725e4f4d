"""The regression over whole cores."""

import subprocess

import pytest

from ifir_hw.errors import InputError
from ifir_hw.flow.core_file import write_core
from ifir_hw.flow.sim.simulate import simulate
from sim.cores.kinds import KINDS, kind


@pytest.mark.parametrize("name", KINDS)
def test_the_whole_bench_passes_in_verilator(name, tmp_path):
    result = simulate(kind(name), tmp_path)
    assert (result.simulator, result.problem, result.mismatches) == ("verilator", None, 0)
    assert all(scenario.samples for scenario in result.scenarios)


@pytest.mark.parametrize("name", KINDS)
def test_icarus_takes_it_as_verilog_2005_and_sees_no_x(name, tmp_path):
    result = simulate(kind(name), tmp_path, simulator="icarus", short=True)
    assert result.problem is None and result.samples > 100


def test_all_the_cores_compile_side_by_side(tmp_path):
    plans = [*map(kind, KINDS), kind("shared", name="shared_output")]
    files = [write_core(plan, tmp_path / plan.spec.name) for plan in plans]
    command = ["iverilog", "-g2005", "-o", tmp_path / "all", *files]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("parallel_ram", ["SB_RAM40_4K"]),
        ("shared", ["SB_RAM40_4K", "SB_MAC16"]),
        ("multirate", ["SB_RAM40_4K"]),
        ("parallel_lut_ram", ["TRELLIS_DPR16X4"]),
    ],
)
def test_the_netlist_gives_the_models_words(name, cells, tmp_path):
    plan = kind(name, multipliers="dsp", memory="block") if "SB_MAC16" in cells else kind(name)
    result = simulate(plan, tmp_path, netlist=True, short=True)
    assert result.problem is None and result.samples > 500
    netlist = (tmp_path / "sim-netlist/netlist.v").read_text()
    assert [cell for cell in cells if cell in netlist] == cells


def test_a_netlist_with_cells_that_have_no_model_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'no model of the DSP blocks.* Set multipliers = "logic"'):
        simulate(kind("shared", target="ecp5-25f", multipliers="dsp"), tmp_path, netlist=True)

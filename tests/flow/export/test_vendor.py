import csv
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ifir_hw.flow.export import write_vendor_files
from ifir_hw.flow.export.examples import vhdl_example
from ifir_hw.flow.sim.verilator import run_verilator
from ifir_hw.model import Model
from ifir_hw.spec import load_spec
from sim.cores.kinds import IFIR, KINDS, PORT_KINDS, SPEC, kind, with_wrong_coefficient


def run_testbench(folder, name):
    command = f"iverilog -g2005 -o tb {name}_tb.v ../{name}.v && vvp tb"
    assert command in (folder / f"vendor/{name}_tb.v").read_text()
    run = subprocess.run(command, shell=True, cwd=folder / "vendor", capture_output=True, text=True)
    return run.returncode, run.stdout


@pytest.mark.parametrize("name", ["parallel_channels", "shared", "decimator", "interpolator", *PORT_KINDS])
def test_the_plain_testbench_passes_in_icarus(name, tmp_path):
    write_vendor_files(kind(name), tmp_path)
    words = len((tmp_path / f"vendor/{name}_output.hex").read_text().split())
    assert run_testbench(tmp_path, name) == (0, f"PASS: {words} words equal the model's\n") and words > 50


@pytest.mark.parametrize("name", KINDS)
def test_a_generic_core_works_from_unknown_registers_and_ram(name, tmp_path):
    """Icarus starts every bit as X, and the testbench gives one clock of reset."""
    write_vendor_files(kind(name, target="generic"), tmp_path)
    code = re.sub(r"//.*", "", (tmp_path / f"{name}.v").read_text())
    assert not re.search(r"\binitial\b|\breg\b[^;,]*=", code)
    assert run_testbench(tmp_path, name)[1].startswith("PASS")


def test_the_plain_testbench_fails_on_a_changed_coefficient_and_without_its_vectors(tmp_path):
    plan = kind("parallel", multipliers="dsp")
    write_vendor_files(plan, tmp_path)
    (tmp_path / "parallel.v").write_text(with_wrong_coefficient(plan))
    status, output = run_testbench(tmp_path, "parallel")
    assert status == 1 and output.startswith("FAIL: output word") and "PASS" not in output
    (tmp_path / "vendor/parallel_input.hex").unlink()
    status, output = run_testbench(tmp_path, "parallel")
    assert status == 1 and "FAIL: cannot read" in output


def test_fusesoc_reads_the_core_file_and_runs_its_testbench(tmp_path, monkeypatch):
    write_vendor_files(kind("fraction", name="off"), tmp_path / "core")  # which YAML would take for False
    for variable in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    command = [
        Path(sys.executable).with_name("fusesoc"),
        "--cores-root",
        "core",
        "run",
        "--target",
        "sim",
        "off",
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0 and "PASS" in run.stdout, run.stdout + run.stderr


@pytest.mark.parametrize("name", ["parallel", "parallel_channels", "fraction"])
def test_the_verilog_example_names_every_port_at_its_width(name, tmp_path):
    write_vendor_files(kind(name), tmp_path)
    run_verilator(["--lint-only", f"vendor/{name}_example.v", f"{name}.v"], tmp_path / "lint.log")
    assert "%" not in (tmp_path / "lint.log").read_text()


@pytest.mark.parametrize("standard", ["93", "08"])
def test_ghdl_compiles_the_vhdl_example_whatever_the_core_is_called(standard, tmp_path):
    names = ["notch", "Signal", "a__b", "_a", "b_", "std_logic", "CLK", "ieee", "work", "structure"]
    for number, name in enumerate(names):
        spec = replace(SPEC, name=name, channels=1 + number % 2, input_lanes=1 + number % 4)
        (tmp_path / f"{number}.vhd").write_text(vhdl_example(spec))
    command = ["ghdl", "-a", f"--std={standard}", *sorted(tmp_path.glob("*.vhd"))]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stdout + run.stderr) == (0, "")
    assert "component notch is" in (tmp_path / "0.vhd").read_text()


def test_the_taps_are_the_models_response_and_read_back_as_a_tap_file(tmp_path):
    plan = kind("parallel_dsp")
    write_vendor_files(plan, tmp_path)
    taps = np.loadtxt(tmp_path / "vendor/parallel_dsp_taps.csv")
    response = Model(plan).process(np.r_[2**30, np.zeros(len(taps) + 9, int)]) / 2**30
    assert np.allclose(response, np.r_[taps, np.zeros(10)], rtol=0, atol=2e-9)

    keys = {"type": "lowpass", "passband": 0.02, "stopband": 0.1, "ripple_db": 3, "attenuation_db": 20}
    assert load_spec(None, **keys, model=str(tmp_path / "vendor/parallel_dsp_taps.coe")).model == tuple(taps)
    with (tmp_path / "vendor/parallel_dsp_stages.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] == "Fir"]
    assert tuple(int(row["tap"]) for row in rows) == IFIR.stages[0].taps and rows[0]["spacing"] == "4"

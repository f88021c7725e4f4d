"""The printed Verilog is the circuit that Amaranth describes. long_equivalence.py has more designs."""

import pytest

from ifir_hw.hdl.verilog.convert import to_verilog
from sim.mutation.mutants import CORES
from sim.mutation.test_mutants import planned
from sim.verilog.cosimulation import in_both_simulators
from sim.verilog.equivalence import core_and_text, equivalent
from sim.verilog.random_designs import RandomDesign


@pytest.mark.parametrize("name", CORES)
def test_yosys_proves_each_hardware_style(name, tmp_path):
    assert equivalent([core_and_text(planned(name))], tmp_path) == [True]


def test_the_proof_fails_for_a_changed_text(tmp_path):
    design, text, top = core_and_text(planned("transposed"))
    head, _, tail = text.partition("`timescale")
    lines = tail.splitlines()
    k = next(k for k, line in enumerate(lines) if " + " in line.partition("//")[0])
    lines[k] = lines[k].replace(" + ", " - ", 1)
    assert equivalent([(design, head + "`timescale" + "\n".join(lines), top)], tmp_path) == [False]


def test_yosys_proves_a_random_design(tmp_path):
    assert equivalent([(RandomDesign(0), to_verilog(RandomDesign(0), "dut"), "dut")], tmp_path) == [True]


@pytest.mark.parametrize("seed", range(20))
def test_icarus_runs_a_random_design_as_amaranth_does(seed, tmp_path):
    design = RandomDesign(seed, memories=False)  # Icarus knows no first value for a RAM or a read register
    expected, seen = in_both_simulators(design, to_verilog(design, "dut"), tmp_path)
    assert seen == expected

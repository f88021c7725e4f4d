"""The equivalence checks that take too long for every run: pytest sim/verilog/long_equivalence.py"""

import pytest

from ifir_hw.hdl.verilog.convert import to_verilog
from sim.cores.kinds import KINDS, kind
from sim.verilog.cosimulation import in_both_simulators
from sim.verilog.equivalence import core_and_text, equivalent
from sim.verilog.random_designs import RandomDesign


@pytest.mark.parametrize("name", KINDS)
def test_yosys_proves_each_kind_of_core(name, tmp_path):
    assert equivalent([core_and_text(kind(name))], tmp_path) == [True]


@pytest.mark.parametrize("seed", range(1, 41))
def test_yosys_proves_a_random_design(seed, tmp_path):
    assert equivalent([(RandomDesign(seed), to_verilog(RandomDesign(seed), "dut"), "dut")], tmp_path) == [
        True
    ]


@pytest.mark.parametrize("seed", range(20, 400))
def test_icarus_runs_a_random_design_as_amaranth_does(seed, tmp_path):
    design = RandomDesign(seed, memories=False)
    expected, seen = in_both_simulators(design, to_verilog(design, "dut"), tmp_path)
    assert seen == expected

"""The bench of `ifir sim`, at its shortest, fails on every planted fault and passes each sound core."""

import functools
from pathlib import Path

import pytest

from ifir_hw import hdl
from ifir_hw.flow.sim.simulate import simulate
from sim.mutation.mutants import CORES, MUTANTS
from sim.mutation.planting import mutated
from sim.styles import styled


@functools.cache
def planned(core):
    stages, style, keys = CORES[core]
    return styled(stages, style, **{"input_bits": 8, "output_bits": 8} | keys)


def bench(core, verilog, folder):
    return simulate(planned(core), folder, simulator="icarus", short=True, verilog=verilog)


@pytest.mark.parametrize("core", CORES)
def test_the_sound_core_passes(core, tmp_path):
    assert bench(core, None, tmp_path).problem is None


@pytest.mark.parametrize("mutant", MUTANTS, ids=lambda mutant: f"{mutant.block}-{mutant.fault}")
def test_the_bench_fails(mutant, tmp_path):
    verilog = mutated(mutant, tmp_path / "hdl").to_verilog(planned(mutant.core))
    assert bench(mutant.core, verilog, tmp_path / "out").problem


def test_every_fault_has_its_anchor_in_the_source():
    folder = Path(hdl.__file__).parent
    lost = [m for m in MUTANTS if (folder / f"{m.file}.py").read_text(encoding="utf-8").count(m.old) != 1]
    assert not lost

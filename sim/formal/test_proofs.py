"""Unbounded proofs of the stream rules and of recovery from reset. long_proofs.py has the other cores."""

import pytest

from ifir_hw.plan.cost.memory import BLOCK
from sim.formal.induction import CLAIMS, proved
from sim.formal.instances import GEARBOXES, QUICK_CORES, buffer, core, gearbox, output
from sim.formal.proofs import holds
from sim.mutation.mutants import MUTANTS
from sim.mutation.planting import mutated


def with_fault(block, fault, folder):
    [mutant] = [mutant for mutant in MUTANTS if (mutant.block, mutant.fault) == (block, fault)]
    return mutated(mutant, folder / "hdl")


@pytest.mark.parametrize("ram", [None, (BLOCK, 4)], ids=["register", "ram"])
def test_buffer(ram, tmp_path):
    assert holds(*buffer(ram), tmp_path)


@pytest.mark.parametrize("gap", [1, 3], ids=["skid", "plain"])
def test_output(gap, tmp_path):
    assert holds(*output(gap), tmp_path)


@pytest.mark.parametrize("name", GEARBOXES)
def test_gearbox(name, tmp_path):
    assert holds(*gearbox(name), tmp_path)


@pytest.mark.parametrize("name", QUICK_CORES)
def test_core(name, tmp_path):
    assert holds(*core(name), tmp_path)


@pytest.mark.parametrize(
    ("name", "block", "fault"),
    [("engine", "engine", "reset"), ("pipeline", "pipeline", "reset"), ("pipeline", "output", "delay")],
    ids=["RAM is not cleared", "a flag is not reset", "a stalled word is lost"],
)
def test_the_proof_fails_if(name, block, fault, tmp_path):
    assert not holds(*core(name, with_fault(block, fault, tmp_path)), tmp_path)


def test_the_proof_fails_if_a_gearbox_loses_its_leading_zeros(tmp_path):
    assert not holds(*gearbox("splits at once", with_fault("gearbox", "reset", tmp_path)), tmp_path)


@pytest.mark.parametrize("name", CLAIMS)
def test_stage_by_induction(name, tmp_path):
    assert proved(CLAIMS[name], tmp_path) == {"BASE": True, "STEP": True, "STALL": True}


@pytest.mark.parametrize(
    ("name", "block", "fault", "part"),
    [
        ("running sum", "integrator", "reset", "BASE"),
        ("running sum", "integrator", "width", "STEP"),
        ("digit-serial", "digit-serial form", "sign", "STEP"),
        ("time-multiplexed", "multiplexed form", "delay", "STEP"),
        ("time-multiplexed", "pipeline", "stall", "STALL"),
    ],
)
def test_the_induction_fails_if(name, block, fault, part, tmp_path):
    assert not proved(CLAIMS[name], tmp_path, with_fault(block, fault, tmp_path))[part]

"""Spare DSP blocks and RAMs cost nothing, and a core takes no more."""

import json
from dataclasses import replace

import pytest

from ifir_hw.plan import make_plan, plan_from_json
from ifir_hw.structure import Fir, RunningSum, cascade
from tests.trees import case, hardware

CHEAP = Fir((3, 5, 9, 5, 3), 5, 40)
COSTLY = Fir((-1365, 2731, 5461, 2731, -1365), 13)


@pytest.mark.parametrize("seed", range(24))
def test_no_core_takes_more_than_is_spare(seed):
    spec, stages = case(seed, multipliers="auto", memory="auto", input_bits=16, output_bits=16)
    plan = make_plan(replace(spec, spare_dsps=seed % 4, spare_rams=seed % 3), stages)
    assert plan.resources.dsps <= seed % 4
    assert plan.resources.brams <= seed % 3
    assert plan_from_json(plan.spec, json.loads(json.dumps(plan.to_json()))).resources == plan.resources


def test_each_spare_block_is_used_and_costs_nothing():
    plans = [make_plan(hardware(spare_dsps=spare), cascade(CHEAP, COSTLY)) for spare in range(4)]
    assert [plan.resources.dsps for plan in plans] == [0, 1, 2, 3]
    assert plans[3].area == max(plans[3].resources.luts, plans[3].resources.ffs) / plans[3].spec.device.luts
    assert plans[3].resources.luts < 0.95 * plans[0].resources.luts


def test_a_later_stage_gets_the_blocks_if_it_has_more_use_for_them():
    (block,) = make_plan(hardware(spare_dsps=2), cascade(CHEAP, COSTLY)).blocks
    graphs = [node.unit.graph for node in block.netlist if hasattr(node.unit, "graph")]
    assert all(cell.constant > 1000 for graph in graphs for cell in graph.cells if cell.op == "scale")


def test_spare_rams_take_part_of_a_line_that_would_fill_more():
    stages = cascade(replace(COSTLY, spacing=200), RunningSum(9, 3))
    used = [make_plan(hardware(spare_rams=spare), stages).resources for spare in (0, 1, 2)]
    assert [each.brams for each in used] == [0, 1, 2]
    assert used[0].luts > 1.3 * used[1].luts > 1.7 * used[2].luts


def test_blocks_that_cannot_meet_the_clock_are_left_alone():
    def used(clock):
        spec = hardware(sample_rate=clock, clock=clock, spare_dsps=2)
        return make_plan(spec, replace(COSTLY, spacing=500)).resources

    assert min(used(140e6).dsps, used(140e6).brams) > 0
    assert used(180e6).dsps == used(180e6).brams == 0

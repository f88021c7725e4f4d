"""Random cores of engines and polyphase blocks, word for word and at the spec's pace."""

import pytest

from ifir_hw.model import Model
from ifir_hw.plan import make_plan, plan_from_json
from ifir_hw.structure import Fir, Up, cascade
from sim.paced import core_words
from sim.styles import styled
from tests.model.test_model import full_scale
from tests.trees import case, fractional_case, gain_case


def check(plan, seed=1):
    spec = plan.spec
    frames = max(5, min(50, int(1500 / spec.clocks_per_word / spec.channels)))
    words = full_scale(spec, frames * spec.input_port.lanes, seed)
    assert core_words(plan, words, stalls=seed % 3 == 0).tolist() == Model(plan).process(words).tolist()
    assert plan_from_json(spec, plan.to_json()) == plan


@pytest.mark.parametrize("seed", range(1, 21))
def test_a_fractional_stage(seed):
    check(make_plan(*fractional_case(seed)), seed)


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 7, 9, 11, 14, 20, 21, 22])
def test_a_tree_with_many_clocks_for_a_word(seed):
    check(make_plan(*case(seed, clocks=400)), seed)


@pytest.mark.parametrize("seed", range(10, 18))
def test_a_gain_far_from_1(seed):
    check(make_plan(*gain_case(seed)), seed)


@pytest.mark.parametrize("memory", ["logic", "block"])
def test_an_interpolating_engine_at_a_fast_clock_is_ready_within_its_stated_time(memory):
    """Of all blocks it takes longest from the end of clearing to its first word."""
    tree = cascade(Up(3), Fir((-37, -91, 45, 355, 811, 1203, 1203, 811, 355, 45, -91, -37), 11))
    plan = styled(
        tree, "shift-add", interpolate=3, sample_rate=5e5, clock=1e8, memory=memory, target="ice40-hx8k"
    )
    assert (plan.blocks[0].timing.one_ram, plan.blocks[0].timing.buffers) == (memory == "block", 1)
    check(plan)

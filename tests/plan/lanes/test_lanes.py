"""What lanes cost, and the saved form of a plan that has them."""

import json
import math

import numpy as np
import pytest
from scipy.signal import firwin

from ifir_hw.errors import DesignError, InputError
from ifir_hw.model import Model
from ifir_hw.plan import make_plan, plan_from_json, rough_area
from ifir_hw.plan.lanes.operators import WeightedSum
from ifir_hw.structure import Down, Fir, RunningSum, Up, cascade
from tests.trees import hardware

LOGIC = {"target": "ecp5-85f", "multipliers": "logic", "input_bits": 10, "output_bits": 12}


def lowpass(length, spacing=1, gain=1):
    return Fir(tuple(np.round(firwin(length, 0.4) * gain * 1024).astype(int).tolist()), 10, spacing)


def on_lanes(lanes, **keys):
    """The faster side has `lanes` words on each clock."""
    faster = max(1, keys.get("interpolate", 1) / keys.get("decimate", 1))
    return hardware(clock=faster * keys.get("channels", 1) / lanes, **LOGIC | keys)


def sums(block):
    return [operator for operator in block.operators if isinstance(operator, WeightedSum)]


@pytest.mark.parametrize("lanes", [2, 3, 8, 16])
def test_storage_does_not_grow_with_the_lanes(lanes):
    (block,) = make_plan(on_lanes(lanes), lowpass(9, 21)).blocks
    assert sum(far - near for lines in block.lines for _, near, far in lines.pieces) == 8 * 21


@pytest.mark.parametrize("length", [9, 100, 1001])
def test_a_running_sum_takes_a_few_adders_for_each_lane(length):
    (block,) = make_plan(on_lanes(16), RunningSum(length, 10)).blocks
    assert len(sums(block)) <= 4 * 16
    assert {len(operator.operands) for operator in sums(block)} == {2}


def test_a_decimator_computes_only_the_lanes_that_it_keeps():
    kept = make_plan(on_lanes(8, decimate=4), cascade(lowpass(15), Down(4)))
    assert kept.resources.luts < 0.3 * make_plan(on_lanes(8), lowpass(15)).resources.luts


def test_an_interpolator_multiplies_no_zeros():
    raised = make_plan(on_lanes(8, interpolate=4), cascade(Up(4), lowpass(15, gain=4)))
    assert raised.resources.luts < 0.5 * make_plan(on_lanes(8), lowpass(15)).resources.luts


def test_a_fast_fir_has_fewer_products_than_taps_times_lanes():
    taps = np.random.default_rng(0).integers(100, 999, 32) * 2 + 1
    plan = make_plan(on_lanes(4, multipliers="dsp"), Fir(tuple(taps.tolist()), 16))
    assert plan.resources.dsps <= 9 / 16 * 32 * 4


def test_stages_behind_a_decimation_drop_to_one_lane_and_then_to_shared_arithmetic():
    stages = cascade(*[RunningSum(640, 10)] * 3, Down(640), lowpass(31))
    plan = make_plan(on_lanes(8, decimate=640), stages)
    assert [block.takes.lanes for block in plan.blocks] == [8, 1, 1]
    assert plan.blocks[-1].word_clocks > 8


@pytest.mark.parametrize("lanes", [2, 3, 16])
@pytest.mark.parametrize(
    "stages",
    [
        lowpass(41),
        cascade(lowpass(9, 8), RunningSum(8, 3), RunningSum(7, 3)),
        cascade(*[RunningSum(4, 2)] * 3, Down(4), lowpass(15), Up(4), RunningSum(4), *[RunningSum(4, 2)] * 2),
    ],
    ids=["direct", "ifir", "multirate"],
)
def test_the_rough_area_is_near_the_planned_one(lanes, stages):
    assert 0.6 < rough_area(on_lanes(lanes), stages) / make_plan(on_lanes(lanes), stages).area < 1.6


def test_offset_binary_is_the_same_filter_around_mid_scale():
    words = np.random.default_rng(0).integers(-512, 512, 200)
    signed = Model(make_plan(hardware(**LOGIC), lowpass(9)))
    offset = Model(
        make_plan(hardware(input_format="unsigned", output_format="unsigned", **LOGIC), lowpass(9))
    )
    assert (offset.process(words + 512) - 2048).tolist() == signed.process(words).tolist()
    with pytest.raises(InputError, match="more than 10 unsigned bits hold"):
        offset.process([-1])


def test_stages_that_would_hold_back_a_beat_are_refused_for_that():
    stages = cascade(lowpass(9), Down(4), Up(4), lowpass(9, gain=4))
    assert rough_area(on_lanes(5), stages) == math.inf
    with pytest.raises(DesignError, match="every output beat leaves when it is due"):
        make_plan(on_lanes(5), stages)


@pytest.mark.parametrize(
    ("tick", "cause"),
    [
        ({"length": 2}, "enough for the clock"),
        ({"length": 8}, "hold back an output beat"),
        ({"lead": 1}, "hold back an output beat"),
        ({"channels": 0}, "a tick of whole numbers"),
        ({"length": 4.0}, "a tick of whole numbers"),
        ({"length": 10**9}, "more than 4096 lanes"),
    ],
)
def test_a_saved_tick_that_breaks_a_promise_is_refused(tick, cause):
    data = json.loads(json.dumps(make_plan(on_lanes(4), lowpass(9)).to_json()))
    data["blocks"][0]["tick"] |= tick
    with pytest.raises(InputError, match=cause):
        plan_from_json(on_lanes(4), data)

"""The planner's choices, and the saved form of a plan."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import firwin

from ifir_hw.errors import DesignError, InputError
from ifir_hw.plan import make_plan, plan_from_json, rough_area
from ifir_hw.structure import Down, Fir, RunningSum, Section, Up, cascade, complement, response
from tests.trees import case, hardware


def lowpass(length, spacing=1, gain=1):
    return Fir(tuple(np.round(firwin(length, 0.4) * gain * 4096).astype(int).tolist()), 12, spacing)


IFIR = cascade(lowpass(31, 9), RunningSum(9, 3), RunningSum(8, 3), Section((4, -1, 4), 3, 3))


def saved(plan):
    return json.loads(json.dumps(plan.to_json()))


@pytest.mark.parametrize("seed", range(100, 124))
def test_a_plan_keeps_the_response_and_comes_back_from_json(seed):
    spec, stages = case(seed)
    plan, probes = make_plan(spec, stages), np.linspace(0, 0.5, 37)
    assert np.allclose(response(plan.stages, probes), response(stages, probes))
    assert plan_from_json(spec, saved(plan)) == plan


@pytest.mark.parametrize("stages", [IFIR, lowpass(121)], ids=["ifir", "direct"])
@pytest.mark.parametrize("keys", [{}, {"target": "ice40-up5k"}, {"multipliers": "dsp", "target": "ecp5-85f"}])
def test_more_clocks_give_a_smaller_core(stages, keys):
    areas = [make_plan(hardware(clock=clock, **keys), stages).area for clock in (1, 2, 4, 10, 50, 250, 10**6)]
    assert areas == sorted(areas, reverse=True)
    assert areas[2] < 0.97 * areas[0]
    assert areas[-1] < 0.7 * areas[0]


@pytest.mark.parametrize("clock", [1, 4, 300])
def test_the_options_decide_which_blocks_are_used(clock):
    def used(**keys):
        return make_plan(hardware(clock=clock, **keys), IFIR).resources

    assert used(multipliers="logic").dsps == 0 < used(multipliers="dsp").dsps
    assert used(memory="logic").brams == 0 < used(memory="block").brams


def test_a_device_that_lacks_one_resource_is_given_more_of_another():
    plan = make_plan(hardware(target="ice40-up5k", channels=2, clock=2), lowpass(37, 9))
    assert plan.fits
    assert plan.resources.brams <= 30


def test_a_long_filter_with_too_few_clocks_for_one_multiplier_gets_a_few():
    assert make_plan(hardware(clock=200), lowpass(1001)).resources.luts < 2000


def test_a_large_rate_change_stores_a_few_words():
    fall = [RunningSum(1000, 10)] * 3
    plan = make_plan(
        hardware(), cascade(*fall, Down(1000), lowpass(9), Up(1000), RunningSum(1000), *fall[1:])
    )
    assert plan.resources.brams == 0
    assert plan.resources.luts < 1500


def test_a_clock_below_the_word_rate_is_refused():
    with pytest.raises(DesignError, match="clock is slower"):
        make_plan(hardware(clock=1, channels=2, input_lanes=1), IFIR)


@pytest.mark.parametrize("clock", [1, 4, 300])
@pytest.mark.parametrize("target", ["ecp5", "ice40"])
def test_the_rough_area_is_near_the_planned_one(clock, target):
    spec = hardware(clock=clock, target=target)
    assert 0.6 < rough_area(spec, IFIR) / make_plan(spec, IFIR).area < 1.6


def coarser(data):
    for stage in data["blocks"][0]["stages"]["stages"]:
        if stage["kind"] == "round":
            stage["fraction"] -= 2


def rounds_to_even(data):
    next(stage for stage in data["blocks"][0]["stages"]["stages"] if stage["kind"] == "round")["mode"] = (
        "even"
    )


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (coarser, "noise|fraction bits"),
        (rounds_to_even, "cannot round to even"),
        (lambda data: data["blocks"][0].update(style="engine", arithmetic="dsp"), "engine rounds"),
        (lambda data: data["blocks"][0].update(style="magic"), "pipelines or engines"),
        (lambda data: data["blocks"][0]["stages"]["stages"].append({"kind": "down", "factor": 2}), "rate"),
        (lambda data: data.update(weights=[1, 2, float("nan"), 4]), "weights"),
        (lambda data: data.update(blocks=[]), "blocks"),
        (lambda data: data.update(bypass={"samples": -1, "signs": [1, 1]}), "samples"),
        (lambda data: data.pop("bypass"), "bypass"),
    ],
)
def test_a_damaged_plan_is_refused(damage, cause):
    data = saved(make_plan(hardware(), IFIR))
    damage(data)
    with pytest.raises(InputError, match=cause):
        plan_from_json(hardware(), data)


def test_a_saved_engine_is_refused_under_a_clock_too_slow_for_it():
    spec = hardware(clock=500)
    plan = make_plan(spec, complement(IFIR, 146))
    assert [block.style for block in plan.blocks] == ["engine"]
    with pytest.raises(InputError, match="too long for the clock"):
        plan_from_json(replace(spec, clock=20), saved(plan))

"""Predicted round-off, against the model's measured error."""

import numpy as np
import pytest

from ifir_hw import load_spec
from ifir_hw.design import best_candidate
from ifir_hw.model import Model
from ifir_hw.plan import make_plan
from ifir_hw.structure import Down, Fir, RunningSum, Up, cascade, leaves
from tests.specs import check_noise, check_response, check_tones, round_off
from tests.trees import case, fractional_case, gain_case, hardware


@pytest.mark.parametrize("seed", range(40))
def test_noise_is_as_predicted_and_within_the_promise(seed):
    bits = (12, 16, 20)[seed % 3]
    plan = make_plan(*case(seed, input_bits=bits, output_bits=bits, rounding="even"))
    error = round_off(plan, 20_000 * plan.spec.decimate // plan.spec.interpolate)
    assert plan.noise_rms <= 0.48
    doubt = 1.2 if any(isinstance(part, Up) for part in leaves(plan.stages)) else 1.07
    assert 0.8 * plan.noise_rms - 0.03 <= error.std() <= min(0.5, doubt * plan.noise_rms)
    assert abs(error.mean()) <= 0.05
    assert plan.noise[-1].label == "output"


@pytest.mark.parametrize("seed", range(40, 72))
def test_any_word_lengths_keep_the_promise(seed):
    check_noise(make_plan(*case(seed)))


@pytest.mark.parametrize("seed", range(16))
def test_a_gain_far_from_1_keeps_the_promise(seed):
    check_noise(make_plan(*gain_case(seed)))


@pytest.mark.parametrize("seed", range(12))
def test_a_fractional_stage_keeps_the_promise(seed):
    check_noise(make_plan(*fractional_case(seed)))


def test_a_signal_below_the_last_bit_may_be_floored():
    faint = cascade(Fir((3, 10, 3), 4), Fir((1, 5, 1), 20))
    assert make_plan(hardware(output_bits=10, rounding="floor"), faint).noise_rms < 0.3


def test_errors_in_a_slow_signal_are_not_taken_for_white():
    """After a large rise in rate the signal moves far less than a step between samples."""
    sums = [RunningSum(64, 6)] * 2
    rise = [Up(64), RunningSum(64, 0), *sums]
    stages = cascade(*sums, Down(64), *sums, Down(64), Fir((3, 10, 3), 4), *rise, *rise, RunningSum(37, 5))
    plan = make_plan(hardware(input_bits=12, output_bits=12), stages)
    assert round_off(plan, 600_000).std() <= 1.05 * plan.noise_rms <= 0.5


@pytest.mark.parametrize(
    "kind, passband, stopband, ripple_db, attenuation_db, keys",
    [
        (
            "lowpass",
            0.497296604,
            0.497856439,
            0.0203,
            23.7,
            {"input_bits": 12, "rounding": "floor", "spur_db": 90},
        ),
        (
            "highpass",
            0.00154161295,
            0.000401199477,
            0.0513,
            52.6,
            {"input_bits": 14, "spur_db": 84, "clock": 25},
        ),
    ],
)
def test_rounding_in_a_complement_makes_no_spur_of_a_passband_tone(
    kind, passband, stopband, ripple_db, attenuation_db, keys
):
    edges = {
        "passband": passband,
        "stopband": stopband,
        "ripple_db": ripple_db,
        "attenuation_db": attenuation_db,
    }
    spec = load_spec(type=kind, structure="multirate", effort="quick", target="gowin", **edges, **keys)
    plan = best_candidate(spec).plan
    check_tones(plan, check_response(spec, plan.stages))


@pytest.mark.parametrize("clock", [1, 100])
def test_a_constant_keeps_its_low_bits_in_a_filter_that_would_average_noise_out(clock):
    narrow = cascade(RunningSum(4096, 12), RunningSum(4096, 12), Down(4096))
    plan = make_plan(hardware(input_bits=16, output_bits=16, decimate=4096, clock=clock), narrow)
    for constant in (1, 37, 1000, -12345):
        assert abs(Model(plan).process(np.full(4 * 4096, constant))[-1] - constant) <= 4


def test_a_lock_in_measures_a_constant_to_its_last_bits():
    edges = {"passband": 1e-5, "stopband": 4e-4, "ripple_db": 0.1, "attenuation_db": 40}
    plan = best_candidate(load_spec(type="lowpass", structure="multirate", effort="quick", **edges)).plan
    constants = np.arange(1000, 1016)
    settled = np.array([Model(plan).process(np.full(30_000, constant))[-1] for constant in constants])
    assert np.ptp(settled - constants) <= 1

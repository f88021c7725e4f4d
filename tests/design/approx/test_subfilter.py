"""One subfilter: the exchange against a linear program, the shortest length, rounding and minimum phase."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.signal import freqz

from ifir_hw.design.approx.amplitude import amplitude, magnitude, real_taps, stage_amplitude
from ifir_hw.design.approx.minimax import minimax
from ifir_hw.design.approx.minimum_phase import with_minimum_phase
from ifir_hw.design.approx.quantise import quantise
from ifir_hw.design.approx.subfilter import Subfilter
from ifir_hw.design.approx.target import Target
from ifir_hw.structure import RunningSum
from ifir_hw.structure.digits import digit_count

LOWPASS = Target.flat(((0, 0.1),), ((0.15, 0.5),), 0.01, 0.001)
LOPSIDED = Target.flat(((0.3, 0.36),), ((0, 0.28), (0.44, 0.5)), 0.001, 0.003)


def gains(taps, f):
    return abs(freqz(taps, worN=np.asarray(f), fs=1)[1])


def worst(taps, target):
    f = np.linspace(0, 0.5, 40001)
    errors = [(gains(taps, f).max() - 1) / target.dp]
    errors += [abs(gains(taps, np.linspace(*band, 5001)) - 1).max() / target.dp for band in target.passbands]
    return max(
        errors + [gains(taps, np.linspace(*band, 5001)).max() / target.ds for band in target.stopbands]
    )


@pytest.mark.parametrize("length", [6, 7, 900, 901])
@pytest.mark.parametrize("sign", [1, -1])
def test_amplitude_is_the_response_without_its_delay(length, sign):
    taps = np.random.default_rng(length).normal(size=length)
    taps, f = taps + sign * taps[::-1], np.linspace(-1, 3, 3001)
    turned = freqz(taps, worN=f, fs=1)[1] * np.exp(1j * np.pi * f * (length - 1))
    assert amplitude(taps, f) == pytest.approx(turned.real if sign > 0 else turned.imag, abs=1e-8)


@pytest.mark.parametrize("stage", [RunningSum(6, 2, 3), RunningSum(7, 0, 2, -1), RunningSum(4, 1, 5, -1)])
def test_a_running_sum_has_the_gain_of_its_taps(stage):
    f = np.linspace(0, 0.5, 601)
    assert abs(stage_amplitude(stage, f)) == pytest.approx(
        gains(real_taps(stage), f * stage.spacing), abs=1e-9
    )


@pytest.mark.parametrize(
    ("target", "length", "odd"), [(LOWPASS, 51, 0), (LOWPASS, 50, 0), (LOPSIDED, 121, 1)]
)
def test_the_exchange_reaches_the_optimum_of_the_linear_program(target, length, odd):
    mask = target.bounds_for(length, 8)
    angles = 2 * np.pi * np.outer(mask.f, (length - 1) / 2 - np.arange((length + 1 - odd) // 2))
    rows, ones = (np.sin if odd else np.cos)(angles) / mask.scale[:, None], np.ones((len(mask.f), 1))
    bounds = np.r_[mask.high / mask.scale - 1, -mask.low / mask.scale - 1]
    cost = np.r_[np.zeros(rows.shape[1]), 1]
    best = linprog(cost, np.block([[rows, -ones], [-rows, -ones]]), bounds, bounds=(None, None)).fun
    assert minimax(mask, length, bool(odd)).error == pytest.approx(best, rel=2e-3)


def test_no_shorter_filter_keeps_inside_the_mask():
    length = len(Subfilter(LOWPASS.bounds, LOWPASS.edges).shortest(20).taps)
    assert minimax(LOWPASS.bounds_for(length), length).error <= 0.99
    assert all(minimax(LOWPASS.bounds_for(n), n).error > 0.985 for n in range(length - 4, length))


def test_an_estimate_far_too_long_does_not_stall_the_search():
    notch = Target.flat(((0, 0.364), (0.494, 0.5)), ((0.4685, 0.4692),), 0.0014, 0.002)
    subfilter = Subfilter(notch.bounds, notch.edges)
    assert len(subfilter.shortest(300).taps) == len(subfilter.shortest(40).taps)


def test_a_wide_transition_does_not_peak_between_the_points_of_the_grid():
    subfilter = Subfilter(LOPSIDED.bounds, LOPSIDED.edges)
    fir = subfilter.integers(subfilter.shortest(LOPSIDED.length()).taps)
    assert worst(real_taps(fir), LOPSIDED) <= 1.002


def test_quantising_takes_fewer_digits_than_plain_rounding():
    mask = LOWPASS.bounds_for(57)
    taps = minimax(mask, 57).taps
    fir = quantise(taps, mask)
    plain = next(q for s in range(30) if worst((q := np.round(taps * 2**s)) / 2**s, LOWPASS) <= 1)
    assert worst(real_taps(fir), LOWPASS) <= 1.002
    assert fir.taps == fir.taps[::-1]
    assert sum(map(digit_count, fir.taps)) < 0.95 * sum(digit_count(int(tap)) for tap in plain)


def test_taps_that_miss_the_mask_are_not_quantised():
    assert quantise(minimax(LOWPASS.bounds_for(41), 41).taps, LOWPASS.bounds_for(41)) is None


def test_minimum_phase_is_shorter_and_has_its_zeros_inside():
    linear = Subfilter(LOWPASS.bounds, LOWPASS.edges).shortest(50).taps
    taps = Subfilter(LOWPASS.bounds, LOWPASS.edges, minimum_phase=True).shortest(50).taps
    assert len(taps) < 0.92 * len(linear)
    assert worst(taps, LOWPASS) <= 1.002
    assert abs(np.roots(taps)).max() < 1


def test_a_short_deep_filter_keeps_its_magnitude_at_minimum_phase():
    deep = Target.flat(((0, 0.02),), ((0.4, 0.5),), 0.01, 1e-6)
    taps, f = minimax(deep.bounds_for(13), 13).taps, np.linspace(0.4, 0.5, 200)
    assert magnitude(with_minimum_phase(taps), f).max() == pytest.approx(gains(taps, f).max(), rel=0.02)

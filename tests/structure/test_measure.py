"""`measure` against brute force that shares no code with it: the tree is run on impulses."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from ifir_hw.errors import InputError
from ifir_hw.spec import Spec
from ifir_hw.structure import (
    Delay,
    Down,
    Fir,
    RunningSum,
    Sum,
    Up,
    cascade,
    complement,
    group_delay,
    measure,
    span,
)
from tests.structure.brute import all_gains, run


def lowpass(length, edge, beta=6.0, gain=1, spacing=1):
    taps = signal.firwin(length, edge, window=("kaiser", beta), fs=1)
    return Fir(tuple(int(tap) for tap in np.round(taps * gain * 2**30)), 30, spacing)


def lowpass_spec(passband, stopband, **keys):
    keys = {"ripple_db": 0.1, "attenuation_db": 60, **keys}
    return Spec(type="lowpass", passband=(passband,), stopband=(stopband,), **keys)


def assert_response(achieved, taps, spec, size):
    f = np.r_[np.fft.rfftfreq(size), np.ravel(spec.passbands + spec.stopbands)]
    edges = [np.exp(-2j * np.pi * edge * np.arange(len(taps))) @ taps for edge in f[size // 2 + 1 :]]
    gain = np.abs(np.r_[np.fft.rfft(taps, size), edges])
    passed, stopped = (
        np.concatenate([gain[(f >= low) & (f <= high)] for low, high in bands])
        for bands in (spec.passbands, spec.stopbands)
    )
    tolerance = 1e-3 * np.abs(passed - 1).max()
    assert achieved.passband_low == pytest.approx(passed.min(), abs=tolerance)
    assert achieved.passband_high == pytest.approx(passed.max(), abs=tolerance)
    assert achieved.peak == pytest.approx(gain.max(), abs=tolerance)
    assert stopped.max() * (1 - 1e-6) <= achieved.stopband <= stopped.max() * 1.002


@pytest.mark.parametrize("seed", range(12))
def test_finds_the_true_extremes_of_a_single_filter(seed):
    rng = np.random.default_rng(seed)
    length, beta, edge = int(rng.integers(60, 200)), rng.uniform(1, 15), rng.uniform(0.15, 0.35)
    half = np.hypot(beta / np.pi, 1) / length
    spec = lowpass_spec(edge - half, edge + half * rng.uniform(0.9, 1.1))
    stage = lowpass(length, edge, beta)
    assert_response(measure(stage, spec), run(stage, np.ones(1)), spec, 1 << 19)
    assert measure(stage, spec).alias_db is None


def test_sees_a_bump_in_the_transition_band():
    taps = signal.firwin2(101, [0, 0.1, 0.2, 0.3, 0.5], [1, 1, 1.3, 0, 0], fs=1)
    achieved = measure(Fir(tuple(int(t) for t in taps * 2**20), 20), lowpass_spec(0.05, 0.35))
    assert achieved.passband_high < 1.001 < 1.25 < achieved.peak


@pytest.mark.parametrize("complemented", [False, True])
def test_a_long_single_rate_tree_is_bounded_stage_by_stage(complemented):
    sums = [RunningSum(256, 8), RunningSum(128, 7, 2), RunningSum(256, 8), RunningSum(2, 1)]
    stage = cascade(lowpass(41, 0.1, spacing=256), *sums, RunningSum(2, 1))
    spec = lowpass_spec(0.05 / 256, 0.15 / 256)
    if complemented:
        stage = complement(stage, span(stage) // 2)
        spec = replace(spec, type="highpass", passband=spec.stopband, stopband=spec.passband)
    assert_response(measure(stage, spec), run(stage, np.ones(1)), spec, 1 << 22)


def valley(inner, *factors, length=15):
    for factor in reversed(factors):
        down, up = lowpass(length, 0.5 / factor, 4), lowpass(length + 2, 0.45 / factor, 5, gain=factor)
        inner = cascade(down, Down(factor), inner, Up(factor), up)
    return inner


def cic(inner, factor, order):
    shift = (factor - 1).bit_length()
    sums = [RunningSum(factor, shift)] * order
    return cascade(*sums, Down(factor), inner, Up(factor), *sums)


TREES = {
    "one stage": (valley(lowpass(21, 0.2), 3), 3),
    "three stages": (valley(lowpass(21, 0.2), 3, 2, 2), 12),
    "running sums": (cic(valley(lowpass(15, 0.15), 2), 9, 2), 18),
    "spaced model": (valley(cascade(lowpass(11, 0.2, spacing=2), lowpass(7, 0.25)), 4), 4),
    "complement": (complement(valley(lowpass(21, 0.2), 2, 2), 85), 4),
    "complement at a low rate": (valley(complement(valley(lowpass(9, 0.2), 3), 27), 2, length=61), 6),
    "no filter at all": (cascade(Down(5), Up(5)), 5),
}


@pytest.mark.parametrize("name", TREES)
def test_finds_the_worst_alias_of_all_the_impulse_responses(name):
    stage, period = TREES[name]
    spec = lowpass_spec(0.1 / period, 0.3 / period)
    gains = all_gains(stage, period, period << 13)
    achieved = measure(stage, spec)
    assert gains[1:].max() * (1 - 1e-6) <= achieved.alias <= gains[1:].max() * 1.002
    assert achieved.peak == pytest.approx(gains[0].max(), rel=1e-5)


def test_an_alias_alone_fails_the_spec():
    stage = cic(lowpass(61, 0.1, beta=8, gain=4), 4, 2)
    spec = lowpass_spec(0.05 / 4, 0.15 / 4)
    achieved = measure(stage, spec)
    assert replace(achieved, alias=0, inner_alias=0, spur=0).meets(replace(spec, ripple_db=0.3))
    assert not achieved.meets(replace(spec, ripple_db=0.3))


@pytest.mark.parametrize("key", ["decimate", "interpolate"])
@pytest.mark.parametrize(("stopband", "first_alias"), [(0.1, 0.125), (0.14, 0.14), (0.2, 0.17)])
def test_a_rate_change_may_fold_only_the_transition_band_onto_itself(key, stopband, first_alias):
    fir = lowpass(41, 0.11)
    if key == "decimate":
        stage, spec = cascade(fir, Down(4)), lowpass_spec(0.08, stopband, decimate=4)
    else:
        stage = cascade(Up(4), replace(fir, shift=28))
        spec = lowpass_spec(0.32, 4 * stopband, interpolate=4)
    _, gain = signal.freqz(np.array(fir.taps) / 2**30, worN=np.linspace(first_alias, 0.5, 20000), fs=1)
    assert measure(stage, spec).alias == pytest.approx(np.abs(gain).max(), rel=1e-4)


def test_a_span_of_a_hundred_million_samples_gives_what_its_short_twin_gives():
    def achieved(factor):
        core = valley(lowpass(31, 0.1, gain=1), 2, 2)
        stage = cic(core, factor, 3)
        stage = cascade(stage, Fir((factor,)))
        return measure(stage, lowpass_spec(0.04 / 4 / factor, 0.17 / 4 / factor))

    short, long = achieved(1 << 7), achieved(1 << 20)
    for name in ("passband_low", "passband_high", "stopband", "alias"):
        assert getattr(long, name) == pytest.approx(getattr(short, name), rel=1e-3)


@pytest.mark.parametrize(
    "stage",
    [
        cascade(Up(2), Down(2)),
        cascade(Down(2), Up(2), Down(2), Up(2)),
        Sum((cascade(Down(2), Up(2)), cascade(Down(3), Up(3))), (1, 1)),
    ],
)
def test_rates_that_do_not_nest_are_refused(stage):
    with pytest.raises(InputError, match="rate"):
        measure(stage, lowpass_spec(0.1, 0.2))


def test_group_delay_agrees_with_scipy():
    f = np.linspace(0, 0.2, 9)
    _, expected = signal.group_delay(([5, 0, 3, 0, 1], 1), f, fs=1)
    assert group_delay(cascade(Fir((5, 3, 1), 3, 2), Delay(7)), f) == pytest.approx(expected + 7, abs=1e-4)
    stage, _ = TREES["three stages"]
    assert group_delay(stage, f / 20) == pytest.approx(span(stage) / 2, abs=1e-4)

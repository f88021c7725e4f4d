"""`measure` on all that a spec may want beyond four edges, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from ifir_hw import load_spec
from ifir_hw.structure import Delay, Down, Fir, RunningSum, Up, cascade, measure
from tests.structure.brute import all_gains
from tests.structure.test_measure import TREES, lowpass, lowpass_spec


def fir(taps):
    return Fir(tuple(round(tap * 2**30) for tap in taps), 30)


def gain(stage, f):
    return abs(signal.freqz(np.array(stage.taps) / 2**stage.shift, worN=f, fs=1)[1])


@pytest.mark.parametrize("name", TREES)
@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_the_worst_spur_is_the_worst_alias_of_a_passband_tone(name, kind):
    stage, period = TREES[name]
    edges = (0.125 / period, 0.25 / period)
    spec = lowpass_spec(*edges, spur_db=150)
    spec = (
        replace(spec, type=kind, passband=spec.stopband, stopband=spec.passband)
        if kind == "highpass"
        else spec
    )
    size = period << 13
    low, high = (round(edge * size) for edge in spec.passbands[0])
    gains = all_gains(stage, period, size)  # by the frequency that comes out
    by_tone = np.array([np.roll(gains[k], k * size // period) for k in range(1, period)])
    spur = by_tone[:, low : high + 1].max()
    assert spur * (1 - 1e-4) <= measure(stage, spec).spur <= spur * 1.003


def test_the_spurs_of_a_fraction_are_the_images_of_its_passband():
    stage = lowpass(61, 0.17, gain=3)
    spec = load_spec(
        type="lowpass", passband=0.3, stopband=0.6, ripple_db=1, attenuation_db=20, interpolate=3, decimate=2
    )
    achieved = measure(cascade(Up(3), stage, Down(2)), spec)
    assert achieved.spur == pytest.approx(gain(stage, np.linspace(0.7, 1.3, 9999) / 3).max() / 3, rel=1e-3)
    assert achieved.spur < achieved.alias and achieved.meets(spec)
    assert (
        "spur of a passband tone"
        in measure(cascade(Up(3), stage, Down(2)), strict := replace(spec, spur_db=120)).misses(strict)[0]
    )


def test_each_band_has_its_own_curve_and_limit():
    stage = fir(signal.firwin2(151, [0, 0.1, 0.2, 0.3, 0.5], [1, 2, 1, 0, 0], fs=1))
    sloped = {"edges": [0.02, 0.18], "ripple_db": 1.5, "gain_db": [1.6, 6, 1.6]}
    stops = [{"edges": [0.31, 0.4], "attenuation_db": 40}, {"edges": [0.4, 0.5], "attenuation_db": 100}]
    spec = load_spec(band=[sloped, *stops])
    achieved, f = measure(stage, spec), np.linspace(0.02, 0.18, 20001)
    shares = gain(stage, f) / 10 ** (np.interp(f, [0.02, 0.1, 0.18], [1.6, 6, 1.6]) / 20)
    assert achieved.each_passband[0] == pytest.approx((shares.min(), shares.max()), rel=1e-5)
    assert achieved.each_stopband == pytest.approx(
        [gain(stage, np.linspace(*b["edges"], 9999)).max() for b in stops], rel=1e-3
    )
    (miss,) = achieved.misses(spec)
    assert miss.startswith("the stopband from 0.4 to 0.5 is") and miss.endswith("short of 100 dB")


def test_a_differentiator_is_measured_by_its_relative_error_down_to_0():
    spec = load_spec(type="differentiator", passband=0.1, ripple_db=0.5)
    stage = fir(np.array([1, -1]) / np.pi)
    assert measure(stage, spec).each_passband[0] == pytest.approx((np.sinc(0.1), 1), rel=1e-6)
    assert measure(stage, spec).meets(spec)
    assert not measure(fir(np.array([1, -0.9999]) / np.pi), spec).meets(spec)
    assert "differentiator's" in measure(fir(np.array([-1, 1]) / np.pi), spec).misses(spec)[0]


@pytest.mark.parametrize(
    ("taps", "phases"),
    [
        ((-1, 0, 2, 0, -1), {"linear", "constant-delay", "minimum"}),
        ((1, 0, -2, 0, 1), {"constant-delay", "minimum"}),
        ((2, 0, -2), {"constant-delay", "minimum"}),
        ((-1, 1, 2, 0, -1), {"minimum"}),
    ],
)
def test_linear_is_neither_inverted_nor_turned(taps, phases):
    keys = {
        "type": "bandpass",
        "passband": [0.24, 0.26],
        "stopband": [0.01, 0.49],
        "ripple_db": 1,
        "attenuation_db": 9,
    }
    all_phases = ("linear", "constant-delay", "minimum")
    assert {
        phase for phase in all_phases if measure(Fir(taps, 2), load_spec(phase=phase, **keys)).phase_kept
    } == phases


def test_a_hilbert_transformer_lags_after_a_whole_delay():
    spec = load_spec(type="hilbert", passband=[0.2, 0.3], ripple_db=1)
    assert measure(Fir((-1, 0, 1), 1), spec).meets(spec)  # a cosine leaves as a sine
    assert not measure(Fir((1, 0, -1), 1), spec).phase_kept
    assert not measure(Fir((-1, 1), 0), spec).phase_kept


def test_whole_taps_are_compared_exactly():
    wide = 2**45
    spec = load_spec(taps=[0, wide + 1, 2 * wide + 2, wide + 1])
    sums = cascade(Delay(1), RunningSum(2, 1), RunningSum(2, 1))
    assert measure(cascade(sums, Fir((wide + 1,), 45)), spec).meets(spec)
    assert not measure(cascade(sums, Fir((2**20 * (wide + 1) + 1,), 65)), spec).meets(spec)
    assert not measure(cascade(sums, Delay(1), Fir((wide + 1,), 45)), spec).meets(spec)

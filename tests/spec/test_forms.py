"""Each way of saying which filter is wanted, each rate and port, and the bad input of each."""

import numpy as np
import pytest
from scipy import signal

from ifir_hw import InputError, load_spec
from ifir_hw.spec import Port, Rate, spec_from_json, spec_to_json
from ifir_hw.spec.template import commented_spec
from tests import expected
from tests.draws import random_keys

LIMITS = {"ripple_db": 0.5, "attenuation_db": 40}
LOWPASS = {"type": "lowpass", "sample_rate": 48000, "passband": 1000, "stopband": 2000, **LIMITS}
PASS, STOP = {"edges": [0, 1000], "ripple_db": 0.5}, {"edges": [2000, 24000], "attenuation_db": 40}
PULSE = {"type": "raised-cosine", "symbol_rate": 0.25, "rolloff": 0.5, "span": 4}
HILBERT = {"type": "hilbert", "sample_rate": 48000, "ripple_db": 0.1}
CD = {"sample_rate": 44100, "output_rate": 48000}


def bands(*tables, **keys):
    return {"sample_rate": 48000, "band": list(tables), **keys}


@pytest.mark.parametrize("seed", range(0, 400, 4))
def test_every_form_asks_for_what_the_docs_say_and_comes_back_from_json(seed):
    spec = load_spec(**random_keys(seed))
    assert spec_from_json(spec_to_json(spec)) == spec == load_spec(spec)
    passbands, stopbands = expected.bands(spec)
    assert [(b.low, b.high, b.limit) for b in spec.wanted.stopbands] == [
        pytest.approx(b[:3]) for b in stopbands
    ]
    assert len(passbands) == len(spec.wanted.passbands)
    for band, wanted in zip(spec.wanted.passbands, passbands):
        f = np.linspace(wanted.low, wanted.high, 9)
        assert (*band.edges, band.deviation) == pytest.approx(wanted[:3])
        assert band.gain(f) == pytest.approx(wanted.gain(f))
    if not passbands:
        assert spec.wanted.taps.values == pytest.approx(expected.taps(spec), abs=1e-8)


def test_a_cutoff_and_a_transition_are_the_edges():
    keys = {"type": "bandpass", "sample_rate": 48000, **LIMITS}
    spec = load_spec(cutoff="5k,7k", transition=600, **keys)
    assert (spec.passband, spec.stopband) == ((5300, 6700), (4700, 7300))
    assert load_spec(spec, transition=[200, 400]).stopband == (4900, 7200)
    assert load_spec(spec, cutoff=[6000, 8000]).passband == (6300, 7700)


def test_a_flag_for_an_edge_wins_over_a_cutoff_in_the_file(tmp_path):
    (tmp_path / "a.toml").write_text(
        "type='lowpass'\ncutoff=0.2\ntransition=0.1\nripple_db=1\nattenuation_db=30"
    )
    spec = load_spec(tmp_path / "a.toml", stopband=0.3)
    assert (spec.passband, spec.stopband) == ((0.15,), (0.3,))


@pytest.mark.parametrize(("typed", "figures"), [("40,70", (40, 70)), ("[35, 75]", (35, 75)), ("60,5", 60.5)])
def test_an_attenuation_for_each_stopband(typed, figures):
    keys = {"type": "bandpass", "passband": [0.2, 0.3], "stopband": [0.1, 0.4], "ripple_db": 1}
    assert load_spec(attenuation_db=typed, **keys).attenuation_db == figures


def test_bands_from_a_file_from_flags_and_from_a_shape_are_the_same(tmp_path):
    (tmp_path / "flat.txt").write_text("0 0\n500 0\n5000 0\n")
    (tmp_path / "a.toml").write_text(
        'sample_rate = "48k"\n[[band]]\nedges = ["2 kHz", "24 kHz"]\nattenuation_db = 40\n'
        '[[band]]\nedges = [0, 1000]\nripple_db = 0.5\ncurve = "flat.txt"\n'
    )
    flags = ["edges = [0, 1000], ripple_db = 0.5", "edges = [2000, 24000], attenuation_db = 40"]
    specs = load_spec(tmp_path / "a.toml"), load_spec(**bands(*flags)), load_spec(**LOWPASS)
    assert specs[0].wanted == specs[1].wanted == specs[2].wanted
    with pytest.raises(InputError, match="curve must be"):
        spec_from_json(bands(PASS | {"curve": str(tmp_path / "flat.txt")}, STOP))


def test_stopbands_may_step_without_a_gap():
    spec = load_spec(
        **bands(PASS, STOP | {"edges": [2000, 5000]}, {"edges": [5000, 24000], "attenuation_db": 70})
    )
    assert spec.transition == pytest.approx(1000 / 48000)


@pytest.mark.parametrize(
    ("taps", "up", "shift"), [([1, 2, 1], 1, 2), ([1, 2, 1], 2, 1), ([5], 1, 2), ([11], 1, 4)]
)
def test_the_default_shift_brings_the_peak_gain_nearest_to_1(taps, up, shift):
    spec = load_spec(taps=taps, interpolate=up)
    assert (spec.exact, spec.wanted.taps.shift, spec.phase) == (True, shift, "any")


def test_taps_keep_their_meaning_when_the_fraction_is_reduced():
    taps, x = [3, -1, 4, 1, -5, 9, 2], np.arange(1.0, 20)
    spec = load_spec(taps=taps, tap_shift=0, interpolate=6, decimate=4)
    assert spec.rate == Rate(3, 2)
    assert signal.upfirdn(spec.taps, x, 3, 2).tolist() == signal.upfirdn(taps, x, 6, 4).tolist()


@pytest.mark.parametrize(
    ("keys", "decibels"),
    [
        ({}, 96),
        ({"output_bits": 24}, 120),
        ({"output_bits": 4}, 40),
        ({"structure": "multirate"}, 40),
        ({"decimate": 2}, 40),
        ({"spur_db": 70}, 70),
    ],
)
def test_the_limit_on_spurs(keys, decibels):
    assert load_spec(**LOWPASS, **keys).wanted.spur == pytest.approx(10 ** (-decibels / 20))


def test_an_output_rate_alone_is_a_resampler():
    spec = load_spec(**CD)
    assert (spec.rate, spec.output_rate) == (Rate(160, 147), 48000)
    assert (spec.passband, spec.stopband, spec.ripple_db, spec.attenuation_db) == (
        (19845,),
        (24255,),
        0.1,
        96,
    )
    assert load_spec(**CD, passband="20k").stopband == (24100,)
    assert load_spec(sample_rate=48000, output_rate=6857.142857).rate == Rate(1, 7)


def test_samples_are_counted_as_upfirdn_counts_them():
    rate = Rate(3, 7)
    assert [rate.outputs(n) for n in range(1, 30)] == [len(np.zeros(3 * n)[::7]) for n in range(1, 30)]
    assert all(rate.outputs(rate.inputs(n) - 1) < n <= rate.outputs(rate.inputs(n)) for n in range(1, 30))


@pytest.mark.parametrize(
    ("keys", "lanes", "clocks"),
    [
        ({"channels": 2, "clock": 48000}, (2, 2), 0.5),
        ({"clock": 3000}, (16, 16), 1 / 16),
        ({"clock": 3000, "decimate": 5}, (16, 4), 1 / 16),
        ({"channels": 6, "clock": 72000}, (6, 6), 0.25),
        ({"channels": 6, "clock": 96000}, (3, 3), 1 / 3),
        ({"interpolate": 20, "clock": 480000}, (1, 2), 10),
        ({"input_lanes": 4}, (4, 1), 1),
        ({"input_lanes": 4, "output_lanes": 4}, (4, 4), 0.25),
        ({"interpolate": 3, "decimate": 2}, (1, 1), 1.5),
    ],
)
def test_lanes_and_pace(keys, lanes, clocks):
    spec = load_spec(**LOWPASS, **keys)
    assert (spec.input_port.lanes, spec.output_port.lanes) == lanes
    assert spec.clocks_per_word == pytest.approx(clocks)


def test_pdm_is_one_bit_in_and_sixteen_out():
    spec = load_spec(**LOWPASS, input_format="pdm")
    assert (spec.input_port, spec.output_port) == (Port(1, "pdm"), Port(16))
    assert load_spec(load_spec(**LOWPASS), input_format="pdm") == spec == load_spec(spec)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (bands(PASS, STOP | {"edges": [900, 24000]}), "0 Hz to 1 kHz and 900 Hz to 24 kHz overlap; move"),
        (bands(PASS, STOP | {"edges": [1000, 24000]}), "meet at 1 kHz.*leave a gap"),
        (bands(PASS, STOP | {"edges": [2000, 25000]}), "above the Nyquist"),
        (bands(STOP), "no band is a passband"),
        (bands(PASS | STOP), "band 1: give either ripple_db"),
        (bands(PASS, STOP | {"clock": 5}), "band 2: 'clock' .*above the first"),
        (bands(PASS | {"curve": [[20, 0], [5000, 3]]}, STOP), "runs from 20 to 5000.*does not span"),
        (bands(PASS | {"curve": [[0, 85], [5000, 83]]}, STOP), "85 dB at 0.*subtract"),
        (bands(*[PASS] * 65), "limit of 64"),
        (bands(PASS, STOP, type="lowpass"), "two forms at once.*no type"),
        ({"band": [PASS | {"edges": [0, "1 kHz"]}]}, "no sample_rate"),
        (HILBERT | {"passband": [0, 1000]}, "no gain at 0 or at half the rate.*inwards"),
        (HILBERT | {"passband": [10, 24000]}, "no gain at 0 or at half the rate"),
        (HILBERT | {"passband": [10, 100], "phase": "minimum"}, "fixes the phase"),
        (HILBERT | {"passband": [10, 100], "attenuation_db": 9}, "two forms at once"),
        (PULSE | {"span": None}, "lacks span; add a line such as span = 8"),
        (PULSE | {"symbol_rate": 1}, "set interpolate to the samples per symbol"),
        (PULSE | {"span": 5000}, "20001 taps, over the limit"),
        (PULSE | {"taps": [1, 2]}, "two forms at once"),
        (LOWPASS | {"length": 31}, "two forms at once"),
        (LOWPASS | {"cutoff": 1500}, "cutoff and passband are both given"),
        (LOWPASS | {"attenuation_db": [40, 70]}, "has 2 figures.*1 stopband; give one"),
        (
            LOWPASS | {"compensate_cic": [3, 8, 2], "passband": 23990, "stopband": 23995, "gain_db": 60},
            "highest gain",
        ),
        ({"type": "lowpass", "cutoff": 0.1}, "needs a transition.*or a length"),
        ({"type": "highpass", "cutoff": 0.1, "length": 32}, "set length = 33"),
        ({"type": "lowpass", "cutoff": 0.1, "length": 9, "window": "kaiser"}, "needs its beta"),
        ({"taps": [1] * 16385}, "limit of 16384"),
        ({"taps": [0.5, 0.25], "tap_shift": 3}, "have fractions"),
        ({"taps": [1, 2], "tolerance_db": 50}, "kept exactly"),
        ({"taps": [9000, 9000], "tap_shift": 0}, "85 dB.*correct tap_shift"),
        ({"taps": [1, 2], "phase": "linear"}, "lack the symmetry"),
        ({"taps": [1, 2], "L": 4}, "whole filter"),
        ({"model": [1, 2, 1]}, "go in taps, not model"),
        (LOWPASS | {"tap_bits": 12}, "none is named"),
        (CD | {"output_rate": 44101}, "nearest that works is interpolate = 1, decimate = 1.*-22.7 ppm"),
        (LOWPASS | {"interpolate": 2003, "decimate": 2999}, "may be 1024.*ppm"),
        (CD | {"decimate": 2}, "output_rate and decimate are both given"),
        (CD | {"passband": 23000}, "slower side's Nyquist frequency, 22050"),
        (CD | {"passband": 23000, "stopband": 24000}, "slower side's Nyquist frequency, 22.05 kHz"),
        (
            {"type": "bandstop", "passband": [0.01, 0.04], "stopband": [0.02, 0.03], "decimate": 4}
            | {"ripple_db": 1, "attenuation_db": 40},
            "end the last passband below",
        ),
        (CD | {"passband": 20000, "stopband": 30000}, "start the stopband at 24.1 kHz"),
        (LOWPASS | {"clock": 3000, "input_lanes": 8}, "too few for the clock.*use 16"),
        (LOWPASS | {"channels": 4, "output_lanes": 6}, "neither a divisor nor a multiple.*use 8"),
        (LOWPASS | {"clock": 12}, "too slow.*limit of 256"),
        (LOWPASS | {"input_format": "pdm", "input_bits": 16}, "input_bits has no meaning"),
        (LOWPASS | {"input_bits": 1}, 'input_format = "pdm"'),
        (LOWPASS | {"multipliers": "dsp", "spare_dsps": 0}, "leaves no block"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_input_gets_its_cause_and_its_cure(keys, message):
    with pytest.raises(InputError, match=message):
        load_spec(**keys)


@pytest.mark.parametrize(
    "given",
    [
        *({"type": kind} for kind in ("hilbert", "differentiator", "raised-cosine", "root-raised-cosine")),
        {"length": "31"},
        {"cutoff": "0.2"},
        {"cutoff": "0.2", "transition": "0.1"},
        {"taps": "1,2,1", "gain_db": "-6"},
        {"taps": "taps.txt"},
        {
            "band": [
                "edges = [0, 0.1], ripple_db = 1, curve = 'curve.txt'",
                "edges = [0.2, 0.5], attenuation_db = 9",
            ]
        },
        {"sample_rate": "44.1k", "output_rate": "48k"},
    ],
    ids=str,
)
def test_init_writes_a_spec_of_each_form(given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taps.txt").write_text("1\n3\n1\n")
    (tmp_path / "curve.txt").write_text("0 0\n0.1 1\n0.5 3\n")
    path = tmp_path / "specs" / "new.toml"
    path.parent.mkdir()
    path.write_text(commented_spec(given, path.parent))
    spec = load_spec(path)
    assert load_spec(path, **given) == spec
    assert spec.wanted.passed


def test_a_spec_may_be_pasted_with_its_markdown_fence(tmp_path):
    (tmp_path / "a.toml").write_text("```toml\ntaps = [1, 2, 1]\n```\n")
    assert load_spec(tmp_path / "a.toml").taps == (1, 2, 1)

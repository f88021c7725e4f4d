"""The spec that is read from taps is the one they were made to, and they meet it."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from ifir_hw import InputError, load_spec
from ifir_hw.analysis.recognise import caveats, keys_like, spec_keys

PUBLISHED = Path(__file__).parents[2] / "examples/published"


def gain(taps, low, high):
    f = np.linspace(low, high, 4001)
    return f, np.abs(signal.freqz(taps, worN=f, fs=1)[1])


def shortest_remez(wanted):
    """The shortest equiripple taps of odd length that meet the bands."""
    bands = [(band.edges, 1, band.deviation) for band in wanted.passbands]
    bands = sorted(bands + [(band.edges, 0, band.limit) for band in wanted.stopbands])
    edges, levels, bounds = zip(*bands)
    length = int((-10 * np.log10(wanted.deviation * wanted.limit) - 13) / 14.6 / wanted.transition) | 1
    while True:
        taps = signal.remez(
            length, np.ravel(edges), levels, weight=1 / np.array(bounds), fs=1, grid_density=32
        )
        errors = [np.abs(gain(taps, *band)[1] - level).max() for band, level in zip(edges, levels)]
        if all(np.less_equal(errors, bounds)):
            return taps, max(error for error, level in zip(errors, levels) if not level)
        length += 2


@pytest.mark.parametrize(
    "name", ["kikuchi1", "kikuchi2", "kikuchi4", "kikuchi5", "lyons_a", "lyons_c", "neuvo_lowpass"]
)
def test_remez_gives_its_spec_back(name):
    spec = load_spec(PUBLISHED / f"{name}.toml")
    taps, stopband_gain = shortest_remez(spec.wanted)
    found = load_spec(**spec_keys(taps))
    assert found.type == spec.type
    assert found.passband + found.stopband == pytest.approx(
        spec.passband + spec.stopband, abs=0.02 * spec.transition
    )
    assert found.wanted.attenuation_db == pytest.approx(-20 * np.log10(stopband_gain), abs=0.2)
    assert found.wanted.ripple_db == pytest.approx(spec.ripple_db, abs=min(0.5, spec.ripple_db / 5))


KINDS = {
    "lowpass": signal.firwin(32, 0.125),
    "highpass": signal.firwin(51, 0.5, pass_zero=False, window=("kaiser", 7)),
    "bandstop": 1.3 * signal.firwin(101, [0.2, 0.4]),
    "lowpass of whole numbers": np.round(20000 * signal.remez(61, [0, 0.1, 0.15, 0.5], [1, 0])),
    "lowpass, a CIC": np.convolve(np.ones(8), np.convolve(np.ones(8), np.ones(8))),
    "lowpass of minimum phase": signal.minimum_phase(signal.remez(81, [0, 0.1, 0.15, 0.5], [1, 0])),
    "hilbert": -signal.remez(63, [0.03, 0.47], [1], type="hilbert"),
    "differentiator": signal.remez(41, [0, 0.1, 0.2, 0.5], [2, 0], type="differentiator"),
    "differentiator of two taps": [0.5, -0.5],
    "bands": signal.remez(101, [0, 0.1, 0.13, 0.2, 0.23, 0.3, 0.33, 0.5], [1, 0, 0.5, 0]),
    "bands with a curve": signal.firwin2(41, [0, 0.2, 0.4, 0.55, 1], [1, 1.1, 1.5, 0, 0]),
    "bands of a shelf": [0.2, 0.6, 0.2],
    "bands of a comb": [0.5, 0, 0, 0, -0.5],
}


@pytest.mark.parametrize("kind", KINDS)
def test_taps_meet_the_spec_that_is_read_from_them(kind):
    given = load_spec(taps=list(map(float, KINDS[kind])), sample_rate=48000)
    spec = load_spec(sample_rate=48000, **keys_like(given))
    assert kind.startswith(spec.type or "bands")
    for band in spec.wanted.passbands:
        f, gains = gain(given.wanted.taps.values, max(band.low, 1e-6), band.high)
        assert 0.2 * band.deviation < np.abs(gains / band.gain(f) - 1).max() <= band.deviation
    for band in spec.wanted.stopbands:
        assert 0.5 * band.limit < gain(given.wanted.taps.values, *band.edges)[1].max() <= band.limit


@pytest.mark.parametrize(
    ("taps", "caveat"),
    [
        (KINDS["hilbert"], ""),
        (-KINDS["hilbert"], "opposite sign"),
        (KINDS["differentiator"], ""),
        (-KINDS["lowpass"], "invert or turn"),
        (KINDS["lowpass of minimum phase"], "with minimum phase"),
    ],
)
def test_a_change_of_phase_is_named(taps, caveat):
    given = load_spec(taps=taps.tolist())
    assert [caveat in text for text in caveats(given, keys_like(given))] == [True] * bool(caveat)


def test_one_tap_has_no_spec():
    with pytest.raises(InputError, match="one tap is a gain"):
        spec_keys([0, 0.5, 0])


def test_init_like_writes_the_spec(ifir, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    taps = signal.remez(61, [0, 4800, 7200, 24000], [1, 0], fs=48000)
    Path("h.hex").write_text("".join(f"{round(tap * 2**17) % 2**18:05x}\n" for tap in taps))
    run = ifir(
        "init", "like.toml", "--like", "h.hex", "--tap-bits", 18, "--sample-rate", "48k", "--channels", 2
    )
    spec = load_spec("like.toml")
    assert (run.status, spec.type, spec.channels, spec.gain_db, spec.taps) == (0, "lowpass", 2, 0, None)
    assert spec.passband + spec.stopband == pytest.approx((4800, 7200), abs=48)
    assert run.out.startswith("The 61 taps meet this spec: lowpass")

    np.savetxt("bands.txt", KINDS["bands"])
    assert ifir("init", "--like", "bands.txt").status == 0
    assert len(load_spec("filter.toml").band) == 4
    assert "--passband has no meaning" in ifir("init", "-", "--like", "bands.txt", "--passband", 0.1).err

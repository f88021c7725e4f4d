"""Recordings through cores that change the rate by a fraction, or take offset binary or PDM."""

import numpy as np
import pytest
import soundfile
from scipy.signal import upfirdn

from ifir_hw import InputError, design_filter, filter_file

TAPS = [-9, 14, 71, 104, 71, 14, -9]
WORDS = np.random.default_rng(3).integers(-100, 100, (500, 2))


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ifir_hw.api.filtering._BLOCK", 1002)  # blocks that end in mid-byte and in mid-period


def exact(words, up=1, down=1, scale=1):
    """What the taps over 256 make of `words`, rounded to even."""
    return np.rint(upfirdn(TAPS, words, up, down, axis=0)[: -(-len(words) * up // down)] * scale / 256)


@pytest.mark.parametrize(("output_rate", "up", "down"), [(66150, 3, 2), (17640, 2, 5)])
def test_a_fraction_is_a_bit_exact_resampler(output_rate, up, down):
    design = design_filter(taps=TAPS, tap_shift=8, sample_rate=44100, output_rate=output_rate, channels=2)
    soundfile.write("in.wav", WORDS[:499].astype(np.int16), 44100)
    result = filter_file(design, "in.wav", "out.wav")
    out, rate = soundfile.read("out.wav", dtype="int16")
    assert (rate, result.sample_rate, result.warnings) == (output_rate, output_rate, [])
    assert np.array_equal(out, exact(WORDS[:499], up, down))


def test_offset_binary_is_the_ports_coding_and_not_a_wavs():
    formats = {"input_format": "unsigned", "output_format": "unsigned", "input_bits": 8, "channels": 2}
    design = design_filter(taps=TAPS, tap_shift=8, sample_rate=8000, **formats)
    soundfile.write("in.wav", (WORDS << 8).astype(np.int16), 8000)
    filter_file(design, "in.wav", "out.wav")
    assert np.array_equal(soundfile.read("out.wav", dtype="int16")[0] >> 8, exact(WORDS))

    np.save("in.npy", WORDS + 128)
    assert filter_file(design, "in.npy", "out.csv").warnings == []
    assert np.array_equal(np.loadtxt("out.csv", delimiter=",") - 128, exact(WORDS))
    np.save("in.npy", WORDS / 128)
    filter_file(design, "in.npy", "out.npy")
    assert np.array_equal(np.load("out.npy") * 128, exact(WORDS))
    np.save("in.npy", WORDS)
    assert "beyond the core's words, 0 to 255" in filter_file(design, "in.npy", "out.npy").warnings[0]


def modulated(signal):
    """The bits of a second-order sigma-delta modulator."""
    first = second = level = 0
    bits = []
    for value in signal:
        first += value - level
        second += first - level
        level = 1 if second >= 0 else -1
        bits.append(level > 0)
    return np.array(bits)


BITS = np.stack([modulated(0.4 * np.sin(np.arange(8192) * step)) for step in (0.003, 0.007)], axis=1)


@pytest.fixture(scope="module")
def microphones():
    return design_filter(
        taps=TAPS, tap_shift=9, sample_rate=64000, decimate=4, input_format="pdm", channels=2
    )


@pytest.mark.parametrize(
    ("name", "order", "asked", "warned"),
    [("in.pdm", "big", None, 0), ("in.bin", "little", "lsb", 0), ("in.pdm", "little", None, 1)],
)
def test_packed_pdm(microphones, name, order, asked, warned):
    np.packbits(BITS, bitorder=order).tofile(name)
    result = filter_file(microphones, name, "out.wav", bit_order=asked)
    out, rate = soundfile.read("out.wav", dtype="int16")
    assert (rate, len(result.warnings)) == (16000, warned)
    assert np.array_equal(out, exact(2 * BITS - 1, down=4, scale=2**14))


@pytest.mark.parametrize(
    "bits", [BITS, BITS.astype(int), 2 * BITS - 1], ids=["booleans", "0 and 1", "-1 and 1"]
)
def test_pdm_as_numbers(microphones, bits):
    np.save("in.npy", bits)
    filter_file(microphones, "in.npy", "out.npy")
    assert np.array_equal(np.load("out.npy"), exact(2 * BITS - 1, down=4, scale=2**14))


def test_pcm_is_not_taken_for_pdm(microphones):
    soundfile.write("in.wav", WORDS.astype(np.int16), 64000)
    with pytest.raises(InputError, match="the core takes PDM, but the recording holds the value"):
        filter_file(microphones, "in.wav", "out.wav")

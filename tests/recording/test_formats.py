"""Every format gives the model's words. Files are made and read back by other libraries."""

import hashlib
import json
import tarfile
import tracemalloc
import wave

import numpy as np
import pytest
import sigmf
import soundfile
from scipy.io import savemat, wavfile

from ifir_hw import InputError, design_filter, filter_file

WORDS = np.random.default_rng(1).integers(-100, 100, (300, 2))


@pytest.fixture(scope="module")
def mono(tiny_keys):
    return design_filter(**tiny_keys, output_bits=16)


@pytest.fixture(scope="module")
def stereo(tiny_keys):
    return design_filter(**tiny_keys, output_bits=16, channels=2)


@pytest.fixture(scope="module")
def halving(tiny_keys):
    return design_filter(**tiny_keys | {"structure": "auto"}, output_bits=16, channels=2, decimate=2)


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def expected(design, words):
    return design.model().process(words.ravel()).reshape(-1, design.spec.channels)


def through(design, name, **options):
    result = filter_file(design, name, "out.npy", **options)
    return np.load("out.npy").reshape(result.samples_out, -1), result


@pytest.mark.parametrize(
    ("subtype", "kept"),
    [("PCM_U8", "PCM_16"), *((name, name) for name in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"))],
)
@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64"])
@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
def test_wav(stereo, kind, subtype, kept):
    values = WORDS / 128 if subtype in ("FLOAT", "DOUBLE") else (WORDS << 24).astype(np.int32)
    soundfile.write("in.WAV", values, 48000, subtype, format=kind)
    result = filter_file(stereo, "in.WAV", "out.wav")
    assert (result.warnings, result.clipped_in, soundfile.info("out.wav").subtype) == ([], 0, kept)
    rate, out = wavfile.read("out.wav")
    full_scale = 1 if out.dtype.kind == "f" else 2 ** (8 * out.dtype.itemsize - 1)
    assert rate == 48000
    assert np.array_equal(out / full_scale * 2**15, expected(stereo, WORDS))


def test_another_rate_and_channel_count_are_named(mono, stereo):
    words = np.c_[WORDS, -WORDS[:, 0]]
    wavfile.write("in.wav", 44100, (words << 8).astype(np.int16))
    out, result = through(stereo, "in.wav")
    assert np.array_equal(out[:, :2], expected(stereo, WORDS))
    assert np.array_equal(out[:, 2], expected(stereo, words[:, [2, 2]])[:, 0])
    assert "44100 Hz, but the spec's is 48000 Hz" in result.warnings[0]
    assert "3 channel(s), but the spec has 2" in result.warnings[1]
    assert np.array_equal(through(mono, "in.wav")[0][:, 1:2], expected(mono, WORDS[:, 1]))


def test_a_cut_wav_is_named(stereo, tmp_path):
    wavfile.write("in.wav", 48000, WORDS.astype(np.int16))
    (tmp_path / "in.wav").write_bytes((tmp_path / "in.wav").read_bytes()[:-400])
    result = through(stereo, "in.wav")[1]
    assert result.samples_in == 200
    assert "shorter than its header says" in result.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(f"{a},{b}" for a, b in WORDS),
        "\n".join(f"{a:.1f}\t{b:.1f}" for a, b in WORDS),
        "\n".join(" ".join(map(str, row)) for row in WORDS.T),
        "Run 7\r\ntime [s];left;right\r\n"
        + "".join(f"0,{n:04};{a};{b}\r\n" for n, (a, b) in enumerate(WORDS)),
    ],
    ids=["csv", "whole floats", "rows", "sheet"],
)
def test_text_of_words(stereo, tmp_path, text):
    (tmp_path / "in.csv").write_bytes(text.encode("utf-16"))
    filter_file(stereo, "in.csv", "out.csv")
    assert np.array_equal(np.loadtxt("out.csv", int, delimiter=","), expected(stereo, WORDS))


@pytest.mark.parametrize("separator", ["\n", ";"])
def test_text_of_fractions(mono, tmp_path, separator):
    (tmp_path / "in.txt").write_text(separator.join(str(x / 128).replace(".", ",") for x in WORDS[:, 0]))
    filter_file(mono, "in.txt", "out.txt")
    assert np.array_equal(np.loadtxt("out.txt") * 2**15, expected(mono, WORDS[:, 0]).ravel())


@pytest.mark.parametrize(
    "array", [WORDS, WORDS.T, WORDS.T.copy(), np.asfortranarray(WORDS), WORDS.astype(">i2")]
)
def test_npy_and_mat(stereo, array, monkeypatch):
    monkeypatch.setattr("ifir_hw.api.filtering._BLOCK", 64)
    np.save("in.npy", array)
    savemat("in.mat", {"x": array, "fs": 48000})
    for name in ("in.npy", "in.mat"):
        assert np.array_equal(through(stereo, name)[0], expected(stereo, WORDS))


def test_coe(mono, tmp_path):
    (tmp_path / "in.coe").write_text(
        f"radix=16;\ncoefdata={','.join(f'{x & 255:02x}' for x in WORDS[:, 0])};"
    )
    assert np.array_equal(through(mono, "in.coe")[0], expected(mono, WORDS[:, 0]))


def test_complex_npy_is_two_channels(stereo):
    np.save("in.npy", (WORDS @ [1, 1j] / 128).astype(np.complex64))
    assert np.array_equal(through(stereo, "in.npy")[0].ravel() * 2**15, expected(stereo, WORDS) @ [1, 1j])


def save_sigmf(folder, datatype, values, **about):
    values.tofile(folder / "in.sigmf-data")
    about = {"core:datatype": datatype, "core:sample_rate": 48000, "core:version": "1.2.0"} | about
    captures = [{"core:sample_start": 0, "core:frequency": 7e6}, {"core:sample_start": 100}]
    (folder / "in.sigmf-meta").write_text(
        json.dumps({"global": about, "captures": captures, "annotations": []})
    )


@pytest.mark.parametrize(
    ("datatype", "values", "name"),
    [
        ("cf32_le", (WORDS / 128).astype("<f4"), "out.sigmf-meta"),
        ("ci16_be", (WORDS << 8).astype(">i2"), "out.sigmf-data"),
        ("cu8", (WORDS + 128).astype("u1"), "out.sigmf"),
    ],
)
def test_sigmf(halving, tmp_path, datatype, values, name):
    save_sigmf(tmp_path, datatype, values, **{"core:sha512": hashlib.sha512(values.tobytes()).hexdigest()})
    filter_file(halving, "in.sigmf-meta", name)
    out = sigmf.fromfile(name)
    out.validate()
    assert out.sample_rate == 24000
    assert out.get_captures() == [{"core:sample_start": 0, "core:frequency": 7e6}, {"core:sample_start": 50}]
    assert np.array_equal(out.read_samples() * 2**15, expected(halving, WORDS) @ [1, 1j])
    assert not list(tmp_path.glob(".*"))


def test_sigmf_archive(stereo, tmp_path):
    save_sigmf(tmp_path, "ri8", WORDS.astype("i1"), **{"core:num_channels": 2})
    with tarfile.open("in.sigmf", "w") as archive:
        for name in ("in.sigmf-data", "in.sigmf-meta"):
            archive.add(name, f"v1.2/{name}")
    assert np.array_equal(through(stereo, "in.sigmf")[0], expected(stereo, WORDS))


@pytest.mark.parametrize("frames", [1, 299, 300])
def test_the_length_follows_the_rate(halving, frames):
    np.save("in.npy", WORDS[:frames])
    assert np.array_equal(through(halving, "in.npy")[0], expected(halving, WORDS[:frames]))
    assert (
        filter_file(halving, "in.npy", "out.wav").sample_rate == soundfile.info("out.wav").samplerate == 24000
    )


def test_clipping_is_counted(mono):
    square = np.repeat([127, -128, 127], 100)
    np.save("in.npy", np.r_[128, -129, square])
    out, result = through(mono, "in.npy")
    model = mono.model()
    assert np.array_equal(out.ravel(), model.process(np.r_[127, -128, square]))
    assert (result.clipped_in, result.clipped_out) == (2, model.clipped)
    assert model.clipped > 0
    assert "2 samples of in.npy were beyond" in result.warnings[0]


def test_volts_need_a_full_scale(mono):
    np.save("in.npy", WORDS[:, 0] / 32)
    with pytest.raises(InputError, match="--full-scale 4"):
        through(mono, "in.npy")
    assert np.array_equal(through(mono, "in.npy", full_scale=4)[0] / 4 * 2**15, expected(mono, WORDS[:, 0]))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("in.csv", b"0.1,0.2\n0.3,0.4\n0.5,0.6\n", "2 channel.s., but the spec has 1.*--channels 2"),
        ("in.csv", b"0.1\n0.2\n0.3;0.4\n", "line 3, has 2 numbers"),
        ("in.csv", b"1,200\n3,400\n", "two columns or one number"),
        ("in.csv", b"", "holds no numbers"),
        ("in.wav", b"RIFF and no more", "cannot be read as WAV"),
        ("in.mp3", bytes(range(256)), "not a text file"),
        ("in.npy", b"\x93NUMPY\x01\x00", "not a NumPy"),
        ("in.sigmf", b"no archive", "not a whole SigMF archive"),
        ("in.sigmf-meta", b'{"global": {', "not valid SigMF"),
        ("in.sigmf-meta", b'{"global": {"core:datatype": "rf32_le"}}', "in.sigmf-data does not exist"),
    ],
)
def test_bad_files_leave_the_old_output(mono, tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match=message):
        filter_file(mono, name, "out.csv")
    assert (tmp_path / "out.csv").read_text() == "old"


def test_a_late_nan_leaves_no_output(mono, tmp_path, monkeypatch):
    monkeypatch.setattr("ifir_hw.api.filtering._BLOCK", 64)
    wavfile.write("in.wav", 48000, np.r_[np.zeros(200), np.nan].astype(np.float32))
    with pytest.raises(InputError, match="sample 201 is not a finite number"):
        filter_file(mono, "in.wav", "out.wav")
    assert [path.name for path in tmp_path.iterdir()] == ["in.wav"]


def test_the_input_is_never_overwritten(stereo, tmp_path):
    save_sigmf(tmp_path, "ci8", WORDS.astype("i1"))
    np.save("in.npy", WORDS)
    (tmp_path / "soft.npy").symlink_to("in.npy")
    for source, destination in [
        ("in.npy", "./in.npy"),
        ("soft.npy", "in.npy"),
        ("in.sigmf-meta", "in.sigmf-data"),
    ]:
        with pytest.raises(InputError, match="never overwritten"):
            filter_file(stereo, source, destination)
    assert np.array_equal(np.load("in.npy"), WORDS)


def test_memory_does_not_grow_with_the_recording(stereo):
    peaks = []
    for seconds in (4, 40):
        with wave.open("in.wav", "wb") as file:
            file.setparams((2, 2, 48000, 0, "NONE", ""))
            file.writeframes((WORDS << 8).astype("<i2").tobytes() * 160 * seconds)
        tracemalloc.start()
        assert filter_file(stereo, "in.wav", "out.wav").samples_out == 48000 * seconds
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_an_interpolator_lengthens_the_recording(tiny_keys):
    design = design_filter(**tiny_keys | {"structure": "auto"}, channels=2, interpolate=3)
    wavfile.write("in.wav", 48000, (WORDS + 128).astype(np.uint8))
    assert np.array_equal(through(design, "in.wav")[0], expected(design, WORDS))
    filter_file(design, "in.wav", "out.wav")
    rate, out = wavfile.read("out.wav")
    assert (rate, out.dtype, len(out)) == (144000, np.uint8, 900)
    assert np.array_equal(out.astype(int) - 128, expected(design, WORDS))

"""Recordings as oscilloscopes save them, and as recorders and transfers leave them."""

import gzip
import hashlib
import io
import json
import lzma
import tarfile
import zipfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import soundfile

from ifir_hw import InputError
from ifir_hw.recording import open_recording

VOLTS = np.random.default_rng(2).integers(-99, 99, (40, 2)) / 128
TIMES = (np.arange(40) - 20) * 2e-6


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name, content, channels=2):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    with ExitStack() as stack:
        recording = open_recording(Path(name), channels, stack)
        return np.vstack(list(recording.blocks(16))) / (recording.full_scale or 1), recording


def rows(form, times=TIMES):
    return [form.format(n=n, t=t, a=a, b=b) + "\n" for n, (t, (a, b)) in enumerate(zip(times, VOLTS))]


PLAIN = "".join(rows("{t:.6e},{a},{b}"))
LABELS = [
    "Record Length,4.0e+01,Points",
    "Sample Interval,2.0e-06,s",
    "Trigger Point,20,",
    ",,",
    "Source,CH1,",
]
BESIDE = "".join(
    row.replace("LABEL", label)
    for label, row in zip(LABELS + [",,"] * 35, rows("LABEL,  {t:.12f},  {a},,LABEL,  {t:.12f},  {b},"))
)
SCOPES = {
    "Keysight": ("x-axis,1,2\nsecond,Volt,Volt\n-44.0E-06,,\n-42.0E-06,,\n" + PLAIN + "+40.0E-06,,\n", 500e3),
    "Rigol": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-4.0e-05,2.0e-06\n" + "".join(rows("{n},{a},{b},")),
        500e3,
    ),
    "Rigol, paired": (
        "X(CH1),CH1,X(CH2),CH2\nSecond,Volt,Second,Volt\n" + "".join(rows("{t},{a},{t},{b}")),
        500e3,
    ),
    "Siglent": (
        "Record Length,Analog:40\nSample Interval,CH1:2E-06 CH2:2E-06\nSource,CH1,CH2\nSecond,Volt,Volt\n"
        + PLAIN,
        500e3,
    ),
    "Tektronix": (
        "Model,MDO3014\nHorizontal Units,s,,Horizontal Units,s\nRecord Length,40,,Record Length,40\n,,,,\n"
        "Label,,,Label,\nTIME,CH1,,TIME,CH2\n" + "".join(rows("{t},{a},,{t},{b}")),
        500e3,
    ),
    "Tektronix, beside": (BESIDE, 500e3),
    "LeCroy": (
        "LECROYHDO9404,30152,Waveform\nSegments,1,SegmentSize,40\nSegment,TrigTime,TimeSinceSegment1\n"
        "#1,28-Dec-2020 13:34:10,0\nTime,Ampl1,Ampl2\n" + PLAIN,
        500e3,
    ),
    "Pico": (
        "Time;Channel A;Channel B\n(us);(V);(V)\n\n"
        + "".join(rows("{t:.2f};{a};{b}", TIMES * 1e6)).replace(".", ","),
        500e3,
    ),
    "Rohde & Schwarz": ("in s,C1 in V,C2 in V\n" + PLAIN, 500e3),
    "Digilent": ("#Sample rate: 500000Hz\n\nTime (s),Channel 1 (V),Channel 2 (V)\n" + PLAIN, 500e3),
    "Sequence": ("Sequence,CH1,CH2\n" + "".join(rows("{n},{a},{b}")), None),
}


@pytest.mark.parametrize("maker", SCOPES)
def test_oscilloscopes(maker):
    text, rate = SCOPES[maker]
    values, recording = read("in.csv", text)
    assert np.array_equal(values, VOLTS)
    assert (recording.rate, recording.warnings) == (rate, [])
    with pytest.raises(InputError, match=r"holds 2 channel.s. beside .*set channels to 2"):
        read("in.csv", text, channels=3)


@pytest.mark.parametrize("header", ["", "Zeit,links,rechts\n"])
@pytest.mark.parametrize("form", ["{t:.6f},{a},{b}", "{a},{b},{n}"])
def test_times_are_known_by_their_even_steps(header, form):
    values, recording = read("in.csv", header + "".join(rows(form, np.arange(40) / 44100)))
    assert np.array_equal(values, VOLTS)
    assert ["rises in even steps" in warning for warning in recording.warnings] == [True]


def test_a_ramp_that_is_headed_as_a_channel_stays():
    assert read("in.csv", "CH1,CH2,CH3\n" + PLAIN, channels=3)[0].shape == (40, 3)


def test_a_lost_sample_is_named():
    lines = rows("{t},{a},{b}")
    recording = read("in.csv", "Second,a,b\n" + "".join(lines[:9] + lines[10:]))[1]
    assert "line 11: the time steps by 4e-06" in recording.warnings[0]


def wav(kind="WAV", subtype="PCM_16"):
    file = io.BytesIO()
    soundfile.write(file, VOLTS, 48000, subtype, format=kind)
    return file.getvalue()


def with_size(content, size):
    at = content.index(b"data") + 4
    return content[:at] + size.to_bytes(4, "little") + content[at + 4 :]


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize("size", [0, 48])
def test_a_wav_that_outgrew_its_header_is_read_whole(subtype, size):
    values, recording = read("in.wav", with_size(wav(subtype=subtype), size))
    assert np.array_equal(values, VOLTS)
    assert "holds 40 samples, but its header says" in recording.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        wav() + b"LIST\4\0\0\0INFO",
        wav() + b"cue \3\0\0\0abc\0id3 \0\0\0\0",
        wav() + b"TAG" + bytes(125),
        with_size(wav(), 2**32 - 1),
    ],
    ids=["list", "odd chunk", "ID3", "stream"],
)
def test_a_sound_wav_gets_no_warning(content):
    values, recording = read("in.wav", content)
    assert np.array_equal(values, VOLTS)
    assert recording.warnings == []


def test_a_wav_past_4_gib_is_read_whole(tmp_path):
    content = wav()
    with open("in.wav", "wb") as file:
        file.write(content)
        file.truncate(len(content) + 2**32)  # a sparse file
    with ExitStack() as stack:
        assert open_recording(Path("in.wav"), 2, stack).frames == 40 + 2**30
    Path("in.wav").unlink()


def test_a_cut_rf64_is_named():
    values, recording = read("in.wav", wav("RF64")[:-40])
    assert np.array_equal(values, VOLTS[:30])
    assert "shorter than its header says" in recording.warnings[0]


def sigmf_files(sha512=None):
    data = VOLTS.astype("<f4").tobytes()
    about = {"core:datatype": "cf32_le", "core:sha512": sha512 or hashlib.sha512(data).hexdigest()}
    return {"in/in.sigmf-data": data, "in/in.sigmf-meta": json.dumps({"global": about}).encode()}


def tarred(files):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


PACKED = {
    "in.sigmf.gz": gzip.compress(tarred(sigmf_files())),
    "in.sigmf.xz": lzma.compress(tarred(sigmf_files())),
    "in.sigmf.zip": zipped(sigmf_files()),
    "in.wav.gz": gzip.compress(wav()),
    "in.csv.gz": gzip.compress(SCOPES["Siglent"][0].encode()),
}


@pytest.mark.parametrize("name", PACKED)
def test_compressed_files(name):
    assert np.array_equal(read(name, PACKED[name])[0], VOLTS)
    with pytest.raises(InputError, match=r"cut or damaged|not a whole SigMF"):
        read(name, PACKED[name][:-30])


def test_a_wrong_sha512_is_refused():
    with pytest.raises(InputError, match="does not match the core:sha512"):
        read("in.sigmf", tarred(sigmf_files("0" * 128)))

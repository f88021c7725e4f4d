"""Specs as people type and save them give the clean file's result, or a message that names the cause."""

import math
from dataclasses import fields, replace
from pathlib import Path

import pytest

from ifir_hw import InputError, Spec, load_spec
from ifir_hw.spec import spec_from_json, spec_to_json
from ifir_hw.spec.keys import KEYS
from ifir_hw.spec.template import commented_spec

CLEAN = """\
# Kanal für die Messung
type = "lowpass"
sample_rate = 48000
passband = 1200
stopband = 2400
ripple_db = 0.2
attenuation_db = 60

[hardware]
input_bits = 12
clock = 12000000
target = "ice40-up5k"

[search]
L = 8
"""
EXPECTED = Spec(
    name="channel",
    type="lowpass",
    sample_rate=48000,
    passband=(1200,),
    stopband=(2400,),
    ripple_db=0.2,
    attenuation_db=60,
    input_bits=12,
    output_bits=12,
    clock=12e6,
    target="ice40-up5k",
    L=8,
)
KEYS_ONLY = {"type": "lowpass", "passband": 0.1, "stopband": 0.2, "ripple_db": 1, "attenuation_db": 40}


@pytest.fixture
def load(tmp_path):
    def load(content, name="channel.toml", /, **keys):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_spec(path, **keys)

    return load


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_any_encoding_and_line_end(load, encoding, end):
    assert load(CLEAN.replace("\n", end).encode(encoding)) == EXPECTED


def test_any_letter_case(load):
    assert load(CLEAN.upper()) == load(CLEAN.title()) == load(CLEAN.lower()) == EXPECTED


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *(('"lowpass"', text) for text in ('"low-pass"', '"Low Pass"', "lowpass", "\u201clowpass\u201d")),
        *(("48000", text) for text in ('"48k"', '"48 kHz"', "48e3", '"48e3"', "48 kHz", "48K", "48_000")),
        *(
            ("48000", text)
            for text in ('"48 000"', '"48\u00a0kHz"', '"0.048 MHz"', '"48,000.0"', '"48 kS/s"')
        ),
        *(("1200\n", text + "\n") for text in ('"1.2 kHz"', '"1,2 kHz"', "[1200]", '"1k2"')),
        *(("0.2", text) for text in ('"0.2 dB"', "0.2dB", '"0,2"', "0,2", ".2")),
        *(("= 60", text) for text in ("= -60", '= "-60 dB"', '= "\u221260 dB"', "=60.0  # deep")),
        *(("sample_rate", text) for text in ("sample-rate", "SampleRate", "Sample Rate")),
        ("= 12\n", '= "12 bits"\n'),
        ('"ice40-up5k"', '"iCE40 UP5K"'),
        ('"ice40-up5k"', '"ice40"'),
        ("[hardware]", ""),
    ],
)
def test_other_spellings(load, clean, typed):
    assert load(CLEAN.replace(clean, typed)) == EXPECTED


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("1200\n", '"1,200"\n', "ambiguous.*write 1200 or 1.200"),
        ("1200\n", "1,200\n", "ambiguous"),
        ("1200\n", '"1200 m"\n', "mHz or MHz"),
        ("1200\n", '"1200 dB"\n', "unknown unit 'dB'"),
        ("1200\n", "[1200, 1300]\n", "lowpass filter's passband is one edge"),
        ("1200\n", "3000\n", "out of order.*make the type highpass"),
        ("1200\n", "2400\n", "no two equal"),
        ("1200\n", "-1200\n", "above 0"),
        ("1200\n", "2399.9999999\n", "under the limit of 1e-07"),
        ("1200\n", "nan\n", "not a finite number"),
        ("1200\n", "true\n", "not a number"),
        ("2400", "24000", "not below the Nyquist frequency, 24 kHz"),
        ("sample_rate = 48000", "", "no sample_rate"),
        ("ripple_db = 0.2", "", "lacks ripple_db.*--ripple-db"),
        ("ripple_db", "riple_db", "did you mean ripple_db"),
        ("sample_rate", "Fs", "did you mean sample_rate"),
        ("[hardware]", "[hardwear]", r"did you mean \[hardware\]"),
        ("lowpass", "lowpas", "did you mean lowpass"),
        ("0.2", '"±0.1"', "peak to peak"),
        ("0.2", "0", "outside the limits"),
        ("= 60", "= 400", "from 1 to 150 dB"),
        ("= 60", "= 60\nstopband_deviation = 0.001", "both given"),
        ("= 60", "= 60\nattenuation_db = 50", "line 8.*given twice"),
        ("= 60", "= 60\nATTENUATION_DB = 50", "given twice"),
        ("= 60", "= 60\ndecimate = 14", "largest factor that works is 13"),
        ("= 60", "= " + "9" * 400, "a huge number"),
        ("= 12\n", "= 33\n", "from 2 to 32"),
        ("= 12\n", "= 12.5\n", "not a whole number"),
        ("= 12\n", "= 12\nchannels = 257\n", "from 1 to 256"),
        ("= 12\n", "= 12\nchannels = 251\ninput_lanes = 1\n", "too few for the clock.*use 251"),
        ('"ice40-up5k"', '"ice40-hx8k"\nmultipliers = "dsp"', "has no DSP block"),
        ("L = 8", 'L = 8\nstructure = "direct"', "L has no meaning"),
        ("L = 8", "L: 8", "line 15.*write key = value"),
        ("L = 8", 'interpolator = "C8; rm"', "not a product"),
        ("L = 8", 'model = "absent.csv"', "absent.csv does not exist"),
        ("L = 8", "L = " + "[" * 5000, "nests too deeply"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_the_file_and_the_cause(load, clean, typed, message):
    with pytest.raises(InputError, match=f"channel.toml: .*{message}"):
        load(CLEAN.replace(clean, typed))


@pytest.mark.parametrize(
    "typed", ["1k,2k", "1000,2000", "1000, 2000", "1 kHz; 2 kHz", "[1e3, 2e3]", "1k..2k"]
)
def test_two_edges_in_one_text(typed):
    keys = KEYS_ONLY | {"type": "bandpass", "sample_rate": "8k", "passband": typed, "stopband": "0,5k; 2,5k"}
    spec = load_spec(**keys)
    assert (spec.passband, spec.stopband) == ((1000, 2000), (500, 2500))
    assert spec.passbands == ((0.125, 0.25),)
    assert spec.stopbands == ((0, 0.0625), (0.3125, 0.5))


def test_keys_override_the_file_in_either_form(load):
    spec = load(CLEAN, stopband_deviation=0.01, passband_deviation="1%", input_bits=10, L="auto")
    assert spec == replace(
        EXPECTED, ripple_db=spec.ripple_db, attenuation_db=40, input_bits=10, output_bits=10, L=None
    )
    assert math.isclose(spec.dp, 0.01)


def test_hertz_and_cycles_are_never_mixed():
    with pytest.raises(InputError, match="in hertz, but there is no sample_rate"):
        load_spec(**KEYS_ONLY | {"passband": "0.1 Hz"})
    with pytest.raises(InputError, match="in hertz, but there is no sample_rate"):
        load_spec(**KEYS_ONLY, clock=12e6)
    with pytest.raises(InputError, match="--passband 4800 --stopband 9600 is the same filter"):
        load_spec(load_spec(**KEYS_ONLY), sample_rate="48k")
    assert load_spec(**KEYS_ONLY, clock=250).clocks_per_word == 250


def test_a_spec_at_one_hertz_is_read_back():
    spec = load_spec(**KEYS_ONLY, sample_rate="1 Hz", clock="12 MHz")
    assert spec_from_json(spec_to_json(spec)) == load_spec(spec) == spec


@pytest.mark.parametrize(
    ("stem", "name"),
    [("my filter (2)", "my_filter_2"), ("48k", "fir_48k"), ("module", "module_filter"), ("Größe", "Gro_e")],
)
def test_the_file_names_the_core(load, stem, name):
    assert load(CLEAN, f"{stem}.toml").name == name


@pytest.mark.parametrize(
    "name", ["module", "logic", "clk", "a b", "a;b", "<b>", "../x", "a\nb", "", "x" * 65, 7]
)
def test_a_name_that_could_break_a_file_is_refused(name):
    with pytest.raises(InputError, match=r"name = .*; try \w+$"):
        load_spec(**KEYS_ONLY, name=name)


def test_files_that_are_not_specs(load, tmp_path):
    with pytest.raises(InputError, match="not a text file"):
        load(bytes(range(256)))
    with pytest.raises(InputError, match="limit of 1 MiB"):
        load("#" * (2**20 + 1))
    with pytest.raises(InputError, match=r"did you mean .*channel\.toml"):
        load_spec(tmp_path / "chanel.toml")
    with pytest.raises(InputError, match="is a folder"):
        load_spec(tmp_path)


def test_the_model_is_found_beside_the_spec(load, tmp_path):
    (tmp_path / "taps").mkdir()
    (tmp_path / "taps" / "h.csv").write_text("1\n2.5\n1\n")
    assert load(CLEAN + r"model = 'taps\h.csv'").model == (1, 2.5, 1)


def test_every_field_has_a_key():
    assert {key.field for key in KEYS.values()} == {field.name for field in fields(Spec)} | {
        "output_rate",
        "tap_bits",
        "transition",
    }


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parents[2].glob("examples/*/*.toml")), ids=lambda p: p.stem
)
def test_examples_load_and_round_trip(path):
    spec = load_spec(path)
    assert spec.name == path.stem
    assert spec_from_json(spec_to_json(spec)) == spec


@pytest.mark.parametrize("kind", ["lowpass", "highpass", "bandpass", "bandstop"])
def test_the_commented_spec_loads_with_what_was_given(load, kind):
    spec = load(commented_spec({"type": kind, "clock": "12M", "stopband_deviation": "0.01", "channels": "2"}))
    assert (spec.type, spec.clock, spec.attenuation_db, spec.channels) == (kind, 12e6, 40, 2)

"""The comment at the head of a core's file tells the truth."""

import re
from dataclasses import replace

import pytest

from ifir_hw.hdl.verilog.header import header
from ifir_hw.hdl.verilog.text.lines import comment
from ifir_hw.spec import load_spec
from ifir_hw.structure import Fir, Round, RunningSum, Section
from ifir_hw.structure.formulas import formula
from sim.cores.kinds import kind


def section(plan, title):
    return re.search(rf"^{title}.*\n((?:  .*\n?)+)", header(plan), re.MULTILINE)[1]


@pytest.mark.parametrize(
    "keys",
    [
        {"type": "bandpass", "sample_rate": "48k", "passband": "4k,5k", "stopband": "3k,6k", "L": 3}
        | {"ripple_db": 1, "attenuation_db": [40, 50], "clock": "12M", "target": "ice40-up5k"},
        {
            "band": [
                {"edges": [0, 0.1], "ripple_db": 1, "gain_db": [0, 2]},
                {"edges": [0.2, 0.5], "attenuation_db": 30},
            ]
        },
        {"taps": list(range(1, 60)), "decimate": 2, "channels": 2},
    ],
    ids=["shape", "bands", "taps"],
)
def test_the_spec_loads_as_the_same_spec(keys, tmp_path):
    spec = load_spec(name="core", **keys)
    (tmp_path / "other.toml").write_text(section(replace(kind("two_bits"), spec=spec), "SPEC"))
    assert load_spec(tmp_path / "other.toml") == spec


def test_it_lists_the_stages_in_order_with_their_taps():
    plan = kind("parallel")
    stages = section(plan, "STAGES")
    taps = ", ".join(map(str, next(part for part in plan.stages.stages if isinstance(part, Fir)).taps))
    assert f"sum(h[k] z^-4k) * 2^-9\n    |    h = {taps}\n" in stages
    built = [part for part in plan.stages.stages if not isinstance(part, Round)]
    places = [stages.index(formula(part).splitlines()[0]) for part in built]
    assert places == sorted(places) and len(places) == 3


def test_it_draws_one_beat():
    plan = kind("two_bits")
    plan = replace(plan, spec=replace(plan.spec, input_bits=12, channels=2, input_lanes=4))
    bits, words = (line.replace("|", " ").split() for line in section(plan, "PORTS").splitlines()[1:3])
    assert bits == ["63:60", "59:48", "47:44", "43:32", "31:28", "27:16", "15:12", "11:0"]
    assert " ".join(words) == "pad ch1 x[n+1] pad ch0 x[n+1] pad ch1 x[n] pad ch0 x[n]"


@pytest.mark.parametrize(
    ("stage", "text"),
    [
        (RunningSum(3, 1, 2, -1), "alternating sum of 3 terms: (1 + z^-6) / (1 + z^-2) * 2^-1"),
        (RunningSum(4, 0, 1, -1), "alternating sum of 4 terms: (1 - z^-4) / (1 + z^-1)"),
        (Section((-1, 0, 3, -1), 2, 5), "shift-add: (-1 + 3 z^-10 - z^-15) * 2^-2"),
        (Fir((-7,), 3), "gain: -7 * 2^-3"),
    ],
)
def test_formulas(stage, text):
    assert formula(stage) == text


@pytest.mark.parametrize(
    "text", ["verilator lint_off", "a\n synthesis translate_off", "a\rb\x0cc", "ends in \\", "\u202e"]
)
def test_a_comment_is_only_ever_a_comment(text):
    for line in comment(text):
        assert re.fullmatch(r"//[ -~]*(?<!\\)", line)
        assert not re.match(r"//\s*(verilator|synthesis)|.*translate_off", line)

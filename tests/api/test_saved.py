"""design.json gives the same core again, and is never trusted."""

import copy
import json
import os
import random
import subprocess
import sys

import numpy as np
import pytest

from ifir_hw import InputError, design_filter, load_design


@pytest.fixture(scope="module")
def design(tiny_keys):
    return design_filter(**tiny_keys)


@pytest.fixture
def path(design, tmp_path):
    return design.save(tmp_path / "design.json")


@pytest.fixture
def no_search(design, monkeypatch):
    monkeypatch.setattr("ifir_hw.api.searching._kept", lambda *_: pytest.fail("it searched"))


def stages_in(data, kind):
    if isinstance(data, dict) and data.get("kind") == kind:
        yield data
    elif isinstance(data, dict | list):
        for value in data.values() if isinstance(data, dict) else data:
            yield from stages_in(value, kind)


def test_it_alone_gives_the_same_core(design, path, no_search, ifir, tmp_path):
    again = load_design(path)
    assert again.verilog() == design.verilog()
    assert again.save(tmp_path / "again.json").read_bytes() == path.read_bytes()
    assert ifir("verilog", tmp_path, "-o", tmp_path / "rtl").status == 0
    assert (tmp_path / "rtl" / "tiny.v").read_text() == design.verilog()


def test_a_fresh_search_gives_the_same_bytes(path, tiny_spec, design, tmp_path):
    fresh = {"IFIR_CACHE_DIR": str(tmp_path / "cache"), "PYTHONHASHSEED": "7", "IFIR_JOBS": "1"}
    subprocess.run(
        [sys.executable, "-m", "ifir_hw", "verilog", tiny_spec], env=os.environ | fresh, check=True
    )
    assert (tmp_path / "build/tiny/design.json").read_bytes() == path.read_bytes()
    assert (tmp_path / "build/tiny/tiny.v").read_text() == design.verilog()


def test_a_new_name_or_new_hardware_keeps_the_taps(design, path, no_search):
    assert load_design(path, name="left").verilog() == design.verilog().replace("tiny", "left")
    wider = load_design(path, output_bits=12, channels=2, clock="12M", target="ecp5")
    assert (wider.spec.output_bits, wider.spec.target) == (12, "ecp5-25f")
    assert np.array_equal(wider.taps(), design.taps())


def test_a_new_filter_is_searched_for(design, path):
    assert design.achieved.attenuation_db < 42 <= load_design(path, attenuation_db=42).achieved.attenuation_db


def test_an_editor_may_save_it_again(design, path):
    path.write_bytes(json.dumps(json.loads(path.read_text()), sort_keys=True).encode("utf-16"))
    assert load_design(path).verilog() == design.verilog()


def halve_the_taps(data):
    for stage in stages_in(data, "fir"):
        stage["shift"] += 1


def skew_one_tap(data):
    for stage in stages_in(data, "fir"):
        stage["taps"], stage["shift"] = [tap << 3 for tap in stage["taps"]], stage["shift"] + 3
        stage["taps"][0] += 1


def append(**stage):
    return lambda data: data.update(stages={"kind": "cascade", "stages": [data["stages"], stage]})


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda data: data.update(format=3), "has format 3.*upgrade"),
        (lambda data: data.pop("format"), "no format number"),
        (lambda data: data.pop("plan"), "exactly the keys"),
        (lambda data: data.update(structure="<b>"), "its structure must be"),
        (lambda data: data.update(L="8"), "its L must be"),
        (lambda data: data.update(plan=[]), "damaged"),
        (lambda data: data["spec"].update(attenuation_db=80), "taps miss the spec.*short of 80 dB"),
        (lambda data: data["spec"].update(decimate=2), "output rate"),
        (lambda data: data["spec"].update(name="a; b"), "not a Verilog identifier"),
        (lambda data: data["spec"].update(model="taps.csv"), "names no other file"),
        (halve_the_taps, "taps miss the spec"),
        (lambda data: halve_the_taps(data["plan"]), "damaged"),
        (lambda data: next(stages_in(data["plan"], "fir")).update(spacing=2**23), "over the limit"),
        (skew_one_tap, "phase is not linear"),
        (append(kind="delay", samples=5), "plan does not build its stages"),
        (append(kind="running_sum", length=2**23, shift=23, spacing=2**23, sign=1), "over the limit"),
    ],
)
def test_hand_edits_are_refused(design, path, edit, message):
    data = json.loads(design.direct().save(path).read_text())
    edit(data)
    path.write_text(json.dumps(data))
    with pytest.raises(InputError, match=f"design.json: .*{message}"):
        load_design(path)


def test_a_cut_file_is_refused(path):
    whole = path.read_text()
    for text in ("", whole[: len(whole) // 2], whole[:-3], "[" * 100_000):
        path.write_text(text)
        with pytest.raises(InputError, match="not whole JSON"):
            load_design(path)


def places(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


@pytest.mark.parametrize("hardware", [{}, {"clock": "12M", "input_bits": 16, "output_bits": 16}])
def test_random_damage_is_refused_or_harmless(path, hardware):
    """Whatever still loads must still filter to within the noise promise of its own taps."""
    load_design(path, **hardware).save(path)
    whole, rng, refused = json.loads(path.read_text()), random.Random(1), 0
    words = np.random.default_rng(1).integers(-64, 64, 2000)
    for _ in range(200):
        data = copy.deepcopy(whole)
        holder, key = rng.choice(list(places(data)))
        near = [holder[key] + step for step in (-3, -1, 1)] * 3 if type(holder[key]) is int else []
        holder[key] = rng.choice([None, "x", -1, 0, 2**40, 0.5, [], {}, True, *near])
        path.write_text(json.dumps(data))
        try:
            design = load_design(path)
        except InputError:
            refused += 1
            continue
        gain = 2 ** (design.spec.output_bits - design.spec.input_bits)
        if design.spec.input_bits >= 8 and design.spec.channels == 1:
            error = design.model().process(words) - gain * np.convolve(words, design.taps())[: len(words)]
            assert np.sqrt(np.mean(error**2)) < 0.52, (key, holder[key])
        assert design.achieved.meets(design.spec)
    assert refused > 120

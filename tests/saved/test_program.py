"""A program written against the first release, which uses every public name. It is never edited."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from amaranth.back import rtlil

import ifir_hw
from ifir_hw import (
    Build,
    Design,
    DesignError,
    Filtered,
    IfirError,
    InputError,
    Spec,
    Sweep,
    SweepRow,
    build,
    design_filter,
    filter_file,
    load_design,
    load_spec,
    sweep,
)

KEYS = {
    "name": "first",
    "type": "lowpass",
    "sample_rate": "48 kHz",
    "passband": 1500,
    "stopband": 4500,
    "ripple_db": 1,
    "attenuation_db": 30,
    "input_bits": 8,
    "target": "ice40-up5k",
    "structure": "ifir",
    "effort": "quick",
}


@pytest.fixture(scope="module")
def design():
    return design_filter(load_spec(**KEYS), board=None, status=lambda phrase: None)


def test_the_spec():
    spec = load_spec(**KEYS)
    assert isinstance(spec, Spec) and isinstance(ifir_hw.__version__, str)
    assert (spec.name, spec.type, spec.sample_rate, spec.phase) == ("first", "lowpass", 48000, "linear")
    assert (spec.passband, spec.stopband, spec.ripple_db, spec.attenuation_db) == ((1500,), (4500,), 1, 30)
    assert (spec.decimate, spec.interpolate, spec.input_bits, spec.output_bits) == (1, 1, 8, 8)
    assert (spec.channels, spec.clock, spec.target) == (1, None, "ice40-up5k")
    assert (spec.multipliers, spec.memory, spec.overflow) == ("auto", "auto", "saturate")
    assert (spec.structure, spec.interpolator, spec.L, spec.model) == ("ifir", "auto", None, None)
    assert (spec.minimize, spec.effort) == ("area", "quick")
    assert load_spec(spec, rounding="floor").rounding == "floor"
    by_hand = Spec(type="lowpass", passband=(0.1,), stopband=(0.2,), ripple_db=1, attenuation_db=30)
    assert design_filter(by_hand, structure="direct", effort="quick").structure == "direct"


def test_the_design(design, tmp_path):
    assert isinstance(design, Design) and design.structure == "ifir" and design.L > 1
    assert design.cost.operations == design.cost.adds + 3 * design.cost.multiplies and design.cost.delays > 0
    assert design.achieved.ripple_db <= 1 and design.achieved.attenuation_db >= 30
    assert design.achieved.alias_db is None
    estimate = design.estimate
    assert min(estimate.luts, estimate.ffs) > 0 and min(estimate.dsps, estimate.brams) >= 0
    assert design.direct().structure == "direct"
    assert abs(design.response([0])[0]) == pytest.approx(abs(design.taps().sum()))
    model = design.model()
    words = model.process(np.full(200, 100))
    model.reset()
    assert model.process(np.full(200, 100)).tolist() == words.tolist() and model.clipped == 0
    component = design.component()
    assert len(component.i.payload) == len(component.o.payload) == 8
    assert rtlil.convert(component)
    assert "module first" in design.verilog() and callable(design.scoreboard)
    assert design.to_json()["L"] == design.L and "first" in design.summary() and design.plot().data
    design.save(tmp_path / "design.json")
    assert load_design(tmp_path / "design.json").taps().tolist() == design.taps().tolist()


def test_the_build(design, tmp_path):
    result = build(design, tmp_path, steps=("verilog", "sim", "report"), simulator="icarus", short=True)
    assert isinstance(result, Build) and result.design is design and result.folder == tmp_path
    assert not result.problems and result.simulation.mismatches == 0
    assert result.synthesis is None and result.board is None
    assert tmp_path / "first.v" in result.files and result.summary() and json.dumps(result.to_json())


def test_the_sweep(tmp_path):
    with ThreadPoolExecutor(1) as executor:
        result = sweep(load_spec(**KEYS), folder=tmp_path, L=[3, 4], estimate=True, executor=executor)
    assert isinstance(result, Sweep) and result.spec.name == "first" and result.folder == tmp_path
    assert {row.L for row in result.rows} == {None, 3, 4} and len(result.rows) == 3 and not result.problems
    best = result.best
    assert isinstance(best, SweepRow) and best.best and best.unbeaten and best.problem is None
    assert best.design.spec.name == "first" and best.synthesis is None and best.folder.is_dir()
    assert result.summary() and result.to_json()["rows"] == [row.to_json() for row in result.rows]


def test_the_recording(design, tmp_path):
    words = np.arange(-50, 50, dtype=np.int8)
    np.save(tmp_path / "in.npy", words)
    result = filter_file(design, tmp_path / "in.npy", tmp_path / "out.npy")
    assert isinstance(result, Filtered) and list(result.files) == [str(tmp_path / "out.npy")]
    assert (result.channels, result.samples_in, result.samples_out) == (1, 100, 100)
    assert (result.clipped_in, result.clipped_out, result.sample_rate) == (0, 0, 48000)
    assert result.full_scale and not result.warnings and result.summary() and result.to_json()
    assert np.load(tmp_path / "out.npy").ravel().tolist() == design.model().process(words).tolist()


def test_the_errors():
    with pytest.raises(InputError) as bad:
        load_spec(**KEYS | {"stopband": 1000})
    assert isinstance(bad.value, IfirError) and isinstance(bad.value, ValueError)
    with pytest.raises(DesignError):
        design_filter(**KEYS, L=4, interpolator="C2")

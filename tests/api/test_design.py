"""A design's views agree with one another."""

import numpy as np
import pytest
from scipy.signal import freqz

from ifir_hw import InputError, build, design_filter


@pytest.fixture(scope="module")
def design(tiny_keys):
    return design_filter(**tiny_keys, output_bits=16)


def test_taps_response_and_model_agree(design):
    hertz = np.linspace(0, 24000, 97)
    assert np.allclose(design.response(hertz), freqz(design.taps(), worN=hertz, fs=48000)[1])
    worst = np.abs(design.response(hertz[hertz >= 4500])).max()
    assert -20 * np.log10(worst) >= design.achieved.attenuation_db - 1e-9
    impulse = np.r_[-128, np.zeros(len(design.taps()) - 1, int)]
    assert np.abs(design.model().process(impulse) + 2**15 * design.taps()).max() <= 1.5


def test_a_notebook_gets_a_table_and_a_plot(design):
    assert f"{design.achieved.attenuation_db:.2f}</td>" in design._repr_html_()
    (curve,) = design.plot().select_traces({"name": "this design"})
    gain = np.abs(design.response(1e3 * np.array(curve.x)))
    assert np.allclose(10 ** (np.array(curve.y) / 20), gain, atol=1e-5)


def test_the_direct_form_is_its_own(design):
    direct = design.direct()
    assert (direct.structure, direct.L, direct.direct()) == ("direct", 1, direct)
    assert direct.achieved.meets(design.spec)


def test_steps_are_checked(design, tmp_path):
    with pytest.raises(InputError, match="unknown step 'simulate'"):
        build(design, tmp_path, steps=["simulate"])


def test_a_mismatch_is_a_problem_and_stops_the_bitstream(tiny_keys, tmp_path, monkeypatch):
    design = design_filter(**tiny_keys)
    wrong = design_filter(**tiny_keys, L=3 + (design.L == 3)).verilog()
    monkeypatch.setattr("ifir_hw.flow.core_file.core_verilog", lambda plan: wrong)
    result = build(
        design, tmp_path, steps=["sim", "report"], board="icebreaker", simulator="icarus", short=True
    )
    assert result.simulation.mismatches > 0
    assert (result.problems, result.board) == ([result.simulation.problem], None)
    assert 'class="verdict failed"' in (tmp_path / "report.html").read_text()

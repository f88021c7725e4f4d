"""Nobody gets spurs without a word, and those who could gain by them are told."""

import pytest

from ifir_hw import design_filter, load_design
from tests.specs import check_response, check_tones

NARROW = {"type": "lowpass", "sample_rate": 48000, "passband": 300, "stopband": 600, "effort": "quick"}
NARROW |= {"ripple_db": 0.5, "attenuation_db": 40}


def test_by_default_a_passband_tone_comes_out_clean():
    design = design_filter(**NARROW, input_bits=24)
    assert (design.achieved.spur_db or 999) >= 120 and design.spec.spur_db is None
    check_tones(design._plan, check_response(design.spec, design._plan.stages))


def test_the_summary_offers_what_spurs_would_save():
    keys = NARROW | {"passband": 3, "stopband": 6, "input_bits": 16, "memory": "logic"}
    design = design_filter(**keys)
    (offer,) = design.to_json()["alternatives"]
    assert offer["keys"] == {"spur_db": 40} and "spur_db = 40" in " ".join(design.summary().split())
    areas = [
        each.to_json(compare=False)["estimate"]["area"]
        for each in (design, design_filter(**keys, spur_db=40))
    ]
    assert 0.2 <= offer["saving"] <= 1 - areas[1] / areas[0] + 0.001


def test_if_only_a_core_with_spurs_fits_it_is_made_with_a_warning(ifir, tmp_path):
    keys = NARROW | {
        "passband": 3,
        "stopband": 6,
        "input_bits": 16,
        "memory": "logic",
        "target": "ice40-hx1k",
    }
    run = ifir("design", *(f"--{key}={value}" for key, value in keys.items()), "-o", tmp_path)
    design = load_design(tmp_path)
    assert run.status == 0 and f"spurs up to {design.spec.spur_db} dB below" in " ".join(run.err.split())
    assert design.spec.spur_db == pytest.approx(design.achieved.spur_db - 0.5, abs=0.5)
    assert not design_filter(**keys, spur_db=96).to_json(compare=False)["estimate"]["fits"]


def test_more_output_bits_on_a_saved_design_keep_the_default(tmp_path):
    path = design_filter(**NARROW | {"passband": 3, "stopband": 6}, input_bits=8).save(
        tmp_path / "design.json"
    )
    assert (
        load_design(path).achieved.spur_db
        < 120
        <= (load_design(path, output_bits=24).achieved.spur_db or 999)
    )

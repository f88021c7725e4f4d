"""A quick share of the random campaign: `benchmarks/campaign.py` runs the same check on hundreds of specs."""

import pytest

from ifir_hw.spec import load_spec
from tests.draws import as_toml, random_keys
from tests.specs import check_spec


@pytest.mark.parametrize("seed", range(10))
def test_a_random_spec_gives_a_core_that_keeps_every_promise(seed, tmp_path):
    (tmp_path / "spec.toml").write_text(as_toml(random_keys(seed, narrowest=0.03)))
    spec = load_spec(tmp_path / "spec.toml")
    assert check_spec(spec, tmp_path / "core").plan.spec == spec


def test_a_block_that_starts_with_a_decimation_is_loaded_as_it_was_planned(tmp_path):
    keys = {
        "decimate": 8,
        "input_bits": 14,
        "channels": 2,
        "clock": 0.8,
        "target": "generic",
        "memory": "logic",
    }
    plan = check_spec(load_spec(taps=[0, 7, 14, 14, 14, 7, 0, 0], tap_shift=7, **keys), tmp_path).plan
    assert plan.blocks[1].nodes[0].label.startswith("down 2 after")

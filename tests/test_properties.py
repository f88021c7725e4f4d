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

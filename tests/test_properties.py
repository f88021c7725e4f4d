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


def test_an_interpolating_engine_at_a_fast_clock_is_ready_within_its_stated_time(tmp_path):
    """Of all blocks it takes longest from the end of clearing to its first word."""
    spec = load_spec(
        type="lowpass",
        sample_rate=48000,
        passband=308,
        stopband=2036,
        ripple_db=0.1054,
        attenuation_db=108.8,
        interpolate=7,
        input_bits=32,
        output_bits=16,
        clock=35011200,
        target="ice40-up5k",
        overflow="wrap",
        effort="quick",
    )
    engine = check_spec(spec, tmp_path).plan.blocks[0]
    assert (engine.style, engine.buffered, engine.layout.stages) == ("engine", True, 2)
    assert engine.input_period > 1

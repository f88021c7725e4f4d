from dataclasses import replace

import pytest

from ifir_hw.devices import Resources
from ifir_hw.flow.synth.advice import problem
from ifir_hw.flow.synth.implement import Implementation
from sim.cores.kinds import SPEC

SMALL = Resources(500, 500, 1, 1)


def advice(used, fmax_mhz=None, *, fits=None, **keys):
    spec = replace(SPEC, **{"target": "ice40-up5k", "sample_rate": 1e6} | keys)
    result = Implementation(
        resources=used,
        fits=not used.excess(spec.device) if fits is None else fits,
        fmax_mhz=fmax_mhz,
        critical_path=("0.00 ns  first.Q", "25.00 ns  last.D"),
        cached=False,
    )
    return problem(spec, spec.device, result, (spec.clock or spec.sample_rate) / 1e6, "the core")


def test_a_core_that_fits_and_meets_its_clock_has_no_problem():
    assert advice(SMALL, 40, clock=40e6) is None
    assert advice(SMALL, 40, sample_rate=1) is None


@pytest.mark.parametrize(
    ("used", "keys", "cause", "cure"),
    [
        (replace(SMALL, dsps=9), {}, "9 DSP blocks of 8", 'multipliers = "logic"'),
        (replace(SMALL, brams=31), {"channels": 8}, "31 block RAMs of 30", "fewer `channels`"),
        (replace(SMALL, luts=6000), {"memory": "logic"}, "6,000 LUTs of 5,280", 'memory = "auto"'),
        (replace(SMALL, luts=6000, dsps=0), {}, "6,000 LUTs", 'such as "ice40-hx8k"'),
        (replace(SMALL, luts=10**6), {}, "1,000,000 LUTs", "relax the spec"),
        (replace(SMALL, luts=5200), {"fits": False}, "cannot place so densely", "larger device"),
    ],
)
def test_a_core_that_is_too_large_is_told_the_resource_and_the_cure(used, keys, cause, cure):
    text = advice(used, **keys)
    assert cause in text and cure in text


def test_a_slower_clock_is_advised_only_if_the_core_could_keep_up_with_it():
    assert "reaches 40.0 MHz on ice40-up5k, but its clock is 48 MHz" in advice(SMALL, 40, clock=48e6)
    assert "Set `clock` to 38 MHz or less" in advice(SMALL, 40, clock=48e6)
    for keys in ({"sample_rate": 48e6}, {"sample_rate": 39e6, "clock": 48e6}):
        assert "Lower `sample_rate`" in advice(SMALL, 40, **keys)


def test_without_a_clock_the_message_says_where_the_figure_comes_from():
    assert "one word per clock needs 48 MHz" in advice(SMALL, 40, sample_rate=48e6)

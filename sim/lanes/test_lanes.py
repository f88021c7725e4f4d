"""A core with lanes gives the words of the one-lane model of its tree."""

from unittest.mock import patch

import pytest

from ifir_hw.flow.sim.simulate import simulate
from ifir_hw.plan import make_plan
from ifir_hw.plan.lanes import forms, lower
from ifir_hw.structure import Down, Fir, RunningSum, cascade
from sim.lanes.cases import check, lanes_case, resampler_case
from tests.trees import hardware

HALF_BAND = Fir((-3, 0, 8, 0, -20, 0, 43, 0, -94, 0, 321, 512, 321, 0, -94, 0, 43, 0, -20, 0, 8, 0, -3), 10)
UNEVEN = Fir(tuple((k * k * 7 + 3) % 61 - 30 for k in range(25)), 9)


@pytest.mark.parametrize("seed", range(16))
def test_random_trees_rates_channels_lanes_and_stalls(seed):
    check(*lanes_case(seed), beats=60)


@pytest.mark.parametrize("seed", [0, 3, 6, 14, 16])
def test_a_fraction_too_large_to_unroll(seed):
    assert [block.style for block in check(*resampler_case(seed), beats=60).blocks] == ["resampler"]


@pytest.mark.parametrize(
    ("stages", "keys"),
    [
        (UNEVEN, {"input_lanes": 4, "output_lanes": 4}),
        (RunningSum(11, 4), {"input_lanes": 8, "output_lanes": 8}),
        (RunningSum(7, 3, 2, -1), {"input_lanes": 6, "output_lanes": 6}),
        (RunningSum(5, 3, 4), {"input_lanes": 4, "output_lanes": 4, "channels": 2}),
        (cascade(HALF_BAND, Down(2)), {"input_lanes": 2, "channels": 2, "decimate": 2, "target": "ice40"}),
    ],
    ids=["fast fir", "sum", "alternating sum", "sum in each lane", "half-band"],
)
def test_every_form_of_a_filter(stages, keys):
    """The planner takes only the cheapest, so each is given to it alone."""
    spec, offered = hardware(input_bits=6, output_bits=8, **keys), []

    def one_form(stage, problem):
        offered[:] = forms.forms(stage, problem)
        return [offered[len(areas)]]

    areas = []
    with patch.object(lower, "forms", one_form):
        while len(areas) < max(1, len(offered)):
            areas.append(check(spec, stages, beats=30).area)
    assert len(set(areas)) > 2


@pytest.mark.parametrize(
    "keys",
    [
        {"input_lanes": 4, "output_lanes": 6, "input_format": "unsigned", "output_format": "unsigned"},
        {"input_lanes": 1, "output_lanes": 2, "clock": 12},
    ],
    ids=["unsigned", "gathered"],
)
def test_the_bench_counts_beats(keys, tmp_path):
    spec = hardware(input_bits=10, output_bits=12, channels=2, decimate=3, **keys)
    plan = make_plan(spec, cascade(Fir((1, 3, 5, 5, 3, 1), 4), Down(3)))
    result = simulate(plan, tmp_path, simulator="icarus", short=True)
    assert result.problem is None and result.samples > 500

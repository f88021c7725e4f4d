"""The user's taps keep their length, sign, gain and alignment, and their structure is found."""

import functools
import re

import numpy as np
import pytest
from scipy import signal

from ifir_hw import DesignError, design_filter, load_spec
from ifir_hw.design.direct.factors import factorings
from ifir_hw.design.direct.rounding import ScaledTaps
from ifir_hw.design.direct.trees import factored, plain
from ifir_hw.spec import Rate
from ifir_hw.structure import Down, Fir, RunningSum, chain
from tests.specs import check_exact, check_response
from tests.structure.brute import run


def product(*factors):
    return functools.reduce(np.convolve, [np.array(factor, np.int64) for factor in factors])


def spaced(taps, spacing):
    return np.kron(taps, np.eye(spacing, dtype=np.int64)[0])[: (len(taps) - 1) * spacing + 1]


@pytest.mark.parametrize("seed", range(60))
def test_every_tree_of_whole_taps_is_upfirdn(seed):
    rng = np.random.default_rng(seed)
    sums = [
        RunningSum(rng.integers(2, 9), 0, rng.integers(1, 5), rng.choice([1, -1])) for _ in range(seed % 4)
    ]
    rest = spaced(2 * rng.integers(-20, 20, rng.integers(1, 6)) + 1, rng.integers(1, 7))
    taps = np.pad(product(rest, *(spaced(each.taps, each.spacing) for each in sums)), rng.integers(0, 6, 2))
    rate = Rate(*[(1, 1), (1, 2), (1, 4), (3, 1), (4, 1), (3, 2)][seed % 6])
    integers, x = ScaledTaps(tuple(taps.tolist()), 7), rng.integers(-99, 99, 50).astype(float)
    wanted = signal.upfirdn(taps / 2**7, x, rate.up, rate.down)
    for solution in [plain(integers, rate), *factored(integers, rate)]:
        got = np.pad(run(solution.stages, x), (0, 99))
        assert got[: len(wanted)].tolist() == wanted.tolist() and not got[len(wanted) :].any()


@pytest.mark.parametrize(
    "factor", [RunningSum(7), RunningSum(5, 0, 3, -1), RunningSum(6, 0, 2, -1), RunningSum(2, 0, 9, -1)]
)
def test_each_kind_of_running_sum_is_found(factor):
    taps = tuple(product(spaced(factor.taps, factor.spacing), (7, 3, 11)).tolist())
    assert list(factorings(taps))[-1][1] == (7, 3, 11)


def test_a_cic_filter_is_built_as_one():
    design = design_filter(taps=product(*[np.ones(32)] * 4).tolist(), decimate=32)
    assert [type(part) for part in chain(design._candidate.stages)] == [RunningSum] * 4 + [Down]
    check_exact(design._plan)


def test_taps_that_are_spaced_and_masked_are_built_as_an_ifir():
    taps = product(spaced((-3, 17, 45, 17, -3), 8), np.ones(8), np.ones(8), np.ones(7))
    design = design_filter(taps=taps.tolist())
    assert (design.structure, design.L, design.cost.multiplies) == ("ifir", 8, 3)
    assert design.estimate.luts < design.direct().estimate.luts / 2
    check_exact(design._plan)


def test_a_moving_average_rounds_only_its_gain():
    design = design_filter(taps=[0.01] * 100)
    assert [len(part.taps) for part in chain(design._candidate.stages) if isinstance(part, Fir)] == [1]
    check_response(design.spec, design._candidate.stages)


@pytest.mark.parametrize("tolerance", [40, 80, 110])
def test_real_taps_keep_their_length_sign_and_alignment(tolerance):
    taps = np.r_[0, 0, -signal.firwin(33, 0.3, window=("kaiser", 9)), 0]
    design = design_filter(taps=taps.tolist(), tolerance_db=tolerance)
    assert len(design.taps()) == len(taps) and design.cost.multiplies <= 17
    assert abs(np.fft.rfft(design.taps() - taps, 8192)).max() <= 10 ** (-tolerance / 20)
    assert tolerance <= design.achieved.tap_error_db < tolerance + 12


def test_with_limits_any_rounding_that_meets_them_will_do():
    taps = signal.remez(41, [0, 0.1, 0.2, 0.5], [1, 0], fs=1).tolist()
    keys = {"taps": taps, "type": "lowpass", "passband": 0.1, "stopband": 0.2, "ripple_db": 1}
    design = design_filter(attenuation_db=30, **keys)
    check_response(design.spec, design._candidate.stages)
    assert design.achieved.tap_error_db < 50
    with pytest.raises(DesignError, match=r"stopband from 0.2 to 0.5 is 69.59 dB down, 20.4 dB short of 90"):
        design_filter(load_spec(attenuation_db=90, **keys))


def test_the_summary_says_what_a_redesign_would_save():
    taps = signal.remez(121, [0, 0.02, 0.04, 0.5], [1, 0], fs=1)
    design = design_filter(taps=np.round(taps * 2**15).astype(int).tolist())
    (redesign,) = design.to_json()["alternatives"]
    other = design_filter(**redesign["keys"], effort="quick").to_json(compare=False)["estimate"]["area"]
    assert redesign["saving"] == pytest.approx(1 - other / design.to_json()["estimate"]["area"], abs=0.002)
    assert redesign["saving"] > 0.5 and "less area" in design.summary()


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"taps": [0.25, 0.5, 0.25]}, None),
        ({"taps": [0.25, 0.5, 0.25], "interpolate": 2}, "-6.0 dB once interpolate = 2.*gain_db = 6.02"),
        ({"taps": [2.5, 5, 2.5]}, "above 0.1 of full scale.*gain_db = -20.00"),
        ({"taps": [2.5, 5, 2.5], "gain_db": -6}, None),
    ],
)
def test_a_gain_far_from_1_that_nobody_chose_is_warned_of(keys, warning):
    warnings = design_filter(**keys).to_json(compare=False)["warnings"]
    assert [bool(re.search(warning, text)) for text in warnings] == [True] * bool(warning)

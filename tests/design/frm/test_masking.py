"""Masking designs against their specs, measured by running the trees."""

import numpy as np
import pytest

from ifir_hw.design import best_candidate, direct_length
from ifir_hw.design.approx.target import Target
from ifir_hw.design.frm import levels
from ifir_hw.spec import load_spec
from ifir_hw.structure import Fir, cost, leaves, span
from tests.structure.brute import assert_response

KEYS = {"structure": "frm", "effort": "quick", "minimize": "operations"}
LIMITS = {"ripple_db": 0.1, "attenuation_db": 60}


def designed(**keys):
    spec = load_spec(**KEYS | keys)
    found = best_candidate(spec)
    assert_response(found.stages, spec)
    assert found.structure == spec.structure
    return spec, found


def test_a_brick_wall_takes_three_levels_and_a_twentieth_of_the_multiplies():
    spec, found = designed(type="lowpass", passband=0.2, stopband=0.201, ripple_db=0.1737, attenuation_db=60)
    assert sum(isinstance(leaf, Fir) for leaf in leaves(found.stages)) == 7
    assert cost(found.stages).multiplies <= 75  # the direct form has 1,275
    assert span(found.stages) < 1.5 * direct_length(spec)


@pytest.mark.parametrize("kind", ["bandpass", "bandstop"])
def test_two_edges_take_about_half_of_the_direct_forms_multiplies(kind):
    passband, stopband = [[0.11, 0.33], [0.1, 0.34]][:: 1 if kind == "bandpass" else -1]
    spec, found = designed(type=kind, passband=passband, stopband=stopband, **LIMITS)
    assert cost(found.stages).multiplies <= 0.55 * direct_length(spec) / 2


def test_the_outermost_spacing_is_the_one_asked_for():
    _, found = designed(type="highpass", passband=0.305, stopband=0.3, L=9, **LIMITS)
    assert found.L == found.stages.branches[0].stages[0].branches[1].stages[-1].spacing == 9


def test_each_mask_is_free_where_the_inner_filter_shuts_its_branch():
    target = Target.flat([(0, 0.2)], [(0.21, 0.5)], 0.01, 0.001)
    [level] = levels.levels_at(target, 6)
    assert np.ravel(level.inner.transitions) == pytest.approx([0.2, 0.26])
    transitions = sorted(mask.transitions[0] for mask in level.masks)
    assert np.ravel(transitions) * 6 == pytest.approx([0.8, 1.26, 1.2, 1.74])

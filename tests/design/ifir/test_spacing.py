"""The usable spacings."""

import pytest

from ifir_hw.design.approx.target import Target
from ifir_hw.design.ifir.spacing import layout, layouts

LOWPASS = Target.flat(((0, 0.025),), ((0.05, 0.5),), 0.01, 0.001)
HIGHPASS = Target.flat(((0.49, 0.5),), ((0, 0.4805),), 0.01, 0.01)
BANDPASS = Target.flat(((0.03, 0.05),), ((0, 0.02), (0.06, 0.5)), 0.06, 0.04)
THIRD = Target.flat(((0.3283, 0.3383),), ((0, 0.3183), (0.3483, 0.5)), 0.006, 0.004)


@pytest.mark.parametrize(("target", "largest"), [(LOWPASS, 10), (HIGHPASS, 25), (BANDPASS, 26), (THIRD, 33)])
def test_the_largest_usable_spacing(target, largest):
    assert max(each.L for each in layouts(target)) == largest


def test_a_bandpass_has_a_bandpass_model_in_one_cell_or_a_lowpass_model_across_two():
    assert [len(layout(BANDPASS, L).cells(L)) for L in (2, 8, 12, 25)] == [1, 1, 2, 2]
    assert layout(BANDPASS, 17) is None


def test_a_sharp_edge_inside_the_band_lets_the_outer_transition_be_cut_short():
    stepped = Target.flat([(0, 0.01), (0.02, 0.03)], [(0.014, 0.016), (0.2, 0.5)], 0.01, 0.01)
    assert max(each.L for each in layouts(stepped)) == 14


def test_a_band_with_no_stopband_below_it_is_a_lowpass():
    assert max(each.L for each in layouts(Target.flat([(0.01, 0.025)], [(0.05, 0.5)], 0.01, 0.001))) == 10

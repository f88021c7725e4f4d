"""Hilbert transformers with spaced taps and by masking, measured by running the trees."""

import pytest

from ifir_hw.design import best_candidate, usable_L
from ifir_hw.errors import InputError
from ifir_hw.spec import load_spec
from ifir_hw.structure import cost, impulse_response
from tests.structure.brute import assert_response


def hilbert(low, high, **keys):
    keys = {"ripple_db": 0.05, "effort": "quick", "minimize": "operations", **keys}
    return load_spec(type="hilbert", sample_rate=48000, passband=[low, high], **keys)


@pytest.mark.parametrize(
    ("spec", "structure", "most"),
    [
        (hilbert(200, 23800, effort="normal"), "frm", 25),  # the direct form has 92
        (hilbert(200, 23800, gain_db=-5, L=14), "frm", 30),
        (hilbert(200, 23800, structure="ifir"), "ifir", 92),
        (hilbert(300, 3000), "ifir", 10),
        (hilbert(7000, 7500, ripple_db=0.01, structure="ifir"), "ifir", 2),
        (hilbert(13000, 23000, gain_db=3), "ifir", 10),
    ],
)
def test_half_of_the_taps_or_more_are_zero(spec, structure, most):
    found = best_candidate(spec)
    assert_response(found.stages, spec)
    assert (found.structure, spec.L or found.L) == (structure, found.L)
    assert cost(found.stages).multiplies <= most
    assert abs(impulse_response(found.stages)[1::2]).max() < 1e-12


def test_a_spacing_that_splits_the_band_is_refused_with_those_that_work():
    assert 8 in usable_L(hilbert(7000, 7500, structure="ifir"))
    with pytest.raises(InputError, match=r"L = 20 cannot work .* try 18 or 22"):
        best_candidate(hilbert(7000, 7500, structure="ifir", L=20))

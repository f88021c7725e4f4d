"""Every form of response through the IFIR methods, checked by running the integer taps on impulses."""

import numpy as np
import pytest
from scipy.signal import firwin, remez

from ifir_hw.design import best_candidate, direct_length
from ifir_hw.errors import DesignError
from ifir_hw.spec import load_spec
from ifir_hw.structure import Fir, Sum, chain, cost, leaves, span
from tests.specs import check_response


def passes(low, high, **keys):
    return {"edges": [low, high], "ripple_db": 0.5} | keys


def stops(low, high, attenuation_db=35):
    return {"edges": [low, high], "attenuation_db": attenuation_db}


def checked(**keys):
    spec = load_spec(**{"structure": "ifir", "effort": "quick"} | keys)
    found = best_candidate(spec)
    check_response(spec, found.stages)
    return found


def has_phase(spec, stages):
    taps = check_response(spec, stages)
    f = np.array([(band.low + band.high) / 2 for band in spec.wanted.passbands])
    gains = np.exp(-2j * np.pi * np.outer(f, np.arange(len(taps)) - (len(taps) - 1) / 2)) @ taps
    return abs(np.angle(gains / spec.wanted.turn)).max() < 1e-6


LIMITS = {"ripple_db": 0.3, "attenuation_db": 45}
SLOPE = {"type": "differentiator", "passband": 0.02, "stopband": 0.045} | LIMITS
BANDPASS = {"type": "bandpass", "passband": [0.11, 0.13], "stopband": [0.095, 0.145], "ripple_db": 0.3}
FORMS = {
    "upright bandpass": BANDPASS | {"attenuation_db": 40},
    "unequal stops": BANDPASS | {"attenuation_db": [30, 65], "gain_db": 6},
    "upright highpass": {"type": "highpass", "passband": 0.47, "stopband": 0.45} | LIMITS,
    "quiet complement": {"type": "highpass", "passband": 0.04, "stopband": 0.02, "gain_db": -7} | LIMITS,
    "cic": {"type": "lowpass", "passband": 0.05, "stopband": 0.07, "compensate_cic": [5, 16]} | LIMITS,
    "slope": SLOPE,
    "slope with masks": SLOPE | {"interpolator": "fir"},
    "slope with a product": SLOPE | {"interpolator": "C8^3 C4^3 C2^3"},
    "tilted bandpass": {"band": [stops(0, 0.1), passes(0.11, 0.13, gain_db=[0, 4]), stops(0.14, 0.5)]},
    "two levels": {"band": [passes(0, 0.01), passes(0.02, 0.03, gain_db=-10), stops(0.045, 0.5)]},
    "two bands in one cell": {
        "band": [
            stops(0, 0.39),
            passes(0.413, 0.415),
            stops(0.428, 0.445, 70),
            passes(0.463, 0.468),
            stops(0.481, 0.5),
        ]
    },
    "free above": {"band": [passes(0, 0.02), stops(0.035, 0.1)]},
    "bass shelf": {"band": [passes(0, 0.01, gain_db=6), passes(0.025, 0.5)]},
    "sharp foot of a slope": {"band": [stops(0, 0.01), passes(0.025, 0.5, gain_db=[0, 3, 6])]},
    "harmonic notches": {
        "band": [
            passes(0, 0.09),
            stops(0.099, 0.101),
            passes(0.11, 0.19),
            stops(0.199, 0.201),
            passes(0.21, 0.5),
        ]
    },
    "highpass, notch and lowpass": {
        "band": [
            stops(0, 0.002),
            passes(0.012, 0.12),
            stops(0.13, 0.132),
            passes(0.142, 0.2),
            stops(0.3, 0.5),
        ]
    },
    "two tones": {
        "band": [
            stops(0, 0.03),
            passes(0.04, 0.042),
            stops(0.052, 0.307),
            passes(0.317, 0.319),
            stops(0.33, 0.5),
        ]
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_it_has_the_wanted_gain_and_phase_for_a_fraction_of_the_multiplies(form):
    found = checked(**FORMS[form])
    spec = found.plan.spec
    assert found.L > 1
    assert has_phase(spec, found.stages)
    assert cost(found.stages).multiplies < 0.3 * direct_length(spec)


def test_notches_at_harmonics_share_one_delay_line():
    found = checked(**FORMS["harmonic notches"])
    assert [type(stage) for stage in chain(found.stages)] == [Sum]
    assert span(found.stages) < 2.5 * direct_length(found.plan.spec)


def test_with_no_images_a_designed_interpolator_is_the_direct_form():
    keys = {"type": "lowpass", "passband": 0.05, "stopband": 0.1, "L": 1, "interpolator": "fir"}
    assert checked(**keys | LIMITS).structure == "direct"


HALF_BAND = firwin(21, 0.5)  # its first and last taps are zero
AROUND = {"type": "lowpass", "ripple_db": 0.3, "attenuation_db": 35}


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (HALF_BAND, {"passband": 0.15, "stopband": 0.35}),
        (HALF_BAND, {"passband": 0.15 / 4, "stopband": 0.35 / 4, "L": 4}),
        (-HALF_BAND, {"passband": 0.15 / 4, "stopband": 0.35 / 4, "L": 4}),
        (-HALF_BAND, {"passband": 0.15, "stopband": 0.35, "phase": "constant-delay"}),
        (
            remez(33, [0, 0.2, 0.4, 0.5], [1, 0]),
            {"type": "highpass", "passband": 0.1, "stopband": 0.05, "L": 4},
        ),
    ],
)
def test_a_model_keeps_its_length_its_sign_and_its_response(model, keys):
    found = checked(model=model.tolist(), **AROUND | keys)
    (kept,) = (
        np.array(stage.taps, float)
        for stage in leaves(found.stages)
        if isinstance(stage, Fir) and (len(stage.taps), stage.spacing) == (len(model), found.L)
    )
    gain = kept @ model / (model @ model)
    change, own = (abs(np.fft.rfft(taps, 4096)).max() for taps in (kept / gain - model, model))
    assert gain > 0
    assert change <= 1.2e-4 * own
    assert keys.get("phase") or has_phase(found.plan.spec, found.stages)


def test_whole_numbers_in_a_model_stay_in_their_ratios():
    found = checked(model=[1, 2, 1], passband=0.03, stopband=0.47, **AROUND)
    assert [stage.taps for stage in leaves(found.stages)] == [(1, 2, 1)]


def test_a_model_that_inverts_is_not_negated():
    with pytest.raises(DesignError, match=r"inverts the passband.*constant-delay.*as taps"):
        checked(model=(-HALF_BAND).tolist(), passband=0.15, stopband=0.35, **AROUND)

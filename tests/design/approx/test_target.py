"""Every form of response as a target, checked by its direct form's gain and phase as scipy finds them."""

import numpy as np
import pytest
from scipy.signal import freqz

from ifir_hw.design.approx.amplitude import real_taps
from ifir_hw.design.approx.subfilter import Subfilter
from ifir_hw.design.approx.target import Target
from ifir_hw.spec import load_spec
from ifir_hw.structure import impulse_response

LIMITS = {"ripple_db": 0.3, "attenuation_db": 45}
BANDPASS = {"type": "bandpass", "passband": [0.16, 0.24], "stopband": [0.1, 0.3], "ripple_db": 0.5}
FORMS = {
    "upright": BANDPASS | {"attenuation_db": 40},
    "unequal": BANDPASS | {"attenuation_db": [30, 70], "gain_db": 6},
    "hilbert": {"type": "hilbert", "passband": [0.05, 0.2], "ripple_db": 0.1},
    "slope": {"type": "differentiator", "passband": 0.05, "stopband": 0.12} | LIMITS,
    "wide slope": {"type": "differentiator", "passband": 0.4, "ripple_db": 0.05},
    "narrow slope": {"type": "differentiator", "passband": 0.02, "ripple_db": 0.05},
    "cic": {"type": "lowpass", "passband": 0.2, "stopband": 0.3, "compensate_cic": [5, 32]} | LIMITS,
    "equaliser": {"band": [{"edges": [0, 0.5], "ripple_db": 0.3, "gain_db": [0, 4, -3, 2, 0]}]},
    "shelf": {
        "band": [
            {"edges": [0.05, 0.1], "ripple_db": 0.2},
            {"edges": [0.15, 0.2], "ripple_db": 1, "gain_db": -12},
            {"edges": [0.25, 0.3], "attenuation_db": 50},
        ]
    },
}


def check(wanted, taps):
    def amplitude(low, high):
        f = np.linspace(low, high, 3001)[1:]
        return f, freqz(taps, worN=f, fs=1)[1] * np.exp(1j * np.pi * f * (len(taps) - 1)) / wanted.turn

    for band in wanted.passbands:
        f, gain = amplitude(*band.edges)
        assert abs(gain / band.gain(f) - 1).max() <= 1.003 * band.deviation
    for band in wanted.stopbands:
        assert abs(amplitude(*band.edges)[1]).max() <= 1.003 * band.limit
    assert abs(amplitude(0, 0.5)[1]).max() <= 1.0005 * wanted.ceiling
    assert len(taps) % 2 or not wanted.whole_delay


def direct_form(target):
    subfilter = Subfilter.of(target.narrowed(4))
    return subfilter.integers(subfilter.shortest(target.length()).taps)


@pytest.mark.parametrize("form", FORMS)
def test_the_direct_form_has_the_gain_and_the_phase_that_are_wanted(form):
    spec = load_spec(**FORMS[form])
    check(spec.wanted, real_taps(direct_form(Target.of(spec))))


def test_only_a_constant_delay_may_be_antisymmetric():
    upright, turned = (load_spec(**FORMS["upright"], phase=phase) for phase in ("linear", "constant-delay"))
    assert {antisymmetric for _, antisymmetric in Target.of(upright).kinds} == {False}
    assert {antisymmetric for _, antisymmetric in Target.of(turned).kinds} == {False, True}


@pytest.mark.parametrize("gain_db", [0, 6, -13.7])
def test_a_complement_restores_the_filter_at_its_gain(gain_db):
    spec = load_spec(type="highpass", passband=0.1, stopband=0.04, gain_db=gain_db, **LIMITS)
    narrow = Target.of(spec).complement()
    check(spec.wanted, impulse_response(narrow.restored(direct_form(narrow))))


def test_a_slope_has_no_complement():
    assert not Target.of(load_spec(**FORMS["cic"])).has_complement

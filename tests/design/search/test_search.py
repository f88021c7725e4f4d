"""Each method from a spec to integer taps, which are checked by running them on impulses."""

import math
import random
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import remez

from ifir_hw.design import best_candidate, direct_form, direct_length, usable_L
from ifir_hw.errors import DesignError, InputError
from ifir_hw.spec import load_spec
from ifir_hw.structure import Fir, Sum, cost, group_delay, impulse_response, leaves, span
from tests.specs import check_response

EXAMPLES = Path(__file__).parents[3] / "examples"
KIKUCHI = "C8^3 C4^3 C3(z^2) C2(z^6) C2(z^5) C2^3"
SMALL = {"type": "lowpass", "passband": 0.05, "stopband": 0.1, "ripple_db": 0.3, "attenuation_db": 45}
MODEL = remez(25, [0, 0.2, 0.4, 0.5], [1, 0]).tolist()


def spec_of(name=None, **keys):
    keys = {"effort": "quick", "minimize": "operations"} | keys
    return load_spec(next(EXAMPLES.glob(f"*/{name}.toml")), **keys) if name else load_spec(**(SMALL | keys))


def checked(spec):
    found = best_candidate(spec)
    check_response(spec, found.stages)
    assert span(found.stages) < 3 * direct_length(spec) + 200
    if spec.phase == "linear" and found.structure != "multirate":
        taps = impulse_response(found.stages)
        assert abs(taps - taps[::-1]).max() < 1e-9
        times = np.arange(len(taps)) - (len(taps) - 1) / 2
        assert all(taps @ np.cos(np.pi * (low + high) * times) > 0 for low, high in spec.passbands)
    return found


@pytest.mark.parametrize(
    ("name", "multiplies", "adds"),
    [
        ("neuvo_narrow", 4, 12),
        ("kikuchi2", 6, 19),
        ("kikuchi3", 7, 23),
        ("kikuchi5", 8, 19),
        ("lyons_b", 20, 40),
    ],
)
def test_even_a_quick_search_beats_the_papers(name, multiplies, adds):
    found = checked(spec_of(name, structure="ifir"))
    assert found.structure == "ifir"
    assert cost(found.stages).multiplies <= multiplies
    assert cost(found.stages).operations <= adds + 3 * multiplies


@pytest.mark.parametrize(
    ("name", "L", "interpolator", "multiplies"),
    [
        ("neuvo_lowpass", 2, "second-order", 26),
        ("neuvo_bandpass", 4, "second-order", 18),
        ("lyons_a", 3, "fir", 31),
        ("kikuchi2", 8, KIKUCHI, 7),
        ("kikuchi4", 20, "linear", 6),
        ("kikuchi5", 15, "cyclotomic", 9),
    ],
)
def test_the_papers_own_choices(name, L, interpolator, multiplies):
    found = checked(spec_of(name, L=L, interpolator=interpolator))
    assert (found.structure, found.L) == ("ifir", L)
    assert cost(found.stages).multiplies <= multiplies
    sections = [stage for stage in leaves(found.stages) if not isinstance(stage, Fir)]
    assert bool(sections) != (interpolator == "fir")
    if interpolator == "second-order":
        assert all(len(stage.taps) == 3 and L % stage.spacing == 0 for stage in sections)
    elif interpolator == "linear":
        assert all(
            set(stage.taps) == {1} and L % (len(stage.taps) * stage.spacing) == 0 for stage in sections
        )
    else:
        assert all(set(stage.taps) <= {1, -1} for stage in sections)


@pytest.mark.parametrize("name", ["lyons_b", "kikuchi5"])
def test_masks_come_in_stages(name):
    spacings = [stage.spacing for stage in leaves(checked(spec_of(name, interpolator="fir")).stages)]
    assert len(set(spacings)) > 2


@pytest.mark.parametrize("interpolator", ["auto", "fir"])
@pytest.mark.parametrize(
    ("keys", "complement"),
    [
        ({"type": "highpass", "passband": 0.47, "stopband": 0.44, "L": 6}, False),
        ({"type": "highpass", "passband": 0.06, "stopband": 0.03, "L": 6}, True),
        ({"type": "lowpass", "passband": 0.44, "stopband": 0.47, "L": 7}, True),
        ({"type": "bandstop", "passband": [0.17, 0.23], "stopband": [0.19, 0.21], "L": 10}, True),
        ({"type": "bandpass", "passband": [0.28, 0.3], "stopband": [0.26, 0.4], "L": 6}, False),
    ],
)
def test_every_type(keys, complement, interpolator):
    spec = spec_of(structure="ifir", interpolator=interpolator, **keys)
    found = checked(spec)
    assert isinstance(found.stages, Sum) == complement
    assert cost(found.stages).multiplies < 0.7 * cost(direct_form(spec).stages).multiplies


def test_a_bandpass_with_one_sharp_edge_is_split():
    edges = {"passband": [0.004, 0.11], "stopband": [0.001, 0.2]}
    found = checked(spec_of(type="bandpass", structure="ifir", **edges))
    assert found.L > 20
    assert cost(found.stages).multiplies < 25  # the direct form takes over 300


@pytest.mark.parametrize(
    "keys", [{"structure": "direct"}, {"L": 4, "interpolator": "fir"}, {"L": 4, "structure": "ifir"}]
)
def test_minimum_phase_has_its_zeros_inside_and_less_delay(keys):
    found = checked(spec_of(phase="minimum", **keys))
    firs = [stage for stage in leaves(found.stages) if len(stage.taps) > 1]
    assert max(abs(np.roots(stage.taps)).max() for stage in firs) < 1.05
    assert group_delay(found.stages, [0.001])[0] < 0.75 * span(direct_form(spec_of()).stages) / 2


def test_least_delay_is_the_direct_form_while_it_fits():
    assert best_candidate(spec_of(minimize="delay")).structure == "direct"
    tight = best_candidate(spec_of("lyons_c", minimize="delay", target="ice40-up5k"))
    assert tight.plan.fits
    assert tight.structure != "direct"


def test_more_effort_is_never_worse_and_a_search_repeats():
    specs = [spec_of(L=4, structure="ifir", minimize="area", effort=effort) for effort in ("quick", "normal")]
    quick, normal = map(best_candidate, specs)
    assert normal.plan.area <= quick.plan.area
    assert best_candidate(specs[0]) == quick


def test_the_direct_form_wins_where_nothing_is_narrow_or_sharp():
    assert checked(spec_of(passband=0.2, stopband=0.3, attenuation_db=30)).structure == "direct"


@pytest.mark.parametrize(
    "keys", [{}, {"L": 4, "interpolator": "fir"}, {"interpolator": "C4^4 C2^3", "ripple_db": 3}]
)
def test_the_users_model_is_only_scaled_and_rounded(keys):
    found = checked(spec_of(model=MODEL, attenuation_db=35, **keys))
    taps = np.array(next(leaves(found.stages)).taps)
    assert found.L == 4
    assert abs(taps / taps.max() * max(MODEL) - MODEL).max() <= 1e-4


def test_a_users_model_that_misses_says_what_it_gives():
    with pytest.raises(DesignError, match=r"L = 4 .* dB of attenuation; .* give them as taps"):
        best_candidate(spec_of(model=MODEL, attenuation_db=120))
    with pytest.raises(DesignError, match="does not have its passband"):
        best_candidate(spec_of(model=[1, 0, -1]))
    with pytest.raises(InputError, match="neither symmetric"):
        best_candidate(spec_of(model=[1, 2, 3]))


def test_a_weak_product_is_refused_with_one_that_works():
    with pytest.raises(DesignError, match=r"[\d.]+ dB short of the 45.0 dB") as refusal:
        best_candidate(spec_of(L=4, interpolator="C4 C2"))
    assert (
        checked(spec_of(L=4, interpolator=re.search(r'"([^"]+)" would work', str(refusal.value))[1])).L == 4
    )


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"L": 6}, InputError, "largest usable L is 5"),
        ({"L": 6, "structure": "ifir"}, InputError, "largest usable L is 5"),
        ({"passband": 0.2, "stopband": 0.3, "structure": "ifir"}, DesignError, "no L above 1"),
        ({"structure": "frm", "phase": "minimum"}, InputError, "linear"),
        ({"structure": "frm", "interpolator": "fir"}, InputError, "no meaning"),
        ({"L": 4, "interpolator": "C1 C4^3"}, DesignError, "has a zero in"),
        ({"stopband": 0.0501, "structure": "direct"}, DesignError, "limit is 4096"),
        ({"passband": 0.25, "stopband": 0.250001}, DesignError, "widen the transition"),
        ({"passband": 1e-6, "stopband": 2e-6, "structure": "ifir"}, DesignError, "the limit is"),
    ],
)
def test_refusals_name_the_cause(keys, error, message):
    with pytest.raises(error, match=message):
        best_candidate(spec_of(**keys))


def test_a_direct_form_too_long_to_design_has_an_estimate():
    assert direct_form(spec_of("lock_in")) is None
    assert direct_length(spec_of("lock_in")) > 100_000


def test_usable_spacings():
    assert usable_L(spec_of("kikuchi2")) == list(range(2, 11))
    assert usable_L(spec_of("kikuchi2", structure="direct")) == []
    assert 9 in usable_L(spec_of("sharp_wideband"))


@pytest.mark.parametrize("seed", range(24))
def test_any_narrow_band_at_any_usable_spacing(seed):
    rng = random.Random(seed)
    kind = ("lowpass", "highpass", "bandpass", "bandstop")[seed % 4]
    steps = [math.exp(rng.uniform(-4.6, -3.5)), math.exp(rng.uniform(-8, -3.5)), rng.uniform(0.01, 0.03)]
    if "band" in kind:
        edges = np.cumsum([rng.uniform(0.001, 0.4), *steps]).tolist()
        inner, outer = edges[1:3], edges[::3]
    else:
        edges = np.cumsum(steps[1::-1]).tolist()
        inner, outer = edges if rng.random() < 0.5 else (0.5 - edges[1], 0.5 - edges[0])
    passband, stopband = (inner, outer) if kind in ("lowpass", "bandpass") else (outer, inner)
    keys = {"type": kind, "passband": passband, "stopband": stopband, "structure": "ifir"}
    keys |= {"ripple_db": 10 ** rng.uniform(-2, 0.5), "attenuation_db": rng.uniform(15, 110)}
    keys |= {"interpolator": rng.choice(["auto", "fir", "auto" if "band" in kind else "cyclotomic"])}
    L = rng.choice(usable_L(spec_of(**keys)))
    assert checked(spec_of(L=L, **keys)).L == L


def test_a_rate_change_is_no_larger_than_its_short_direct_form():
    edges = {"passband": 0.5882101, "stopband": 0.525622145, "ripple_db": 0.0933, "attenuation_db": 25.6}
    keys = {
        "input_format": "pdm",
        "output_bits": 17,
        "multipliers": "logic",
        "memory": "block",
        "gain_db": -12,
    }
    spec = load_spec(type="highpass", interpolate=2, effort="quick", **edges, **keys)
    assert best_candidate(spec).plan.area <= direct_form(spec).plan.area

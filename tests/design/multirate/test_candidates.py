"""Multirate designs against their specs, measured by running the trees."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ifir_hw.design import best_candidate
from ifir_hw.design.method import EFFORTS
from ifir_hw.design.multirate import Multirate, usable_factors
from ifir_hw.errors import DesignError, InputError
from ifir_hw.spec import load_spec
from ifir_hw.structure import Down, Fir, Section, Sum, Up, cascade, cost, leaves, measure, rate_change, span
from tests.structure.brute import assert_response, fast_taps, run

EXAMPLES = Path(__file__).parents[3] / "examples"


def example(name, **keys):
    return load_spec(next(EXAMPLES.glob(f"*/{name}.toml")), **{"structure": "multirate", **keys})


def spec_of(kind, passband, stopband, **keys):
    keys = {"ripple_db": 0.2, "attenuation_db": 60, "effort": "quick", "structure": "multirate", **keys}
    return load_spec(type=kind, passband=passband, stopband=stopband, **keys)


def candidates(spec):
    return iter(Multirate(spec).designer.finalists(EFFORTS.index(spec.effort)))


def drop(stage):
    return int(np.prod([leaf.factor for leaf in leaves(stage) if isinstance(leaf, Down)]))


def assert_meets(stage, spec):
    assert rate_change(stage) == spec.rate.ratio
    assert_response(stage, spec)


def banded(*bands, **keys):
    """Each band is (low, high, ripple_db, gain_db) or (low, high, attenuation_db)."""
    names = {3: ["attenuation_db"], 4: ["ripple_db", "gain_db"]}
    tables = [{"edges": list(band[:2]), **dict(zip(names[len(band)], band[2:]))} for band in bands]
    return load_spec(band=tables, **{"effort": "quick", "structure": "multirate", **keys})


SPECS = {
    "narrow lowpass": spec_of("lowpass", 0.01, 0.016),
    "narrow band at half the rate": spec_of("highpass", 0.49, 0.48),
    "highpass by complement": spec_of("highpass", 0.02, 0.008),
    "wide lowpass by complement": spec_of("lowpass", 0.47, 0.49),
    "notch": spec_of("bandstop", [0.11, 0.14], [0.123, 0.127], attenuation_db=40),
    "narrow bandpass": spec_of("bandpass", [0.31, 0.315], [0.302, 0.323]),
    "a swell in the wider transition": spec_of(
        "bandpass", [0.4533, 0.474], [0.4229, 0.4843], ripple_db=0.016, attenuation_db=96, L=6
    ),
    "deep stopband": spec_of("lowpass", 0.02, 0.04, ripple_db=0.01, attenuation_db=140),
    "minimum phase": spec_of("lowpass", 0.02, 0.04, phase="minimum"),
    "the lowest possible rate": spec_of("lowpass", 0.025, 0.05, L=10),
    "a prime factor": spec_of("lowpass", 0.01, 0.02, L=13),
    "decimator": spec_of("lowpass", 0.015, 0.02, decimate=24),
    "decimator that folds its transition": spec_of("lowpass", 0.1, 0.15, decimate=4),
    "prime decimator": spec_of("lowpass", 0.006, 0.012, decimate=37),
    "decimator of a far narrower band": spec_of("lowpass", 0.004, 0.006, decimate=3),
    "highpass decimator": spec_of("highpass", 0.46, 0.44, decimate=6),
    "bandpass decimator": spec_of("bandpass", [0.215, 0.235], [0.2, 0.25], decimate=10),
    "bandstop decimator": spec_of("bandstop", [0.03, 0.47], [0.06, 0.44], decimate=3),
    "interpolator": spec_of("lowpass", 0.4, 0.6, interpolate=12),
    "prime interpolator": spec_of("lowpass", 0.2, 0.4, interpolate=11),
    "highpass interpolator": spec_of("highpass", 1.7, 1.5, interpolate=4),
    "bandpass interpolator": spec_of("bandpass", [1.15, 1.35], [1, 1.5], interpolate=6),
    "bandstop interpolator": spec_of("bandstop", [0.09, 1.41], [0.18, 1.32], interpolate=3),
    "lowpass without spurs": spec_of("lowpass", 0.01, 0.016, attenuation_db=40, spur_db=110),
    "highpass without spurs": spec_of("highpass", 0.49, 0.48, spur_db=96),
    "bandpass without spurs": spec_of("bandpass", [0.31, 0.315], [0.302, 0.323], spur_db=96),
    "complement without spurs": spec_of("highpass", 0.02, 0.008, attenuation_db=30, spur_db=80),
    "lowest rate without spurs": spec_of("lowpass", 0.025, 0.05, L=10, spur_db=90),
    "interpolator without spurs": spec_of("lowpass", 0.3, 0.5, interpolate=12, attenuation_db=40, spur_db=90),
    "three halves": spec_of("lowpass", 0.35, 0.65, interpolate=3, decimate=2),
    "fraction without spurs": spec_of("lowpass", 0.3, 0.5, interpolate=8, decimate=5, spur_db=85),
    "fraction with a long table": spec_of("lowpass", 0.35, 0.65, interpolate=160, decimate=147),
    "fraction downwards": spec_of("lowpass", 0.35, 0.45, interpolate=147, decimate=160),
    "fraction of primes": spec_of("lowpass", 0.3, 0.6, interpolate=101, decimate=97),
    "fraction after a large drop": spec_of("lowpass", 0.004, 0.006, interpolate=3, decimate=250),
    "fraction ahead of a large rise": spec_of("lowpass", 0.35, 0.5, interpolate=200, decimate=3),
    "bandpass fraction": spec_of("bandpass", [0.24, 0.31], [0.2, 0.35], interpolate=3, decimate=8),
    "minimum-phase fraction": spec_of("lowpass", 0.3, 0.5, interpolate=8, decimate=5, phase="minimum"),
    "sharp decimator": spec_of("lowpass", 0.04, 0.0402, decimate=10, attenuation_db=40, structure="frm"),
    "sharp bandstop decimator": spec_of("bandstop", [0.03, 0.47], [0.032, 0.468], decimate=3),
    "masked interpolator": spec_of("lowpass", 0.3, 0.31, interpolate=4, structure="frm"),
    "gain": spec_of("lowpass", 0.01, 0.016, gain_db=13),
    "gain of a complement": spec_of("highpass", 0.02, 0.008, gain_db=-4),
    "CIC compensator": spec_of("lowpass", 0.04, 0.06, decimate=8, compensate_cic=[5, 40]),
    "CIC compensator ahead": spec_of("lowpass", 0.3, 0.5, interpolate=6, compensate_cic=[4, 16]),
    "differentiator": spec_of("differentiator", 0.02, 0.05),
    "decimating differentiator": spec_of("differentiator", 0.02, 0.05, decimate=10),
    "sloping band": banded((0, 0.02, 0.2, [0, 3, 9]), (0.04, 0.5, 50)),
    "two passbands": banded((0, 0.01, 0.5, 0), (0.015, 0.02, 40), (0.025, 0.03, 1, -6), (0.04, 0.5, 60)),
    "unequal stopbands": spec_of(
        "bandpass", [0.215, 0.235], [0.2, 0.25], attenuation_db=[35, 75], decimate=10
    ),
}


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_every_candidate_meets_its_spec(spec):
    found = list(candidates(spec))
    assert found
    for L, stage in found:
        assert_meets(stage, spec)
        assert spec.L in (None, L)
        if rate_change(stage) == 1:
            assert drop(stage) == L


@pytest.mark.parametrize("seed", range(12))
def test_random_specs_are_met(seed):
    rng = np.random.default_rng(seed)
    factor = int(rng.integers(2, 30))
    change = [{}, {"decimate": factor}, {"interpolate": factor}][seed % 3]
    kind = ["lowpass", "highpass", "bandpass", "lowpass"][seed % 4]
    width, share = rng.uniform(0.5, 1) / (2 * factor), rng.uniform(0.2, 0.7)
    low = rng.integers(factor) / (2 * factor) + 1e-4
    passband, stopband = {
        "lowpass": ([width * share], [width]),
        "highpass": ([0.5 - width * share], [0.5 - width]),
        "bandpass": (low + width * np.array([1 - share, 1 + share]) / 2, [low, low + 0.99 * width]),
    }[kind]
    scale = change.get("interpolate", 1)
    spec = spec_of(
        kind,
        [float(edge * scale) for edge in passband],
        [float(edge * scale) for edge in stopband],
        ripple_db=10 ** rng.uniform(-2, 0.3),
        attenuation_db=rng.uniform(20, 110),
        minimize=str(rng.choice(["area", "operations", "delay"])),
        **change,
    )
    assert_meets(next(candidates(spec))[1], spec)


@pytest.mark.parametrize(
    ("name", "most"), [("rabiner1", 3), ("rabiner2", 5), ("rabiner3", 7), ("matlab_narrow", 33)]
)
def test_the_published_examples_take_fewer_multiplies_than_was_published(name, most):
    best = min(
        (cost(stage) for _, stage in candidates(example(name, minimize="operations"))),
        key=lambda c: c.operations,
    )
    assert best.multiplies <= most


def test_a_band_ten_times_narrower_takes_little_more():
    wide = example("lock_in", effort="quick")
    narrow = replace(wide, passband=(0.005,), stopband=(0.1,))
    stored = []
    for spec in (wide, narrow):
        stages = [stage for _, stage in candidates(spec)]
        assert all(measure(stage, spec).meets(spec) for stage in stages)
        stored.append(min(cost(stage).delays for stage in stages))
    assert stored[1] <= 1.5 * stored[0] < 300


@pytest.mark.parametrize("name", ["narrow lowpass", "a prime factor", "highpass by complement"])
def test_a_constant_comes_out_constant(name):
    for _, stage in candidates(SPECS[name]):
        settled = run(stage, np.ones(3 * span(stage)))[span(stage) : 2 * span(stage)]
        assert np.ptp(settled) < 1e-9


@pytest.mark.parametrize("name", ["narrow band at half the rate", "highpass decimator", "interpolator"])
def test_linear_phase_designs_have_symmetric_filters(name):
    for _, stage in candidates(SPECS[name]):
        for taps in (np.abs(leaf.taps) for leaf in leaves(stage) if isinstance(leaf, Fir | Section)):
            assert list(taps) == list(taps[::-1])


def test_minimum_phase_leaves_no_zero_outside_the_circle_and_shortens_the_delay():
    spec = spec_of("lowpass", 0.04, 0.06, decimate=8, phase="minimum", minimize="delay")
    centres = []
    for each in (spec, replace(spec, phase="linear")):
        taps = fast_taps(next(candidates(each))[1], each)
        centres.append(np.arange(len(taps)) @ taps / taps.sum())
    assert centres[0] < 0.5 * centres[1]
    model_filter = [leaf for leaf in leaves(next(candidates(spec))[1]) if isinstance(leaf, Fir)][-1]
    assert np.abs(np.roots(model_filter.taps)).max() < 1.02


def test_a_wide_highpass_is_a_complement():
    assert all(isinstance(stage, Sum) for _, stage in candidates(SPECS["highpass by complement"]))


def test_the_finalists_are_few_and_varied_and_a_faster_clock_loses_none():
    spec = example("cw_receiver")
    found = list(candidates(spec))
    assert set(found) >= set(candidates(replace(spec, clock=None)))
    assert 5 <= len(found) <= 15
    assert len({L for L, _ in found}) > 1


@pytest.mark.parametrize("name", ["narrow lowpass", "narrow bandpass", "notch", "decimator", "interpolator"])
def test_every_usable_factor_can_be_asked_for(name):
    factors = usable_factors(SPECS[name])
    assert 2 <= len(factors) <= 12
    for L in factors:
        assert next(candidates(replace(SPECS[name], L=L)))[0] == L


@pytest.mark.parametrize(("name", "order"), [("decimator", [Fir, Down]), ("prime interpolator", [Up, Fir])])
def test_the_direct_form_of_a_rate_change_is_one_filter(name, order):
    spec = replace(SPECS[name], structure="direct")
    [(L, stage)] = candidates(spec)
    assert (L, [type(leaf) for leaf in leaves(stage)]) == (1, order)
    assert_meets(stage, spec)


def test_interpolator_limits_the_kinds_of_stage():
    for _, stage in candidates(replace(SPECS["decimator"], interpolator="fir")):
        assert {type(leaf) for leaf in leaves(stage)} == {Fir, Down}
    for _, stage in candidates(replace(SPECS["decimator"], interpolator="cyclotomic")):
        assert sum(isinstance(leaf, Fir) for leaf in leaves(stage)) == 1


@pytest.mark.parametrize(
    ("spec", "error", "words"),
    [
        (spec_of("lowpass", 0.2, 0.3), DesignError, "no lower rate"),
        (spec_of("lowpass", 0.025, 0.05, L=11), InputError, "next below it that works is 10"),
        (spec_of("lowpass", 0.025, 0.05, L=1), InputError, "leave L out"),
        (spec_of("highpass", 0.02, 0.01, phase="minimum"), DesignError, 'phase = "linear"'),
        (spec_of("lowpass", 0.025, 0.05, interpolator="linear"), InputError, "running sums or designed"),
        (spec_of("lowpass", 2e-7, 5e-7, decimate=999983), DesignError, "prime factor 999983"),
        (spec_of("lowpass", 1e-4, 2e-4, decimate=4, structure="direct"), DesignError, r"about \d+ taps"),
    ],
)
def test_a_refusal_names_cause_and_cure(spec, error, words):
    with pytest.raises(error, match=words):
        best_candidate(spec)


@pytest.mark.parametrize(("change", "rate"), [({"decimate": 3}, 1), ({"interpolate": 3}, 3)])
def test_narrow_passbands_that_no_zone_holds_get_an_ifir_beside_the_rate_change(change, rate):
    edges = rate * np.array([[0.01, 0.49], [0.02, 0.48]])
    spec = spec_of("bandstop", *edges.tolist(), structure="auto", minimize="operations", **change)
    found = best_candidate(spec)
    assert found.structure == "ifir"
    assert_meets(found.stages, spec)


def test_only_the_way_up_pays_for_a_lowpass_without_spurs():
    _, stage = next(candidates(SPECS["lowpass without spurs"]))
    parts = list(leaves(stage))
    down = parts[: max(k for k, part in enumerate(parts) if isinstance(part, Down)) + 1]
    up = parts[min(k for k, part in enumerate(parts) if isinstance(part, Up)) :]
    assert span(cascade(*down)) < 0.7 * span(cascade(*up))


def test_where_multirate_cannot_help_auto_goes_on_without_it():
    spec = spec_of("lowpass", 0.2, 0.3, structure="auto")
    assert Multirate.if_possible(spec) == usable_factors(spec) == []

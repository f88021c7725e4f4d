"""Each predicted figure against what the bit-exact model does."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import signal

from ifir_hw.analysis import analyse
from ifir_hw.design import best_candidate
from ifir_hw.model import Model
from ifir_hw.plan import make_plan
from ifir_hw.spec import load_spec
from ifir_hw.structure import Cascade, Round, Sum, span
from tests.structure.brute import run

KEYS = {
    "direct": {"structure": "direct", "passband": 0.1, "stopband": 0.2},
    "ifir": {"structure": "ifir", "L": 5},
    "complement": {"type": "highpass", "structure": "ifir", "L": 4, "passband": 0.05, "stopband": 0.02},
    "minimum phase": {"structure": "direct", "passband": 0.1, "stopband": 0.2, "phase": "minimum"},
    "multirate": {"structure": "multirate", "L": 6},
    "multirate engine": {"structure": "multirate", "L": 8, "clock": 200},
    "decimator": {"decimate": 8},
    "interpolator": {"interpolate": 6, "passband": 0.25, "stopband": 0.5},
}


@cache
def planned(name, bits=16):
    keys = {"type": "lowpass", "passband": 0.02, "stopband": 0.05, **KEYS[name]}
    spec = load_spec(ripple_db=0.3, attenuation_db=50, effort="quick", **keys)
    if bits == 16:
        return best_candidate(spec).plan
    return make_plan(replace(spec, input_bits=bits, output_bits=bits), unrounded(planned(name).stages))


def unrounded(stage, keep=lambda: False):
    """`stage` with only those roundings for which `keep`, asked for each in turn, says so."""
    if isinstance(stage, Cascade):
        return Cascade(tuple(unrounded(p, keep) for p in stage.stages if not isinstance(p, Round) or keep()))
    if isinstance(stage, Sum):
        return Sum(tuple(unrounded(branch, keep) for branch in stage.branches), stage.signs)
    return stage


def filtered(plan, x):
    full = 2.0 ** (plan.spec.input_bits - 1)
    return Model(plan).process(np.round(x * full).astype(np.int64)) / full


def gains(plan, period):
    """Row k: the model's complex gain from each frequency f to f + k / period, at the faster rate."""
    spec, size = plan.spec, period << 14
    spectra = []
    for n in range(period // spec.interpolate):
        y = filtered(plan, 0.25 * (np.arange(size // spec.interpolate) == n)) / 0.25
        stuffed = np.kron(y, np.eye(spec.decimate)[0]) * spec.decimate / spec.interpolate
        spectra.append(np.fft.fft(np.roll(stuffed, -n * spec.interpolate)))
    return np.arange(size) / size, np.fft.ifft(spectra, axis=0)


def inside(f, bands):
    return np.any([(f >= low) & (f <= high) for low, high in bands], axis=0)


@pytest.mark.parametrize("name", KEYS)
def test_ripple_attenuation_and_delay_are_the_models(name):
    plan = planned(name, 30)
    spec, figures = plan.spec, analyse(plan)
    f, rows = gains(plan, figures.period)
    passed = rows[0][inside(f, spec.passbands)]
    assert 20 * np.log10(abs(passed).max() / abs(passed).min()) == pytest.approx(
        figures.achieved.ripple_db, abs=0.02
    )
    stopped = abs(rows[0][inside(f, spec.stopbands)]).max()
    assert -20 * np.log10(stopped) == pytest.approx(figures.achieved.attenuation_db, abs=0.5)
    delays = -np.diff(np.unwrap(np.angle(passed))) / (2 * np.pi * f[1]) / spec.interpolate
    assert (delays.min(), delays.max()) == pytest.approx(figures.delay, abs=0.06)
    assert (figures.delay[0] == figures.delay[1]) == (spec.phase == "linear")


@pytest.mark.parametrize("name", ["multirate", "multirate engine"])
def test_the_worst_alias_is_the_models(name):
    plan = planned(name, 30)
    figures = analyse(plan)
    assert figures.period == plan.spec.L
    worst = abs(gains(plan, figures.period)[1][1:]).max()
    assert -20 * np.log10(worst) == pytest.approx(figures.achieved.alias_db, abs=0.1)


@pytest.mark.parametrize("name", ["direct", "ifir", "complement", "multirate"])
def test_only_a_shift_variant_core_answers_a_delayed_input_differently(name):
    plan, x = planned(name), np.random.default_rng(0).uniform(-0.5, 0.5, 500)
    figures = analyse(plan)

    def alike(delay):
        return np.array_equal(filtered(plan, np.pad(x, (delay, 0)))[delay:], filtered(plan, x))

    assert alike(figures.period)
    assert alike(1) != figures.shift_variant
    assert (figures.achieved.alias_db is None) != figures.shift_variant


def noise_input(plan):
    count = 20_000 * plan.spec.decimate // plan.spec.interpolate
    return np.random.default_rng(1).integers(-(2**14), 2**14, count) / 2**15


@pytest.mark.parametrize("name", KEYS)
def test_the_noise_in_all_is_the_models(name):
    plan = planned(name)
    x = noise_input(plan)
    y = filtered(plan, x)
    error = (y - run(unrounded(plan.stages), x)[: len(y)])[span(plan.stages) :] * 2**15
    assert error.std() == pytest.approx(analyse(plan).noise_rms, rel=0.1)
    assert error.mean() == pytest.approx(sum(one.mean for one in analyse(plan).noise), abs=0.03)


@pytest.mark.parametrize("name", KEYS)
def test_the_noise_of_each_stage_is_what_its_rounding_adds(name):
    plan = planned(name)
    x, outputs = noise_input(plan), []
    total = repr(plan.stages).count("Round(")
    for count in range(total + 1):
        kept = iter([True] * count + [False] * total)
        outputs.append(run(unrounded(plan.stages, kept.__next__), x)[:19_000])
    outputs.append(filtered(plan, x)[:19_000])
    added = [size for size in np.diff(outputs, axis=0).std(axis=1) * 2**15 if size > 1e-6]
    predicted = [one.rms for one in analyse(plan).noise if one.rms]
    assert added == pytest.approx(predicted, rel=0.2, abs=0.02)


def test_the_json_is_plain_and_holds_the_figures():
    figures = analyse(planned("multirate"))
    data = json.loads(json.dumps(figures.to_json(), allow_nan=False))
    assert data["shift_variant"] is True
    assert data["alias_db"] == pytest.approx(figures.achieved.alias_db, rel=1e-5)
    assert data["noise"][-1]["label"] == "output"
    assert data.pop("sensitivity")[-1]["bits"] == figures.coefficient_bits
    assert data == figures.to_json(sensitivity=False)


def test_the_response_against_bits_is_that_of_the_rounded_taps():
    plan = planned("direct")
    figures, taps = analyse(plan), run(unrounded(plan.stages), np.ones(1))
    points = figures.sensitivity
    assert [point.bits for point in points] == list(range(points[0].bits, figures.coefficient_bits + 1))
    assert len(points) >= 4 and not points[0].meets and points[-1].meets
    for point in points:
        unit = 2.0 ** (np.floor(np.log2(abs(taps).max())) + 2 - point.bits)
        sizes = np.minimum(np.floor(abs(taps) / unit + 0.5), 2 ** (point.bits - 1) - 1)
        _, gain = signal.freqz(np.sign(taps) * sizes * unit, worN=np.linspace(0.2, 0.5, 3000), fs=1)
        assert point.attenuation_db == pytest.approx(-20 * np.log10(abs(gain).max()), abs=0.01)


def test_an_ifir_keeps_more_of_its_stopband_than_the_direct_form_on_few_bits():
    ifir = planned("ifir")
    direct = best_candidate(replace(ifir.spec, structure="direct", L=None)).plan
    kept = [
        {point.bits: point.attenuation_db for point in analyse(plan).sensitivity} for plan in (ifir, direct)
    ]
    assert all(kept[0][bits] > kept[1][bits] for bits in (4, 5, 6))

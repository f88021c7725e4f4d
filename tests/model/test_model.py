"""The model against the definition of each stage, in exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

from ifir_hw.errors import InputError
from ifir_hw.model import Model
from ifir_hw.plan import make_plan
from ifir_hw.structure import Cascade, Delay, Down, Fir, Round, RunningSum, Sum, Up, cascade
from tests.trees import case, fractional_case, hardware


def whole(value, mode):
    floor = math.floor(value)
    odd = floor | (value != floor)
    return {"floor": floor, "even": round(value), "half-up": math.floor(value + Fraction(1, 2)), "odd": odd}[
        mode
    ]


def exact(stage, x):
    if isinstance(stage, Cascade):
        for part in stage.stages:
            x = exact(part, x)
        return x
    if isinstance(stage, Sum):
        branches = [exact(branch, x) for branch in stage.branches]
        return [sum(sign * y for sign, y in zip(stage.signs, column)) for column in zip(*branches)][: len(x)]
    if isinstance(stage, Round):
        step = Fraction(2) ** -stage.fraction
        return [whole(value / step, stage.mode) * step for value in x]
    if isinstance(stage, Delay):
        return ([0] * stage.samples + x)[: len(x)]
    if isinstance(stage, Down):
        return x[:: stage.factor]
    if isinstance(stage, Up):
        return [value * (k == 0) for value in x for k in range(stage.factor)]
    taps = [(k * stage.spacing, tap) for k, tap in enumerate(stage.taps)]
    return [
        sum(tap * x[n - d] for d, tap in taps if d <= n) / Fraction(2) ** stage.shift for n in range(len(x))
    ]


def expected(plan, words):
    spec, full = plan.spec, 2 ** (plan.spec.output_bits - 1)
    columns = []
    for column in words.reshape(-1, spec.channels).T.tolist():
        y = exact(plan.stages, [Fraction(word, 2 ** (spec.input_bits - 1)) for word in column])
        y = [whole(value * full, spec.rounding) for value in y[: spec.rate.outputs(len(column))]]
        wraps = spec.overflow == "wrap"
        columns.append([(v + full) % (2 * full) - full if wraps else min(max(v, -full), full - 1) for v in y])
    return np.array(columns).T.ravel().tolist()


def full_scale(spec, frames, seed=0):
    rng, full = np.random.default_rng(seed), 2 ** (spec.input_bits - 1)
    return np.clip(rng.integers(-2 * full, 2 * full, frames * spec.channels), -full, full - 1)


@pytest.mark.parametrize("seed", range(200, 232))
def test_words_are_exact_in_blocks_of_any_size(seed):
    plan = make_plan(*case(seed))
    x, model = full_scale(plan.spec, 60 + 240 // plan.spec.interpolate, seed), Model(plan)
    wanted = expected(plan, x)
    assert model.process(x).tolist() == wanted
    model.reset()
    cuts = np.sort(np.random.default_rng(seed).integers(0, len(x), 25))
    assert np.concatenate([model.process(block) for block in np.split(x, cuts)]).tolist() == wanted


@pytest.mark.parametrize("seed", range(14))
def test_a_fractional_stage_is_exact_in_blocks_of_any_size(seed):
    plan = make_plan(*fractional_case(seed))
    x, model = full_scale(plan.spec, 24, seed), Model(plan)
    given, wanted = model.process(x).tolist(), expected(plan, x)
    assert given[: len(wanted)] == wanted
    model.reset()
    assert np.concatenate([model.process(x[k : k + 1]) for k in range(len(x))]).tolist() == given


@pytest.mark.parametrize(
    "stages",
    [
        Fir((2**50 + 1, -(2**49) - 3, 2**50 + 1), 51),
        cascade(*[RunningSum(100, 7)] * 6, Fir((5,), 0)),
        Fir(tuple(range(1, 61)), 11, 2),
    ],
    ids=["wide taps", "wide sums", "dense taps"],
)
def test_words_are_exact_beyond_64_bits_and_in_every_fast_path(stages):
    plan = make_plan(hardware(input_bits=32, output_bits=32), stages)
    x = full_scale(plan.spec, 400)
    assert Model(plan).process(x).tolist() == expected(plan, x)


def test_clipped_words_are_counted():
    model = Model(make_plan(hardware(input_bits=8, output_bits=8), Fir((3, 3), 2)))
    assert model.process([127, 127, -128, -128, 0]).tolist() == [95, 127, -1, -128, -96]
    assert model.clipped == 2


@pytest.mark.parametrize(
    ("words", "cause"), [([0.5], "integer"), ([128], "8 signed bits"), ([[1, 2]], "one row")]
)
def test_words_that_the_core_could_not_take_are_refused(words, cause):
    with pytest.raises(InputError, match=cause):
        Model(make_plan(hardware(input_bits=8), Fir((1, 1), 1))).process(words)

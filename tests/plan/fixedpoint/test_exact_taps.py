"""A core for the user's integer taps gives the words of `scipy.signal.upfirdn`, rounded once."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.signal import upfirdn

from ifir_hw.design import best_candidate
from ifir_hw.errors import InputError
from ifir_hw.model import Model
from ifir_hw.plan import make_plan, plan_from_json
from ifir_hw.spec import load_spec
from ifir_hw.structure import Fir, RunningSum, cascade
from sim.paced import core_words
from tests.model.test_model import full_scale, whole
from tests.trees import hardware

LIMB = 16  # bits: a sum of products of two such pieces is exact in floats
RATES = [(1, 1), (1, 1), (1, 1), (1, 2), (1, 5), (2, 1), (3, 1), (3, 2), (2, 3), (5, 7)]


def random_taps(rng):
    bits, length = rng.choice([2, 6, 12, 18, 31]), rng.choice([1, 2, 3, 7, 12, 25, 40])
    taps = [rng.randint(-(2**bits), 2**bits) * (rng.random() < 0.85) for _ in range(length)]
    if sign := rng.choice([1, -1, 0]):
        taps = [a + sign * b for a, b in zip(taps, reversed(taps))]
    taps = taps if any(taps) else [3, -1]
    if rng.random() < 0.2:  # spaced
        spacing = rng.randint(2, 4)
        taps = [tap * (k == 0) for tap in taps for k in range(spacing)]
    if rng.random() < 0.25 and bits < 20:  # a CIC's factors
        length = rng.randint(2, 6)
        for _ in range(rng.randint(1, 3)):
            taps = np.convolve(taps, [1] * length).tolist()
    return [0] * rng.choice([0, 0, 1, 5]) + taps + [0] * rng.choice([0, 0, 2])


def random_spec(seed):
    rng = random.Random(seed)
    taps, (up, down), channels = random_taps(rng), rng.choice(RATES), rng.choice([1, 1, 2, 3])
    usual_shift = (sum(map(abs, taps)) // up).bit_length()
    return load_spec(
        taps=taps,
        tap_shift=max(0, usual_shift + rng.choice([0, 0, 0, -1, -2, -9, 7, 15])),
        sample_rate=1e5,
        interpolate=up,
        decimate=down,
        channels=channels,
        clock=1e5 * channels * max(1, up / down) * rng.choice([0.5, 1, 1, 2, 5, 20, 60, 250]),
        input_bits=rng.choice([2, 8, 16, 16, 24, 32]),
        output_bits=rng.choice([2, 8, 16, 16, 24, 32]),
        rounding=rng.choice(["even", "even", "half-up", "floor"]),
        overflow=rng.choice(["saturate", "saturate", "wrap"]),
        multipliers=rng.choice(["auto", "logic"]),
        target=rng.choice(["ecp5-85f", "ice40-hx8k", "xc7a100t"]),
    )


def limbs(values):
    """(weight, piece) pairs that add up to `values`."""
    values = np.array(values, object)
    for shift in range(0, int(abs(values).max()).bit_length() + 1, LIMB):
        yield 1 << shift, (np.sign(values) * (abs(values) >> shift & (1 << LIMB) - 1)).astype(float)


def exact_words(spec, words):
    up, down, full = spec.interpolate, spec.decimate, 2 ** (spec.output_bits - 1)
    scale = Fraction(2) ** (spec.output_bits - spec.input_bits - spec.tap_shift)
    columns = []
    for x in words.reshape(-1, spec.channels).T:
        padded = [*x.tolist(), 0]  # so that the output does not end with the last tap
        sums = sum(
            tap_weight * weight * upfirdn(h, piece, up, down).astype(np.int64).astype(object)
            for tap_weight, h in limbs([int(tap) for tap in spec.taps])
            for weight, piece in limbs(padded)
        )
        y = [whole(total * scale, spec.rounding) for total in sums[: math.ceil(len(x) * up / down)]]
        wraps = spec.overflow == "wrap"
        columns.append([(v + full) % (2 * full) - full if wraps else min(max(v, -full), full - 1) for v in y])
    return np.array(columns).T.ravel().tolist()


def quiet_then_loud(spec, frames, seed=0):
    """Small words first, so that a high gain does not saturate every output."""
    x = full_scale(spec, frames, seed)
    x[: len(x) // 2] >>= max(0, spec.input_bits - 4)
    return x


def check(seed, *, simulate):
    spec = random_spec(seed)
    plan = best_candidate(spec).plan
    x = quiet_then_loud(spec, 120, seed)
    wanted = exact_words(spec, x)
    assert Model(plan).process(x).tolist() == wanted
    if simulate:
        lanes = spec.input_port.lanes
        given = core_words(plan, x[: max(12, int(2000 / spec.clocks_per_word)) // lanes * lanes]).tolist()
        assert given and given == wanted[: len(given)]
    return plan


@pytest.mark.parametrize("seed", range(40))
def test_integer_taps_give_the_exact_sum_rounded_once(seed):
    check(seed, simulate=seed % 4 == 0)


def test_the_longest_filter_is_exact():
    taps = np.random.default_rng(0).integers(-30_000, 30_000, 16_384).tolist()
    spec = load_spec(taps=taps, tap_shift=24, sample_rate=1000, clock=20e6, target="ecp5-85f")
    x = full_scale(spec, 17_000)
    assert Model(make_plan(spec, Fir(tuple(taps), 24))).process(x).tolist() == exact_words(spec, x)


def test_a_saved_plan_that_rounds_inside_is_refused_for_exact_taps():
    stages = cascade(Fir((1001, -3, 777), 11), RunningSum(5, 3))
    rounding = make_plan(hardware(), stages).to_json()
    spec = load_spec(taps=np.convolve((1001, -3, 777), [1] * 5).tolist(), tap_shift=14)
    assert plan_from_json(replace(spec, taps=(0.5, 0.25), tap_shift=None), rounding).noise_rms <= 0.5
    with pytest.raises(InputError, match="round-off noise"):
        plan_from_json(spec, rounding)

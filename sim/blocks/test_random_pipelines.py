"""Random trees as one pipeline, with every choice of form made at random, against the model."""

import random
from unittest.mock import patch

import numpy as np
import pytest

from ifir_hw.model import Model
from ifir_hw.plan import make_plan
from ifir_hw.plan.core import partition
from ifir_hw.plan.pipeline import netlist, plan_pipeline
from ifir_hw.plan.pipeline.units import OneBitDecimator
from ifir_hw.structure import Down, Fir, RunningSum, cascade
from sim.paced import core_words
from sim.styles import styled
from tests.trees import case, fir, hardware

SHORT = Fir((-31, -17, 45, 151, 277, 363, 363, 277, 151, 45, -17, -31), 11)


def any_pipeline(seed):
    rng, every_form = random.Random(seed), netlist.forms
    keys = {"clocks": rng.choice([1, 1, 2, 3, 4.5, 8]), "input_bits": rng.choice([2, 6, 9]), "output_bits": 8}
    spec, stages = case(seed, **keys)

    def one_form(problem, fabric):
        usable = [form for form in every_form(problem, fabric) if form.build()]
        return rng.sample(usable, min(1, len(usable)))

    def one_way(net, *ways):
        return cheapest(net, rng.choice([way for way in ways if way(net._copy())]))

    cheapest = netlist.Netlist.cheapest
    with (
        patch.object(netlist, "forms", one_form),
        patch.object(netlist.Netlist, "cheapest", one_way),
        patch.object(partition, "_blocks", lambda request, *_, **__: filter(None, [plan_pipeline(request)])),
    ):
        return make_plan(spec, stages)


def check(plan, seed):
    spec = plan.spec
    full, count = 2 ** (spec.input_bits - 1), spec.channels * max(8 * spec.decimate, 160 // spec.interpolate)
    words = np.clip(np.random.default_rng(seed).integers(-3 * full, 3 * full, count), -full, full - 1)
    assert core_words(plan, words, stalls=seed % 3 == 0).tolist() == Model(plan).process(words).tolist()


@pytest.mark.parametrize("seed", range(16))
def test_every_form_gives_the_words_of_the_model(seed):
    check(any_pipeline(seed), seed)


@pytest.mark.parametrize(
    ("seed", "keys"),
    [
        (0, {"clock": 8}),
        (1, {"clock": 8}),
        (2, {"clock": 7, "channels": 2, "output_bits": 19}),
        (4, {"sample_rate": 2e6, "clock": 8e6}),
    ],
)
def test_combs_share_one_ram(seed, keys):
    sums = RunningSum(20, 4), RunningSum(9, 3, 2, -1), RunningSum(17, 4), RunningSum(33, 5)
    with patch.object(partition, "_blocks", lambda request, *_, **__: [plan_pipeline(request)]):
        plan = make_plan(hardware(target="ice40", **keys), cascade(*sums))
    (block,) = plan.blocks
    assert sum(len(shared.lines) for shared in block.shared_rams) == 4
    assert plan.resources.brams <= 2 * len(block.shared_rams) <= 4
    check(plan, seed)


@pytest.mark.parametrize(
    ("stages", "keys"),
    [
        (cascade(RunningSum(7, 3), *[RunningSum(8, 3)] * 3, Down(8)), {"decimate": 8, "clock": 4}),
        (cascade(SHORT, Down(4)), {"decimate": 4, "channels": 2, "clock": 4, "multipliers": "dsp"}),
        (SHORT, {"clock": 3, "multipliers": "dsp"}),
        (cascade(RunningSum(6, 3), SHORT), {"channels": 3, "clock": 3}),
    ],
)
def test_one_bit_samples(stages, keys):
    check_one_bit(make_plan(hardware(input_format="pdm", input_bits=1, target="ice40", **keys), stages))


@pytest.mark.parametrize("seed", range(12))
def test_the_one_bit_decimator(seed):
    rng = random.Random(seed)
    factor, channels = rng.choice([2, 3, 4, 6, 8]), rng.choice([1, 1, 2, 3])
    filters = [RunningSum(8, 3)] * 3 if factor in (4, 8) else [fir(rng, longest=40)]
    stages = cascade(*filters, Down(factor), *[SHORT] * (seed % 3 == 0))
    keys = {"decimate": factor, "channels": channels, "clock": channels * rng.choice([1, 2, 3, 5])}
    plan = styled(stages, OneBitDecimator, input_format="pdm", input_bits=1, **keys)
    check_one_bit(plan, stalls=seed % 2)


def check_one_bit(plan, stalls=False):
    bits = np.r_[np.ones(48, int), np.zeros(48, int), np.random.default_rng(0).integers(0, 2, 144)]
    assert plan.resources.dsps == 0
    assert core_words(plan, bits, stalls=stalls).tolist() == Model(plan).process(bits).tolist()

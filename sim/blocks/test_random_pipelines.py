"""Random trees as one pipeline, with every choice of form made at random, against the model."""

import random
from unittest.mock import patch

import numpy as np
import pytest

from ifir_hw.model import Model
from ifir_hw.plan import make_plan
from ifir_hw.plan.core import partition
from ifir_hw.plan.pipeline import netlist, plan_pipeline
from sim.paced import core_words
from tests.trees import case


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
        patch.object(partition, "_blocks", lambda request: filter(None, [plan_pipeline(request)])),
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

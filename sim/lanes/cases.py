"""Random trees on random ports, and the check of one."""

import json
import random
from dataclasses import replace

import numpy as np

from ifir_hw.model import Model
from ifir_hw.plan import make_plan, plan_from_json
from ifir_hw.spec.ports import fewest_lanes
from ifir_hw.structure import cascade, response
from sim.paced import core_words
from tests.trees import case, fractional_case, resampler


def lanes_case(seed):
    """A spec and a tree of any kind. The clock needs lanes, or a port has more than it needs, or both."""
    rng = random.Random(f"lanes {seed}")
    spec, stages = fractional_case(seed) if rng.random() < 0.15 else case(seed)
    words_per_clock = rng.choice([0.1, 1, 1.5, 2, 2, 3, 4, 4, 5.3, 6, 8])
    spec = replace(
        spec,
        clock=spec.word_rate / words_per_clock,
        input_format=rng.choice(["signed", "signed", "unsigned"]),
        output_format=rng.choice(["signed", "signed", "unsigned"]),
    )
    if rng.random() < 0.1:
        spec = replace(spec, input_format="pdm", input_bits=1)
    for side, port in (("input", spec.input_port), ("output", spec.output_port)):
        if rng.random() < (0.25 if words_per_clock > 1 else 0.7):
            lanes = fewest_lanes(port.lanes + rng.randint(1, 4), spec.channels)
            spec = replace(spec, **{f"{side}_lanes": lanes})
    return spec, stages


def check(spec, stages, beats=100):
    """The core, at its pace and under stalls, against the model of its tree on one lane. Gives the plan."""
    plan, port, probes = make_plan(spec, stages), spec.input_port, np.linspace(0, 0.5, 37)
    assert np.allclose(response(plan.stages, probes), response(stages, probes))
    assert plan_from_json(spec, json.loads(json.dumps(plan.to_json()))) == plan
    rng = np.random.default_rng(0)
    words = rng.integers(port.lowest, port.highest + 1, beats * port.lanes)
    held = np.repeat(rng.choice([port.lowest, port.highest], 6), len(words) // 12)  # fills the headroom
    words[: len(held)] = held
    one_lane = replace(plan, spec=replace(spec, clock=None, input_lanes=1, output_lanes=1))
    expected = Model(one_lane).process(words)
    expected = expected[: len(expected) - len(expected) % spec.output_port.lanes]
    for stalls in (False, True):
        assert core_words(plan, words, stalls=stalls, drains=beats // 4).tolist() == expected.tolist()
    return plan


def resampler_case(seed):
    """A spec and one stage whose fraction is too large to unroll."""
    rng = random.Random(f"resampler {seed}")
    up, down = rng.choice([(32, 29), (29, 32), (25, 12), (37, 1), (21, 50), (40, 3)])
    spec, _ = case(seed, channels=rng.choice([1, 1, 2]))
    spec = replace(spec, interpolate=up, decimate=down)
    spec = replace(spec, clock=spec.word_rate / spec.channels / rng.choice([1.2, 2, 2, 3, 3.7]))
    return spec, cascade(*resampler(rng, up, down, longest=4)[: 2 + (down > 1)])

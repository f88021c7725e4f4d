"""A plan from its saved choices. Widths, buffers and noise are worked out and checked again, not trusted."""

import math
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

from ...errors import DesignError, InputError
from ...spec import Spec
from ...structure import Delay, Down, Stage, Sum, Up, cascade, rate_change, stage_from_json
from ..block import Block, BlockRequest
from ..engine import ARITHMETIC, build_engine
from ..fixedpoint.steps import FractionalStage, Point, Roundings, Step, fused_chain, lay_out
from ..fixedpoint.trial import measured_noise
from ..lanes import Tick, build_unrolled
from ..lanes.copies import copies_of, copy_counts, one_copy
from ..lanes.resampler import build_resampler
from ..pipeline import build_pipeline
from ..polyphase import build_polyphase
from .partial import PartialPlan
from .plan import Plan
from .planner import find_levels


def plan_from_json(spec: Spec, data: Any) -> Plan:
    """The plan that `Plan.to_json` wrote. Anything that would break a promise raises `InputError`."""
    _expect(
        isinstance(data, dict) and set(data) == {"weights", "bypass", "blocks"}, "weights, bypass and blocks"
    )
    weights, saved = data["weights"], data["blocks"]
    _expect(
        isinstance(weights, list)
        and len(weights) == 4
        and all(type(w) in (int, float) and 0 < w < 1e9 for w in weights),
        "four positive weights",
    )
    _expect(isinstance(saved, list) and saved and all(isinstance(b, dict) for b in saved), "a list of blocks")
    trees = [stage_from_json(block.get("stages")) for block in saved]
    _check_rates(cascade(*trees), Fraction(spec.interpolate, spec.decimate), spec.interpolate)
    point, parts = Point("input", spec.interpolate), []
    for tree in trees:
        parts.append(lay_out(tree, point))
        point = parts[-1][0][-1].after
    steps = tuple(step for own, _ in parts for step in own)
    inner = steps
    if data["bypass"] is not None:
        _expect(spec.decimate == spec.interpolate, "no bypass around a change of rate")
        steps = (_bypass(data["bypass"], steps),)
    find_levels(steps, spec)
    partial = replace(PartialPlan.empty(spec, tuple(weights)), steps=inner)
    try:
        for block, (own, roundings) in zip(saved, parts):
            request = partial.request(own, last=own[-1] is steps[-1])
            partial = partial.then(_block(block, request, roundings), own)
        plan = partial.finish(steps[-1], bypassed=data["bypass"] is not None)
    except DesignError as error:
        raise InputError(f"the saved plan cannot be built: {error}") from error
    _expect(plan.most_in_flight is None or spec.decimate == 1, "one block for each fall and rise in rate")
    _expect(plan.noise_rms <= 0.5, f"at most 0.5 LSB of round-off noise, not {plan.noise_rms:.2g}")
    _expect((measured_noise(spec, plan.stages) or 0) <= 0.5, "at most 0.5 LSB of round-off noise in a run")
    biased = plan.noise[:-1] if spec.rounding != "even" else plan.noise
    _expect(math.fsum(abs(item.mean) for item in biased) <= 0.1, "roundings that leave no offset")
    return plan


def _expect(holds: object, what: str) -> None:
    if not holds:
        raise InputError(f"the saved plan must have {what}")


def _check_rates(stage: Stage, change: Fraction, period: int) -> None:
    _expect(rate_change(stage) == change, "the spec's change of rate")
    rising = False
    for part in fused_chain(stage):
        if isinstance(part, FractionalStage):
            _expect(
                period % part.up == 0 and math.gcd(part.up, part.down) == 1, "fractions in their lowest terms"
            )
            period, rising = period // part.up * part.down, False
        elif isinstance(part, Down):
            _expect(not rising, "every fall in rate before the first rise")
            period *= part.factor
        elif isinstance(part, Up):
            _expect(period % part.factor == 0, "no rate above that of its faster side")
            period, rising = period // part.factor, True
        for branch in part.branches if isinstance(part, Sum) else ():
            _check_rates(branch, Fraction(1), 1)


def _bypass(data: Any, inner: tuple[Step, ...]) -> Step:
    _expect(isinstance(data, dict) and set(data) == {"samples", "signs"}, "a bypass of samples and signs")
    delay = {"kind": "delay", "samples": data["samples"]}
    shell = stage_from_json({"kind": "sum", "branches": [delay, delay], "signs": data["signs"]})
    assert isinstance(shell, Sum) and isinstance(shell.branches[0], Delay)
    stage = Sum((shell.branches[0], cascade(*(step.stage for step in inner))), shell.signs)
    (step,), _ = lay_out(shell, inner[0].before)
    return Step(stage, step.before, step.after, (step.branches[0], inner))


def _block(data: dict[str, Any], request: BlockRequest, roundings: Roundings) -> Block:
    if data.get("style") == "unrolled" and set(data) == {"style", "tick", "stages"}:
        block: Block = build_unrolled(request, roundings, _tick(data["tick"]))
    elif data.get("style") == "resampler" and set(data) == {"style", "samples", "stages"}:
        samples = data["samples"]
        whole = isinstance(samples, list) and all(type(count) is int for count in samples)
        _expect(whole and len(samples) == 2, "two whole numbers of samples in a resampler's beats")
        block = build_resampler(request, roundings, *samples)
    else:
        count = data.get("copies", 1)
        _expect(
            type(count) is int and count in copy_counts(request), "no stage that is faster than the clock"
        )
        options = {key: value for key, value in data.items() if key != "copies"}
        block = copies_of(_serial(options, one_copy(request, count), roundings), count)
    rounded = {item.label for item in block.noise}
    coarse = [p.label for p, kept in roundings.items() if kept.fraction < p.coarsest and p.label in rounded]
    _expect(not coarse, f"more fraction bits after the {coarse and coarse[0]}")
    return block


def _tick(data: Any) -> Tick:
    names = [field.name for field in fields(Tick)]
    _expect(
        isinstance(data, dict)
        and set(data) == set(names)
        and all(type(value) is int for value in data.values())
        and min(data["length"], data["channels"]) > 0,
        f"a tick of whole numbers: {', '.join(names)}",
    )
    return Tick(**data)


def _serial(data: dict[str, Any], request: BlockRequest, roundings: Roundings) -> Block:
    _expect(request.rates_nest or data.get("style") == "polyphase", "a polyphase block for each fraction")
    if data.get("style") == "polyphase" and len(data) == 2:
        block: Block = build_polyphase(request, roundings)
    elif data.get("style") == "engine" and set(data) == {"style", "arithmetic", "stages"}:
        _expect(
            data["arithmetic"] in ARITHMETIC, f"an engine whose arithmetic is one of {', '.join(ARITHMETIC)}"
        )
        block = build_engine(request, roundings, data["arithmetic"])
    else:
        _expect(
            data.get("style") == "pipeline" and len(data) == 2,
            "blocks that are unrolled, resamplers, polyphase filters, pipelines or engines",
        )
        block = build_pipeline(request, roundings)
    return block

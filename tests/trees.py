"""Random stage trees and hardware options, to test planning, the model and the hardware apart from design."""

import math
import random
from dataclasses import replace

import numpy as np

from ifir_hw.spec.spec import Spec
from ifir_hw.structure import (
    Delay,
    Down,
    Filter,
    Fir,
    RunningSum,
    Section,
    Sum,
    Up,
    cascade,
    chain,
    complement,
    response,
    span,
)

KINDS = (
    "direct",
    "ifir",
    "complement",
    "frm",
    "decimator",
    "interpolator",
    "multirate",
    "multirate complement",
)


def hardware(**keys):
    """A spec for its hardware keys alone: planning never looks at the band."""
    band = {"type": "lowpass", "passband": (0.01,), "stopband": (0.02,), "ripple_db": 1, "attenuation_db": 40}
    return Spec(name="dut", **band, **keys)


def unit_gain(stage, gain=1):
    """`stage` with the shift that puts its highest gain near `gain`."""
    peak = abs(response(replace(stage, shift=0, spacing=1), np.linspace(0, 0.5, 257))).max()
    return replace(stage, shift=math.ceil(math.log2(peak / gain) - 0.3))


def fir(rng, spacing=1, gain=1, longest=21):
    length, bits = rng.randint(1, longest), rng.randint(3, 18)
    shape = np.sinc((np.arange(length) - (length - 1) / 2) * rng.uniform(0.2, 0.9))
    taps = [round(2**bits * (value + rng.gauss(0, 0.03))) for value in shape]
    if sign := rng.choice([1, 1, 1, -1, 0]):
        taps = [a + sign * b for a, b in zip(taps, reversed(taps))]
    return unit_gain(Fir(tuple(taps) if any(taps) else (-3,), 0, spacing), gain)


def section(rng):
    spacing = rng.choice([1, 1, 2, 3, 5])
    if rng.random() < 0.5:
        return unit_gain(RunningSum(rng.randint(2, 12), 0, spacing, rng.choice([1, 1, -1])))
    taps = rng.choice([(1, 1), (1, -1), (1, 2, 1), (4, -7, 4), (2, 3, 2), (1, 0, -1), (-1, -1), (1, 3, 3, 1)])
    return unit_gain(Section(taps, 0, spacing))


def ifir(rng):
    return cascade(
        fir(rng, rng.randint(2, 20), longest=13), *(section(rng) for _ in range(rng.randint(1, 4)))
    )


def rate_stages(rng, factor, gain):
    if rng.random() < 0.5:
        return [fir(rng, gain=gain)]
    sums = [unit_gain(RunningSum(factor)) for _ in range(rng.randint(1, 3))]
    return [unit_gain(sums[0], gain), *sums[1:]]


def falling(rng, factors):
    return [stage for factor in factors for stage in (*rate_stages(rng, factor, 1), Down(factor))]


def rising(rng, factors):
    return [stage for factor in factors[::-1] for stage in (Up(factor), *rate_stages(rng, factor, factor))]


def tree(rng, kind):
    """A tree of `kind`, and the spec's keys for its change of rate."""
    factors = [rng.choice([2, 2, 3, 4, 5, 8]) for _ in range(rng.randint(1, 2))]
    slow = [fir(rng, rng.randint(1, 3), longest=11)] * rng.randint(0, 1)
    if rng.random() < 0.15:
        slow = [*falling(rng, [2]), *slow, *rising(rng, [2])]
    if kind == "decimator":
        return cascade(*falling(rng, factors), *slow), {"decimate": math.prod(factors)}
    if kind == "interpolator":
        return cascade(*slow, *rising(rng, factors)), {"interpolate": math.prod(factors)}
    if kind == "frm":
        model = fir(rng, rng.randint(2, 7))
        masked = cascade(model, fir(rng, gain=0.5))
        return Sum((masked, cascade(Delay(span(model) // 2), fir(rng, gain=0.5))), (1, 1)), {}
    if kind == "direct":
        return fir(rng, longest=40), {}
    inner = (
        cascade(*falling(rng, factors), *slow, *rising(rng, factors)) if "multirate" in kind else ifir(rng)
    )
    return complement(inner, span(inner) // 2) if "complement" in kind else inner, {}


def case(seed, **fixed):
    """A spec and a tree. Seeds in a row go through the kinds in turn."""
    rng = random.Random(seed)
    stages, rates = tree(rng, KINDS[seed % len(KINDS)])
    input_bits, channels = rng.choice([2, 5, 8, 12, 16, 16, 24, 32]), rng.choice([1, 1, 1, 2, 3, 4])
    keys = {
        "input_bits": input_bits,
        "output_bits": rng.choice([input_bits, input_bits, 3, 10, 16, 24, 32]),
        "channels": channels,
        "target": rng.choice(["ecp5-25f", "ecp5-85f", "ice40-up5k", "ice40-hx8k", "gw1n-9", "xc7a35t"]),
        "multipliers": rng.choice(["auto", "logic", "dsp"]),
        "memory": rng.choice(["auto", "auto", "logic", "block"]),
        "rounding": rng.choice(["even", "even", "even", "half-up", "floor"]),
        "overflow": rng.choice(["saturate", "saturate", "wrap"]),
    } | fixed
    clocks = keys.pop("clocks", rng.choice([1, 1, 2, 3, 4.5, 10, 24, 50.3, 120, 400]))
    rate = rng.choice([1, 1e6])
    clock = clocks * rate * keys["channels"] * rates.get("interpolate", 1)
    return hardware(sample_rate=rate, clock=clock, **rates, **keys), stages


def resampler(rng, up, down, longest=9):
    """A fractional stage with up to `longest` taps in a phase, and a gain near 1."""
    length, bits = rng.randint(1, longest * up), rng.randint(3, 18)
    shape = np.sinc((np.arange(length) - (length - 1) / 2) / max(up, down))
    taps = [round(2**bits * (value + rng.gauss(0, 0.03))) for value in shape]
    if rng.random() < 0.7:
        taps = [a + b for a, b in zip(taps, reversed(taps))]
    return [Up(up), unit_gain(Fir(tuple(taps) if any(taps) else (5,)), up), Down(down)]


def fractional_case(seed, **fixed):
    """A spec and a tree with a fractional stage, alone or among stages by whole factors."""
    rng = random.Random(seed)
    up, down = rng.choice([(3, 2), (2, 3), (5, 3), (2, 7), (7, 2), (5, 7), (16, 15), (20, 21)])
    stages = resampler(rng, up, down, rng.choice([2, 9, 30]))
    for before in (True, False):
        if rng.random() < 0.25:
            rises = up % 2 == 0 or (down % 2 == 1 and rng.random() < 0.5)  # the fraction stays reduced
            stage = rising(rng, [2]) if rises else falling(rng, [2])
            stages = [*stage, *stages] if before else [*stages, *stage]
            up, down = (2 * up, down) if rises else (up, 2 * down)
    spec, _ = case(seed, **{"clocks": 1} | fixed)
    clocks = fixed.get("clocks") or rng.choice([1, 1, 1.5, 2, 3, 4.5, 10, 24, 50.3, 120])
    fastest = 2 * max(1, up / down) if len(stages) > 3 else max(1, up / down)
    clock = clocks * fastest * spec.sample_rate * spec.channels
    return replace(spec, interpolate=up, decimate=down, clock=clock), cascade(*stages)


def gain_case(seed):
    """As `case` and `fractional_case`, but with a gain from -96 to 54 dB."""
    rng = random.Random(seed)
    spec, stages = (fractional_case if seed % 5 == 0 else case)(seed)
    bits, parts = rng.choice([-16, -11, -6, 3, 6, 9]), list(chain(stages))
    if filters := [index for index, part in enumerate(parts) if isinstance(part, Filter)]:
        index = rng.choice(filters)
        parts[index] = replace(parts[index], shift=parts[index].shift - bits)
    else:
        parts.insert(rng.randint(0, 1), Fir((3,), 1 - bits))
    return spec, cascade(*parts)

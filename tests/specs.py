"""Random specs over the whole spec space, and the check of a design against all that a spec promises."""

import json
import math
import random

import numpy as np

from ifir_hw.api.saved import dumps, loads
from ifir_hw.design import best_candidate
from ifir_hw.flow.sim.simulate import simulate
from ifir_hw.model import Model
from ifir_hw.spec.keys import KEYS
from ifir_hw.structure import Down, leaves, span
from tests.structure.brute import all_gains, fast_taps, run
from tests.trees import unrounded

TARGETS = ("ecp5-25f", "ecp5-85f", "ecp5", "ice40-up5k", "ice40-hx8k", "gowin", "xc7")


def _log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _edges(rng, kind, top, narrowest):
    """Ascending edges below `top`, often close to 0, to `top` or to each other."""
    count = 2 if kind in ("lowpass", "highpass") else 4
    width = _log_uniform(rng, narrowest, 0.3 * top / count * 2)
    steps = (
        [width]
        if count == 2
        else [width, width * _log_uniform(rng, 0.1, 4), width * _log_uniform(rng, 0.6, 2)]
    )
    steps = [step * min(1, 0.9 * top / sum(steps)) for step in steps]
    room = top - sum(steps)
    near = min(0.9 * room, width * _log_uniform(rng, 0.05, 4))
    first = rng.choice([near, near, room - near, rng.uniform(0.02, 0.98) * room])
    return [float(f"{edge:.9g}") for edge in np.cumsum([first, *steps])]


def random_keys(seed, *, narrowest=0.004):
    """The keys of a spec. `narrowest` is the least transition width at the lowest rate."""
    rng = random.Random(seed)
    kind = rng.choice(["lowpass"] * 3 + ["highpass", "bandpass", "bandstop"])
    keys = {"name": f"random{seed}", "type": kind}
    change = rng.choice(["decimate", "interpolate", None, None]) if kind in ("lowpass", "bandpass") else None
    factor = rng.choice([2, 3, 4, 5, 7, 8, 12, 16, 30]) if change else 1
    rate = rng.choice([1, 1000, 48000])
    scale = rate / factor if change == "decimate" else rate
    edges = [edge * scale for edge in _edges(rng, kind, 0.5, narrowest)]
    inner, outer = (edges[1:3], edges[::3]) if len(edges) == 4 else edges
    keys["passband"], keys["stopband"] = (inner, outer) if kind in ("lowpass", "bandpass") else (outer, inner)
    keys |= {"sample_rate": rate, "ripple_db": round(_log_uniform(rng, 0.003, 3), 4)}
    keys["attenuation_db"] = round(rng.choice([rng.uniform(12, 80)] * 3 + [rng.uniform(80, 140)]), 1)
    if change:
        keys[change] = factor
    elif rng.random() < 0.1:
        keys["phase"] = "minimum"
    bits = rng.choice([2, 4, 8, 10, 12, 14, 16, 16, 16, 18, 24, 32, rng.randint(2, 32)])
    keys |= {"input_bits": bits, "output_bits": rng.choice([bits, bits, 16, 24, rng.randint(2, 32)])}
    keys["channels"] = rng.choice([1] * 12 + [2, 2, 2, 3, 4, 8, 13, 64])
    if clocks := rng.choice([None, None, None, 1, 2, 3, 4, 6.5, 10, 25, 50, 104.2, 250, 1000]):
        keys["clock"] = clocks * rate * keys["channels"] * keys.get("interpolate", 1)
    keys["target"] = rng.choice(TARGETS)
    options = {
        "multipliers": ["logic"] + ["dsp"] * (keys["target"] != "ice40-hx8k"),
        "memory": ["logic", "block"],
        "rounding": ["half-up", "floor"],
        "overflow": ["wrap"],
        "minimize": ["operations", "operations", "delay"],
    }
    keys |= {key: rng.choice(values) for key, values in options.items() if rng.random() < 0.2}
    return keys | {"effort": "quick"}


def as_toml(keys):
    tables = {}
    for name, value in keys.items():
        tables.setdefault(KEYS[name].table, []).append(f"{name} = {json.dumps(value)}\n")
    return "".join(tables.pop("")) + "".join(
        f"\n[{table}]\n" + "".join(lines) for table, lines in tables.items()
    )


def check_response(spec, stages):
    """By running the integer taps on impulses."""
    stages, size = unrounded(stages), 1 << (16 * span(stages) + 4096).bit_length()
    if spec.decimate == spec.interpolate:
        period = math.prod(part.factor for part in leaves(stages) if isinstance(part, Down))
        size = max(2 * span(stages) // period + 1, min(size, 2**22 // period) // period) * period
        gain, *aliases = all_gains(stages, period, size)
        assert np.max(aliases, initial=0) <= spec.ds * (1 + 1e-6) + 1e-13, "an alias is too strong"
    else:
        gain = abs(np.fft.fft(fast_taps(stages, spec), size))
    f = np.arange(size) / size
    assert gain.max() <= 1 + spec.dp + 1e-12, "the gain is too high"
    for low, high in spec.passbands:
        assert gain[(low <= f) & (f <= high)].min(initial=1) >= 1 - spec.dp - 1e-12, "the passband is too low"
    for low, high in spec.stopbands:
        assert gain[(low <= f) & (f <= high)].max(initial=0) <= spec.ds + 1e-13, "the stopband is too high"


def round_off(plan, frames):
    """The model's error against the unrounded filter, in LSB, for noise at the input."""
    spec, full = plan.spec, 2 ** (plan.spec.input_bits - 1)
    x = np.random.default_rng(1).normal(0, 0.2 * full, (frames, spec.channels))
    x = np.clip(np.round(x), -full, full - 1).astype(np.int64)
    y = Model(plan).process(x.ravel())[:: spec.channels]
    ideal = run(unrounded(plan.stages), x[:, 0] / full)[: len(y)] * 2.0 ** (spec.output_bits - 1)
    return (y - ideal)[abs(ideal) < 2 ** (spec.output_bits - 1) - 1.5]


def check_noise(plan):
    spec = plan.spec
    reach = span(plan.stages) // spec.interpolate + spec.decimate
    error = round_off(plan, 20 * reach + 4000 * spec.decimate)
    if len(error) > 1000:  # with two or three bits, few samples are surely in range
        assert error.std() <= 0.51, f"round-off of {error.std():.3f} LSB"
        assert spec.rounding != "even" or abs(error.mean()) <= 0.1, f"offset of {error.mean():.3f} LSB"
    burst = np.r_[
        np.full(spec.channels, -(2 ** (spec.input_bits - 1))), np.zeros(3 * reach * spec.channels, int)
    ]
    assert not Model(plan).process(burst)[-spec.channels * max(1, spec.interpolate) :].any(), "no silence"


def check_spec(spec, folder):
    """Design for `spec` and check every promise. Raises `DesignError` if the spec is refused."""
    candidate = best_candidate(spec)
    check_response(spec, candidate.plan.stages)
    check_noise(candidate.plan)
    assert loads(dumps(candidate)).plan == candidate.plan, "design.json gives another core"
    heavy = candidate.plan.clear_clocks * (candidate.plan.resources.luts + 1000) > 5e6  # worth compiling
    simulation = simulate(candidate.plan, folder, simulator="verilator" if heavy else "icarus", short=True)
    assert simulation.problem is None, simulation.problem
    assert simulation.samples > 0
    return candidate

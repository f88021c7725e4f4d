"""Random specs over the whole spec space. Each is valid, so a refusal has to name a limit that it passes."""

import json
import math
import random
from fractions import Fraction

import numpy as np
from scipy import signal

from ifir_hw.spec.keys import KEYS

TARGETS = ("ecp5-25f", "ecp5-85f", "ecp5", "ice40-up5k", "ice40-hx8k", "gowin", "xc7", "generic")
FACTORS = (2, 3, 4, 5, 7, 8, 12, 16, 30)
FRACTIONS = ((3, 2), (2, 3), (5, 4), (4, 7), (7, 3), (3, 10), (16, 15), (25, 48))


def random_keys(seed, *, narrowest=0.0005):
    """The keys of a spec. `narrowest` is the least transition width at the lowest rate."""
    rng = random.Random(seed)
    form = rng.choice(
        [_shape] * 9 + [_bands] * 3 + [_taps] * 3 + [_hilbert, _differentiator, _pulse, _windowed]
    )
    rate = rng.choice([1, 1000, 48000])
    keys = {"name": f"random{seed}", "sample_rate": rate} | form(rng, rate, narrowest)
    if rng.random() < 0.15 and "tap_shift" not in keys:
        keys["gain_db"] = rng.choice([-20, -6, -1, 3, 6, 12])
    return keys | _hardware(rng, keys) | {"effort": "quick"}


def _log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _short(values):
    return [float(f"{value:.9g}") for value in values]


def _ripple(rng):
    return round(_log_uniform(rng, 0.003, 3), 4)


def _attenuation(rng):
    return round(rng.choice([rng.uniform(12, 80)] * 3 + [rng.uniform(80, 140)]), 1)


def _rate_change(rng, factors=FACTORS, fractions=FRACTIONS):
    """The keys of a change of rate, with its two terms."""
    up, down = rng.choice(
        [(1, 1)] * 4
        + [(1, rng.choice(factors)), (rng.choice(factors), 1), *rng.sample(fractions, bool(fractions))]
    )
    return {key: term for key, term in (("interpolate", up), ("decimate", down)) if term > 1}, up, down


def _edges(rng, count, narrowest):
    """Ascending edges below 1/2, often close to 0, to 1/2 or to each other."""
    narrowest = rng.choice([narrowest, max(narrowest, 0.004), max(narrowest, 0.004)])
    width = _log_uniform(rng, narrowest, 0.3 / count)
    steps = [width, width * _log_uniform(rng, 0.1, 4), width * _log_uniform(rng, 0.6, 2)][: count - 1]
    steps = [step * min(1, 0.45 / sum(steps)) for step in steps]
    room = 0.5 - sum(steps)
    near = min(0.9 * room, width * _log_uniform(rng, 0.05, 4))
    first = rng.choice([near, near, room - near, rng.uniform(0.02, 0.98) * room])
    return np.cumsum([first, *steps])


def _shape(rng, rate, narrowest):
    kind = rng.choice(["lowpass"] * 3 + ["highpass", "bandpass", "bandstop"])
    # The two passbands of a bandstop fold apart only by an odd factor.
    keys, up, down = _rate_change(rng, (3, 5, 7), ()) if kind == "bandstop" else _rate_change(rng)
    if kind == "highpass" and min(up, down) > 1:
        keys, up, down = _rate_change(rng, FACTORS, ())
    slow = max(up, down)
    edges = _edges(rng, 2 if kind in ("lowpass", "highpass") else 4, narrowest * min(slow, 8)) / slow
    if kind == "highpass" and slow > 1:
        edges = 0.5 - edges[::-1]
    if kind == "bandstop":
        edges[2:] += 0.5 - 0.5 / slow
    edges = _short(edges * rate * up)
    inner, outer = (edges[1:3], edges[::3]) if len(edges) == 4 else edges
    keys["passband"], keys["stopband"] = (inner, outer) if kind in ("lowpass", "bandpass") else (outer, inner)
    keys |= {"type": kind, "ripple_db": _ripple(rng), "attenuation_db": _attenuation(rng)}
    if kind == "bandpass" and rng.random() < 0.3:
        keys["attenuation_db"] = [_attenuation(rng), _attenuation(rng)]
    if kind == "bandstop" and rng.random() < 0.3:
        keys["ripple_db"] = [_ripple(rng), _ripple(rng)]
    if kind == "lowpass" and min(up, down) == 1 and inner < 0.3 * rate * up and rng.random() < 0.15:
        keys["compensate_cic"] = [rng.randint(1, 6), rng.choice([4, 10, 64, 125])]
    if rng.random() < 0.15:
        keys["phase"] = rng.choice(["minimum", "constant-delay"])
    if rng.random() < 0.2:
        keys["spur_db"] = rng.choice([20, 60, 90])
    return keys


def _bands(rng, rate, narrowest):
    keys, up, down = _rate_change(rng, (2, 3, 4, 8))
    count, top = rng.randint(2, 5), 0.5 / max(up, down) * rng.choice([1, 1, 0.25])
    cuts = (np.arange(1, count) + [rng.uniform(-0.2, 0.2) for _ in range(count - 1)]) / count * top
    gaps = [top / count * _log_uniform(rng, min(max(20 * narrowest, 0.03), 0.2), 0.25) for _ in cuts]
    edges = [0, *(cut + side * gap for cut, gap in zip(cuts, gaps) for side in (-1, 1)), 0.5]
    edges = np.reshape(_short(np.array(edges) * rate * up), (-1, 2)).tolist()
    # From the top, stopbands and passbands take turns. Only at one rate may a passband reach the top.
    passes = not keys and top == 0.5 and rng.random() < 0.4
    bands = []
    for pair in reversed(edges):
        band = (
            {"ripple_db": max(_ripple(rng), 0.05)}
            if passes
            else {"attenuation_db": min(_attenuation(rng), 100)}
        )
        if passes and rng.random() < 0.5:
            band["gain_db"] = [round(rng.uniform(-4, 4), 1) for _ in range(rng.randint(1, 3))]
            band["ripple_db"] = max(band["ripple_db"], 0.3)
        bands.append({"edges": pair} | band)
        passes = not passes
    return keys | {"band": bands[::-1]}


def _hilbert(rng, rate, narrowest):
    low = _log_uniform(rng, max(narrowest, 0.002), 0.2)
    high = rng.choice([0.5 - low, rng.uniform(low + 0.02, 0.5 - low), min(3 * low, 0.5 - low)])
    return {"type": "hilbert", "passband": _short([low * rate, high * rate]), "ripple_db": _ripple(rng)}


def _differentiator(rng, rate, narrowest):
    keys = {"type": "differentiator", "ripple_db": _ripple(rng)}
    if rng.random() < 0.3:
        return keys | {"passband": _short([rng.uniform(0.02, 0.45) * rate])}
    change, up, down = _rate_change(rng, (2, 3, 4, 8), ())
    passband, stopband = _short(_edges(rng, 2, max(narrowest, 0.004)) / max(up, down) * rate * up)
    return keys | change | {"passband": passband, "stopband": stopband, "attenuation_db": rng.randint(50, 90)}


def _pulse(rng, rate, narrowest):
    samples = rng.choice([2, 3, 4, 8])
    keys = rng.choice([{"interpolate": samples}, {"decimate": samples}, {}])
    return keys | {
        "type": rng.choice(["root-raised-cosine", "raised-cosine"]),
        "symbol_rate": rate * keys.get("interpolate", 1) / samples,
        "rolloff": rng.choice([0.2, 0.25, 0.35, 0.5, 1]),
        "span": rng.choice([4, 6, 8, 12]),
    }


def _windowed(rng, rate, narrowest):
    kind = rng.choice(["lowpass", "highpass", "bandpass", "bandstop"])
    cutoffs = sorted(rng.sample(range(3, 47, 4), 1 + ("band" in kind)))
    return {
        "type": kind,
        "cutoff": [cutoff * rate / 100 for cutoff in cutoffs],
        "length": rng.randint(5, 120) | (kind in ("highpass", "bandstop")),
        "window": rng.choice(["hamming", "hann", "blackman", "boxcar", ["kaiser", 7]]),
        "tolerance_db": rng.choice([40, 60, 80, 100]),
    }


def _taps(rng, rate, narrowest):
    keys, up, down = _rate_change(rng, (2, 3, 4, 8))
    numbers = np.random.default_rng(rng.getrandbits(32))
    length = round(_log_uniform(rng, 2, min(300, 3 / narrowest)))
    noise = numbers.normal(size=length)
    taps = rng.choice(
        [noise, noise + noise[::-1], noise - noise[::-1], signal.firwin(length, 0.8 / max(up, down, 2))]
    )
    taps = taps / abs(np.fft.rfft(taps, 64 * length)).max() * up
    if rng.random() < 0.35:
        return keys | {"taps": _short(0.97 * taps), "tolerance_db": rng.choice([40, 60, 80, 100])}
    whole = np.round(taps / abs(taps).max() * (2 ** rng.randint(2, 17) - 1)).astype(np.int64)
    if rng.random() < 0.2:
        whole = np.kron(whole[:24], np.eye(rng.choice([2, 3, 8]), dtype=np.int64)[0])
        whole[0] |= 1
    for _ in range(rng.choice([0, 0, 0, 1, 3])):
        whole = np.convolve(whole, np.ones(rng.choice([2, 4, 5, max(up, down)]), np.int64))
    whole = np.pad(whole, (rng.choice([0, 0, 0, 1, 5]), rng.choice([0, 0, 0, 2])))
    peak = abs(np.fft.rfft(whole, 64 * len(whole))).max() / up
    return keys | {"taps": whole.tolist(), "tap_shift": round(math.log2(peak)) + rng.choice([0, 0, 1, -1])}


def _hardware(rng, response):
    bits = rng.choice([2, 4, 8, 10, 12, 14, 16, 16, 16, 18, 24, 32, rng.randint(2, 32)])
    keys = {"input_bits": bits, "output_bits": rng.choice([bits, bits, 16, 24, rng.randint(2, 32)])}
    if rng.random() < 0.15:
        keys["input_format"] = rng.choice(["unsigned", "unsigned", "pdm"])
        keys = {
            key: value for key, value in keys.items() if (key, keys["input_format"]) != ("input_bits", "pdm")
        }
    if rng.random() < 0.1:
        keys["output_format"] = "unsigned"
    keys["channels"] = rng.choice([1] * 12 + [2, 2, 2, 3, 4, 8, 13, 64])
    ratio = Fraction(response.get("interpolate", 1), response.get("decimate", 1))
    paces = (
        [None] * 3
        + [1, 2, 3, 4, 6.5, 10, 25, 50, 104.2, 250, 1000]
        + [0.5, 0.4, 0.25] * (keys["channels"] < 8)
    )
    if clocks := rng.choice(paces):
        keys["clock"] = clocks * response["sample_rate"] * keys["channels"] * float(max(ratio, 1))
    if clocks and clocks >= 1 and keys["channels"] < 8 and rng.random() < 0.1:  # more than the clock needs
        keys[rng.choice(["input_lanes", "output_lanes"])] = keys["channels"] * rng.choice([1, 2, 3])
    keys["target"] = rng.choice(TARGETS)
    options = {
        "multipliers": ["logic"] + ["dsp"] * (keys["target"] != "ice40-hx8k"),
        "memory": ["logic", "block"],
        "rounding": ["half-up", "floor"],
        "overflow": ["wrap"],
        "minimize": ["operations", "operations", "delay"],
    }
    keys |= {key: rng.choice(values) for key, values in options.items() if rng.random() < 0.2}
    for key, choice in (("spare_dsps", "multipliers"), ("spare_rams", "memory")):
        if choice not in keys and rng.random() < 0.1:
            keys[key] = rng.choice([0, 1, 4])
    return keys


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    return "[" + ", ".join(map(_toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def as_toml(keys):
    tables = {}
    for name, value in keys.items():
        tables.setdefault(KEYS[name].table, []).append(f"{name} = {_toml(value)}\n")
    return "".join(tables.pop("")) + "".join(
        f"\n[{table}]\n" + "".join(lines) for table, lines in tables.items()
    )

"""What a spec's keys ask for, worked out from docs/spec.md. It shares no code with `Spec.wanted`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal


class Band(NamedTuple):
    """In cycles per sample at sample_rate * interpolate. A stopband has no `gain`."""

    low: float
    high: float
    limit: float
    gain: Callable | None = None


def level(spec):
    return 10 ** (spec.gain_db / 20)


def turn(spec):
    return {"hilbert": -1j, "differentiator": 1j}.get(spec.type, 1)


def bands(spec):
    """The passbands and the stopbands."""
    rate = spec.sample_rate * spec.interpolate
    if spec.band:
        passes = [(band.edges, band.ripple_db, band) for band in spec.band if band.ripple_db]
        stops = [(band.edges, band.attenuation_db) for band in spec.band if band.attenuation_db]
    elif spec.passband:
        p, s, top = spec.passband, spec.stopband or [None], rate / 2
        passing, stopping = {
            "lowpass": ([(0, p[0])], [(s[0], top)]),
            "highpass": ([(p[0], top)], [(0, s[0])]),
            "bandpass": ([p], [(0, s[0]), (s[-1], top)]),
            "bandstop": ([(0, p[0]), (p[-1], top)], [s]),
            "hilbert": ([p], []),
            "differentiator": ([(0, p[0])], [(s[0], top)] * len(spec.stopband)),
        }[spec.type]
        passes = [(edges, db, None) for edges, db in zip(passing, np.resize(spec.ripple_db, 2))]
        stops = list(zip(stopping, np.resize(spec.attenuation_db or 0, 2)))
    else:
        return [], []
    return (
        [
            Band(a / rate, b / rate, np.tanh(db * np.log(10) / 40), _gain(spec, table))
            for (a, b), db, table in passes
        ],
        [Band(a / rate, b / rate, level(spec) * 10 ** (-db / 20)) for (a, b), db in stops],
    )


def _gain(spec, table):
    def gain(f):
        hertz, value = f * spec.sample_rate * spec.interpolate, level(spec) + 0 * f
        if table and table.curve:
            value = value * 10 ** (np.interp(hertz, *np.transpose(table.curve)) / 20)
        elif table and table.gain_db:
            value = value * 10 ** (
                np.interp(hertz, np.linspace(*table.edges, len(table.gain_db)), table.gain_db) / 20
            )
        if spec.compensate_cic:
            order, factor, delay = (*spec.compensate_cic, 1)[:3]
            slow = hertz / (spec.sample_rate * max(1, spec.interpolate / spec.decimate))
            cic = np.exp(-2j * np.pi * np.multiply.outer(slow / factor, np.arange(factor * delay))).mean(-1)
            value = value / abs(cic) ** order
        return value * 2 * f if spec.type == "differentiator" else value

    return gain


def alias_limit(spec):
    return max((band.limit for band in bands(spec)[1]), default=level(spec) * 1e-3)


def spur_limit(spec):
    unasked = spec.structure == "auto" and spec.interpolate == spec.decimate
    decibels = spec.spur_db or min(6 * spec.output_bits, 120) * unasked
    return min(alias_limit(spec), 10 ** (-decibels / 20))


def taps(spec):
    """The taps that `scipy.signal.upfirdn` would take, or None if the spec has only bands."""
    rate = spec.sample_rate * spec.interpolate
    if spec.taps:
        given = np.array(spec.taps, float)
        if spec.tap_shift is not None:
            return level(spec) * given / 2**spec.tap_shift
        if (given % 1).any():
            return level(spec) * given
        peak = abs(np.fft.rfft(given, 64 * len(given))).max() / spec.interpolate
        return level(spec) * given / 2 ** min(range(-40, 90), key=lambda shift: abs(peak / 2**shift - 1))
    if spec.length:
        recipe = signal.firwin(
            spec.length, spec.cutoff, window=spec.window or "hamming", pass_zero=spec.type, fs=rate
        )
    elif spec.span:
        recipe = _pulse(spec, rate / spec.symbol_rate)
    else:
        return None
    return level(spec) * spec.interpolate * recipe


def _pulse(spec, samples):
    """The textbook's formulas, evaluated just beside the points where they are 0 / 0."""
    half, beta = round(spec.span * samples / 2), spec.rolloff
    t = np.add.outer([-1e-6, 1e-6], np.arange(-half, half + 1) / samples)
    if spec.type == "raised-cosine":
        pulse = np.sinc(t) * np.cos(np.pi * beta * t) / (1 - (2 * beta * t) ** 2)
    else:
        top = np.sin(np.pi * t * (1 - beta)) + 4 * beta * t * np.cos(np.pi * t * (1 + beta))
        pulse = top / (np.pi * t * (1 - (4 * beta * t) ** 2))
    return pulse.sum(0) / pulse.sum()

"""A tree's responses found by running it on impulses. It shares no code with `measure` or the designers."""

import math

import numpy as np
from scipy import signal

from ifir_hw.structure import Cascade, Delay, Down, Round, Sum, Up, leaves


def run(stage, x):
    """The whole output for the input `x`, tail included."""
    if isinstance(stage, Cascade):
        for part in stage.stages:
            x = run(part, x)
        return x
    if isinstance(stage, Sum):
        outputs = [sign * run(branch, x) for branch, sign in zip(stage.branches, stage.signs)]
        length = max(map(len, outputs))
        return sum(np.pad(y, (0, length - len(y))) for y in outputs)
    if isinstance(stage, Round):
        steps = x * 2.0**stage.fraction
        whole = np.round(steps) if stage.mode == "even" else np.floor(steps)
        if stage.mode == "odd":
            whole += (whole != steps) & (whole % 2 == 0)
        return whole * 2.0**-stage.fraction
    if isinstance(stage, Delay):
        return np.pad(x, (stage.samples, 0))
    if isinstance(stage, Down):
        return x[:: stage.factor]
    if isinstance(stage, Up):
        return np.kron(x, np.eye(stage.factor)[0])
    spread = np.zeros((len(stage.taps) - 1) * stage.spacing + 1)
    spread[:: stage.spacing] = stage.taps
    method = "direct" if len(spread) < 1000 else "auto"  # exact, as rounding needs
    return signal.convolve(x, spread * 2.0**-stage.shift, method=method)


def all_gains(stage, period, size):
    """Row k: the gain from f + k / period to each frequency f, from the `period` impulse responses."""
    spectra = [np.fft.fft(run(stage, np.eye(period)[n]), size) for n in range(period)]
    f = np.arange(size) / size
    return np.abs(np.fft.ifft([y * np.exp(2j * np.pi * f * n) for n, y in enumerate(spectra)], axis=0))


def fast_taps(stage, spec):
    """The one filter at the faster rate that a decimator or interpolator amounts to."""
    if spec.interpolate > 1:
        return run(stage, np.ones(1)) / spec.interpolate
    factor = spec.decimate
    phases = [run(stage, np.eye(factor)[n]) for n in range(factor - 1, -1, -1)]
    length = max(map(len, phases))
    return np.stack([np.pad(y, (0, length - len(y))) for y in phases], 1).ravel()[factor - 1 :]


def assert_response(stage, spec):
    """The bands, the phase and every alias and image that `spec` asks for."""
    wanted, up, down = spec.wanted, spec.rate.up, spec.rate.down
    period = 1 if spec.rate.changes else math.prod(s.factor for s in leaves(stage) if isinstance(s, Down))
    taps = filter_taps(stage, up, down) if period == 1 else run(stage, np.ones(1))
    size = period << (16 * len(taps) // period + 256).bit_length()
    f = np.arange(size) / size
    passed = [(f >= band.low) & (f <= band.high) & (f > 0) for band in wanted.passbands]
    if period > 1:
        gains = all_gains(stage, period, size)
        assert gains[1:].max() <= wanted.alias
        for k in range(1, period):
            assert np.roll(gains[k], k * size // period)[np.any(passed, 0)].max() <= wanted.spur
        spectra = (
            np.fft.fft(run(stage, x), size) * np.exp(2j * np.pi * f * n) for n, x in enumerate(np.eye(period))
        )
        taps = np.fft.ifft(sum(spectra) / period).real
    gain = np.fft.fft(taps, size)
    assert abs(gain).max() <= wanted.ceiling
    for band in wanted.stopbands:
        assert abs(gain[(f >= band.low) & (f <= band.high)]).max() <= band.limit
    delay = round(2 * np.average(np.arange(len(taps)), weights=taps**2)) / 2
    upright = gain * np.exp(2j * np.pi * f * delay) / wanted.turn if wanted.phase == "linear" else abs(gain)
    assert delay % 1 == 0 or not wanted.whole_delay
    for band, at in zip(wanted.passbands, passed):
        assert abs(upright[at] / band.gain(f[at]) - 1).max() <= band.deviation
        for k in range(1, up):
            assert abs(np.roll(gain, -round(k * size / up))[at][1:-1]).max() <= wanted.spur


def filter_taps(stage, up, down):
    """The taps h of the tree's one filter, where the tree is upfirdn(up * h, x, up, down)."""
    outputs = [run(stage, x) for x in np.eye(down)]
    taps = np.zeros(max(map(len, outputs)) * down)
    for n, y in enumerate(outputs):
        time = np.arange(len(y)) * down - n * up
        taps[time[time >= 0]] = y[time >= 0]
    return taps / up

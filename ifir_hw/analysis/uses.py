"""Figures that belong to one use of a filter: a pulse's intersymbol interference and its eye, and the image
that a Hilbert transformer leaves."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..spec import Spec
from ..structure import Achieved, Stage, impulse_response
from ..structure.response import convolve

Floats = NDArray[np.float64]

_POINTS_PER_SYMBOL = 64  # at least; between them, straight lines follow a pulse to -70 dB
_EYE_POINTS, _EYE_TRACES = 24, 96  # for each symbol, and in all
_FLOOR = 1e-10  # -200 dB stands for none at all


def is_root(spec: Spec) -> bool:
    """Whether the pulse is half of one, whose other half is the same filter in the receiver."""
    return spec.type == "root-raised-cosine"


def received_pulse(spec: Spec, stages: Stage, symbols: ArrayLike) -> Floats:
    """The pulse that is sampled, at times in `symbols` from its middle, as a share of its value there."""
    assert spec.symbol_rate
    taps = np.trim_zeros(impulse_response(stages))
    pulse = convolve(taps, taps[::-1]) if is_root(spec) else taps
    period = spec.fast_rate / spec.symbol_rate
    finer, size = math.ceil(_POINTS_PER_SYMBOL / period), 2 * len(pulse) + 1
    smooth = np.fft.irfft(np.fft.rfft(pulse, size), size * finer)[: (len(pulse) - 1) * finer + 1]
    times = (np.arange(len(smooth)) / finer - (len(pulse) - 1) / 2) / period
    return np.asarray(np.interp(np.asarray(symbols), times, smooth, 0, 0) / np.interp(0, times, smooth))


def neighbours(spec: Spec) -> NDArray[np.int64]:
    """The symbols that the pulse reaches, counted from its own."""
    reach = math.ceil((spec.span or 0) / (1 if is_root(spec) else 2))
    return np.arange(-reach, reach + 1)


def interference(spec: Spec, stages: Stage) -> dict[str, float]:
    """What the other symbols add to one, in dB: in rms, and at the worst."""
    symbols = neighbours(spec)
    others = np.abs(received_pulse(spec, stages, symbols[symbols != 0]))
    return {"isi_db": _decibels(math.hypot(*others)), "peak_isi_db": _decibels(others.sum())}


def eye(spec: Spec, stages: Stage) -> tuple[Floats, Floats]:
    """Times over two symbols, and for each of some runs of random symbols of ±1, a row of values."""
    times = np.linspace(-1, 1, 2 * _EYE_POINTS + 1)
    symbols = neighbours(spec)
    symbols = np.r_[symbols[0] - 1, symbols, symbols[-1] + 1]
    runs = np.random.default_rng(0).choice([-1, 1], (_EYE_TRACES, len(symbols)))
    return times, runs @ received_pulse(spec, stages, times - symbols[:, None])


def image_rejection_db(shares: ArrayLike) -> Floats:
    """How far down the unwanted sideband is, where the transformer has `shares` of its wanted gain."""
    gain = np.asarray(shares, float)
    return np.asarray(-20 * np.log10(np.maximum(np.abs(1 - gain) / (1 + gain), _FLOOR)))


def figures_of_use(spec: Spec, stages: Stage, achieved: Achieved) -> dict[str, float]:
    if spec.symbol_rate:
        return interference(spec, stages)
    if spec.wanted.whole_delay:
        worst = image_rejection_db([achieved.passband_low, achieved.passband_high]).min()
        return {"image_rejection_db": float(worst)}
    return {}


def _decibels(share: float) -> float:
    return 20 * math.log10(max(share, _FLOOR))

"""The forms that stand for a textbook's taps: a pulse shape, and a windowed ideal response."""

import re
from typing import TYPE_CHECKING

from ...errors import InputError
from .. import limits
from ..reading import values
from .bands import check_below_nyquist
from .shapes import EDGE_ORDER, check_count

if TYPE_CHECKING:
    from ..spec import Spec

PULSES = ("root-raised-cosine", "raised-cosine")

# The windows of scipy.signal.get_window, each with what its parameter is, if it takes one.
_WINDOWS = {
    **dict.fromkeys(("hamming", "hann", "blackman", "blackmanharris", "nuttall", "flattop", "boxcar"), ""),
    **dict.fromkeys(("bartlett", "triang", "barthann", "bohman", "parzen", "cosine", "lanczos"), ""),
    "kaiser": "beta",
    "chebwin": "attenuation in dB",
    "gaussian": "standard deviation in samples",
    "tukey": "tapered fraction",
}
_OTHER_WINDOW_NAMES = {"hanning": "hann", "rectangular": "boxcar", "rect": "boxcar", "chebyshev": "chebwin"}
_LARGEST_WINDOW_PARAMETER = 500  # Kaiser's window overflows a float soon after

Window = str | tuple[str, float]


def parse_window(value: object) -> Window:
    """A name, or a name and its parameter: "hann", ["kaiser", 8] or "kaiser 8"."""
    if isinstance(value, str):
        value = re.split(r"[\s,:(]+(?=[\d.])", values.plain(value).strip("[]() ").replace('"', ""))
    first, *rest = values.listed(value) or [""]
    name = values.parse_choice(_OTHER_WINDOW_NAMES.get(values.squeezed(str(first)), first), _WINDOWS)
    if not _WINDOWS[name]:
        if rest:
            raise InputError(f'has a parameter, but this window takes none; write "{name}"')
        return name
    if len(rest) != 1:
        raise InputError(f'needs its {_WINDOWS[name]}; write it as in ["{name}", 8]')
    return name, values.parse_number(rest[0], 1e-3, _LARGEST_WINDOW_PARAMETER)


def recipe_taps(spec: "Spec") -> tuple[float, ...]:
    """The taps, with a passband gain of 1."""
    return _pulse(spec) if spec.type in PULSES else _windowed(spec)


def _windowed(spec: "Spec") -> tuple[float, ...]:
    from scipy.signal import firwin

    window = spec.window or "hamming"
    taps = firwin(spec.length, spec.cutoff, window=window, pass_zero=spec.type, fs=spec.fast_rate)
    return tuple(((taps + taps[::-1]) / 2).tolist())


def _half_length(spec: "Spec") -> int:
    """The taps on each side of a pulse's centre."""
    assert spec.span and spec.symbol_rate
    return round(spec.span * (spec.fast_rate / spec.symbol_rate) / 2)


def _pulse(spec: "Spec") -> tuple[float, ...]:
    import numpy as np

    assert spec.rolloff is not None and spec.symbol_rate
    half, beta = _half_length(spec), spec.rolloff
    t = np.abs(np.arange(-half, half + 1)) * spec.symbol_rate / spec.fast_rate  # in symbols
    # Written with sinc, neither pulse has a point where its formula is 0 / 0.
    if spec.type == "raised-cosine":
        taps = np.sinc(t) * (np.sinc(beta * t + 0.5) + np.sinc(beta * t - 0.5))
    else:
        flat = (1 - beta) * np.sinc((1 - beta) * t)
        slopes = (np.cos(np.pi * (t + side)) * np.sinc(beta * t + side) for side in (-0.25, 0.25))
        taps = flat + beta * sum(slopes)
    return tuple((taps / taps.sum()).tolist())


def check_recipe(spec: "Spec") -> None:
    if spec.type in PULSES:
        _check_pulse(spec)
    else:
        _check_windowed(spec)


def _check_pulse(spec: "Spec") -> None:
    assert spec.rolloff is not None and spec.symbol_rate
    least = spec.symbol_rate * (1 + spec.rolloff)
    if spec.fast_rate < least * (1 - 1e-9):
        raise InputError(
            f"a pulse at {spec.frequency(spec.symbol_rate)} with this rolloff needs a rate of "
            f"{spec.frequency(least)} or more, but the filter runs at {spec.frequency(spec.fast_rate)}; "
            "set interpolate to the samples per symbol, or raise sample_rate"
        )
    if (length := 2 * _half_length(spec) + 1) > limits.TAPS:
        raise InputError(
            f"span = {spec.span:g} symbols makes {length} taps, over the limit of {limits.TAPS}; "
            "shorten span, or check that symbol_rate is in the unit of sample_rate"
        )


def _check_windowed(spec: "Spec") -> None:
    assert spec.length
    kind = str(spec.type)
    check_count(kind, "cutoff", spec.cutoff, len(EDGE_ORDER[kind]) // 2)
    check_below_nyquist(spec, max(spec.cutoff))
    if len(spec.cutoff) == 2 and spec.cutoff[0] >= spec.cutoff[1]:
        raise InputError("the cutoffs are out of order: cutoff is [low, high]; swap them")
    if kind in ("highpass", "bandstop") and spec.length % 2 == 0:
        raise InputError(
            f"a {kind} filter of an even length has no gain at half the rate; set length = {spec.length + 1}"
        )

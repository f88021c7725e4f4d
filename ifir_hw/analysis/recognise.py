"""The spec that a list of taps meets: a shape where one fits, and otherwise bands."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..spec import Spec, limits, load_spec
from ..spec.forms.response import FORM_KEYS
from ..spec.keys import KEYS
from ..spec.reading.values import tidy
from .bands import (
    EDGE_SLACK,
    FLAT_DB,
    LOW,
    Floats,
    MeasuredBand,
    measure_bands,
    measure_passband,
    peaks,
    roundest,
    with_slack,
)

_POINTS_PER_TAP = 128  # a ripple's top then lies within 0.001 dB of a point
_STRAIGHT = 0.2  # of the way up to its peak, at least, a differentiator's gain is a straight line
_PRINTED = 1e-6  # of the largest tap: mirrored taps may differ by so much in print
_OF_THE_FILE = ("tap_bits", "tap_shift", "gain_db")  # keys that say what the numbers of a tap file mean
_OF_THE_RATE = ("sample_rate", "interpolate", "decimate", "output_rate")
_SHAPES = {"PS": "lowpass", "SP": "highpass", "SPS": "bandpass", "PSP": "bandstop"}


def spec_like(taps: str, given: Mapping[str, Any]) -> tuple[dict[str, Any], Spec, list[str]]:
    """The keys that a tap file meets, with the `given` ones; the spec of the taps; and the `caveats`."""
    for key in given:
        if key not in _OF_THE_FILE and KEYS[key].field in (*FORM_KEYS, "transition"):
            raise InputError(f"--like measures the filter, so {KEYS[key].flag} has no meaning; drop it")
    source = load_spec(
        taps=taps, **{key: given[key] for key in (*_OF_THE_FILE, *_OF_THE_RATE) if key in given}
    )
    measured = keys_like(source)
    kept = {key: value for key, value in given.items() if key not in _OF_THE_FILE}
    return measured | kept, source, caveats(source, measured)


def keys_like(spec: Spec) -> dict[str, Any]:
    """The keys of the response that the given taps of `spec` meet, in its units."""
    assert spec.wanted.taps
    return spec_keys([tap / spec.rate.up for tap in spec.wanted.taps.values], spec.fast_rate)


def caveats(spec: Spec, keys: dict[str, Any]) -> list[str]:
    """How a design to `keys` would differ from the given taps of `spec`, other than in its length."""
    assert spec.wanted.taps
    h = np.trim_zeros(np.asarray(spec.wanted.taps.values))
    if not _mirrored(h, 1) and not _mirrored(h, -1):
        return [
            f"These taps have no symmetry. The spec has their gain, with {keys.get('phase', 'linear')} phase."
        ]
    if keys.get("phase") == "constant-delay":
        return ["These taps invert or turn a passband. A design to the spec may do so differently."]
    turn = {"hilbert": -1j, "differentiator": 1j}.get(keys.get("type", ""), 1)
    peak = np.mean(spec.passbands[0])
    if (np.exp(-2j * np.pi * peak * (np.arange(len(h)) - (len(h) - 1) / 2)) @ h / turn).real < 0:
        return ["These taps have the opposite sign: negate the output of a design to the spec."]
    return []


def _mirrored(taps: Floats, sign: int) -> bool:
    return bool(np.abs(taps - sign * taps[::-1]).max() <= _PRINTED * np.abs(taps).max())


def spec_keys(taps: Sequence[float], sample_rate: float = 1.0) -> dict[str, Any]:
    """The keys of a response that `taps` meet, with the edges in the unit of `sample_rate`."""
    h = np.trim_zeros(np.asarray(taps, float))
    if len(h) < 2:
        raise InputError("one tap is a gain, with no edges to measure; give a filter's taps")
    size = _POINTS_PER_TAP << max(len(h), 64).bit_length()
    f = np.linspace(0, 0.5, size // 2 + 1, dtype=np.float64)
    centred = np.fft.rfft(h, size) * np.exp(1j * np.pi * f * (len(h) - 1))
    gain = np.abs(centred)
    bands = measure_bands(f, gain)
    if _mirrored(h, -1):
        turned = _differentiator(f, centred, bands, sample_rate) or _hilbert(bands, h, sample_rate)
        if turned:
            return turned
        phase = "constant-delay"
    elif _mirrored(h, 1):
        phase = "constant-delay" if (centred.real[gain > LOW * gain.max()] < 0).any() else "linear"
    else:  # no spec states another phase, so the nearer of the two stands in
        phase = "minimum" if np.average(np.arange(len(h)), weights=h**2) < len(h) / 3 else "linear"
    keys = _shape(bands, sample_rate) or {"band": [_band_table(band, sample_rate) for band in bands]}
    return keys | ({} if phase == "linear" else {"phase": phase})


def _edges(band: MeasuredBand, sample_rate: float) -> list[float]:
    low, high, slack = band.low * sample_rate, band.high * sample_rate, band.slack * sample_rate
    return [
        roundest(low, low + slack) if band.low else 0,
        roundest(high - slack, high) if band.high < 0.5 else tidy(high),
    ]


def _attenuation_db(band: MeasuredBand, level_db: float = 0) -> float:
    assert band.top_db is not None
    attenuation_db = level_db - band.top_db
    if attenuation_db < limits.ATTENUATION_DB[0]:
        raise InputError(f"the taps' gain is {band.top_db:.0f} dB even where they stop; scale them down")
    return roundest(attenuation_db - 0.1, attenuation_db)


def _band_table(band: MeasuredBand, sample_rate: float) -> dict[str, Any]:
    table: dict[str, Any] = {"edges": _edges(band, sample_rate)}
    if band.ripple_db is None:
        return table | {"attenuation_db": _attenuation_db(band)}
    table["ripple_db"] = band.ripple_db
    return table | ({"gain_db": _one_or_all(band.gain_db)} if any(band.gain_db) else {})


def _one_or_all(values: Sequence[float]) -> Any:
    return values[0] if len(set(values)) == 1 else list(values)


def _shape(bands: list[MeasuredBand], sample_rate: float) -> dict[str, Any] | None:
    kind = _SHAPES.get("".join("P" if band.gain_db else "S" for band in bands))
    passed = [band for band in bands if band.gain_db]
    if not kind or len({band.gain_db for band in passed}) > 1 or len(passed[0].gain_db) > 1:
        return None
    if bands[0].low > 0 or bands[-1].high < 0.5:
        return None
    return {"type": kind} | _limits(bands, sample_rate)


def _limits(bands: list[MeasuredBand], sample_rate: float) -> dict[str, Any]:
    """A shape's keys: the edges other than 0 and half the rate, the limits and the gain."""
    passed, stopped = [band for band in bands if band.gain_db], [band for band in bands if not band.gain_db]
    (level_db,) = passed[0].gain_db

    def inner_edges(some: list[MeasuredBand]) -> Any:
        edges = [edge for band in some for edge in _edges(band, sample_rate)]
        return _one_or_all([edge for edge in edges if 0 < edge < sample_rate / 2] or edges[-1:])

    keys = {"passband": inner_edges(passed)} | ({"stopband": inner_edges(stopped)} if stopped else {})
    keys["ripple_db"] = _one_or_all([band.ripple_db or 0 for band in passed])
    if stopped:
        keys["attenuation_db"] = _one_or_all([_attenuation_db(band, level_db) for band in stopped])
    return keys | ({"gain_db": level_db} if level_db else {})


def _hilbert(bands: list[MeasuredBand], taps: Floats, sample_rate: float) -> dict[str, Any] | None:
    """Antisymmetric taps of odd length with one flat band, and nothing but a zero at each end."""
    passed = [band for band in bands if band.gain_db]
    if len(taps) % 2 == 0 or len(passed) != 1 or len(passed[0].gain_db) > 1:
        return None
    if any(band.has_ripples for band in bands if not band.gain_db):
        return None
    return {"type": "hilbert"} | _limits(passed, sample_rate)


def _differentiator(
    f: Floats, centred: NDArray[np.complex128], bands: list[MeasuredBand], sample_rate: float
) -> dict[str, Any] | None:
    """Antisymmetric taps whose gain rises in proportion to the frequency, over a good part of its rise."""
    slope = np.abs(centred[1:]) / (2 * f[1:])
    slope = np.r_[(4 * slope[0] - slope[1]) / 3, slope]  # it is even in f, so a parabola gives its value at 0
    end = int(np.argmax(np.r_[slope < 0.7 * slope[0], True]))
    if slope.max() > 10 ** (FLAT_DB / 20) * slope[0]:
        return None
    passband = measure_passband(f[:end], slope[:end])
    if len(passband.gain_db) > 1 or passband.low > 0:
        return None
    first_peak = f[peaks(f, np.abs(centred))[0]]
    if passband.high < _STRAIGHT * first_peak or sum(bool(band.gain_db) for band in bands) > 1:
        return None
    stopped = [band for band in bands[-1:] if not band.gain_db and band.has_ripples]
    slack = EDGE_SLACK * ((stopped[0].low if stopped else 0.5) - passband.high)
    return {"type": "differentiator"} | _limits([with_slack(passband, slack), *stopped], sample_rate)

"""The spec that a list of taps meets: a shape where one fits, and otherwise bands.

The gain is cut into stretches that pass and stretches that stop. In each, the ripples give the limit, and
the edges are where the gain leaves that limit for the last time. For an equiripple filter, those are the
limits and the edges that it was designed to.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..spec import Spec, limits
from ..spec.reading.values import tidy

Floats = NDArray[np.float64]

_POINTS_PER_TAP = 128  # a ripple's top then lies within 0.001 dB of a point
_LOW, _DEEP = 0.25, 0.05  # of the peak: a stopband lies below the one, and somewhere below the other
_FLAT_DB = 1.0  # a passband that varies by more follows a curve, unless its ripples are even,
_EVEN_RIPPLES = 0.25  # which means that their tops, and their dips, differ by this share of their height
_SMOOTH_RIPPLE_DB, _SMOOTH_ATTENUATION_DB = 0.5, 60  # the limits of a band with no ripples to measure
_CURVE_DB = 0.25  # how closely a curve is followed,
_CURVE_POINTS = (2, 3, 5, 9, 17, 33, 65, 129, 257)  # by the fewest of these that will do
_NEARLY_UNITY = 0.25  # of its deviation: a passband whose middle is so close to a gain of 1 has that gain
_HIGHEST_RIPPLE = 1.2  # a lone peak above this is taken for the gain, and not for a ripple about 1
_RIPPLE_MARGIN, _STOP_MARGIN_DB = 1.005, 0.02  # so that the taps still meet the limits between the points
_EDGE_SLACK = 0.005  # of a transition: how far an edge may move into its band to be a round number
_LEVEL_SLACK = 0.005  # of its ripple: how far a passband's gain may move for the same
_STRAIGHT = 0.2  # of the way up to its peak, at least, a differentiator's gain is a straight line
_PRINTED = 1e-6  # of the largest tap: mirrored taps may differ by so much in print
_SHAPES = {"PS": "lowpass", "SP": "highpass", "SPS": "bandpass", "PSP": "bandstop"}


@dataclass(frozen=True)
class _Measured:
    """A band in cycles per sample. A passband has `ripple_db` around `gain_db`; a stopband has `top_db`."""

    low: float
    high: float
    gain_db: tuple[float, ...] = ()
    ripple_db: float | None = None
    top_db: float | None = None
    has_ripples: bool = True
    slack: float = 0  # how far each edge may move inwards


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
    bands = _bands(f, gain)
    if _mirrored(h, -1):
        turned = _differentiator(f, centred, bands, sample_rate) or _hilbert(bands, h, sample_rate)
        if turned:
            return turned
        phase = "constant-delay"
    elif _mirrored(h, 1):
        phase = "constant-delay" if (centred.real[gain > _LOW * gain.max()] < 0).any() else "linear"
    else:  # no spec states another phase, so the nearer of the two stands in
        phase = "minimum" if np.average(np.arange(len(h)), weights=h**2) < len(h) / 3 else "linear"
    keys = _shape(bands, sample_rate) or {"band": [_band_table(band, sample_rate) for band in bands]}
    return keys | ({} if phase == "linear" else {"phase": phase})


def _bands(f: Floats, gain: Floats) -> list[_Measured]:
    stopped = np.zeros(len(f), bool)
    for part in _runs(gain < _LOW * gain.max()):
        stopped[part] = gain[part].max() < _LOW * gain.max() and gain[part].min() < _DEEP * gain.max()
    bands = [
        _stopband(f[part], gain[part], gain.max()) if stopped[part][0] else _passband(f[part], gain[part])
        for part in _runs(stopped)
    ]
    gaps = [above.low - below.high for below, above in pairwise(bands)]
    slack = _EDGE_SLACK * min(gaps, default=0)
    first = next(band for band in bands if band.gain_db)
    return [_with_slack(_levelled(band, first.gain_db), slack) for band in bands]


def _levelled(band: _Measured, gain_db: tuple[float, ...]) -> _Measured:
    """`band` about the gain of another flat passband, if it has nearly that gain."""
    if band.ripple_db is None or len(band.gain_db) + len(gain_db) > 2:
        return band
    offset = abs(band.gain_db[0] - gain_db[0])
    if not 0 < offset < _NEARLY_UNITY * band.ripple_db / 2:
        return band
    ripple_db = band.ripple_db + 2.2 * offset  # both limits move out, with a little to spare
    return replace(band, gain_db=gain_db, ripple_db=_roundest(ripple_db, 1.01 * ripple_db))


def _runs(flags: NDArray[np.bool_]) -> list[slice]:
    ends = [0, *(np.flatnonzero(flags[1:] != flags[:-1]) + 1), len(flags)]
    return [slice(start, end) for start, end in pairwise(ends)]


def _tops(f: Floats, values: Floats) -> NDArray[np.intp]:
    """Where `values` peak. The gain is mirrored at 0 and at 1/2, so those may be peaks; a cut end is not."""
    before, after = (values[1] if f[0] == 0 else np.inf), (values[-2] if f[-1] == 0.5 else np.inf)
    padded = np.r_[before, values, after]
    return np.flatnonzero((values >= padded[:-2]) & (values > padded[2:]))


def _between(f: Floats, inside: NDArray[np.bool_]) -> tuple[float, float]:
    return float(f[inside][0]), float(f[inside][-1])


def _decibels(gain: Any) -> Any:
    return 20 * np.log10(np.maximum(gain, 1e-300))


def _stopband(f: Floats, gain: Floats, peak: float) -> _Measured:
    lobes = gain[_tops(f, gain)]
    has_ripples = bool(len(lobes) and lobes.max() > 1e-12 * peak)
    smooth = max(peak * 10 ** (-_SMOOTH_ATTENUATION_DB / 20), 2 * np.partition(gain, 1)[1])
    deepest = _decibels(peak) - limits.ATTENUATION_DB[1] + 6
    top_db = max(_decibels(lobes.max() if has_ripples else smooth), deepest) + _STOP_MARGIN_DB
    return _Measured(*_between(f, _decibels(gain) <= top_db), top_db=float(top_db), has_ripples=has_ripples)


def _passband(f: Floats, gain: Floats) -> _Measured:
    tops, dips = gain[_tops(f, gain)], gain[_tops(f, -gain)]
    most = gain.max()
    if len(dips) and most - dips.min() > 1e-9 * most:
        least = dips.min()
        spread = max(np.ptp(tops), np.ptp(dips))
        even = len(tops) + len(dips) > 2 and spread < _EVEN_RIPPLES * (most - least)
        if _decibels(most / least) > _FLAT_DB and not even:
            return _curve(f, gain)
    elif 1 + 1e-6 < most < _HIGHEST_RIPPLE:
        least = 2 - most  # one ripple about a gain of 1, whose dip is the edge
    else:  # no ripple to measure: the peak is the gain
        least = most * 10 ** (-_SMOOTH_RIPPLE_DB / 40)
        most = 2 * most - least
    level_db = float(_decibels((most + least) / 2))
    if abs((most + least) / 2 - 1) < _NEARLY_UNITY * (most - least) / 2:
        level_db = 0
    slack_db = _LEVEL_SLACK * float(_decibels(most / least))
    level_db = _roundest(level_db - slack_db, level_db + slack_db)
    level = 10 ** (level_db / 20)
    deviation = max(most / level - 1, 1 - least / level) * _RIPPLE_MARGIN
    return _Measured(*_between(f, gain >= level * (1 - deviation)), (level_db,), _ripple_db(deviation))


def _curve(f: Floats, gain: Floats) -> _Measured:
    """A passband that is not flat, from its first peak to its last, as evenly spread gains."""
    tops = _tops(f, gain)
    first, last = 0 if f[0] == 0 else tops[0], len(f) - 1 if f[-1] == 0.5 else tops[-1]
    f, gain = f[first : last + 1], gain[first : last + 1]
    for count in _CURVE_POINTS:
        corners = np.linspace(f[0], f[-1], count)
        points = np.round(np.interp(corners, f, _decibels(gain)), 2)
        deviation = np.abs(gain / 10 ** (np.interp(f, corners, points) / 20) - 1).max()
        if deviation < 1 and _ripple_db(deviation) <= _CURVE_DB:
            break
    if deviation >= 0.5:
        raise InputError("the gain of these taps is too ragged to be written as bands; use them as `taps`")
    ripple_db = max(_ripple_db(deviation * _RIPPLE_MARGIN), _CURVE_DB / 5)
    return _Measured(float(f[0]), float(f[-1]), tuple(map(tidy, points.tolist())), ripple_db)


def _ripple_db(deviation: float) -> float:
    ripple_db = max(float(_decibels((1 + deviation) / (1 - deviation))), limits.RIPPLE_DB[0])
    return _roundest(ripple_db, 1.01 * ripple_db)


def _roundest(low: float, high: float) -> float:
    """The number from `low` to `high` that has the fewest digits."""
    for digits in range(-13, 16):
        for step in (1, 0.5):
            unit = step * 10.0**-digits
            number = round(math.ceil(low / unit - 1e-9) * unit, digits + 1)
            if low <= number <= high:
                return tidy(number)
    return tidy((low + high) / 2)


def _edges(band: _Measured, sample_rate: float) -> list[float]:
    low, high, slack = band.low * sample_rate, band.high * sample_rate, band.slack * sample_rate
    return [
        _roundest(low, low + slack) if band.low else 0,
        _roundest(high - slack, high) if band.high < 0.5 else tidy(high),
    ]


def _with_slack(band: _Measured, slack: float) -> _Measured:
    """A curve's edges place its points, so they hardly move."""
    width = band.high - band.low
    most = width / 4 if len(band.gain_db) < 2 else width * 1e-5
    return replace(band, slack=min(slack, most))


def _attenuation_db(band: _Measured, level_db: float = 0) -> float:
    assert band.top_db is not None
    attenuation_db = level_db - band.top_db
    if attenuation_db < limits.ATTENUATION_DB[0]:
        raise InputError(f"the taps' gain is {band.top_db:.0f} dB even where they stop; scale them down")
    return _roundest(attenuation_db - 0.1, attenuation_db)


def _band_table(band: _Measured, sample_rate: float) -> dict[str, Any]:
    table: dict[str, Any] = {"edges": _edges(band, sample_rate)}
    if band.ripple_db is None:
        return table | {"attenuation_db": _attenuation_db(band)}
    table["ripple_db"] = band.ripple_db
    return table | ({"gain_db": _one_or_all(band.gain_db)} if any(band.gain_db) else {})


def _one_or_all(values: Sequence[float]) -> Any:
    return values[0] if len(set(values)) == 1 else list(values)


def _shape(bands: list[_Measured], sample_rate: float) -> dict[str, Any] | None:
    kind = _SHAPES.get("".join("P" if band.gain_db else "S" for band in bands))
    passed = [band for band in bands if band.gain_db]
    if not kind or len({band.gain_db for band in passed}) > 1 or len(passed[0].gain_db) > 1:
        return None
    if bands[0].low > 0 or bands[-1].high < 0.5:
        return None
    return {"type": kind} | _limits(bands, sample_rate)


def _limits(bands: list[_Measured], sample_rate: float) -> dict[str, Any]:
    """A shape's keys: the edges other than 0 and half the rate, the limits and the gain."""
    passed, stopped = [band for band in bands if band.gain_db], [band for band in bands if not band.gain_db]
    (level_db,) = passed[0].gain_db

    def inner_edges(some: list[_Measured]) -> Any:
        edges = [edge for band in some for edge in _edges(band, sample_rate)]
        return _one_or_all([edge for edge in edges if 0 < edge < sample_rate / 2] or edges[-1:])

    keys = {"passband": inner_edges(passed)} | ({"stopband": inner_edges(stopped)} if stopped else {})
    keys["ripple_db"] = _one_or_all([band.ripple_db or 0 for band in passed])
    if stopped:
        keys["attenuation_db"] = _one_or_all([_attenuation_db(band, level_db) for band in stopped])
    return keys | ({"gain_db": level_db} if level_db else {})


def _hilbert(bands: list[_Measured], taps: Floats, sample_rate: float) -> dict[str, Any] | None:
    """Antisymmetric taps of odd length with one flat band, and nothing but a zero at each end."""
    passed = [band for band in bands if band.gain_db]
    if len(taps) % 2 == 0 or len(passed) != 1 or len(passed[0].gain_db) > 1:
        return None
    if any(band.has_ripples for band in bands if not band.gain_db):
        return None
    return {"type": "hilbert"} | _limits(passed, sample_rate)


def _differentiator(
    f: Floats, centred: NDArray[np.complex128], bands: list[_Measured], sample_rate: float
) -> dict[str, Any] | None:
    """Antisymmetric taps whose gain rises in proportion to the frequency, over a good part of its rise."""
    slope = np.abs(centred[1:]) / (2 * f[1:])
    slope = np.r_[(4 * slope[0] - slope[1]) / 3, slope]  # it is even in f, so a parabola gives its value at 0
    end = int(np.argmax(np.r_[slope < 0.7 * slope[0], True]))
    if slope.max() > 10 ** (_FLAT_DB / 20) * slope[0]:
        return None
    passband = _passband(f[:end], slope[:end])
    if len(passband.gain_db) > 1 or passband.low > 0:
        return None
    first_peak = f[_tops(f, np.abs(centred))[0]]
    if passband.high < _STRAIGHT * first_peak or sum(bool(band.gain_db) for band in bands) > 1:
        return None
    stopped = [band for band in bands[-1:] if not band.gain_db and band.has_ripples]
    slack = _EDGE_SLACK * ((stopped[0].low if stopped else 0.5) - passband.high)
    return {"type": "differentiator"} | _limits([_with_slack(passband, slack), *stopped], sample_rate)

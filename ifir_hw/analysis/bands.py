"""The bands that a gain has, each with its edges and its limit.

The gain is cut into stretches that pass and stretches that stop. In each, the ripples give the limit, and
the edges are where the gain leaves that limit for the last time. For an equiripple filter, those are the
limits and the edges that it was designed to.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..spec import limits
from ..spec.reading.values import tidy

Floats = NDArray[np.float64]

LOW, _DEEP = 0.25, 0.05  # of the peak: a stopband lies below the one, and somewhere below the other
FLAT_DB = 1.0  # a passband that varies by more follows a curve, unless its ripples are even,
_EVEN_RIPPLES = 0.25  # which means that their tops, and their dips, differ by this share of their height
_SMOOTH_RIPPLE_DB, _SMOOTH_ATTENUATION_DB = 0.5, 60  # the limits of a band with no ripples to measure
_CURVE_DB = 0.25  # how closely a curve is followed,
_CURVE_POINTS = (2, 3, 5, 9, 17, 33, 65, 129, 257)  # by the fewest of these that will do
_NEARLY_UNITY = 0.5  # of its deviation: a passband whose middle is so close to a gain of 1 has that gain
_HIGHEST_RIPPLE = 1.2  # a lone peak above this is taken for the gain, and not for a ripple about 1
_RIPPLE_MARGIN, _STOP_MARGIN_DB = 1.005, 0.02  # so that the taps still meet the limits between the points
EDGE_SLACK = 0.005  # of a transition: how far an edge may move into its band to be a round number
_LEVEL_SLACK = 0.005  # of its ripple: how far a passband's gain may move for the same


@dataclass(frozen=True)
class MeasuredBand:
    """A band in cycles per sample. A passband has `ripple_db` around `gain_db`; a stopband has `top_db`."""

    low: float
    high: float
    gain_db: tuple[float, ...] = ()
    ripple_db: float | None = None
    top_db: float | None = None
    has_ripples: bool = True
    slack: float = 0  # how far each edge may move inwards


def measure_bands(f: Floats, gain: Floats) -> list[MeasuredBand]:
    stopped = np.zeros(len(f), bool)
    for part in _runs(gain < LOW * gain.max()):
        stopped[part] = gain[part].max() < LOW * gain.max() and gain[part].min() < _DEEP * gain.max()
    bands = [
        _stopband(f[part], gain[part], gain.max())
        if stopped[part][0]
        else measure_passband(f[part], gain[part])
        for part in _runs(stopped)
    ]
    gaps = [above.low - below.high for below, above in pairwise(bands)]
    slack = EDGE_SLACK * min(gaps, default=0)
    first = next(band for band in bands if band.gain_db)
    return [with_slack(_levelled(band, first.gain_db), slack) for band in bands]


def _levelled(band: MeasuredBand, gain_db: tuple[float, ...]) -> MeasuredBand:
    """`band` about the gain of another flat passband, if it has nearly that gain."""
    if band.ripple_db is None or len(band.gain_db) + len(gain_db) > 2:
        return band
    offset = abs(band.gain_db[0] - gain_db[0])
    if not 0 < offset < _NEARLY_UNITY * band.ripple_db / 2:
        return band
    ripple_db = band.ripple_db + 2.2 * offset  # both limits move out, with a little to spare
    return replace(band, gain_db=gain_db, ripple_db=roundest(ripple_db, 1.01 * ripple_db))


def _runs(flags: NDArray[np.bool_]) -> list[slice]:
    ends = [0, *(np.flatnonzero(flags[1:] != flags[:-1]) + 1), len(flags)]
    return [slice(start, end) for start, end in pairwise(ends)]


def peaks(f: Floats, values: Floats) -> NDArray[np.intp]:
    """Where `values` peak. The gain is mirrored at 0 and at 1/2, so those may be peaks; a cut end is not."""
    before, after = (values[1] if f[0] == 0 else np.inf), (values[-2] if f[-1] == 0.5 else np.inf)
    padded = np.r_[before, values, after]
    return np.flatnonzero((values >= padded[:-2]) & (values > padded[2:]))


def _between(f: Floats, inside: NDArray[np.bool_]) -> tuple[float, float]:
    return float(f[inside][0]), float(f[inside][-1])


def _decibels(gain: Any) -> Any:
    return 20 * np.log10(np.maximum(gain, 1e-300))


def _stopband(f: Floats, gain: Floats, peak: float) -> MeasuredBand:
    lobes = gain[peaks(f, gain)]
    has_ripples = bool(len(lobes) and lobes.max() > 1e-12 * peak)
    smooth = max(peak * 10 ** (-_SMOOTH_ATTENUATION_DB / 20), 2 * np.partition(gain, 1)[1])
    deepest = _decibels(peak) - limits.ATTENUATION_DB[1] + 6
    top_db = max(_decibels(lobes.max() if has_ripples else smooth), deepest) + _STOP_MARGIN_DB
    return MeasuredBand(
        *_between(f, _decibels(gain) <= top_db), top_db=float(top_db), has_ripples=has_ripples
    )


def measure_passband(f: Floats, gain: Floats) -> MeasuredBand:
    tops, dips = gain[peaks(f, gain)], gain[peaks(f, -gain)]
    most = gain.max()
    if len(dips) and most - dips.min() > 1e-9 * most:
        least = dips.min()
        spread = max(np.ptp(tops), np.ptp(dips))
        even = len(tops) + len(dips) > 2 and spread < _EVEN_RIPPLES * (most - least)
        if _decibels(most / least) > FLAT_DB and not even:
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
    level_db = roundest(level_db - slack_db, level_db + slack_db)
    level = 10 ** (level_db / 20)
    deviation = max(most / level - 1, 1 - least / level) * _RIPPLE_MARGIN
    return MeasuredBand(*_between(f, gain >= level * (1 - deviation)), (level_db,), _ripple_db(deviation))


def _curve(f: Floats, gain: Floats) -> MeasuredBand:
    """A passband that is not flat, from its first peak to its last, as evenly spread gains."""
    tops = peaks(f, gain)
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
    return MeasuredBand(float(f[0]), float(f[-1]), tuple(map(tidy, points.tolist())), ripple_db)


def _ripple_db(deviation: float) -> float:
    ripple_db = max(float(_decibels((1 + deviation) / (1 - deviation))), limits.RIPPLE_DB[0])
    return roundest(ripple_db, 1.01 * ripple_db)


def roundest(low: float, high: float) -> float:
    """The number from `low` to `high` that has the fewest digits."""
    for digits in range(-13, 16):
        for step in (1, 0.5):
            unit = step * 10.0**-digits
            number = round(math.ceil(low / unit - 1e-9) * unit, digits + 1)
            if low <= number <= high:
                return tidy(number)
    return tidy((low + high) / 2)


def with_slack(band: MeasuredBand, slack: float) -> MeasuredBand:
    """A curve's edges place its points, so they hardly move."""
    width = band.high - band.low
    most = width / 4 if len(band.gain_db) < 2 else width * 1e-5
    return replace(band, slack=min(slack, most))

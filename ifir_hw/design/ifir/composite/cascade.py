"""A filter with several stopbands, or a shaped passband, as a cascade.

Each sharp stopband gets a highpass, a notch or a lowpass of its own, which is narrow or a narrow filter's
complement. A short plain filter then makes the gentle edges and the passbands' gains. So a bandpass with one
sharp edge near 0 is a complement and a lowpass, and a biosignal filter is a highpass, a notch and a lowpass.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from ....spec.wanted import Passband, Stopband
from ...approx.target import Target
from .parts import Part, Product

_REST_SHARE = 0.35  # of the passbands' deviation, for the plain filter
_GAIN_SHARE = 0.02  # the same, if it is only a gain
_SHORTER = 0.5  # a stopband gets a part if an IFIR's model needs at most this share of the plain taps


def cascades(target: Target) -> Iterator[Product]:
    """With a part for the sharpest stopband, then for the two sharpest, and so on."""
    if target.phase == "minimum" or not target.passing:
        return
    runs = groupby(target.bands, lambda band: isinstance(band, Stopband))
    groups = [(bands[0].low, bands[-1].high) for stops, run in runs if stops and (bands := list(run))]
    groups = [group for group in groups if _interpolates(_part(target, group, 1))]
    groups.sort(key=lambda group: _part(target, group, 1).target.width)
    for count in range(1, len(groups) + 1):
        left = _without(target, groups[:count])
        only_gain = not left.stopping and len({band.gain for band in left.passing}) == 1
        only_gain &= left.passing[0].gain.flat and target.turn == 1
        if only_gain and count == 1:  # a plain IFIR does that
            continue
        share = (1 - (_GAIN_SHARE if only_gain else _REST_SHARE)) / count
        parts = tuple(_part(target, group, share) for group in groups[:count])
        yield Product(target, parts, 1 if only_gain else left.length())


def _interpolates(part: Part) -> bool:
    return any(each.length < _SHORTER * part.target.length() for each in part.layouts)


def _part(target: Target, stopped: tuple[float, float], share: float) -> Part:
    """A filter that stops `stopped` and passes the rest, within `share` of the deviation."""
    low, high = stopped
    below, above = ([band for band in target.passing if (band.high <= low) == side] for side in (True, False))
    deviation, loudest = share * target.dp, target.highest * (1 + target.dp)
    own = [replace(band, limit=band.limit / loudest) for band in target.stopping if low <= band.low < high]
    if not below:
        own[0] = replace(own[0], low=0.0)
    if not above:
        own[-1] = replace(own[-1], high=0.5)
    bands: tuple[Passband | Stopband, ...] = (
        *(Passband(0.0, band.high, deviation) for band in below[-1:]),
        *own,
        *(Passband(band.low, 0.5, deviation) for band in above[:1]),
    )
    return Part(Target(bands, (-1 - deviation, 1 + deviation), "linear", whole_delay=len(target.passing) > 1))


def _without(target: Target, groups: list[tuple[float, float]]) -> Target:
    """What is left for the plain filter, roughly: the other stopbands, with its share of the deviation."""
    passing = [replace(band, deviation=_REST_SHARE * band.deviation) for band in target.passing]
    stopping = [band for band in target.stopping if not any(a <= band.low < b for a, b in groups)]
    bands: list[Passband | Stopband] = [*passing, *stopping]
    return replace(target, bands=tuple(sorted(bands, key=lambda band: band.edges)))

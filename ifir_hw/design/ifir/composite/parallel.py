"""Narrow passbands that lie far apart, as a sum of one IFIR for each. Its complement is a set of notches.

The branches read one delay line, so the filter is no longer than its longest branch. Each branch leaks into
the others' bands, so the limits are shared out among them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ....spec.wanted import Interval, Passband, Stopband
from ....structure import Delay, Stage, Sum, cascade, span
from ...approx.target import Target
from ..interpolated import Check
from ..spacing import narrow_targets
from .parts import Part, Split

_OWN_SHARE = 0.7  # of a passband's deviation, for its own branch: the rest is for the others' leakage
_MOST_BRANCHES = 8


@dataclass(frozen=True)
class Branches(Split):
    def joined(self, designs: Sequence[Stage], check: Check) -> Stage | None:
        longest = max(map(span, designs))
        lags = [(longest - span(design)) // 2 for design in designs]
        branches = (cascade(Delay(lag), design) if lag else design for lag, design in zip(lags, designs))
        whole = self.target.restored(Sum(tuple(branches), (1,) * len(designs)))
        return whole if check(whole) else None


def sums(whole: Target) -> Iterator[Branches]:
    """For the target and for its complement, if stopbands part their passbands."""
    if whole.phase == "minimum" or whole.turn != 1:
        return
    for target in narrow_targets(whole, anywhere=True):
        runs = groupby(target.bands, lambda band: isinstance(band, Passband))
        zones = [_zone(target, list(run)) for passes, run in runs if passes]
        if 1 < len(zones) <= _MOST_BRANCHES:
            yield Branches(target, tuple(Part(_branch(target, zone, zones)) for zone in zones), 1)


def _zone(target: Target, run: list[Passband | Stopband]) -> Interval:
    """Passbands in a row, with their transitions."""
    start = max((high for _, high in target.stopbands if high <= run[0].low), default=0.0)
    return start, min((low for low, _ in target.stopbands if low >= run[-1].high), default=0.5)


def _inside(target: Target, zone: Interval) -> list[Passband]:
    return [band for band in target.passing if zone[0] <= band.low < zone[1]]


def _leakage(target: Target, zone: Interval) -> float:
    """The most that all other branches together may add within `zone`."""
    tolerances = (band.deviation * float(band.gain(band.corners).min()) for band in _inside(target, zone))
    return min(
        (1 - _OWN_SHARE) * min(tolerances), -target.between[0] / 2, (target.between[1] - target.highest) / 2
    )


def _branch(target: Target, zone: Interval, zones: list[Interval]) -> Target:
    others, leakage = [other for other in zones if other != zone], _leakage(target, zone)
    bands: list[Passband | Stopband] = [
        *(replace(band, deviation=_OWN_SHARE * band.deviation) for band in _inside(target, zone)),
        *(replace(band, limit=band.limit / len(zones)) for band in target.stopping),
        *(Stopband(*other, _leakage(target, other) / len(others)) for other in others),
    ]
    between = target.between[0] + leakage, target.between[1] - leakage
    return Target(tuple(sorted(bands, key=lambda band: band.edges)), between, "linear", whole_delay=True)

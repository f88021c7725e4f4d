"""Narrow passbands at a frequency and its harmonics, as the images of one filter in z^P.

That filter makes all the sharp edges at once, and may itself be an IFIR. A short plain filter then keeps the
images that are wanted, each at its own gain. The complement is a set of notches, as for the mains.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from ....spec.wanted import Interval, Passband
from ...approx.target import Target
from ..spacing import narrow_targets
from .parts import Part, Product

_SHARP_SHARE = 0.75  # of the passbands' deviation, for the filter in z^P
_STOP_SHARE = 0.95  # and of the stopbands' limit, as the plain filter is not quite flat beside a passband
_NARROWEST = 0.55  # of the target's transition: a narrower one makes the whole filter too long
_LONGEST_PERIOD = 1000
_PERIODS = 3  # the shortest that work: a longer one only lengthens the plain filter


def combs(whole: Target) -> Iterator[Product]:
    if whole.phase == "minimum" or whole.turn != 1:
        return
    for target in narrow_targets(whole, anywhere=True):
        zones = [_zone(target, band) for band in target.passing]
        if len(set(zones)) == len(zones) > 1:
            longest = min(int(1 / max(end - start for start, end in zones)), _LONGEST_PERIOD)
            found = (_comb(target, zones, period) for period in range(2, longest + 1))
            yield from islice(filter(None, found), _PERIODS)


def _zone(target: Target, band: Passband) -> Interval:
    """`band` with its transitions. At an end of the axis, that includes its mirror image."""
    start = max((high for _, high in target.stopbands if high <= band.low), default=None)
    end = min((low for low, _ in target.stopbands if low >= band.high), default=None)
    if start is None:
        return -(end or 0.5), end or 0.5
    return start, 1 - start if end is None else end


def _comb(target: Target, zones: list[Interval], period: int) -> Product | None:
    """The filter in z^period has to pass all that any band folds onto, and stop all outside any zone."""
    folded = [_folded(band.edges, zone, period) for band, zone in zip(target.passing, zones)]
    first, last = min(band[0] for band, _ in folded), max(band[1] for band, _ in folded)
    start, end = max(zone[0] for _, zone in folded), min(zone[1] for _, zone in folded)
    if start == 0 or end == 0.5:
        first, last = (0.0, last) if start == 0 else (first, 0.5)
    widths = [first - start] * (start > 0) + [end - last] * (end < 0.5)
    if min(widths, default=0) < _NARROWEST * period * target.width:
        return None
    stopbands = [(0.0, start)] * (start > 0) + [(end, 0.5)] * (end < 0.5)
    limit = _STOP_SHARE * target.ds / target.highest
    sharp = Target.flat([(first, last)], stopbands, _SHARP_SHARE * target.dp, limit)
    # Where the whole may not go below zero, as in a complement, neither may this filter.
    between = max(sharp.between[0], _STOP_SHARE * target.between[0] / target.highest), sharp.between[1]
    sharp = replace(sharp, between=between, phase="linear", whole_delay=True)

    # The plain filter has from one image to the next to fall in. A bandpass has two images to a period.
    gap = 1 - 2 * end if start == 0 else 2 * start if end == 0.5 else 2 * min(start, 0.5 - end)
    rest = min(target.length(max(gap / period, target.width)), 4 * period + 1)
    return Product(target, (Part(sharp, period),), rest)


def _folded(band: Interval, zone: Interval, period: int) -> tuple[Interval, Interval]:
    """Where a filter in z^period sees `band` and its `zone`, between 0 and 1/2."""
    middle = period * sum(zone) / 2
    sign = 1 if middle >= round(middle) else -1
    (first, last), (start, end) = (
        sorted(sign * (period * edge - round(middle)) for edge in edges) for edges in (band, zone)
    )
    if start < 0 and (first < 0 or -start > last):  # it lies around 0, where the filter is mirrored
        return (0.0, max(-first, last)), (0.0, min(-start, end))
    if end > 0.5 and (last > 0.5 or 1 - end < first):
        return (min(first, 1 - last), 0.5), (max(start, 1 - end), 0.5)
    return (first, last), (max(start, 1e-9), min(end, 0.5 - 1e-9))

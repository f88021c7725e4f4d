"""The aliases and images of a tree that lowers its rate by D and raises it again.

A tone at f leaves such a tree at every g = f + k / D, with the gain A(f) C(f) B(g): A is the stages on
the way down, C those at the lowest rate, and B those on the way up. All but k = 0 are unwanted.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .extremes import overlaps
from .fine_grid import (
    Floats,
    Indices,
    Timed,
    enclose,
    exact_gain,
    lattice_gain,
    lattice_size,
    likeliest,
    live_points,
    summits,
    vertex,
)
from .response import periods, rate_change, span
from .stages import Down, Stage, Sum, Up, leaves

_MOST_IMAGES = 4096  # of more, those that cannot matter are ruled out before the rest are measured


@dataclass(frozen=True)
class _Descent:
    """One way down to a lowest rate and up again."""

    down: Timed
    bottom: Timed
    up: Timed
    period: int  # of the lowest rate
    outer: int  # of the rate at which tones that differ are aliases of this descent


def changes_rate(stage: Stage) -> bool:
    """Whether any part of the tree runs at another rate, which makes it shift-variant."""
    return any(isinstance(leaf, Down | Up) and leaf.factor > 1 for leaf in leaves(stage))


def lowest_period(stage: Stage) -> int:
    """The sample period of the slowest stage, in samples at the filter's rate."""
    return max(descent.period for descent in _descents(stage))


def worst_alias(stage: Stage, floor: float, tones: Floats | None = None) -> float:
    """The largest gain from a tone to another frequency, or `floor` if that is larger.

    `tones` confines the tone to bands, each a row (low, high). The folding or imaging that a change of the
    overall rate implies is left out.
    """
    descents = [descent for descent in _descents(stage) if descent.period > descent.outer]
    return float(max((_worst(descent, span(stage), floor, tones) for descent in descents), default=0))


def _descents(stage: Stage) -> Iterator[_Descent]:
    change = rate_change(stage)
    timed = periods(stage)
    outer = change.numerator * change.denominator
    while True:
        yield _descent(timed, outer)
        inner = [
            (k, branch)
            for k, (part, _) in enumerate(timed)
            if isinstance(part, Sum)
            for branch in part.branches
            if changes_rate(branch)
        ]
        if not inner:
            return
        k, branch = inner[0]
        outer = timed[k][1]
        if len(inner) > 1 or rate_change(branch) != 1 or outer != _descent(timed, outer).period:
            raise InputError("only one branch of a sum may lower the rate, and it must raise it again")
        timed = [*timed[:k], *periods(branch, outer), *timed[k + 1 :]]


def _descent(timed: Timed, outer: int) -> _Descent:
    after = [period * part.factor if isinstance(part, Down) else period for part, period in timed]
    period = max(after, default=1)
    downs, ups = (
        [k for k, (part, _) in enumerate(timed) if isinstance(part, kind) and part.factor > 1]
        for kind in (Down, Up)
    )
    first = next((k + 1 for k in downs if after[k] == period), 0)
    last = next((k for k in ups if k >= first), len(timed))
    for side in (timed[:first], timed[last:]):
        # Where the factors up and down share no divisor, a side acts as one filter.
        factors = (
            math.prod(part.factor for part, _ in side if isinstance(part, kind)) for kind in (Down, Up)
        )
        if math.gcd(*factors) > 1:
            raise InputError("the rates do not nest: a tree may lower its rate and raise it again only once")
    return _Descent(timed[:first], timed[first:last], timed[last:], period, math.gcd(period, outer))


def _worst(descent: _Descent, length: int, floor: float, tones: Floats | None) -> float:
    size = lattice_size(length, descent.period)
    repeat = size // descent.period
    into, gain_in = _two_loudest(descent, descent.down, descent.up, size, floor, tones)
    out, gain_out = _two_loudest(descent, descent.up, descent.down, size, floor, None)

    # Of the two loudest ways in and out, the loudest pair that is not the wanted tone itself.
    pairs = gain_in[:, None] * gain_out[None, :]
    pairs[(into[:, None] - out[None, :]) % (size // descent.outer) == 0] = 0
    row, column = np.divmod(pairs.reshape(4, -1).argmax(axis=0), 2)
    tone = np.arange(repeat)
    gain = pairs[row, column, tone] * lattice_gain(descent.bottom, tone, size)

    ring = np.arange(-1, repeat + 1)
    at, offset, height = summits(ring, gain[ring % repeat])
    best = likeliest(gain[at - 1], height)
    tone = at[best] - 1
    shift = offset[best] + np.array([[-1], [0], [1]]) / 16
    f, g = (into[row[tone], tone] + shift) / size, (out[column[tone], tone] + shift) / size
    _, height = vertex(*(exact_gain([*descent.down, *descent.bottom], f) * exact_gain(descent.up, g)))
    worst = float(max(floor, gain.max()))
    if tones is None:
        return max(worst, height.max(initial=0))
    # A summit may be no more than the end of a band. The edges are then measured exactly.
    inside = overlaps(np.abs(f[0]), np.abs(f[0]), tones) & overlaps(np.abs(f[2]), np.abs(f[2]), tones)
    return max(
        worst,
        float(height[inside].max(initial=0)),
        *(_from_tone(descent, edge, floor) for edge in tones.ravel()),
    )


def _from_tone(descent: _Descent, f: float, floor: float) -> float:
    """The largest gain from the one frequency `f` to another. Gains below `floor` may be passed over."""
    gain_in = float(exact_gain([*descent.down, *descent.bottom], np.array([f]))[0])
    k = np.arange(descent.period)
    g = f + k[k % (descent.period // descent.outer) > 0] / descent.period
    if len(g) > _MOST_IMAGES:
        g = g[gain_in * enclose(descent.up, g % 1, 0)[1] > floor]
    return gain_in * float(exact_gain(descent.up, g).max(initial=0))


def _two_loudest(
    descent: _Descent, side: Timed, other: Timed, size: int, floor: float, tones: Floats | None
) -> tuple[Indices, Floats]:
    """For each frequency at the lowest rate, the two points on one side that it is most strongly tied to."""
    threshold = floor / max(enclose(other, np.zeros(1), 0.5)[1][0], 1e-300)
    bands = np.array([[0, 0.5]]) if tones is None else tones

    def matters(start: Floats, end: Floats, _low: Floats, high: Floats) -> NDArray[np.bool_]:
        return (high > threshold) & overlaps(start, end, bands)

    index = live_points([*side, *descent.bottom], size, matters)
    if tones is not None:
        index = index[overlaps(index / size, index / size, tones)]
    gain = lattice_gain(side, index, size)
    index, gain = np.r_[index, -index], np.r_[gain, gain]

    repeat = size // descent.period
    points, gains = np.zeros((2, repeat), np.int64), np.zeros((2, repeat))
    tone = index % repeat
    for rank in range(2):
        np.maximum.at(gains[rank], tone, gain)
        loudest = gain == gains[rank][tone]
        points[rank][tone[loudest]] = index[loudest]
        gain = np.where((index - points[rank][tone]) % (size // descent.outer) == 0, -1, gain)
    return points, gains

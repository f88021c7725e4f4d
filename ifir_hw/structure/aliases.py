"""The aliases and images of a tree that lowers its rate by D and raises it again.

A tone at f leaves such a tree at every g = f + k / D, with the gain A(f) C(f) B(g): A is the stages on
the way down, C those at the lowest rate, and B those on the way up. All but k = 0 are unwanted.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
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


@dataclass(frozen=True)
class _Valley:
    """One way down to a lowest rate and up again."""

    down: Timed
    bottom: Timed
    up: Timed
    period: int  # of the lowest rate
    rim: int  # of the rate at which tones that differ are aliases of this valley


def changes_rate(stage: Stage) -> bool:
    """Whether any part of the tree runs at another rate, which makes it shift-variant."""
    return any(isinstance(leaf, Down | Up) and leaf.factor > 1 for leaf in leaves(stage))


def lowest_period(stage: Stage) -> int:
    """The sample period of the slowest stage, in samples at the faster of the input and output rates."""
    return max(valley.period for valley in _valleys(stage))


def worst_alias(stage: Stage, floor: float) -> float:
    """The largest gain from a tone to another frequency, or `floor` if that is larger.

    The folding or imaging that a change of the overall rate implies is left out.
    """
    valleys = [valley for valley in _valleys(stage) if valley.period > valley.rim]
    return max((_worst(valley, span(stage), floor) for valley in valleys), default=0.0)


def _valleys(stage: Stage) -> Iterator[_Valley]:
    change = rate_change(stage)
    timed = periods(stage)
    rim = max(change.numerator, change.denominator)
    while True:
        yield _valley(timed, rim)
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
        rim = timed[k][1]
        if len(inner) > 1 or rate_change(branch) != 1 or rim != _valley(timed, rim).period:
            raise InputError("only one branch of a sum may lower the rate, and it must raise it again")
        timed = [*timed[:k], *periods(branch, rim), *timed[k + 1 :]]


def _valley(timed: Timed, rim: int) -> _Valley:
    downs = [k for k, (part, _) in enumerate(timed) if isinstance(part, Down) and part.factor > 1]
    ups = [k for k, (part, _) in enumerate(timed) if isinstance(part, Up) and part.factor > 1]
    first, last = max(downs, default=-1) + 1, min(ups, default=len(timed))
    steps = [(part.factor, period) for part, period in timed if isinstance(part, Up)]
    if first > last or any(period % factor for factor, period in steps):
        raise InputError(
            "the rates do not nest: every stage that lowers the rate must come before any that raises it"
        )
    period = timed[0][1] if timed else 1
    for part, _ in timed[:first]:
        period *= part.factor if isinstance(part, Down) else 1
    return _Valley(timed[:first], timed[first:last], timed[last:], period, rim)


def _worst(valley: _Valley, length: int, floor: float) -> float:
    size = lattice_size(length, valley.period)
    repeat = size // valley.period
    into, gain_in = _two_loudest(valley, valley.down, valley.up, size, floor)
    out, gain_out = _two_loudest(valley, valley.up, valley.down, size, floor)

    # Of the two loudest ways in and out, the loudest pair that is not the wanted tone itself.
    pairs = gain_in[:, None] * gain_out[None, :]
    pairs[(into[:, None] - out[None, :]) % (size // valley.rim) == 0] = 0
    row, column = np.divmod(pairs.reshape(4, -1).argmax(axis=0), 2)
    tone = np.arange(repeat)
    gain = pairs[row, column, tone] * lattice_gain(valley.bottom, tone, size)

    ring = np.arange(-1, repeat + 1)
    at, offset, height = summits(ring, gain[ring % repeat])
    best = likeliest(gain[at - 1], height)
    tone = at[best] - 1
    shift = offset[best] + np.array([[-1], [0], [1]]) / 16
    f, g = (into[row[tone], tone] + shift) / size, (out[column[tone], tone] + shift) / size
    _, height = vertex(*(exact_gain([*valley.down, *valley.bottom], f) * exact_gain(valley.up, g)))
    return float(max(floor, gain.max(), height.max(initial=0)))


def _two_loudest(
    valley: _Valley, side: Timed, other: Timed, size: int, floor: float
) -> tuple[Indices, Floats]:
    """For each frequency at the lowest rate, the two points on one side that it is most strongly tied to."""
    threshold = floor / max(enclose(other, np.zeros(1), 0.5)[1][0], 1e-300)
    index = live_points([*side, *valley.bottom], size, lambda _start, _end, _low, high: high > threshold)
    gain = lattice_gain(side, index, size)
    index, gain = np.r_[index, -index], np.r_[gain, gain]

    repeat = size // valley.period
    points, gains = np.zeros((2, repeat), np.int64), np.zeros((2, repeat))
    tone = index % repeat
    for rank in range(2):
        np.maximum.at(gains[rank], tone, gain)
        loudest = gain == gains[rank][tone]
        points[rank][tone[loudest]] = index[loudest]
        gain = np.where((index - points[rank][tone]) % (size // valley.rim) == 0, -1, gain)
    return points, gains

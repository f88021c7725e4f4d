"""The points that the plots show. Each is a true value: where ripples are too dense to draw, their tops."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...spec import Spec
from ...structure import Filter, Fir, Stage, Sum, impulse_response, response, span
from ...structure.response import periods
from ..outline import describe

Floats = NDArray[np.float64]
Curve = tuple[Floats, Floats]
Timed = tuple[Stage, int]  # a stage and its sample period

LONGEST_IMPULSE = 2**22

_POINTS = 3600
_REPEATS = 5.5  # of a slow stage's response; all of them would black out the plot
_MOST_TRIES = 48  # in the gap between two points


def edges(spec: Spec) -> Floats:
    """Where the bands end, other than at 0 and 1/2. Given taps have their main band's ends."""
    inner = {edge for band in (*spec.passbands, *spec.stopbands) for edge in band if 0 < edge < 0.5}
    return np.array(sorted(inner) or [0.25])


def grid(spec: Spec, low: float = 0, high: float = 0.5) -> Floats:
    """Even steps from `low` to `high`, and finer ones near each edge."""
    width = spec.transition
    away = width * np.expm1(np.linspace(0, np.log1p(0.5 / width), max(_POINTS // len(edges(spec)) // 2, 8)))
    near = np.add.outer(edges(spec), np.r_[away, -away]).ravel()
    points = np.unique(np.r_[np.linspace(low, high, _POINTS), near, np.geomspace(width / 50, width, 60)])
    return points[(points >= low) & (points <= high)]


def gain_curve(gain: Callable[[Floats], Any], length: int, points: Floats) -> Curve:
    """The gain in dB at each of `points`, or at the highest place found before the next."""
    gaps = np.diff(points, append=points[-1])
    tries = np.clip(gaps * length * 4, 1, _MOST_TRIES).astype(int)
    owner = np.repeat(np.arange(len(points)), tries)
    step = np.arange(len(owner)) - (np.cumsum(tries) - tries)[owner]
    f = points[owner] + gaps[owner] * step / tries[owner]
    values = np.abs(gain(f))
    tops = np.lexsort((values, owner))[np.cumsum(tries) - 1]
    return f[tops], 20 * np.log10(np.maximum(values[tops], 1e-15))


def response_curve(stage: Stage, points: Floats) -> Curve:
    return gain_curve(lambda f: response(stage, f), span(stage), points)


def given_curve(spec: Spec, points: Floats, less: Stage | None = None) -> Curve:
    """The gain of the user's own taps, or that of their difference from the tree `less`."""
    assert spec.wanted.taps
    taps = np.array(spec.wanted.taps.values) / spec.rate.up
    if less:
        built = impulse_response(less)
        taps[: len(built)] -= built
    return gain_curve(lambda f: np.polyval(taps[::-1], np.exp(-2j * np.pi * f)), len(taps), points)


def shares(spec: Spec, stage: Stage) -> list[Curve]:
    """In each passband, the gain as a share of what is wanted there."""
    count = min(_POINTS, 16 * span(stage) + 200) // min(len(spec.wanted.passbands), 8)
    across = (
        1 - np.cos(np.linspace(0, np.pi, count)[1:])
    ) / 2  # ripples crowd at the edges; 0 may have no gain
    points = [(band, band.low + (band.high - band.low) * across) for band in spec.wanted.passbands]
    return [(f, np.abs(response(stage, f)) / band.gain(f)) for band, f in points]


def _filters(stage: Stage, period: int | None = None) -> Iterator[tuple[Filter, int]]:
    for part, step in periods(stage, period):
        if isinstance(part, Sum):
            for branch in part.branches:
                yield from _filters(branch, step)
        elif isinstance(part, Filter) and span(part, 1):
            yield part, step


def _factors(spec: Spec, structure: str, stage: Stage) -> dict[str, list[Timed]]:
    """The filters of a design in named groups: one for each rate, or the model filter and what masks it."""
    filters = list(dict.fromkeys(_filters(stage)) if structure == "frm" else _filters(stage))
    designed = [entry for entry in filters if isinstance(entry[0], Fir)]
    model = max(designed, key=lambda entry: entry[0].spacing, default=None)
    groups: dict[str, list[Timed]] = {}
    for entry in filters:
        if len({step for _, step in filters}) > 1:
            rate = (
                spec.frequency(spec.fast_rate / entry[1]) if spec.sample_rate != 1 else f"1/{entry[1]} rate"
            )
            name = f"stages at {rate}"
        elif model is None:
            name = ": ".join(describe(entry[0]))
        elif entry is model:
            name = "model filter"
        elif structure == "frm":
            name = f"masking stage {len(groups.keys() - {'model filter'}) + 1}"
        else:
            name = "interpolator"
        groups.setdefault(name, []).append(entry)
    return groups if len(groups) > 1 else {}


def _cascade_curve(group: list[Timed], points: Floats) -> Curve:
    return gain_curve(
        lambda f: np.prod([response(part, f, step) for part, step in group], axis=0),
        sum(span(part, step) for part, step in group),
        points,
    )


def factor_curves(spec: Spec, structure: str, stage: Stage, points: Floats) -> dict[str, Curve]:
    """The gain of each group, peaking at 0 dB. In a cascade the slowest is raised to undo the droop."""
    groups = {} if spec.wanted.taps else _factors(spec, structure, stage)
    found = {
        name: _cascade_curve(group, points[np.abs(points - edges(spec)[0]) <= _REPEATS / group[0][1]])
        for name, group in groups.items()
    }
    peaks = {name: decibels.max() for name, (_, decibels) in found.items()}
    if groups and structure != "frm":
        slowest = max(groups, key=lambda name: (groups[name][0][1], name == "model filter"))
        whole = _cascade_curve([entry for group in groups.values() for entry in group], points)[1].max()
        peaks[slowest] += whole - sum(peaks.values())
    return {name: (f, decibels - peaks[name]) for name, (f, decibels) in found.items()}


def time_curves(stage: Stage) -> tuple[Curve, Curve]:
    """The impulse response and the step response, against samples at the faster rate."""
    taps = impulse_response(stage)
    size = -(-len(taps) // _POINTS)
    rows = np.pad(np.abs(taps), (0, -len(taps) % size)).reshape(-1, size)
    at = rows.argmax(axis=1) + size * np.arange(len(rows))
    around = np.unique(np.r_[at, np.maximum(np.abs(taps).argmax() - 1, 0), len(taps) - 1])
    return (around, taps[around]), (around, np.cumsum(taps)[around])

"""The true extremes of a tree's gain over bands: at their edges, and at the top of every ripple."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..spec import Passband
from .fine_grid import Floats, Indices, exact_gain, likeliest, summits, vertex
from .response import periods
from .stages import Stage

_PROBE_STEPS = 16  # the three points around a likely summit are this many times closer than the grid's
_NEAR_ZERO = 1 / 64  # of that step: where a gain that vanishes at 0 is measured in place of 0


class Question(NamedTuple):
    """The largest of `sign` times the gain over `bands`, whose rows (low, high) rise and do not overlap.

    With `sloped`, the gain is first divided by the one that this passband asks for.
    """

    bands: Floats
    sign: int = 1
    sloped: Passband | None = None


def as_bands(bands: ArrayLike) -> Floats:
    return np.asarray(bands, float).reshape(-1, 2)


def overlaps(start: Floats, end: Floats, bands: Floats) -> NDArray[np.bool_]:
    """Whether each interval from `start` to `end` meets one of `bands`."""
    return np.asarray(np.searchsorted(bands[:, 1], start) < np.searchsorted(bands[:, 0], end, side="right"))


def extremes(
    stage: Stage, index: Indices, size: int, gain: Floats, questions: Sequence[Question]
) -> list[float]:
    """The answer to each question. `gain` is that of `stage` at the frequencies `index` / `size`."""
    step = 1 / (_PROBE_STEPS * size)
    level = {sign: summits(index, sign * gain) for sign in (-1, 1)}
    sampled, tops, ends = [], [], []
    for bands, sign, sloped in questions:
        points, values, (at, offset, height) = index, gain, level[sign]
        if sloped:
            points, values = _shares(index, size, gain, sloped)
            at, offset, height = summits(points, sign * values)
        f = (points[at] + offset) / size
        near = np.flatnonzero(overlaps(f - 0.1 / size, f + 0.1 / size, bands))
        tops.append(f[near[likeliest(sign * values[at[near]], height[near])]])
        ends.append(
            np.maximum(sloped.corners, step * _NEAR_ZERO * _vanishes(sloped)) if sloped else bands.ravel()
        )
        rows = np.searchsorted(points, bands * size)
        sampled.append(max([-np.inf, *((sign * values[a:b]).max() for a, b in rows if a < b)]))

    # One exact evaluation serves them all: three close points around each likely summit, and each edge.
    triples = [top + np.array([[-step], [0], [step]]) for top in tops]
    probes = [np.r_[triple.ravel(), end] for triple, end in zip(triples, ends)]
    exact = exact_gain(periods(stage), np.concatenate(probes))
    answers = []
    for (bands, sign, sloped), top, f, best, values in zip(
        questions, tops, probes, sampled, np.split(exact, np.cumsum([len(f) for f in probes])[:-1])
    ):
        values = sign * (values / sloped.gain(np.abs(f)) if sloped else values)
        offset, height = vertex(*values[: 3 * len(top)].reshape(3, -1))
        inside = overlaps(top + offset * step, top + offset * step, bands)
        answers.append(float(np.r_[best, height[inside], values[3 * len(top) :]].max()))
    return answers


def _vanishes(band: Passband) -> bool:
    """Whether the wanted gain is 0 at the frequency 0, where a share of it has no meaning."""
    return band.gain.differentiator


def _shares(index: Indices, size: int, gain: Floats, band: Passband) -> tuple[Indices, Floats]:
    """The points in `band` and one beyond each edge, and the gain there as a share of the wanted one."""
    first, last = np.searchsorted(
        index, (max(band.low * size - 2, 1 if _vanishes(band) else -1), band.high * size + 2)
    )
    return index[first:last], gain[first:last] / band.gain(np.abs(index[first:last]) / size)

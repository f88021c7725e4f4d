"""The largest value that any input can cause at each point, round-off included.

The bound is the absolute tap sum from an earlier point, an anchor, times the bound there. The input is one
anchor and each rate change adds another. The least of their bounds holds.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, assert_never

import numpy as np

from ...structure import Delay, Down, Filter, Fir, RunningSum, Section, Sum, Up
from .sequences import Floats, stuff, tap_sum, through
from .steps import Point, Step

_LONGEST = 2**15  # an older anchor is dropped when its response outgrows this
_FLOAT_MARGIN = 1 + 1e-9
# The largest step of a rounding, as a share of the peak. Each point's peak has to allow for that error.
_LARGEST_STEP = 2**-9
_LARGEST_STEP_FOR_SHORT_OUTPUTS = 2**-5


class _Path(NamedTuple):
    """From an anchor to the present point, on a grid as fine as the faster of the two."""

    taps: Floats
    stride: int  # grid entries to a sample here
    phases: int  # grid entries to a sample at the anchor
    error: float  # the most that roundings since the anchor add


_START = _Path(np.ones(1), 1, 1, 0)
_Paths = dict[Point, _Path]


def find_peaks(steps: Sequence[Step], lsb: float) -> None:
    """Fill in `coarsest` and `peak` of every point, for an output whose last bit weighs `lsb`."""
    entry = steps[0].before
    entry.peak = 1 + _allow_rounding(entry, 1, lsb)
    _bound_steps(steps, {entry: _START}, lsb)


def _bound_steps(steps: Sequence[Step], paths: _Paths, lsb: float) -> _Paths:
    for step in steps:
        stage, point, peak = step.stage, step.after, step.before.peak
        match stage:
            case Fir() | Section() | RunningSum():
                peak *= tap_sum(stage, absolute=True)
                paths = _filtered(paths, stage)
            case Delay():
                paths = {
                    anchor: path._replace(taps=np.pad(path.taps, (stage.samples * path.stride, 0)))
                    for anchor, path in paths.items()
                    if stage.samples * path.stride < _LONGEST
                }
            case Down():
                paths = {
                    anchor: path._replace(stride=path.stride * stage.factor) for anchor, path in paths.items()
                }
            case Up():
                paths = {
                    anchor: path._replace(
                        taps=stuff(path.taps, stage.factor), phases=path.phases * stage.factor
                    )
                    for anchor, path in (paths | {step.before: _START}).items()
                    if path.stride == 1 and (len(path.taps) - 1) * stage.factor < _LONGEST
                }
            case Sum():
                paths = _join([_bound_steps(branch, paths, lsb) for branch in step.branches], stage.signs)
                peak = sum(branch[-1].after.peak for branch in step.branches)
            case _:
                assert_never(stage)
        peak = min([peak, *(_bound(anchor, path) for anchor, path in paths.items())])
        error = _allow_rounding(point, peak, lsb)
        point.peak = peak + error
        paths = {anchor: path._replace(error=path.error + error) for anchor, path in paths.items()}
        if isinstance(stage, Down) or not paths:
            paths[point] = _START
    return paths


def _filtered(paths: _Paths, stage: Filter) -> _Paths:
    gain, reach = tap_sum(stage, absolute=True), len(stage.taps) * stage.spacing
    newest = next(reversed(paths))
    return {
        anchor: path._replace(taps=through(path.taps, stage, path.stride), error=path.error * gain)
        for anchor, path in paths.items()
        if anchor is newest or len(path.taps) + reach * path.stride < _LONGEST
    }


def _join(branches: Sequence[_Paths], signs: Sequence[int]) -> _Paths:
    joined = {}
    for anchor, first in branches[0].items():
        parts = [paths[anchor] for paths in branches if anchor in paths]
        if len(parts) == len(branches) and all(part[1:3] == first[1:3] for part in parts):
            taps = np.zeros(max(len(part.taps) for part in parts))
            for part, sign in zip(parts, signs):
                taps[: len(part.taps)] += sign * part.taps
            joined[anchor] = first._replace(taps=taps, error=sum(part.error for part in parts))
    return joined


def _bound(anchor: Point, path: _Path) -> float:
    sizes = abs(path.taps)
    total = sizes.sum() if path.phases == 1 else np.bincount(np.arange(len(sizes)) % path.phases, sizes).max()
    return anchor.peak * float(total) * _FLOAT_MARGIN + path.error


def _allow_rounding(point: Point, peak: float, lsb: float) -> float:
    """Set how coarsely the point may be rounded, and return the error of doing so twice."""
    whole_budget = (
        2 * lsb / math.sqrt(point.noise_gain)
    )  # a step this large would take the whole noise budget
    share = max(_LARGEST_STEP, min(4 * lsb, _LARGEST_STEP_FOR_SHORT_OUTPUTS))
    step = min(whole_budget, max(peak, 1e-100) * share)
    point.coarsest = -math.floor(math.log2(step))
    return 2 * 2.0**-point.coarsest

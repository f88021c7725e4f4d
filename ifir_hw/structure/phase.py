"""The delay and the phase of a stage tree."""

from typing import assert_never

import numpy as np
from numpy.typing import ArrayLike

from ..spec import Spec, Wanted
from .fine_grid import Floats
from .response import periods, response, span
from .stages import Delay, Down, Fir, Round, RunningSum, Section, Stage, Sum, Up

_RADIANS = 1e-4  # a linear phase is exact; this only covers the rounding of floats over a long span
_PROBES = (np.arange(7) + 0.382) / 7  # across each passband, at no simple fraction of it


def group_delay(stage: Stage, frequencies: ArrayLike) -> Floats:
    """The delay of the envelope of a tone at each of `frequencies`, in samples at the filter's rate."""
    f = np.asarray(frequencies, float)
    step = 1e-3 / (span(stage) + 1)
    turn = np.angle(response(stage, f - step) * response(stage, f + step).conj())
    return np.asarray(turn / (4 * np.pi * step))


def passband_delay(stages: Stage, spec: Spec) -> tuple[float, float]:
    """The least and most group delay in the passbands, in input samples. A search minimises the most."""
    constant = spec.phase in ("linear", "constant-delay")
    # Any other delay climbs steeply at the edges, so the points crowd there.
    across = np.array([0.25, 0.5, 0.75]) if constant else (1 - np.cos(np.linspace(0, np.pi, 257))) / 2
    if spec.wanted.turn != 1:
        across = across[1:]  # a differentiator has no gain at 0, and so no delay
    delays = group_delay(
        stages, np.concatenate([low + (high - low) * across for low, high in spec.passbands])
    )
    least, most = float(delays.min()), float(delays.max())
    if most - least < 1e-3 + 1e-6 * most:
        least = most = round(least + most) / 2 if constant else most
    return round(least / spec.interpolate, 4), round(most / spec.interpolate, 4)


def keeps_phase(stage: Stage, wanted: Wanted) -> bool:
    """Whether every passband is one pure delay, turned only as `wanted` allows."""
    if not wanted.passbands or (wanted.phase in ("minimum", "any") and wanted.turn == 1):
        return True
    turns = (1, -1, 1j, -1j) if wanted.phase == "constant-delay" and wanted.turn == 1 else (wanted.turn,)
    f = np.concatenate([band.low + (band.high - band.low) * _PROBES for band in wanted.passbands])
    gain = response(stage, f)

    def fits(delay: float) -> bool:
        rest = gain * np.exp(2j * np.pi * (f * delay % 1))
        whole_enough = delay % 1 == 0 or not wanted.whole_delay
        return whole_enough and any(np.abs(np.angle(rest / turn)).max() < _RADIANS for turn in turns)

    # The middle of the impulse response is exact, unless the ends of a sum's branches cancel.
    if fits(sum(_extent(stage)) / 2):
        return True
    return fits(round(2 * float(group_delay(stage, f[len(_PROBES) // 2]))) / 2)


def _extent(stage: Stage, period: int | None = None) -> tuple[int, int]:
    """The times of the first and the last tap that is not zero."""
    first = last = 0
    for part, step in periods(stage, period):
        match part:
            case Fir() | Section():
                used = [k for k, tap in enumerate(part.taps) if tap] or [0]
                start, end = used[0] * part.spacing * step, used[-1] * part.spacing * step
            case RunningSum():
                start, end = 0, (part.length - 1) * part.spacing * step
            case Delay():
                start = end = part.samples * step
            case Sum():
                starts, ends = zip(*(_extent(branch, step) for branch in part.branches))
                start, end = min(starts), max(ends)
            case Down() | Up() | Round():
                start = end = 0
            case _:
                assert_never(part)
        first, last = first + start, last + end
    return first, last

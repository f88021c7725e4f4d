"""How an error at each point reaches the output, and how lively the signal is there.

Both are walks with an autocorrelation: forwards from the input, and backwards from the output. Where one
would grow by a rate factor, it is cut to the lags that the rest of the walk can still bring to lag 0, so
the work does not grow with the overall factor.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...structure import Down, Filter, Sum, Up, impulse_response, span
from ...structure.response import convolve
from .sequences import Floats, stuff, tap_sum, through
from .steps import Point, Step, all_periods

INPUT_RMS = 0.2  # of the noise that the budget is drawn up for: its peaks just reach full scale


def find_gains(steps: Sequence[Step]) -> None:
    """Fill in the gains, `rms` and `change` of every point."""
    weights, dc = _backwards(steps, np.ones(1), 1.0, 0)
    _note_gains(steps[0].before, weights, dc)
    start = np.full(1, INPUT_RMS**2)
    _note_signal(steps[0].before, start)
    _forwards(steps, start, 0)


def _backwards(steps: Sequence[Step], weights: Floats, dc: float, upstream: int) -> tuple[Floats, float]:
    spans = [span(step.stage, step.before.period) for step in steps]
    upstream += sum(spans)
    for step, length in zip(reversed(steps), reversed(spans)):
        _note_gains(step.after, weights, dc)
        upstream -= length
        stage = step.stage
        if isinstance(stage, Filter):
            weights, dc = _both_ways(weights, stage), dc * abs(tap_sum(stage, absolute=False))
        elif isinstance(stage, Up):
            weights, dc = _thin(weights, stage.factor) / stage.factor, math.inf  # a constant becomes tones
        elif isinstance(stage, Down):
            weights = stuff(_cut(weights, upstream // step.after.period + 1), stage.factor)
        elif isinstance(stage, Sum):
            parts = [_backwards(branch, weights, dc, upstream) for branch in step.branches]
            dc = sum(part[1] for part in parts)
            weights = _through_sum(step, weights, len(parts) * _centred_sum([part[0] for part in parts]))
    return weights, dc


def _forwards(steps: Sequence[Step], signal: Floats, downstream: int) -> Floats:
    spans = [span(step.stage, step.before.period) for step in steps]
    downstream += sum(spans)
    for step, length in zip(steps, spans):
        downstream -= length
        stage = step.stage
        if isinstance(stage, Filter):
            signal = _both_ways(signal, stage)
        elif isinstance(stage, Down):
            signal = _thin(signal, stage.factor)
        elif isinstance(stage, Up):
            signal = stuff(_cut(signal, downstream // step.before.period + 2), stage.factor) / stage.factor
        elif isinstance(stage, Sum):
            parts = [_forwards(branch, signal, downstream) for branch in step.branches]
            signal = _through_sum(step, signal, _centred_sum(parts))
        _note_signal(step.after, signal)
    return signal


def _through_sum(step: Step, correlation: Floats, estimate: Floats) -> Floats:
    """Exact for a sum at one rate. One that changes rate inside may be very long, and takes the estimate."""
    if len(all_periods([step])) > 1:
        return estimate
    taps = impulse_response(step.stage, 1)
    return convolve(convolve(correlation, taps), taps[::-1])


def _both_ways(correlation: Floats, stage: Filter) -> Floats:
    return through(through(correlation, stage)[::-1], stage)


def _thin(correlation: Floats, factor: int) -> Floats:
    return correlation[len(correlation) // 2 % factor :: factor]


def _cut(correlation: Floats, lags: int) -> Floats:
    middle = len(correlation) // 2
    return correlation[max(0, middle - lags) : middle + lags + 1]


def _centred_sum(parts: Sequence[Floats]) -> Floats:
    size = max(map(len, parts))
    return np.asarray(sum(np.pad(part, (size - len(part)) // 2) for part in parts))


def _note_gains(point: Point, weights: Floats, dc: float) -> None:
    point.noise_gain = max(float(weights[len(weights) // 2]), 1e-300)
    point.worst_gain = max(float(abs(weights).sum()), point.noise_gain)
    point.dc_gain = math.inf if math.isnan(dc) else dc


def _note_signal(point: Point, correlation: Floats) -> None:
    middle = len(correlation) // 2
    power = max(float(correlation[middle]), 1e-280)
    alike = float(abs(correlation[:middle]).max(initial=0))
    point.rms = math.sqrt(power)
    point.change = math.sqrt(2 * max(power - alike, 1e-15 * power))

"""How an error at each point reaches the output, and how large the signal is there and how fast it moves.

Each comes from an autocorrelation: that of the signal, carried forwards from the input, and that of the
response from a point to the output, carried backwards. Where one would grow by a rate factor, it is cut to
the lags that the other stages can still bring to lag 0, so the work does not grow with the overall factor.
"""

import math
from collections.abc import Sequence
from typing import assert_never

import numpy as np

from ...structure import Delay, Down, Filter, Fir, RunningSum, Section, Sum, Up, impulse_response, span
from ...structure.response import convolve
from .sequences import Floats, stuff, tap_sum, through
from .steps import Point, Step, all_periods

INPUT_RMS = 0.2  # of the noise that the budget is drawn up for: its peaks just reach full scale


def find_gains(steps: Sequence[Step]) -> None:
    """Fill in the gains, `rms` and `difference_rms` of every point."""
    steps[-1].after.is_output = True
    weights, dc = _backwards(steps, np.ones(1), 1.0, 0)
    _note_gains(steps[0].before, weights, dc)
    start = np.full(1, INPUT_RMS**2)
    _note_signal(steps[0].before, start)
    _forwards(steps, start, 0)


def _backwards(steps: Sequence[Step], weights: Floats, dc: float, upstream: int) -> tuple[Floats, float]:
    """Gives the autocorrelation and the gain for a constant, from the first point to the output.

    `weights` and `dc` are those from the last point, and `upstream` is the span of the stages before these.
    """
    spans = [span(step.stage, step.before.period) for step in steps]
    upstream += sum(spans)
    for step, length in zip(reversed(steps), reversed(spans)):
        _note_gains(step.after, weights, dc)
        upstream -= length
        match stage := step.stage:
            case Fir() | Section() | RunningSum():
                weights = _both_ways(weights, stage)
                dc *= abs(tap_sum(stage, absolute=False))
            case Up():
                weights = _decimated(weights, stage.factor) / stage.factor
                dc = math.inf  # a constant becomes tones, which this gain does not bound
            case Down():
                weights = stuff(_central_lags(weights, upstream // step.after.period + 1), stage.factor)
            case Sum():
                parts = [_backwards(branch, weights, dc, upstream) for branch in step.branches]
                dc = sum(part[1] for part in parts)
                weights = _through_sum(step, weights, len(parts) * _centred_sum([part[0] for part in parts]))
            case Delay():
                pass
            case _:
                assert_never(stage)
    return weights, dc


def _forwards(steps: Sequence[Step], signal: Floats, downstream: int) -> Floats:
    """Gives the autocorrelation at the last point. `downstream` is the span of the stages behind these."""
    spans = [span(step.stage, step.before.period) for step in steps]
    downstream += sum(spans)
    for step, length in zip(steps, spans):
        downstream -= length
        match stage := step.stage:
            case Fir() | Section() | RunningSum():
                signal = _both_ways(signal, stage)
            case Down():
                signal = _decimated(signal, stage.factor)
            case Up():
                needed = _central_lags(signal, downstream // step.before.period + 2)
                signal = stuff(needed, stage.factor) / stage.factor
            case Sum():
                parts = [_forwards(branch, signal, downstream) for branch in step.branches]
                signal = _through_sum(step, signal, _centred_sum(parts))
            case Delay():
                pass
            case _:
                assert_never(stage)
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


def _decimated(correlation: Floats, factor: int) -> Floats:
    return correlation[len(correlation) // 2 % factor :: factor]


def _central_lags(correlation: Floats, lags: int) -> Floats:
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
    point.difference_rms = math.sqrt(2 * max(power - alike, 1e-15 * power))

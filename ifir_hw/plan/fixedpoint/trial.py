"""A plan's round-off, measured by running noise through it.

The prediction takes errors to be independent. Behind stages with very small integer taps, or with very few
input bits, they are not quite, and only a run shows by how much.
"""

from typing import assert_never

import numpy as np

from ...spec import Spec
from ...structure import Cascade, Delay, Down, Fir, Round, RunningSum, Section, Stage, Sum, Up, leaves, span
from .gains import INPUT_RMS
from .rounding import GUARD_BITS, round_off
from .sequences import Floats, phase_table, resampled, through
from .steps import FractionalStage, fused_chain

_FEWEST_OUTPUTS = 2**14
_MOST_SAMPLES = 2**17  # on the faster side
_FEWEST_SPANS, _ENOUGH_SPANS = 16, 48  # lengths of the filter in a run
_EXACT_FRACTION = 46  # up to here a float holds every bit, with room for a transform's own error
_WHOLE_FLOATS = 2.0**53  # beyond this many steps, a float has no bits left to round off


def measured_noise(spec: Spec, stages: Stage) -> float | None:
    """In output LSB rms. None where only the output rounds, and for a filter that is too long to run."""
    up, down = spec.interpolate, spec.decimate
    length, most = span(stages, up) + down, _MOST_SAMPLES * min(up, down)
    if length * _FEWEST_SPANS > most or not any(isinstance(part, Round) for part in leaves(stages)):
        return None
    count = min(max(length * _ENOUGH_SPANS, _FEWEST_OUTPUTS * down), most) // up
    fraction = spec.input_bits - 1
    x = np.random.default_rng(0).normal(0, INPUT_RMS, count)
    x = np.where(x < 0, -1.0, 1.0) if spec.input_format == "pdm" else _rounded(x, Round(fraction))
    ideal, _ = _run(stages, x, fraction, rounds=False)
    built, _ = _run(stages, x, fraction, rounds=True)
    # A floor flips a faint signal between -1 and 0 whatever the word lengths, so it is not held against them.
    mode = "half-up" if spec.rounding == "floor" else spec.rounding
    error = _rounded(built, Round(spec.output_bits - 1, mode)) - ideal
    return float(error.std() * 2.0 ** (spec.output_bits - 1))


def _run(stage: Stage | FractionalStage, x: Floats, fraction: int, *, rounds: bool) -> tuple[Floats, int]:
    """`x` is a multiple of 2^-fraction. Gives the same for the output."""
    match stage:
        case Cascade():
            for part in fused_chain(stage):
                x, fraction = _run(part, x, fraction, rounds=rounds)
        case Fir() | Section() | RunningSum():
            x, fraction = through(x, stage)[: len(x)], fraction + stage.shift
            if rounds and fraction <= _EXACT_FRACTION:  # so that a tie stays a tie
                x = np.ldexp(np.rint(np.ldexp(x, fraction)), -fraction)
        case FractionalStage(up, fir, down):
            table = np.ldexp(phase_table(fir, up).astype(float), -fir.shift)
            x, fraction = resampled(np.pad(x, (table.shape[1] - 1, 0)), table, down), fraction + fir.shift
        case Delay():
            x = np.pad(x, (stage.samples, 0))[: len(x)]
        case Down():
            x = x[:: stage.factor]
        case Up():
            x = np.outer(x, np.arange(stage.factor) == 0).ravel()
        case Sum():
            branches = [_run(branch, x, fraction, rounds=rounds) for branch in stage.branches]
            x = np.sum([sign * y[: len(x)] for sign, (y, _) in zip(stage.signs, branches)], axis=0)
            fraction = max(own for _, own in branches)
        case Round():
            if rounds and stage.fraction < fraction:
                x, fraction = _rounded(x, stage), stage.fraction
        case _:
            assert_never(stage)
    return x, fraction


def _rounded(x: Floats, rounding: Round) -> Floats:
    halves = np.ldexp(x, rounding.fraction + 1)
    if abs(halves).max() > _WHOLE_FLOATS:
        return x
    quarters = (np.floor(halves) + np.ceil(halves)).astype(np.int64)  # rounded to odd
    return np.ldexp(round_off(quarters, GUARD_BITS, rounding.mode).astype(float), -rounding.fraction)

"""A plan's round-off, measured by running noise through it.

The prediction takes errors to be independent. Behind stages with very small integer taps, or with very few
input bits, they are not quite, and only a run shows by how much.
"""

import numpy as np

from ...spec import Spec
from ...structure import Delay, Down, Filter, Round, Stage, Sum, Up, chain, span
from .gains import INPUT_RMS
from .sequences import Floats, through

_SAMPLES = (2**14, 2**17)  # at the faster rate
_SPANS = (16, 48)  # the fewest lengths of the filter that give a figure worth having, and enough of them
_EXACT_FRACTION = 46  # up to here a float holds every bit, with room for a transform's own error


def measured_noise(spec: Spec, stages: Stage) -> float | None:
    """In output LSB rms, or None for a filter that is too long to run."""
    length = span(stages) + spec.decimate
    if length * _SPANS[0] > _SAMPLES[1]:
        return None
    count = min(max(length * _SPANS[1], _SAMPLES[0] * spec.decimate), _SAMPLES[1]) // spec.interpolate
    fraction = spec.input_bits - 1
    x = _rounded(np.random.default_rng(0).normal(0, INPUT_RMS, count), Round(fraction))
    ideal, _ = _run(stages, x, fraction, rounds=False)
    built, _ = _run(stages, x, fraction, rounds=True)
    error = _rounded(built, Round(spec.output_bits - 1, spec.rounding)) - ideal
    return float(error.std() * 2.0 ** (spec.output_bits - 1))


def _run(stage: Stage, x: Floats, fraction: int, *, rounds: bool) -> tuple[Floats, int]:
    """`x` is a multiple of 2^-fraction. Gives the same for the output."""
    for part in chain(stage):
        if isinstance(part, Filter):
            x, fraction = through(x, part)[: len(x)], fraction + part.shift
            if rounds and fraction <= _EXACT_FRACTION:  # so that a tie stays a tie
                x = _rounded(x, Round(fraction))
        elif isinstance(part, Delay):
            x = np.pad(x, (part.samples, 0))[: len(x)]
        elif isinstance(part, Down):
            x = x[:: part.factor]
        elif isinstance(part, Up):
            x = np.outer(x, np.arange(part.factor) == 0).ravel()
        elif isinstance(part, Sum):
            branches = [_run(branch, x, fraction, rounds=rounds) for branch in part.branches]
            x = np.sum([sign * y[: len(x)] for sign, (y, _) in zip(part.signs, branches)], axis=0)
            fraction = max(own for _, own in branches)
        elif isinstance(part, Round) and rounds and part.fraction < fraction:
            x, fraction = _rounded(x, part), part.fraction
    return x, fraction


def _rounded(x: Floats, rounding: Round) -> Floats:
    steps = x * 2.0**rounding.fraction
    if rounding.mode == "even":
        whole = np.rint(steps)
    elif rounding.mode == "odd":
        whole = np.floor(steps / 2) + np.ceil(steps / 2)
    else:
        whole = np.floor(steps + 0.5 * (rounding.mode == "half-up"))
    return np.asarray(whole * 2.0**-rounding.fraction)

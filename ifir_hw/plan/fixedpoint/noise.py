"""The noise that one rounding adds at the output, in output LSB."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, assert_never

from ...spec import Spec
from ...structure import Delay, Down, Fir, Round, RunningSum, Section, Sum, Up
from .rounding import changes_no_word, round_off
from .steps import Point, Step

BUDGET = 0.475**2  # the promise is 0.5 LSB rms; the rest is room for the error of the prediction
OUTPUT_SHARE = 0.1  # of `BUDGET`, set aside for the output's own rounding until its input is known
FLOOR_BIAS = 0.004  # the largest mean that one cheap floor may leave at the output

# In LSB at the output. See `fewest_fraction_bits`.
_MOST_STEADY_ERROR, _MOST_DISTORTION = 4, 0.5
_BOUND_SLACK_BITS = 0.25  # `worst_gain` is an upper bound, and just above 1 for a filter whose gain is 1

# How far errors depart from white noise. Larger figures cost bits, and smaller ones a second planning.
_SMALL_SIGNAL_PENALTY = 3  # the most that the variance grows for a signal that stays inside one step
_ALIKE_ERRORS = (
    0.4  # successive errors that are alike, for each difference between samples that fits in a step
)
_INTERPOLATED_PENALTY = 1.3  # for the errors in the phases of one slower sample, which are alike too
_MANY_BITS = 8  # dropping more bits than this changes an error's statistics no further


@dataclass(frozen=True)
class NoiseSource:
    """One rounding, as it shows at the output, in LSB."""

    label: str
    rms: float
    mean: float


class Resolution(NamedTuple):
    """The low bits of a signal: it is a multiple of 2^-fraction, and may be odd more often than even."""

    fraction: int
    parity: float = 0  # the mean of (-1)^word: rounding to odd takes it near -1


class Loss(NamedTuple):
    """The error that one rounding leaves at the output, in LSB, and the resolution just behind it."""

    variance: float
    mean: float
    resolution: Resolution


def loss(point: Point, resolution: Resolution, fraction: int, mode: str, spec: Spec) -> Loss:
    """What rounding the signal at `point` to `fraction` bits does at the output.

    Where the output must be the exact sum, any rounding that could change a word has an infinite variance.
    """
    if fraction >= resolution.fraction:
        return Loss(0, 0, resolution)
    if spec.exact and not (point.is_output and changes_no_word(Round(fraction, mode), spec)):
        return Loss(math.inf, 0, Resolution(fraction))
    (variance, mean, parity), (variance_slope, mean_slope, parity_slope) = _moments(
        min(resolution.fraction - fraction, _MANY_BITS), mode
    )
    variance += resolution.parity * variance_slope
    mean += resolution.parity * mean_slope
    step = 2.0**-fraction
    if mode in ("floor", "odd") and step > point.rms and fraction != spec.output_bits - 1:
        variance *= min(_SMALL_SIGNAL_PENALTY, (step / point.rms) ** 2)
    # A signal that moves less than a step between samples makes errors that are alike and add up.
    gain = min(point.worst_gain, point.noise_gain * max(1, _ALIKE_ERRORS * step / point.difference_rms))
    if point.interpolated and point.worst_gain > 1.01 * point.noise_gain:
        gain = min(point.worst_gain, _INTERPOLATED_PENALTY * gain)
    size = step * 2.0 ** (spec.output_bits - 1)
    offset = mean * size * point.dc_gain if abs(mean) > 1e-12 else 0
    return Loss(
        variance * gain * size**2, offset, Resolution(fraction, parity + resolution.parity * parity_slope)
    )


def fewest_fraction_bits(point: Point, mode: str, spec: Spec) -> int:
    """That a new plan keeps at `point`, however little white noise would reach the output from there.

    The error of a constant or of a slow tone is not white, and no filter averages it out. And unless it is to
    the nearest, a rounding turns a faint tone into a square wave of one step: where a passband tone is faint,
    that wave would be a spur. So would the staircase that is left of a tone that is nearly constant.
    """
    distorts = point.nearly_constant or (point.in_round_trip and mode != "even")
    step_lsb = (_MOST_DISTORTION if distorts else _MOST_STEADY_ERROR) * (2 if mode == "even" else 1)
    spare_bits = math.floor(math.log2(step_lsb / math.sqrt(point.worst_gain)) + _BOUND_SLACK_BITS)
    return max(point.coarsest, spec.output_bits - 1 - spare_bits)


def output_loss(point: Point, resolution: Resolution, spec: Spec) -> Loss:
    """What the core's last rounding does."""
    return loss(point, resolution, spec.output_bits - 1, spec.rounding, spec)


def follow(
    steps: Sequence[Step],
    resolution: Resolution,
    spec: Spec,
    decide: Callable[[Point, Resolution], Round | None],
) -> tuple[dict[Point, Loss], Resolution]:
    """Round at each point as `decide` says. Gives the losses, and the resolution at the end."""
    losses: dict[Point, Loss] = {}

    def visit(point: Point, resolution: Resolution) -> Resolution:
        if (rounding := decide(point, resolution)) and rounding.fraction < resolution.fraction:
            losses[point] = loss(point, resolution, rounding.fraction, rounding.mode, spec)
            return losses[point].resolution
        return resolution

    def along(run: Sequence[Step], resolution: Resolution) -> Resolution:
        for step in run:
            match step.stage:
                case Fir() | Section() | RunningSum():
                    resolution = Resolution(
                        resolution.fraction + step.reduced[1], resolution.parity**step.odd_taps
                    )
                case Up():
                    resolution = Resolution(resolution.fraction)
                case Sum():
                    resolution = summed([along(branch, resolution) for branch in step.branches])
                case Delay() | Down():
                    pass
                case _:
                    assert_never(step.stage)
            resolution = visit(step.after, resolution)
        return resolution

    return losses, along(steps, visit(steps[0].before, resolution))


def summed(resolutions: Sequence[Resolution]) -> Resolution:
    finest = max(resolution.fraction for resolution in resolutions)
    return Resolution(
        finest, math.prod(resolution.parity for resolution in resolutions if resolution.fraction == finest)
    )


def source(label: str, lost: Loss) -> NoiseSource:
    return NoiseSource(label, math.sqrt(lost.variance), lost.mean)


@cache
def _moments(drop: int, mode: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Variance and mean of the error in steps, and the result's parity: for parity 0, and their slopes."""
    unit = 1 << drop

    def over(words: range) -> tuple[float, float, float]:
        results = [round_off(word, drop, mode) for word in words]
        errors = [result - word / unit for result, word in zip(results, words)]
        mean = sum(errors) / len(words)
        variance = sum(error**2 for error in errors) / len(words) - mean**2
        return variance, mean, sum(1 - 2 * (result & 1) for result in results) / len(words)

    flat, even = over(range(2 * unit)), over(range(0, 2 * unit, 2))
    return flat, tuple(b - a for a, b in zip(flat, even))

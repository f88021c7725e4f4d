"""Where an engine rounds: every stored signal fills the narrowest RAM that is quiet enough."""

from collections.abc import Sequence

from ...structure import Round
from ..block import BlockRequest
from ..fixedpoint.formats import Format
from ..fixedpoint.noise import fewest_fraction_bits
from ..fixedpoint.steps import Point
from .tasks import Task, exact_format

_WIDEST_RAM = 160
_USUAL_SPARE_BITS = 3  # of the RAM, beyond the output's: the search starts there


def narrowest_roundings(
    request: BlockRequest, tasks: Sequence[Task], *, by_digits: bool
) -> list[dict[Point, Round]]:
    """The roundings for that RAM, with each good choice for the output's. Empty if there is none."""
    too_narrow, wide_enough, best = 1, _WIDEST_RAM, []
    width = request.spec.output_bits + _USUAL_SPARE_BITS
    while wide_enough - too_narrow > 1:  # the answer is nearly always within a few bits of the first guess
        if found := _roundings(request, tasks, width, by_digits):
            best, wide_enough = found, width
        else:
            too_narrow = width
        width = min(max(width + (-1 if found else 2), too_narrow + 1), wide_enough - 1)
    return best


def _roundings(
    request: BlockRequest, tasks: Sequence[Task], width: int, by_digits: bool
) -> list[dict[Point, Round]]:
    entry = _filling(request.input, width, "odd")
    if entry.fraction < min(
        fewest_fraction_bits(request.entry, "odd", request.spec), request.resolution.fraction
    ):
        return []
    roundings, formats = {request.entry: entry}, [request.input.rounded(entry.fraction, "odd")]
    most_dropped = 0
    for task in tasks[:-1]:
        exact, point = exact_format(task, formats), task.step.after
        fraction = _filling(exact, width, "even").fraction
        if by_digits:
            fraction = min(fraction, _finest_by_digits(task, formats))
        if fraction < min(fewest_fraction_bits(point, "even", request.spec), exact.fraction):
            return []
        roundings[point], most_dropped = Round(fraction), max(most_dropped, exact.fraction - fraction)
        formats.append(exact.rounded(fraction, "even"))

    exact = exact_format(tasks[-1], formats)
    coarsest = min(fewest_fraction_bits(request.exit, "even", request.spec), exact.fraction)
    finest = min(exact.fraction, _finest_by_digits(tasks[-1], formats)) if by_digits else exact.fraction

    def is_quiet(fraction: int) -> bool:
        if not coarsest <= fraction <= finest:
            return False
        return request.variance(roundings | {request.exit: Round(fraction)}) <= request.allowance

    final = request.output_rounding()
    if final and is_quiet(final.fraction):
        fractions = [final.fraction]
    elif is_quiet(finest):
        fractions = [next(filter(is_quiet, range(coarsest, finest + 1)))]
    else:
        return []
    like_the_others = exact.fraction - most_dropped  # which keeps the taps as narrow as the other tasks' are
    if not by_digits and most_dropped and like_the_others > fractions[0] and is_quiet(like_the_others):
        fractions.append(like_the_others)
    return [roundings | {request.exit: Round(fraction)} for fraction in fractions]


def _finest_by_digits(task: Task, formats: Sequence[Format]) -> int:
    """The most fraction bits that shifting right and adding each word at most twice can give."""
    return min(formats[signal].fraction + task.shift - top for signal, top in task.top_digits.items()) + 1


def _filling(exact: Format, width: int, mode: str) -> Round:
    """The finest rounding, or padding, that leaves at most `width` bits."""
    fraction = exact.fraction + width - exact.bits
    return Round(fraction - (exact.rounded(fraction, mode).bits > width), mode)

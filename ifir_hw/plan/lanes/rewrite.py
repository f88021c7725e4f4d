"""The same filter with a large change of rate taken in steps, so that the lanes thin out early.

A running sum of a * b terms is a sum of a, times a sum of b in z^a, which commutes with a change of rate
by a. So a CIC filter by 40 becomes a short filter and a halving, as often as there are lanes to halve, and
then a CIC filter on one lane.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...spec import Spec
from ...spec.ports import ROUNDING
from ...structure import Down, Filter, RunningSum, Section, Stage, Up, cascade, chain

_LARGEST_FACTOR = 64  # a longer sum is cheaper as it is than multiplied out


def rate_splittings(stage: Stage, spec: Spec) -> list[Stage]:
    """The trees worth planning: `stage` with each change of rate split while it has more than a word a clock.

    Where the lanes hold only channels, `stage` itself competes too, as each can have a CIC filter of its own.
    """
    falling = _split(chain(stage), Down, 1 / spec.clocks_per_word, spec.input_port.lanes)
    rising = _split(falling[::-1], Up, 1 / spec.clocks_per_output_word, spec.output_port.lanes)
    split = cascade(*rising[::-1])
    if chain(split) == chain(stage):
        return [stage]
    only_channels = min(spec.clocks_per_word, spec.clocks_per_output_word) * spec.channels >= 1 - ROUNDING
    return [split, stage] if only_channels else [split]


def _split(parts: Sequence[Stage], kind: type[Down | Up], words_per_clock: float, lanes: int) -> list[Stage]:
    """`parts` are in the order from a port inwards, in which `kind` lowers the rate."""
    done: list[Stage] = []
    for index, part in enumerate(parts):
        if isinstance(part, Down | Up) and not isinstance(part, kind):
            return [*done, *parts[index:]]
        if not isinstance(part, Down | Up):
            done.append(part)
            continue
        left = part.factor
        while left > 1 and words_per_clock > 1 + ROUNDING:
            factor = _smallest_factor(math.gcd(left, lanes) if math.gcd(left, lanes) > 1 else left)
            run = _factorable(done, factor)
            if not run or factor > _LARGEST_FACTOR:
                break
            fast, slow = _factored(run, factor)
            done[-len(run) :] = [*fast, kind(factor), *slow]
            left, words_per_clock = left // factor, words_per_clock / factor
            lanes //= math.gcd(lanes, factor)
        if left > 1:
            done.append(kind(left))
            words_per_clock, lanes = words_per_clock / left, lanes // math.gcd(lanes, left)
    return done


def _smallest_factor(number: int) -> int:
    return next((k for k in range(2, math.isqrt(number) + 1) if number % k == 0), number)


def _factorable(parts: Sequence[Stage], factor: int) -> list[Filter]:
    """The last of `parts`, as far as each is a filter in z^factor, or that times a sum of as many terms."""
    run: list[Filter] = []
    for part in reversed(parts):
        if not (isinstance(part, Filter) and (part.spacing % factor == 0 or _is_boxcar(part, factor))):
            break
        run.insert(0, part)
    return run


def _is_boxcar(stage: Filter, factor: int) -> bool:
    return isinstance(stage, RunningSum) and (stage.sign, stage.spacing, stage.length % factor) == (1, 1, 0)


def _factored(run: Sequence[Filter], factor: int) -> tuple[list[Stage], list[Stage]]:
    """The part of `run` that stays at the faster rate, multiplied out, and the part that can be slower."""
    taps, shift = np.ones(1, object), 0
    slow: list[Stage] = []
    for part in run:
        if not (isinstance(part, RunningSum) and _is_boxcar(part, factor)):
            slow.append(replace(part, spacing=part.spacing // factor))
            continue
        length = part.length // factor
        later = min(part.shift, (length - 1).bit_length()) if length > 1 else 0
        taps, shift = np.convolve(taps, np.ones(factor, object)), shift + part.shift - later
        slow += [RunningSum(length, later)] * (length > 1)
    return [Section(tuple(map(int, taps)), shift)] * (len(taps) > 1), slow

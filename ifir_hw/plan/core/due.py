"""How many output words a core's input has made due, and whether beats of several words hold any back."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...spec import Spec
from ...structure import Down, Fir, Stage, Up, cascade, chain, rate_change
from ..beats import Beat
from ..fixedpoint.steps import is_fractional

Counts = NDArray[np.int64]


def words_due(stages: Stage, spec: Spec, taken: ArrayLike) -> Counts:
    """The output words that a core gives for `taken` input words, if its beats hold one word each."""
    changes = chain(stages) if is_fractional(stages, spec) else (Up(spec.rate.up), Down(spec.rate.down))
    return _through(changes, np.asarray(taken, np.int64), spec.channels)


def causes(stages: Stage, spec: Spec, beats: int) -> Counts:
    """For each output beat that `beats` input beats give, the input beat that makes it due."""
    taken = np.arange(1, beats + 1) * spec.input_port.lanes
    due = words_due(stages, spec, taken) // spec.output_port.lanes
    return np.repeat(np.arange(beats), np.diff(due, prepend=0))


def is_prompt(parts: Sequence[Stage], beats: Sequence[tuple[int, Beat]], spec: Spec) -> bool:
    """Whether every output beat leaves as soon as it is due.

    `beats` has a (k, beat) for each end of each block, in turn: the signal behind the first k of `parts`
    moves in such beats.
    """
    channels, inputs, outputs = spec.channels, spec.input_port.lanes, spec.output_port.lanes
    if all(beat.lanes == 1 for _, beat in beats):
        return True
    periods = [spec.rate.up]
    for part in parts:
        up, down = (part.factor if isinstance(part, kind) else 1 for kind in (Up, Down))
        periods.append(periods[-1] * down // up)
    times = [beat.samples * periods[k] // beat.stride for k, beat in beats]
    ports = Beat.of(spec.input_port).samples * periods[0], Beat.of(spec.output_port).samples * periods[-1]
    cycle = math.lcm(*times, *periods, *ports)  # after which everything repeats

    count, due = _moments_due(cascade(*parts), spec, cycle // periods[0] * channels // inputs)
    done = 0
    for index, beat in beats:
        count = _through_block(parts[done:index], count, channels)
        done = index
        if beat.stride == 1:  # a block that leaves its decimation to a gearbox holds nothing back
            frame, lead = beat.frame(channels), beat.lead * channels
            count = np.maximum((count + lead) // frame * frame - lead, 0)
    return bool(np.all(_through(parts[done:], count, channels) // outputs >= due))


def _through(parts: Sequence[Stage], count: Counts, channels: int) -> Counts:
    """The words that leave `parts`, if each gives every word as soon as it can."""
    for index in range(len(parts)):
        count = _after(parts[index:], count, channels)
    return count


def _through_block(parts: Sequence[Stage], count: Counts, channels: int) -> Counts:
    """The same for one block. If its rate falls and rises again, it still keeps in step with its input."""
    kinds = [type(part) for part in parts if isinstance(part, Down | Up)]
    if (Down, Up) in pairwise(kinds):
        up, down = rate_change(cascade(*parts)).as_integer_ratio()
        parts = Up(up), Down(down)
    return _through(parts, count, channels)


def _moments_due(stages: Stage, spec: Spec, beats: int) -> tuple[Counts, Counts]:
    """Within so many input beats, each count of input words that makes output beats due, and theirs."""
    inputs, outputs = spec.input_port.lanes, spec.output_port.lanes

    def due(taken: ArrayLike) -> Counts:
        return words_due(stages, spec, np.asarray(taken) * inputs) // outputs

    wanted = np.arange(1, min(int(due(beats)), beats) + 1)
    taken = wanted
    if len(wanted) < beats:  # a decimator has few among very many input beats, so they are found by bisection
        too_few, taken = np.zeros_like(wanted), np.full_like(wanted, beats)
        while np.any(taken - too_few > 1):
            middle = (too_few + taken) // 2
            enough = due(middle) >= wanted
            too_few, taken = np.where(enough, too_few, middle), np.where(enough, middle, taken)
    return taken * inputs, due(taken)


def _after(stages: Sequence[Stage], count: Counts, channels: int) -> Counts:
    """The words that leave the first of `stages`.

    The zeros of a sample follow as soon as its last channel has come. A fractional stage does not wait for
    that: it goes straight to the first time that its `Down` keeps.
    """
    match stages[:3]:
        case [Up(up), Fir(), Down(down)]:
            samples, rest = np.divmod(count, channels)
            kept = -(-samples * up // down) * down
            return np.where(kept < (samples + 1) * up, kept * channels + rest, samples * up * channels)
        case [Up(up), *_]:
            return count // channels * channels * up + count % channels
        case [Down(down), *_]:
            cycle = channels * down
            return count // cycle * channels + np.minimum(count % cycle, channels)
    return count

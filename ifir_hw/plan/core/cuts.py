"""The places in a row of steps at which a block may end."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...spec import Spec
from ...spec.ports import ROUNDING
from ...structure import Down, Fir, Sum, Up
from ..beats import Beat
from ..fixedpoint.steps import Step, all_periods, fractional_stages

ENGINE_CLOCKS = 8  # with fewer clocks for a word no engine runs, so a cut gains nothing
_SPACED_CLOCKS = 2  # but for a pipeline in front of an `Up`, whose channels would come to it in bursts
_MOST_GROUPS = 7  # of steps that no cut divides: the blocks to plan grow with its square


def cuts_of(steps: Sequence[Step], spec: Spec) -> list[int]:
    """On the slow side of a rate change, and around a designed filter. The two ends are among them.

    Only a core that keeps the rate can hold back a block that runs ahead, so in any other a part that falls
    and rises again stays whole.
    """
    clocks = spec.clocks_per_word / spec.interpolate
    slowest = max(steps[0].before.period, steps[-1].after.period)
    inside = {start + offset for start in fractional_stages(steps) for offset in (1, 2)}
    spaces_channels = spec.channels > 1 and any(isinstance(step.stage, Up) for step in steps)
    ranked, for_lanes = [], set(_lane_cuts(steps, spec))
    for index, (before, after) in enumerate(pairwise(step.stage for step in steps), 1):
        period = steps[index].before.period
        if index in inside or (period > slowest and spec.rate.changes):
            for_lanes.discard(index)
        elif isinstance(before, Down) or isinstance(after, Up):
            if clocks * period >= (_SPACED_CLOCKS if spaces_channels else ENGINE_CLOCKS):
                ranked.append((0, period, index))
        elif clocks * period < ENGINE_CLOCKS:
            continue
        elif (isinstance(before, Fir | Sum) or isinstance(after, Fir | Sum)) and not any(
            isinstance(step.stage, Down | Up) for step in steps[max(0, index - 2) : index + 2]
        ):
            ranked.append((1, period, index))
    for_engines = [index for _, _, index in sorted(ranked)[: _MOST_GROUPS - 1]]
    return sorted({0, len(steps), *for_engines, *for_lanes, *required_cuts(steps, spec)})


def required_cuts(steps: Sequence[Step], spec: Spec) -> set[int]:
    """Those that only an unrolled block can span.

    They lie around each fractional stage, and where a fractional tree's rate has fallen and is about to rise.
    """
    starts = fractional_stages(steps)
    cuts = {*starts, *(start + 3 for start in starts)}
    if cuts or spec.rate.fractional:
        changes = [(k, step.stage) for k, step in enumerate(steps) if isinstance(step.stage, Down | Up)]
        cuts |= {
            index
            for (_, first), (index, second) in pairwise(changes)
            if isinstance(first, Down) and isinstance(second, Up)
        }
    return cuts


def _lane_cuts(steps: Sequence[Step], spec: Spec) -> Iterator[int]:
    """On the slow side of a rate change whose fast side needs lanes, unless one tick suits both."""
    clocks, periods = spec.clocks_per_word / spec.interpolate, all_periods(steps)
    for index, step in enumerate(steps):
        if not isinstance(step.stage, Down | Up):
            continue
        falls = isinstance(step.stage, Down)
        fast, slow = sorted((step.before.period, step.after.period))
        port, period = (spec.input_port, spec.rate.up) if falls else (spec.output_port, spec.rate.down)
        slower = next((other for other in periods if other > slow), slow)
        still_unrolled = clocks * spec.channels * slower <= 1 + ROUNDING and clocks * slower < 1 - ROUNDING
        if clocks * fast < 1 - ROUNDING and not (
            still_unrolled and Beat.of(port).samples * period % slower == 0
        ):
            yield index + falls

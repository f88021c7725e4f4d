"""From steps and their roundings to the nodes of a pipeline."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import assert_never

import numpy as np

from ....errors import DesignError
from ....structure import Delay, Down, Filter, Fir, Round, RunningSum, Section, Sum, Up, span
from ...block import BlockRequest, Word
from ...fixedpoint.formats import Format, weighted_sum
from ...fixedpoint.rounding import GUARD_BITS
from ...fixedpoint.steps import Point, Roundings, Step, every_step
from ..forms.multiplexed import MOST_TURNS
from ..netlist import Netlist
from ..nodes import Group, Result, Tap
from ..recursion import is_recursive, runs
from ..units import Copy, Direct, Stuffer, Transposed
from . import filters, one_bit, running_sums

_Way = Callable[[Netlist], Tap | None]


class Lowering:
    """Builds the netlist of a block. Where a stage can be built in several ways, it keeps the cheapest."""

    def __init__(self, request: BlockRequest, roundings: Roundings) -> None:
        self.request, self.roundings = request, dict(roundings)
        if request.last:  # the output's rounding cannot tell guard bits, rounded to odd, from the exact value
            self.roundings.setdefault(request.exit, Round(request.spec.output_bits - 1 + GUARD_BITS, "odd"))
        for first, second in pairwise(runs(request.steps)):
            if len(first) == len(second) == 1 and isinstance(second[0].stage, Down):
                self._round_before(first[0], second[0])
        self.gap = max(1, min(int(request.clocks * request.top + 1e-9), MOST_TURNS))
        self._rises = any(isinstance(step.stage, Up) for step in every_step(request.steps))

    def _round_before(self, step: Step, down: Step) -> None:
        """Moves a rounding to odd from behind a decimation to the filter before it, which changes no word."""
        early, late = self.roundings.get(step.after), self.roundings.get(down.after)
        if late and late.mode == "odd" and isinstance(step.stage, Filter) and not is_recursive(step):
            if not early or (early.mode == "odd" and early.fraction > late.fraction):
                self.roundings[step.after] = early = late
            if early.fraction <= late.fraction:
                del self.roundings[down.after]

    def netlist(self, *, combs_on_lines: bool = False) -> Netlist:
        request = self.request
        net = Netlist(request.fabric, request.spec.channels, self.gap, combs_on_lines=combs_on_lines)
        result = self._result(request.input, request.entry)
        tap = net.add("x", Copy(), [], result, net.cadence(self._period(request.entry)))
        net.groups.append(Group((), range(1), ()))
        tap = self._row(net, request.steps, tap)
        if tap != Tap(len(net.nodes) - 1):
            end = net.add_copy("y", tap, net.cadence(self._period(request.exit)))
            net.groups.append(Group((Delay(0),), range(end.node, end.node + 1), ((tap, 1),)))
        return net

    def _period(self, point: Point) -> int:
        return point.period // self.request.top

    def _result(self, exact: Format, point: Point, *, adds_half: bool = False) -> Result:
        result = Result.of(exact.within(point.peak), self.roundings.get(point))
        if result.mode == "even" and not adds_half:
            raise DesignError(f"a pipeline cannot round to even after the {point.label}")
        return result

    def _may_queue(self, net: Netlist, step: Step, point: Point) -> bool:
        """Whether the channels at `point`, beside `step`, come in bursts that can be spaced out.

        Words that have waited in a queue keep no fixed time to the input, as an `Up` or a `Sum` needs.
        """
        period = self._period(point)
        in_bursts = net.channels > 1 and net.base < period <= MOST_TURNS // self.gap
        return in_bursts and not self._rises and step in self.request.steps

    def _row(self, net: Netlist, steps: Sequence[Step], tap: Tap) -> Tap:
        waiting = list(runs(steps))
        while waiting:
            run = waiting.pop(0)
            if (
                len(run) == 1
                and waiting
                and len(waiting[0]) == 1
                and self._is_polyphase(run[0], waiting[0][0])
            ):
                run = [*run, *waiting.pop(0)]
                ways = self._polyphase_ways(net, run[0], run[1], tap)
            elif len(run) > 1:
                ways = [partial(self._cic, run=run, tap=tap)]
            elif isinstance(run[0].stage, Sum):
                tap = self._sum(net, run[0], run[0].stage, tap)
                ways = []
            else:
                ways = [partial(self._step, step=run[0], tap=tap)]
            if ways:
                ways += self._one_bit_ways(net, run, tap)
                if isinstance(run[0].stage, Fir) and self._may_queue(net, run[0], run[0].before):
                    ways.append(partial(self._queued, run=run, tap=tap))
                first, source = len(net.nodes), tap
                tap = net.cheapest(*ways)
                if len(net.nodes) > first:
                    stages = tuple(step.stage for step in run)
                    net.groups.append(Group(stages, range(first, len(net.nodes)), ((source, 1),)))
            word = net.nodes[tap.node].format
            net.words += [Word(step.after.label, word.bits, word.fraction, step.stage) for step in run]
        return tap

    def _one_bit_ways(self, net: Netlist, run: Sequence[Step], tap: Tap) -> list[_Way]:
        """For filters and a decimation that take the core's own input, if that is PDM."""
        *steps, down = run
        is_pdm = self.request.spec.input_format == "pdm" and run[0].before.label == "input" and tap == Tap(0)
        if not (is_pdm and steps and isinstance(down.stage, Down)):
            return []
        if sum(span(step.stage) for step in steps) >= one_bit.MOST_TAPS:
            return []
        exact, taps = net.nodes[tap.node].format, np.ones(1, object)
        for step in steps:
            exact = filters.exact_format(step, exact).within(step.after.peak)
            by_delay = filters.taps_by_delay(step)
            taps = np.convolve(taps, np.array([by_delay.get(k, 0) for k in range(max(by_delay) + 1)], object))
        result = self._result(exact, down.after if down.after in self.roundings else steps[-1].after)
        ends_block = down.after is self.request.exit
        wanted = one_bit.Decimation(
            taps.tolist(), down.stage.factor, self._period(down.after), result, ends_block
        )
        return [
            partial(one_bit.one_bit_decimator, tap=tap, wanted=wanted, signed_table=s) for s in (True, False)
        ]

    def _queued(self, net: Netlist, run: Sequence[Step], tap: Tap) -> Tap:
        """A filter, and any decimation after it, behind a queue."""
        (tap,) = net.add_queues({"spaced": tap}, self._period(run[0].before))
        if len(run) == 1:
            return self._step(net, run[0], tap)
        return net.cheapest(*self._polyphase_ways(net, run[0], run[1], tap))

    def _step(self, net: Netlist, step: Step, tap: Tap) -> Tap:
        cadence, word = net.cadence(self._period(step.after)), net.nodes[tap.node].format
        match stage := step.stage:
            case Delay():
                tap = net.later(tap, stage.samples)
                net.reserve([tap])
                rounding = self.roundings.get(step.after)
                return net.add_copy("y", tap, cadence, Result.of(word, rounding)) if rounding else tap
            case Down():
                return net.add_copy("kept", tap, cadence, self._result(word, step.after))
            case Up():
                slow = net.cadence(self._period(step.before))
                return net.add("stuffed", Stuffer(), [tap], self._result(word, step.after), cadence, slow)
            case RunningSum() if is_recursive(step):
                result = self._result(filters.exact_format(step, word), step.after, adds_half=stage.sign > 0)
                return running_sums.running_sum(net, tap, stage, result, cadence)
            case Fir() | Section() | RunningSum():
                return filters.plain(net, step, tap, self._filtered(net, step, tap), cadence)
            case Sum():
                return self._sum(net, step, stage, tap)
            case _:
                assert_never(stage)

    def _filtered(self, net: Netlist, step: Step, tap: Tap) -> Result:
        return self._result(filters.exact_format(step, net.nodes[tap.node].format), step.after)

    def _sum(self, net: Netlist, step: Step, stage: Sum, tap: Tap) -> Tap:
        # Plain delays go first, so that the other branches know of the line that they can share.
        branches = sorted(zip(step.branches, stage.signs), key=lambda b: not isinstance(b[0][0].stage, Delay))
        signs: dict[Tap, int] = defaultdict(int)
        for branch, sign in branches:
            signs[self._row(net, branch, tap)] += sign
        ends = {end: sign for end, sign in signs.items() if sign}
        if not ends:
            raise DesignError("the branches of a sum cancel each other")
        first, time = len(net.nodes), max(net.nodes[end.node].time for end in ends)
        formats = [net.nodes[end.node].format for end in ends]
        fraction = max(word.fraction for word in formats)
        weights = [sign << fraction - word.fraction for word, sign in zip(formats, ends.values())]
        result = self._result(weighted_sum(zip(formats, weights), fraction), step.after)
        taps = [net.postpone(end, time) for end in ends]
        total = net.add_sum("y", taps, [weights], result, net.cadence(self._period(step.after)))
        assert total
        net.groups.append(Group((stage,), range(first, len(net.nodes)), tuple(ends.items())))
        return total

    def _cic(self, net: Netlist, run: Sequence[Step], tap: Tap) -> Tap:
        if any(step.after in self.roundings for step in run[:-1]):
            raise DesignError("a pipeline cannot round inside a CIC filter")
        exact, sums, end = net.nodes[tap.node].format, [], run[-1].after
        for step in run:
            if isinstance(step.stage, RunningSum):
                sums.append(step.stage)
                exact = filters.exact_format(step, exact).within(step.after.peak)
        periods = self._period(run[0].before), self._period(end)
        if isinstance(run[0].stage, Up):
            result = self._result(exact, end, adds_half=True)
            return running_sums.interpolating_cic(net, tap, sums, result, periods)
        may_queue, ends_block = self._may_queue(net, run[-1], end), end is self.request.exit
        return running_sums.decimating_cic(
            net, tap, sums, self._result(exact, end), periods, may_queue=may_queue, ends_block=ends_block
        )

    def _is_polyphase(self, first: Step, second: Step) -> bool:
        """Whether the two are a filter and a rate change that can be built as one."""
        change, step = (second, first) if isinstance(second.stage, Down) else (first, second)
        return (
            isinstance(change.stage, Down if change is second else Up)
            and isinstance(step.stage, Filter)
            and not is_recursive(step)
            and change.after not in self.roundings
        )

    def _polyphase_ways(self, net: Netlist, first: Step, second: Step, tap: Tap) -> list[_Way]:
        ways: list[_Way] = [partial(self._one_by_one, first=first, second=second, tap=tap)]
        period = self._period(second.after)
        if isinstance(second.stage, Down) and second.stage.factor <= filters.MOST_PHASES:
            queued = self._may_queue(net, second, second.after)
            if queued or net.channels == 1:
                result = self._filtered(net, first, tap)
                factor = second.stage.factor
                ways.append(
                    lambda net: filters.decimator(net, first, tap, result, factor, period, queued=queued)
                )
        elif isinstance(first.stage, Up) and first.stage.factor <= filters.MOST_PHASES and net.channels == 1:
            result, factor = self._filtered(net, second, tap), first.stage.factor
            for way in (filters.tabled_interpolator, filters.commutated_interpolator):
                ways.append(
                    partial(
                        way, step=second, tap=tap, result=result, factor=factor, cadence=net.cadence(period)
                    )
                )
        return ways

    def _one_by_one(self, net: Netlist, first: Step, second: Step, tap: Tap) -> Tap:
        """A parallel form in front of a decimation takes only the samples that are kept into its register."""
        tap = self._step(net, first, tap)
        if isinstance(second.stage, Down) and isinstance(net.nodes[tap.node].unit, Direct | Transposed):
            net.replace_last(cadence=net.cadence(self._period(second.after)))
            return tap
        return self._step(net, second, tap)

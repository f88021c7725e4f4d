"""From steps and their roundings to the nodes of a pipeline."""

from collections import defaultdict
from collections.abc import Sequence

from ...errors import DesignError
from ...structure import Delay, Down, Filter, Fir, Round, RunningSum, Sum, Up
from ..block import BlockRequest, Word
from ..cost.memory import plan_bank
from ..fixedpoint.formats import Format, weighted_sum
from ..fixedpoint.steps import Point, Roundings, Step
from .nodes import Netlist, Result, Tap
from .recursion import is_recursive, runs
from .units import Integrator, Stuffer, Unit

_MOST_PHASES = 64  # a larger factor is not worth weighing in polyphase form


class Lowering:
    """Builds `net`, and lists in `words` the signal after each stage."""

    def __init__(self, job: BlockRequest, roundings: Roundings, gap: int) -> None:
        self.job, self.roundings = job, dict(roundings)
        if job.last:  # the output's rounding cannot tell two guard bits, rounded to odd, from the exact value
            self.roundings.setdefault(job.exit, Round(job.spec.output_bits + 1, "odd"))
        self.net = Netlist(job.fabric, job.spec.channels, gap)
        self.words: list[Word] = []
        entry = self._result(job.input, job.entry)
        unit = Unit(ends_in_logic=False, resources=job.fabric.logic(ffs=job.input.bits))
        tap = self._walk(job.steps, self.net.add(unit, [], entry, self._period(job.entry)))
        if tap != Tap(len(self.net.nodes) - 1):
            self.net.add_copy(tap, self._period(job.exit))

    def _period(self, point: Point) -> int:
        return point.period // self.job.top

    def _format(self, tap: Tap) -> Format:
        return self.net.nodes[tap.node].format

    def _result(self, exact: Format, point: Point, *, adds_half: bool = False) -> Result:
        result = Result.of(exact.within(point.peak), self.roundings.get(point))
        if result.mode == "even" and not adds_half:
            raise DesignError(f"a pipeline cannot round to even after the {point.label}")
        return result

    def _walk(self, steps: Sequence[Step], tap: Tap) -> Tap:
        queue = list(runs(steps))
        while queue:
            run = queue.pop(0)
            pair = [*run, *(queue[0] if queue else ())]
            if len(run) > 1:
                tap = self._cic(run, tap)
            elif len(pair) == 2 and self._is_polyphase(*pair):
                tap, run = self._cheaper_pair(pair, tap), pair
                queue.pop(0)
            else:
                tap = self._step(run[0], tap)
            word = self._format(tap)
            self.words += [Word(step.after.label, word.bits, word.fraction, step.stage) for step in run]
        return tap

    def _step(self, step: Step, tap: Tap) -> Tap:
        stage, period = step.stage, self._period(step.after)
        if isinstance(stage, Delay):
            tap = Tap(tap.node, tap.delay + stage.samples * self.net.channels)
            self.net.reserved.append(tap)
            rounding = self.roundings.get(step.after)
            return self.net.add_copy(tap, period, rounding) if rounding else tap
        if isinstance(stage, Down):
            return self.net.add(
                Unit(ends_in_logic=False), [tap], self._result(self._format(tap), step.after), period
            )
        if isinstance(stage, Up):
            return self._stuff(tap, step)
        if isinstance(stage, Sum):
            return self._sum(step, stage, tap)
        assert isinstance(stage, Filter)
        exact = self._exact(step, self._format(tap))
        if is_recursive(step):
            assert isinstance(stage, RunningSum)
            comb = self._comb(tap, stage.length * stage.spacing, -(stage.sign**stage.length), period)
            return self._integrate(
                comb, stage, self._result(exact, step.after, adds_half=stage.sign > 0), period
            )
        return self._filter(step, {k: self._later(tap, k) for k in self._taps(step)}, exact, period)

    def _later(self, tap: Tap, samples: int) -> Tap:
        return Tap(tap.node, tap.delay + samples * self.net.channels)

    @staticmethod
    def _taps(step: Step) -> dict[int, int]:
        assert isinstance(step.stage, Filter)
        return {k * step.stage.spacing: tap for k, tap in enumerate(step.reduced[0]) if tap}

    @staticmethod
    def _exact(step: Step, word: Format) -> Format:
        taps, shift = step.reduced
        weights = sum(tap for tap in taps if tap > 0), sum(tap for tap in taps if tap < 0)
        return weighted_sum(((word, weight) for weight in weights), word.fraction + shift)

    def _filter(self, step: Step, operands: dict[int, Tap], exact: Format, period: int) -> Tap:
        constants, result = [list(self._taps(step).values())], self._result(exact, step.after)
        tap = self.net.add_sum(
            list(operands.values()), constants, result, period, isinstance(step.stage, Fir)
        )
        assert tap
        return tap

    def _stuff(self, tap: Tap, step: Step) -> Tap:
        result = self._result(self._format(tap), step.after)
        unit = Stuffer(resources=self.job.fabric.logic(1), ends_in_logic=False)
        return self.net.add(unit, [tap], result, self._period(step.after), self._period(step.before))

    def _sum(self, step: Step, stage: Sum, tap: Tap) -> Tap:
        # Plain delays go first, so that the other branches know of the line that they can share.
        order = sorted(
            range(len(step.branches)), key=lambda k: not isinstance(step.branches[k][0].stage, Delay)
        )
        signs: dict[Tap, int] = defaultdict(int)
        for k in order:
            signs[self._walk(step.branches[k], tap)] += stage.signs[k]
        ends = {end: sign for end, sign in signs.items() if sign}
        if not ends:
            raise DesignError("the branches of a sum cancel each other")
        time = max(self.net.nodes[end.node].time for end in ends)
        fraction = max(self._format(end).fraction for end in ends)
        taps = [self.net.postpone(end, time) for end in ends]
        weights = [sign << fraction - self._format(end).fraction for end, sign in ends.items()]
        result = self._result(weighted_sum(zip(map(self._format, taps), weights), fraction), step.after)
        total = self.net.add_sum(taps, [weights], result, self._period(step.after), False)
        assert total
        return total

    def _comb(self, tap: Tap, samples: int, sign: int, period: int, result: Result | None = None) -> Tap:
        word = self._format(tap)
        result = result or Result(weighted_sum([(word, 1), (word, sign)], word.fraction))
        comb = self.net.add_sum([tap, self._later(tap, samples)], [[1, sign]], result, period, False)
        assert comb
        return comb

    def _integrate(self, tap: Tap, stage: RunningSum, result: Result, period: int) -> Tap:
        fabric, bits = self.job.fabric, result.format.bits + result.drop
        words = stage.spacing * self.net.channels
        bank = plan_bank(((bits, words - 1),), fabric)
        unit = Integrator(
            sign=stage.sign,
            offset=1 << result.drop - 1 if result.mode == "even" else 0,
            bank=bank,
            resources=bank.resources + fabric.adder(bits, ffs=result.drop + 1, subtract=stage.sign < 0),
            flush=words,
        )
        return self.net.add(unit, [tap], result, period)

    def _cic(self, run: Sequence[Step], tap: Tap) -> Tap:
        """Combs at the low rate, integrators at the high one. All wrap at the exact result's width."""
        down = isinstance(run[-1].stage, Down)
        change, steps = (run[-1], run[:-1]) if down else (run[0], run[1:])
        sums = [step.stage for step in steps if isinstance(step.stage, RunningSum)]
        fast, slow = sorted((self._period(change.before), self._period(change.after)))
        exact = self._format(tap)
        for step in steps:
            exact = self._exact(step, exact).within(step.after.peak)
        if any(step.after in self.roundings for step in run[:-1]):
            raise DesignError("a pipeline cannot round inside a CIC filter")
        result = self._result(exact, run[-1].after, adds_half=not down)
        wrapping = Result(Format.filling(result.format.bits + result.drop, exact.fraction))
        results = [wrapping] * (len(sums) - 1) + [result]
        combs = [stage.length * stage.spacing * fast // slow for stage in sums]
        if down:
            for stage in sums:
                tap = self._integrate(tap, stage, wrapping, fast)
            tap = self.net.add_copy(tap, slow)
            for samples, kept in zip(combs, results):
                tap = self._comb(tap, samples, -1, slow, kept)
            return tap
        for samples in combs:
            tap = self._comb(tap, samples, -1, slow)
        word = Result(self._format(tap))
        tap = self.net.add(Stuffer(ends_in_logic=False), [tap], word, fast, slow)
        for stage, kept in zip(sums, results):
            tap = self._integrate(tap, stage, kept, fast)
        return tap

    def _is_polyphase(self, first: Step, second: Step) -> bool:
        change, step = (second, first) if isinstance(second.stage, Down) else (first, second)
        return (
            self.net.channels == 1
            and isinstance(change.stage, Down if change is second else Up)
            and max(change.before.period, change.after.period) <= _MOST_PHASES * step.after.period
            and isinstance(step.stage, Filter)
            and not is_recursive(step)
            and change.after not in self.roundings
        )

    def _cheaper_pair(self, pair: Sequence[Step], tap: Tap) -> Tap:
        """A filter and a rate change: one after the other, or computing only the samples that matter."""
        plain, polyphase = self.net, self.net.copy()
        end = self._step(pair[1], self._step(pair[0], tap))
        self.net = polyphase
        other = (self._decimator if isinstance(pair[1].stage, Down) else self._interpolator)(
            pair[0], pair[1], tap
        )
        price = self.job.fabric.price
        if other and price(polyphase.resources()) < price(plain.resources()):
            return other
        self.net = plain
        return end

    def _decimator(self, step: Step, change: Step, tap: Tap) -> Tap | None:
        factor, period = change.after.period // change.before.period, self._period(change.after)
        phases = sorted({k % factor for k in self._taps(step)})
        picks = {phase: self.net.add_copy(self._later(tap, phase), period) for phase in phases}
        operands = {k: self._later(picks[k % factor], k // factor) for k in self._taps(step)}
        return self._filter(step, operands, self._exact(step, self._format(tap)), period)

    def _interpolator(self, change: Step, step: Step, tap: Tap) -> Tap | None:
        factor, taps = change.before.period // change.after.period, self._taps(step)
        ages = sorted({k // factor for k in taps})
        constants = [[taps.get(age * factor + phase, 0) for age in ages] for phase in range(factor)]
        result = self._result(self._exact(step, self._format(tap)), step.after)
        operands = [self._later(tap, age) for age in ages]
        return self.net.add_sum(
            operands, constants, result, self._period(step.after), isinstance(step.stage, Fir)
        )

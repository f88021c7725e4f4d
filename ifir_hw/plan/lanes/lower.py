"""From steps and their roundings to the network of an unrolled block."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, assert_never

from ...errors import DesignError
from ...structure import Cascade, Delay, Down, Filter, Fir, Round, RunningSum, Section, Sum, Up
from ..block import BlockRequest, Word
from ..fixedpoint.formats import Format, weighted_sum
from ..fixedpoint.rounding import GUARD_BITS
from ..fixedpoint.steps import Point, Roundings, Step
from .forms import forms
from .forms.convolution import Convolution, Form, Signal, periodic
from .network import Goal, Network
from .operators import Tap
from .ticks import Tick

# How the names of the lanes between stages begin.
INPUT, ROUNDED_INPUT = "input", "rounded"


def result_name(stage: int) -> str:
    return f"stage{stage + 1}_out"


class Bus(NamedTuple):
    """A signal on lanes. One that has no tap is zero, or is never read."""

    taps: dict[int, Tap]
    format: Format


class Lowering:
    """Builds `net` and its `outputs`, and lists in `words` the signal after each stage."""

    def __init__(self, request: BlockRequest, roundings: Roundings, tick: Tick) -> None:
        self._tick, self._roundings = tick, dict(roundings)
        self._groups = request.spec.channels // tick.channels
        if request.last:
            guarded = Round(request.spec.output_bits - 1 + GUARD_BITS, "odd")  # which changes no output word
            self._roundings.setdefault(request.exit, guarded)
        for computed, kept in rounding_points(request.steps).items():
            if kept in self._roundings:
                self._roundings.setdefault(computed, self._roundings[kept])
        self._wanted = wanted_lanes(request.steps, tick)
        self.net = Network(request.fabric, tick.channels)
        self.words: list[Word] = []

        entry = request.input.within(request.entry.peak)
        inputs = {n: self.net.input(f"{INPUT}_lane{n}", entry) for n in range(self._lanes(request.entry))}
        read = {n: inputs[n] for n in self._wanted[request.entry]}
        bus = self._walk(request.steps, self._rounded(Bus(read, entry), request.entry, ROUNDED_INPUT))
        self.net.stage -= 1  # what the outputs still need belongs to the last stage
        positive = {n: self.net.positive(f"negated_lane{n}", tap) for n, tap in bus.taps.items()}
        self.outputs = self._aligned(Bus(positive, bus.format))

    def _lanes(self, point: Point) -> int:
        return self._tick.beat(point.period).samples

    def _signal(self, bus: Bus, point: Point) -> Signal:
        return periodic(bus.taps.get, self._lanes(point), self._groups)

    def _aligned(self, bus: Bus) -> Bus:
        return Bus(dict(zip(bus.taps, self.net.aligned(list(bus.taps.values())))), bus.format)

    def _goal(self, exact: Format, point: Point) -> Goal:
        goal = Goal(exact.within(point.peak), self._roundings.get(point))
        if goal.rounding and goal.drop and goal.rounding.mode not in ("odd", "floor"):
            raise DesignError(f"a block with lanes cannot round to even after the {point.label}")
        return goal

    def _rounded(self, bus: Bus, point: Point, name: str) -> Bus:
        return _sums(self.net, name, {n: [tap] for n, tap in bus.taps.items()}, self._goal(bus.format, point))

    def _walk(self, steps: Sequence[Step], bus: Bus) -> Bus:
        for step in steps:
            bus = self._step(step, bus)
            self.words.append(Word(step.after.label, bus.format.bits, bus.format.fraction, step.stage))
            self.net.stage += 1
        return bus

    def _step(self, step: Step, bus: Bus) -> Bus:
        match stage := step.stage:
            case Delay() | Down() | Up():
                x = self._signal(bus, step.before)
                sources = ((n, source_of(step, n, self._tick)) for n in self._wanted[step.after])
                moved = {n: tap for n, source in sources if source is not None and (tap := x(source))}
                return self._rounded(Bus(moved, bus.format), step.after, result_name(self.net.stage))
            case Fir() | Section() | RunningSum():
                return self._filter(step, stage, self._aligned(bus))
            case Sum():
                return self._sum(step, stage, bus)
            case Round() | Cascade():
                raise AssertionError(f"{stage} is no step")
            case _:
                assert_never(stage)

    def _filter(self, step: Step, stage: Filter, bus: Bus) -> Bus:
        """In the cheapest of its forms."""
        taps, shift = step.reduced
        weights = sum(tap for tap in taps if tap > 0), sum(tap for tap in taps if tap < 0)
        exact = weighted_sum(((bus.format, weight) for weight in weights), bus.format.fraction + shift)
        goal, dsps = self._goal(exact, step.after), isinstance(stage, Fir)
        name = result_name(self.net.stage)
        self.net.share_out(len(self._wanted[step.after]))

        def problem() -> Convolution:
            return Convolution(
                net=self.net.copy(),
                x=self._signal(bus, step.before),
                lanes=self._lanes(step.after),
                groups=self._groups,
                wanted=self._wanted[step.after],
                taps=taps,
                spacing=stage.spacing,
                exact=goal.exact,
                dsps=dsps,
            )

        def built(form: Form) -> tuple[Network, Bus]:
            own = problem()
            terms = form(own)
            return own.net, _sums(own.net, name, {n: terms(n) for n in own.wanted}, goal, dsps=dsps)

        def price(option: tuple[Network, Bus]) -> float:
            """With the registers that will bring the lanes into step."""
            net = option[0].copy()
            return net.fabric.price(net.resources(net.aligned(list(option[1].taps.values()))))

        options = [built(form) for form in forms(stage, problem())]
        self.net, result = min(options, key=price) if len(options) > 1 else options[0]
        return result

    def _sum(self, step: Step, stage: Sum, bus: Bus) -> Bus:
        ends = [self._walk(branch, bus) for branch in step.branches]
        name = result_name(self.net.stage)
        fraction = max(end.format.fraction for end in ends)
        weights = [sign << fraction - end.format.fraction for end, sign in zip(ends, stage.signs)]
        goal = self._goal(weighted_sum(zip((end.format for end in ends), weights), fraction), step.after)
        terms = [(n, tap.times(weight)) for end, weight in zip(ends, weights) for n, tap in end.taps.items()]
        lanes: dict[int, list[Tap]] = {n: [] for n in self._wanted[step.after]}
        for (n, _), tap in zip(terms, self.net.aligned([tap for _, tap in terms])):
            lanes[n].append(tap)
        return _sums(self.net, name, lanes, goal)


def _sums(
    net: Network, name: str, terms: Mapping[int, Sequence[Tap | None]], goal: Goal, *, dsps: bool = False
) -> Bus:
    """The signal whose lanes are the sums of their `terms`."""
    sums = {n: net.sum(f"{name}_lane{n}", own, goal, dsps=dsps) for n, own in terms.items()}
    return Bus({n: tap for n, tap in sums.items() if tap}, goal.format)


def rounding_points(steps: Sequence[Step]) -> dict[Point, Point]:
    """For each sum that a register takes, the point at which the tree states its rounding.

    That is behind a fall in rate that follows, so that a fractional stage stays three stages in a row.
    """
    points: dict[Point, Point] = {}
    for step, following in zip(steps, [*steps[1:], None]):
        for branch in step.branches:
            points |= rounding_points(branch)
        if isinstance(step.stage, Filter | Sum):
            last = following if following and isinstance(following.stage, Down) else step
            points[step.after] = last.after
    return points


def source_of(step: Step, lane: int, tick: Tick) -> int | None:
    """The input sample that a delay or a change of rate puts in `lane`. None for a stuffed zero."""
    if isinstance(step.stage, Delay):
        return lane - step.stage.samples
    before, after = tick.period(step.before.period), tick.period(step.after.period)
    sample, rest = divmod((lane - tick.lead // after) * after, before)
    return None if rest else sample + tick.lead // before


def wanted_lanes(steps: Sequence[Step], tick: Tick) -> dict[Point, list[int]]:
    """The lanes of each signal that reach the block's output, so that a decimator computes no others."""
    wanted: dict[Point, list[int]] = {}

    def walk(run: Sequence[Step], lanes: set[int]) -> set[int]:
        for step in reversed(run):
            wanted[step.after] = sorted(lanes)
            count = tick.beat(step.before.period).samples
            if isinstance(step.stage, Sum):
                lanes = set().union(*(walk(branch, lanes) for branch in step.branches))
            elif isinstance(step.stage, Filter):
                ages = {k * step.stage.spacing % count for k, tap in enumerate(step.stage.taps) if tap}
                lanes = {(lane - age) % count for lane in lanes for age in ages}
            else:
                sources = (source_of(step, lane, tick) for lane in lanes)
                lanes = {source % count for source in sources if source is not None}
        return lanes

    wanted[steps[0].before] = sorted(walk(steps, set(range(tick.beat(steps[-1].after.period).samples))))
    return wanted

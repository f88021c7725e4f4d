"""Where a pipeline rounds, and to how many bits.

Each point keeps the bits for which the noise saved is worth their cost in the stages that read it. The
price of noise is the lowest at which the block stays inside its allowance. Bits come whole, so some of the
allowance is then left, and is spent on the points whose bits cost most.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, assert_never

from ...structure import Delay, Down, Filter, Fir, Round, RunningSum, Section, Sum, Up
from ..block import BlockRequest
from ..cost import pipeline as prices
from ..fixedpoint.noise import FLOOR_BIAS, Resolution, fewest_fraction_bits, follow, loss
from ..fixedpoint.steps import Point, Step, every_step
from .recursion import is_recursive, runs

_NOISE_PRICES = 0.0, 24.0  # the range of log2 of the price of one LSB² of noise, in adder bits
_BISECTIONS = 5  # of that range: each is a pass over the stages
_NOISE_PER_BIT = 4  # what a rounding's variance is multiplied by when it keeps one bit less


def choose_roundings(request: BlockRequest) -> dict[Point, Round] | None:
    """None if the block is too noisy even when it does not round."""
    return cheapest_roundings(request, {request.entry: "odd"} | _modes(request.steps), _bit_prices(request))


def cheapest_roundings(
    request: BlockRequest, modes: Mapping[Point, str], weights: Mapping[Point, float]
) -> dict[Point, Round] | None:
    """For a block that can round at the points of `modes`, where one more bit costs `weights` adder bits."""
    chooser = _Chooser(request, modes, weights)
    quiet = noisy = None
    low, high = _NOISE_PRICES
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        choice = chooser.at_price(2**middle)
        if choice.variance <= request.allowance:
            quiet, high = choice, middle
        else:
            noisy, low = choice, middle
    if quiet is None:
        return {} if request.variance({}) <= request.allowance else None
    options = [quiet, noisy and chooser.quietened(noisy)]
    coarsened = [chooser.coarsened(option) for option in options if option]
    return min(coarsened, key=lambda option: option.cost).roundings


class _Choice(NamedTuple):
    roundings: dict[Point, Round]
    variances: dict[Point, float]  # of the roundings that may be moved
    variance: float  # what counts against the allowance
    cost: float  # in adder bits


class _Chooser:
    def __init__(
        self, request: BlockRequest, modes: Mapping[Point, str], weights: Mapping[Point, float]
    ) -> None:
        self.request, self.modes, self.weights = request, modes, weights
        self.lsb = 2.0 ** (1 - request.spec.output_bits)
        self._noise = cache(self._noise_of)

    def at_price(self, price: float) -> _Choice:
        """Each point's best rounding, if a variance of one LSB² costs `price` adder bits."""

        def best_fraction(point: Point, resolution: Resolution) -> int:
            weight, exact = self.weights[point], resolution.fraction
            ideal = math.floor(math.log2(price * point.noise_gain / (2 * weight * self.lsb**2)) / 2)
            near = {
                min(exact, max(self._fewest(point), f)) for f in (*range(ideal - 1, ideal + 3), exact - 1)
            }
            options = sorted({*near, exact})
            return min(options, key=lambda f: weight * f + price * self._noise(point, resolution, f))

        return self._choice(best_fraction)

    def quietened(self, choice: _Choice) -> _Choice | None:
        """With a bit more at the points where that buys the most, until it is inside the allowance."""
        for _ in range(len(choice.variances)):
            if choice.variances:
                point = max(choice.variances, key=lambda point: choice.variances[point] / self.weights[point])
                choice = self._moved(choice, point, 1)
            if choice.variance <= self.request.allowance:
                return choice
        return None

    def coarsened(self, choice: _Choice) -> _Choice:
        """With a bit less at each point, the dearest first, as far as the allowance reaches."""
        for point in sorted(choice.variances, key=lambda point: -self.weights[point]):
            more = (_NOISE_PER_BIT - 1) * choice.variances.get(point, math.inf)
            if choice.variance + more <= self.request.allowance:
                coarser = self._moved(choice, point, -1)
                choice = coarser if coarser.variance <= self.request.allowance else choice
        return choice

    def _moved(self, choice: _Choice, moved: Point, bits: int) -> _Choice:
        def fraction(point: Point, resolution: Resolution) -> int:
            if point not in choice.roundings:
                return resolution.fraction
            return max(self._fewest(point), choice.roundings[point].fraction + bits * (point is moved))

        return self._choice(fraction)

    def _choice(self, fraction_at: Callable[[Point, Resolution], int]) -> _Choice:
        request, roundings, costs = self.request, {}, {}

        def decide(point: Point, resolution: Resolution) -> Round | None:
            if point not in self.modes:
                return None
            if point is request.exit and request.last:
                final = request.output_rounding() if self.modes[point] == "even" else None
                if final and point.coarsest <= final.fraction < resolution.fraction:
                    roundings[point] = final
            else:
                fraction = min(fraction_at(point, resolution), resolution.fraction)
                costs[point] = self.weights[point] * fraction
                if fraction < resolution.fraction:
                    roundings[point] = Round(fraction, self._mode(point, fraction))
            return roundings.get(point)

        losses, resolution = follow(request.steps, request.resolution, request.spec, decide)
        variances = {point: lost.variance for point, lost in losses.items() if point in costs}
        return _Choice(roundings, variances, request.total_variance(losses, resolution), sum(costs.values()))

    def _fewest(self, point: Point) -> int:
        return fewest_fraction_bits(point, self.modes[point], self.request.spec)

    def _mode(self, point: Point, fraction: int) -> str:
        """A floor is free, and serves where little of its offset reaches the output."""
        return "floor" if 2.0**-fraction * point.dc_gain <= FLOOR_BIAS * self.lsb else self.modes[point]

    def _noise_of(self, point: Point, resolution: Resolution, fraction: int) -> float:
        return loss(point, resolution, fraction, self._mode(point, fraction), self.request.spec).variance


def _modes(steps: Sequence[Step]) -> dict[Point, str]:
    """The points that have a register to round into. An integrator can add the half for free."""
    modes: dict[Point, str] = {}
    for run in runs(steps):
        step = run[-1]
        for branch in step.branches:
            modes |= _modes(branch)
        if len(run) > 1:
            modes[step.after] = "odd" if isinstance(step.stage, Down) else "even"
        elif isinstance(step.stage, Filter | Sum):
            free = is_recursive(step) and isinstance(step.stage, RunningSum) and step.stage.sign > 0
            modes[step.after] = "even" if free else "odd"
    return modes


def _bit_prices(request: BlockRequest) -> dict[Point, float]:
    """What one more bit at each point costs, in adder bits."""

    def line(samples: int) -> float:
        return prices.line_bit(samples * request.spec.channels, request.fabric)

    weights: dict[Point, float] = defaultdict(lambda: prices.REGISTER_BIT, {request.exit: prices.EXIT_BIT})
    for step in reversed(list(every_step(request.steps))):
        match stage := step.stage:
            case RunningSum():
                weights[step.before] += 2 + line(stage.length * stage.spacing) + line(stage.spacing - 1)
            case Fir() | Section():
                weights[step.before] += prices.sum_bit(stage.taps)
                weights[step.before] += (len(stage.taps) - 1) * line(stage.spacing)
            case Delay():
                weights[step.before] += weights[step.after] + line(stage.samples)
            case Down() | Up():
                weights[step.before] += weights[step.after]
            case Sum():
                pass
            case _:
                assert_never(stage)
    return weights

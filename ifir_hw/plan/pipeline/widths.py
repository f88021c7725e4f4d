"""Where a pipeline rounds, and to how many bits.

Each point keeps the bits for which the noise saved is worth their cost in the stages that read it. The
price of noise is the lowest at which the block stays inside its allowance.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ...structure import Delay, Down, Filter, Round, RunningSum, Sum, Up
from ...structure.digits import digit_count
from ..block import BlockRequest
from ..cost.memory import plan_bank
from ..fixedpoint.noise import FLOOR_BIAS, Resolution, follow, loss
from ..fixedpoint.steps import Point, Step, every_step
from .recursion import is_recursive, runs


def choose_roundings(job: BlockRequest) -> dict[Point, Round] | None:
    """None if the block is too noisy even when it does not round."""
    return cheapest_roundings(job, {job.entry: "odd"} | _modes(job.steps), _weights(job))


def cheapest_roundings(
    job: BlockRequest, modes: Mapping[Point, str], weights: Mapping[Point, float]
) -> dict[Point, Round] | None:
    """For a block that can round at the points in `modes`, where one more bit costs `weights` adder bits."""
    lsb = 2.0 ** (1 - job.spec.output_bits)

    def at_price(price: float) -> dict[Point, Round]:
        chosen = {}

        def decide(point: Point, resolution: Resolution) -> Round | None:
            if point not in modes:
                return None
            if point is job.exit and modes[point] == "even" and (final := job.output_rounding()):
                options = [final] * (final.fraction >= point.coarsest)
            elif point is job.exit and job.last:
                return None
            else:
                ideal = math.floor(math.log2(price * point.noise_gain / (2 * weights[point] * lsb**2)) / 2)
                fractions = {
                    max(point.coarsest, f) for f in (*range(ideal - 1, ideal + 3), resolution.fraction - 1)
                }
                cheap = [f for f in fractions if 2.0**-f * point.dc_gain <= FLOOR_BIAS * lsb]
                options = [Round(f, "floor" if f in cheap else modes[point]) for f in sorted(fractions)]
                options.append(Round(resolution.fraction))
                options = [min(options, key=lambda option: worth(point, resolution, option))]
            if options and options[0].fraction < resolution.fraction:
                chosen[point] = options[0]
            return chosen.get(point)

        def worth(point: Point, resolution: Resolution, option: Round) -> float:
            noise = loss(point, resolution, option.fraction, option.mode, job.spec).variance
            return weights[point] * min(option.fraction, resolution.fraction) + price * noise

        follow(job.steps, job.resolution, job.spec, decide)
        return chosen

    best, low, high = None, 0.0, 24.0
    for _ in range(9):
        middle = (low + high) / 2
        roundings = at_price(2**middle)
        if job.variance(roundings) <= job.allowance:
            best, high = roundings, middle
        else:
            low = middle
    return {} if best is None and job.variance({}) <= job.allowance else best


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


def _weights(job: BlockRequest) -> dict[Point, float]:
    """What one more bit at each point costs, in adder bits."""
    fabric, channels = job.fabric, job.spec.channels
    unit = fabric.price(fabric.logic(1, 1))

    def line(words: int) -> float:
        return fabric.price(plan_bank(((32, words * channels),), fabric).resources) / unit / 32

    weights: dict[Point, float] = defaultdict(lambda: 0.5, {job.exit: 4})
    for step in reversed(list(every_step(job.steps))):
        stage = step.stage
        if isinstance(stage, RunningSum):
            weights[step.before] += 2 + line(stage.length * stage.spacing) + line(stage.spacing)
        elif isinstance(stage, Filter):
            adders = sum(map(digit_count, stage.taps)) / 2 + sum(map(bool, stage.taps)) / 2 - 1
            weights[step.before] += adders + (len(stage.taps) - 1) * line(stage.spacing)
        elif isinstance(stage, Delay | Down | Up):
            weights[step.before] += weights[step.after] + (
                line(stage.samples) if isinstance(stage, Delay) else 0
            )
    return weights

"""Quick bounds on an engine's pace and price, which spare the work of planning one that cannot win."""

from ...devices import Resources
from ...structure import Down, Filter, RunningSum, Up, span
from ..arith.products import DIGIT_BITS
from ..block import BlockRequest, phase_resources
from ..cost import engine as prices
from ..cost.memory import plan_ram
from ..fixedpoint.steps import every_step
from .variants import LONGEST_PROGRAM

_LONGEST_SUM = 100  # beside a rate change, a longer running sum is far cheaper as a CIC
_LEAST_WIDTH = 0.75  # of the narrower of its input and the core's output: no stored word is narrower
_SHORTEST_PROGRAM = 4  # a load, an operation, a wait and an output


def may_keep_up(request: BlockRequest) -> bool:
    """A bound that spares the work of planning an engine that is plainly too slow or too long."""
    steps, top = list(every_step(request.steps)), request.top
    slowest = max(step.after.period for step in steps)
    clocks, length = float(_SHORTEST_PROGRAM), 0
    for index, step in enumerate(steps):
        if isinstance(step.stage, Filter):
            if isinstance(step.stage, RunningSum) and step.stage.length > _LONGEST_SUM and slowest > top:
                return False
            taps = sum(map(bool, step.stage.taps))
            downs = (other.after.period for other in steps[index:] if isinstance(other.stage, Down))
            ups = (other.before.period for other in steps[index::-1] if isinstance(other.stage, Up))
            period = min(slowest, max(step.after.period, next(downs, 0), next(ups, 0)))
            clocks, length = clocks + (taps - 1) * top / period, length + taps
    return clocks <= request.clocks * top and length < LONGEST_PROGRAM


def _least_bits(request: BlockRequest) -> int:
    return max(2, int(_LEAST_WIDTH * min(request.input.bits, request.spec.output_bits)))


def least_memory(request: BlockRequest) -> Resources:
    """A bound on the RAM of samples and on the logic around it."""
    fabric, channels, bits = request.fabric, request.spec.channels, _least_bits(request)
    sizes: dict[int, int] = {request.entry.period: 1}
    for step in request.steps:  # a line behind a rise in rate holds only the slower samples
        if not step.before.interpolated and isinstance(step.stage, Filter):
            sizes[step.before.period] = sizes.get(step.before.period, 1) + span(step.stage)
    rings, rates = list(sizes.values()), request.periods
    used = plan_ram(sum(rings) * channels, bits, fabric).resources + prices.ports(bits, 1, fabric)
    used += prices.addressing(rings, sum(rings), channels, True, fabric)
    used += prices.sequencer(len(rates), len(rates), 0, fabric)
    return used + phase_resources(rates, channels, fabric)


def least_unit(request: BlockRequest, arithmetic: str) -> Resources:
    fabric, bits = request.fabric, _least_bits(request)
    if arithmetic == "shift-add":
        return prices.shift_add(bits, 0, fabric)
    filters = [step for step in every_step(request.steps) if isinstance(step.stage, Filter)]
    tap_bits = max(max(map(abs, step.reduced[0])) for step in filters).bit_length()
    multiplier = Resources(dsps=int(bits > DIGIT_BITS)) if arithmetic == "dsp" else Resources(tap_bits * bits)
    return multiplier + prices.accumulator(bits, 0, fabric)

"""An unrolled block: a run of stages, with a lane for each sample that a signal has in a tick."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any, ClassVar

from ...errors import DesignError
from ...structure import Filter, RunningSum, Sum
from ...structure.digits import digit_count
from ..block import Block, BlockRequest
from ..fixedpoint.steps import Point, Roundings, every_step
from ..pipeline.widths import cheapest_roundings
from .lower import Lowering, rounding_points, wanted_lanes
from .operators import Lines, Operator, Tap, Wire
from .ticks import Tick

_STORED_BIT = 0.3  # the price of a bit of delay, in adder bits
_OUTPUT_BIT = 3  # likewise of a bit that leaves the block, in each lane
_MOST_LANES = 4096


@dataclass(frozen=True, kw_only=True)
class Unrolled(Block):
    """Takes a beat and gives a beat on every clock. `outputs` has a tap for each sample, or None for zero.

    The first wires hold the input's samples. The network stands once for each channel of a beat.
    """

    style: ClassVar[str] = "unrolled"
    fixed_latency: ClassVar[bool] = True
    has_lanes: ClassVar[bool] = True

    tick: Tick
    wires: tuple[Wire, ...]
    operators: tuple[Operator, ...]
    lines: tuple[Lines, ...]
    outputs: tuple[Tap | None, ...]

    @property
    def beat_rate(self) -> Fraction:
        return Fraction(1)

    def options(self) -> dict[str, Any]:
        return {"tick": asdict(self.tick)}


def plan_unrolled(request: BlockRequest, tick: Tick) -> Unrolled | None:
    """None if it cannot be quiet enough."""
    modes = dict.fromkeys([request.entry, *rounding_points(request.steps).values()], "odd")
    roundings = cheapest_roundings(request, modes, _bit_prices(request, tick))
    return None if roundings is None else build_unrolled(request, roundings, tick)


def build_unrolled(request: BlockRequest, roundings: Roundings, tick: Tick) -> Unrolled:
    if not tick.suits(request):
        raise DesignError("a block with lanes needs whole lanes for each signal, and enough for the clock")
    if tick.lanes(request) > _MOST_LANES:
        raise DesignError(f"a block would need more than {_MOST_LANES} lanes")
    lowering, fabric = Lowering(request, roundings, tick), request.fabric
    net, outputs = lowering.net, lowering.outputs
    takes, gives = tick.beat(request.entry.period), tick.beat(request.exit.period)
    lines, latency = net.lines(outputs.taps.values()), net.time(outputs.taps.values())
    enables = len({own.time for own in lines})
    control = fabric.logic(2 * enables + 3, latency + enables + 1)
    input_register = fabric.logic(ffs=takes.lanes * request.input.bits)
    unit = math.gcd(request.entry.period, request.exit.period)
    periods: dict[str, Any] = {
        "input_period": request.entry.period // unit,
        "output_period": request.exit.period // unit,
    }
    return Unrolled(
        **request.common(roundings) | periods,
        takes=takes,
        gives=gives,
        output=outputs.format,
        nodes=tuple(lowering.words),
        resources=net.resources(outputs.taps.values()) + input_register + control,
        latency=latency,
        gap=1,
        word_clocks=1,
        clear_clocks=max(net.memory(outputs.taps.values()), *(wire.memory for wire in net.wires)),
        tick=tick,
        wires=tuple(net.wires),
        operators=tuple(net.operators),
        lines=tuple(lines),
        outputs=tuple(map(outputs.taps.get, range(gives.samples))),
    )


def _bit_prices(request: BlockRequest, tick: Tick) -> dict[Point, float]:
    """What one more bit at each point costs, in adder bits."""
    wanted, groups = wanted_lanes(request.steps, tick), request.spec.channels // tick.channels
    prices: dict[Point, float] = defaultdict(
        lambda: 0.5, {request.exit: _OUTPUT_BIT * len(wanted[request.exit])}
    )
    for step in reversed(list(every_step(request.steps))):
        stage, lanes = step.stage, len(wanted[step.after])
        if isinstance(stage, Filter):
            adders = sum(map(digit_count, stage.taps)) / 2 + sum(map(bool, stage.taps)) / 2 - 1
            adders = min(adders, 3) if isinstance(stage, RunningSum) else adders
            stored = (len(stage.taps) - 1) * min(stage.spacing, 4 * lanes) * groups
            prices[step.before] += adders * lanes + _STORED_BIT * stored
        elif isinstance(stage, Sum):
            for branch in step.branches:
                prices[branch[-1].after] += lanes
        else:
            prices[step.before] += prices[step.after]
    return prices

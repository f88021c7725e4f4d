"""Lower bounds on the price of a run of steps, by which the planner skips what cannot beat a known core."""

from collections.abc import Sequence
from typing import NamedTuple

from ...spec import Spec
from ...structure import cascade
from ..cost.fabric import Fabric
from ..cost.rough import rough_builds
from ..fixedpoint.steps import Step, all_periods

# Of the rough price: no plan is expected to come so far under it. The nearest is an engine whose program
# shares a RAM with its samples. A larger share skips more, and may skip the best.
_SURE = 0.5


class LeastPrice(NamedTuple):
    pipeline: float = 0
    any_style: float = 0


def least_price(steps: Sequence[Step], spec: Spec, fabric: Fabric) -> LeastPrice:
    """0 where the rough price knows too little: with lanes, and across a fraction."""
    if not steps:
        return LeastPrice()
    periods = all_periods(steps)
    one_lane = spec.clocks_per_word * periods[0] >= spec.interpolate
    if not one_lane or any(period % periods[0] for period in periods):
        return LeastPrice()
    stages = cascade(*(step.stage for step in steps))
    pipeline, *others = map(fabric.price, rough_builds(spec, stages, fabric, steps[0].before.period))
    return LeastPrice(_SURE * pipeline, _SURE * min([pipeline, *others]))

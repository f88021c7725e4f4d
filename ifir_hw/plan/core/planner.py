"""From a stage tree to its smallest plan."""

import math
from collections.abc import Sequence
from itertools import islice

from ...errors import DesignError
from ...spec import Spec
from ...spec.ports import ROUNDING
from ...structure import Stage
from ...structure.stages import unrounded
from ..cost.area import excess
from ..cost.fabric import EVEN_WEIGHTS
from ..cost.weights import next_weights
from ..fixedpoint.gains import find_gains
from ..fixedpoint.noise import BUDGET, OUTPUT_SHARE
from ..fixedpoint.peaks import find_peaks
from ..fixedpoint.steps import Point, Step, all_periods, every_step, lay_out
from ..fixedpoint.trial import measured_noise
from ..lanes import rate_splittings
from ..polyphase import fuse_fractions
from .order import movable, moved, orders
from .partial import PartialPlan
from .partition import bypassable, plans
from .plan import Plan

_BUDGET_SHARES = (1, 0.7, 0.45, 0.25, 0.06)  # tried in turn, until the measured noise is low enough
_MOST_MEASURED = 0.485  # LSB rms: the promise is 0.5, and one run measures to about 3%
_CONSTANT_SHARE = 0.2  # of the stopband's edge
_MOST_ORDERS = 16  # that `reordered` tries: most of the gain comes from moving the first few stages
_LARGEST_REORDERED = 6000  # LUTs: a larger core is nearly all one long filter, and slow to plan


def make_plan(spec: Spec, stages: Stage) -> Plan:
    """The smallest core for `stages` on the spec's device, by estimate. One that fits comes first."""
    plan = plan_below(spec, stages, math.inf)
    assert plan
    return plan


def plan_below(spec: Spec, stages: Stage, ceiling: float) -> Plan | None:
    """That of `make_plan`, or None if its area is not below `ceiling`. A low one spares most of the work."""
    sides = (spec.input_port, spec.clocks_per_word), (spec.output_port, spec.clocks_per_output_word)
    if any(port.lanes * clocks < 1 - ROUNDING for port, clocks in sides):
        raise DesignError("the clock is slower than one beat of a port's lanes")
    one_a_clock = spec.interpolate / spec.clocks_per_word * (1 - ROUNDING)  # as a period
    stages = fuse_fractions(stages, spec.interpolate, min(one_a_clock, spec.rate.fast_period))
    trees = [order for tree in rate_splittings(stages, spec) for order in orders(tree, spec.clocks_per_word)]
    ordered = [lay_out(tree, Point("input", spec.interpolate))[0] for tree in trees]
    for steps in ordered:
        find_levels(steps, spec)
    for share in _BUDGET_SHARES:
        plan = _smallest(ordered, spec, share, ceiling)
        if ceiling < math.inf and not (plan and plan.area < ceiling):
            return None
        if plan and _is_quiet(plan):
            return plan
    has_lanes = max(spec.input_port.lanes, spec.output_port.lanes) > 1
    if has_lanes and not any(plans(ordered[0], PartialPlan.empty(spec, EVEN_WEIGHTS), math.inf)):
        raise DesignError(
            "these stages cannot be spread over the ports' lanes so that every output beat leaves when it is "
            "due; choose lanes that the factors of the rate change divide, or a faster clock"
        )
    raise DesignError("no word lengths keep this filter's round-off noise under half an LSB")


def reordered(plan: Plan) -> Plan:
    """`plan`, or a smaller one with its stages in another order.

    It moves one stage at a time to its best place. That takes several times as long as `make_plan`, and
    saves a few percent, so it is for the design that has won.
    """
    spec, best, tries = plan.spec, plan, _MOST_ORDERS
    if len(plan.blocks) > 1 or not plan.blocks[0].fixed_latency or plan.resources.luts > _LARGEST_REORDERED:
        return plan
    tree: Stage = unrounded(plan.stages)
    for part in movable(tree):
        for order in list(islice(moved(tree, part), max(0, tries))):
            steps, _ = lay_out(order, Point("input", spec.interpolate))
            find_levels(steps, spec)
            tries -= 1
            for other in _quiet_plans(steps, spec, plan.weights, 1):
                if _rank(other) < _rank(best):
                    best, tree = other, order
    return best if best is plan or _is_quiet(best) else plan


def _is_quiet(plan: Plan) -> bool:
    return (measured_noise(plan.spec, plan.stages) or 0) <= _MOST_MEASURED


def _quiet_plans(
    steps: tuple[Step, ...], spec: Spec, weights: tuple[float, ...], share: float, ceiling: float = math.inf
) -> list[Plan]:
    found = plans(steps, PartialPlan.empty(spec, weights), share * (BUDGET - OUTPUT_SHARE), ceiling)
    return [plan for plan in found if plan.noise_rms**2 <= BUDGET * 1.01]


def _smallest(ordered: Sequence[tuple[Step, ...]], spec: Spec, share: float, ceiling: float) -> Plan | None:
    """Finds the best order of the stages, and then the best prices for it."""
    found: list[tuple[Plan, tuple[Step, ...]]] = []
    for steps in ordered:
        # At even weights a core's price is at most its area, so the one bounds the other.
        ceiling = min([ceiling, *(plan.area for plan, _ in found if plan.fits)])
        found += [(plan, steps) for plan in _quiet_plans(steps, spec, EVEN_WEIGHTS, share, ceiling)]
    if not found:
        return None
    best, steps = min(found, key=lambda pair: _rank(pair[0]))
    latest, tried = best, {EVEN_WEIGHTS}
    while (weights := next_weights(latest.weights, latest.resources, spec, len(tried))) not in tried:
        tried.add(weights)
        latest = min(_quiet_plans(steps, spec, weights, share), key=_rank, default=latest)
        best = min(best, latest, key=_rank)
    return best


def find_levels(steps: Sequence[Step], spec: Spec) -> None:
    """Work out the gains and peaks of every point."""
    find_gains(steps)
    find_peaks(steps, 2.0 ** (1 - spec.output_bits))
    _mark_distorting_points(steps, spec)
    if bypassable(steps):  # a rounding at the input would reach one branch or both, with different gains
        steps[0].before.coarsest = max(steps[0].before.coarsest, spec.input_bits - 1)


def _mark_distorting_points(steps: Sequence[Step], spec: Spec) -> None:
    """Those at which a coarse rounding would make spurs. See `fewest_fraction_bits`."""
    if len(all_periods(steps)) == 1:
        return
    if _passes_only_a_constant(spec):
        for step in every_step(steps):
            step.before.nearly_constant = step.after.nearly_constant = True
    branches = (branch for step in every_step(steps) for branch in step.branches)
    for branch in branches:
        if len(all_periods(branch)) > 1:
            for step in every_step(branch):
                step.after.in_round_trip = True


def _passes_only_a_constant(spec: Spec) -> bool:
    """Whether even the highest passband tone hardly moves within the filter's span, as in a lock-in."""
    passed, stopped = spec.wanted.passbands, spec.wanted.stopbands
    return bool(passed and stopped) and passed[-1].high < _CONSTANT_SHARE * stopped[0].low


def _rank(plan: Plan) -> tuple[float, float, float]:
    lacking = excess(plan.resources, plan.spec).values()
    return max((need / max(have, 1) for need, have in lacking), default=0), plan.area, plan.resources.luts

"""Fits the rows of ifir_hw/plan/cost/fitted.py again, and prints them.

python -m benchmarks.fit_estimate [--count 30] [-o build/estimate] [TARGET ...]

A core's estimate is nearly linear in each figure. So each is moved by a step to find its slope, and then all
are fitted by least squares on the relative errors, with a pull towards their present values.
"""

from dataclasses import replace
from unittest import mock

import numpy as np
from scipy.optimize import least_squares

from benchmarks.estimate import accuracy, measure, parse_options
from ifir_hw.devices import Resources, find_device
from ifir_hw.plan import Plan, plan_from_json
from ifir_hw.plan.cost.fitted import FITTED, Fitted

STEPS = Fitted(
    logic_luts=0.1, lone_ff_luts=0.1, adder_luts=0.05, chain_luts=0.7, mux_luts=0.1, table_luts=0.2
)
PULL = 0.025  # moving a figure by its step costs as much as this error in one core
OUTLIER = 0.08  # errors above this count in proportion, not squared


def estimate_with(figures: Fitted, plan: Plan) -> Resources:
    """For the same blocks and word lengths."""
    with mock.patch.dict(FITTED, {plan.spec.device.family.name: figures}):
        return plan_from_json(plan.spec, plan.to_json()).resources


def slope(present: Fitted, step: np.ndarray, plan: Plan) -> float:
    """The LUTs that `step` adds. A step that makes the planner build other hardware says nothing."""
    before = estimate_with(present, plan)
    for share in (1, -1, 0.25, -0.25):
        after = estimate_with(Fitted(*map(float, present + share * step)), plan)
        if replace(after, luts=0) == replace(before, luts=0):
            return (after.luts - before.luts) / share
    return 0


def fit(present: Fitted, plans: list[Plan], counts: list[float]) -> tuple[Fitted, list[float]]:
    """The best figures, and the estimates that they would give for the same hardware."""
    start, steps = np.array(present), np.array(STEPS)
    estimates = np.array([plan.resources.luts for plan in plans])
    slopes = np.array([[slope(present, step, plan) for step in np.diag(steps)] for plan in plans])

    def residuals(moves: np.ndarray) -> np.ndarray:
        return np.r_[(estimates + slopes @ moves) / counts - 1, PULL * moves]

    bounds = (-start / steps - 1e-9, np.inf)
    moves = least_squares(residuals, np.zeros(len(start)), bounds=bounds, loss="huber", f_scale=OUTLIER).x
    figures = Fitted(*(abs(round(float(value), 2)) for value in start + moves * steps))
    return figures, (estimates + slopes @ moves).tolist()


def main() -> None:
    options = parse_options(__doc__, first_seed=20_000)
    for target in options.targets:
        family = find_device(target).family.name
        measured = measure(target, options.first, options.count, options.output)
        plans, counts = [plan for plan, _ in measured], [real.luts for _, real in measured]
        figures, estimates = fit(FITTED[family], plans, counts)
        print(f"{family} as it is: {accuracy([plan.resources.luts for plan in plans], counts)}")
        print(f"{family} with {figures}: {accuracy(estimates, counts)}", flush=True)


if __name__ == "__main__":
    main()

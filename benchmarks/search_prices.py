"""Fits the numbers that `plan/cost/search_prices.py` marks as fitted: python -m benchmarks.search_prices

For each published spec, drafts from the search for sections are rounded and planned, in logic only. A draft
is only compared with others for its own spec, so each spec's mean is taken out before the adders are fitted.
"""

import math
from pathlib import Path

import numpy as np

from ifir_hw.design.approx.amplitude import terms
from ifir_hw.design.ifir.applicable import usable_layouts
from ifir_hw.design.ifir.shift_add.evolution import Population, evolve
from ifir_hw.design.ifir.shift_add.method import rounded
from ifir_hw.design.ifir.shift_add.scoring import GOOD, Scorer
from ifir_hw.design.ifir.shift_add.sections import library
from ifir_hw.plan import make_plan
from ifir_hw.plan.arith.price import adder_count
from ifir_hw.plan.cost.search_prices import search_prices
from ifir_hw.spec import load_spec
from ifir_hw.structure import Fir, RunningSum, Section, leaves

EXAMPLES = Path(__file__).parents[1] / "examples" / "published"
NAMES = "kikuchi1 kikuchi2 kikuchi3 kikuchi4 kikuchi5 lyons_b lyons_c neuvo_bandpass neuvo_lowpass rabiner2"
LOGIC = {"target": "ecp5-85f", "multipliers": "logic", "memory": "logic"}
LAYOUTS, TRIALS, ROUNDS = 4, 6, 2


def samples(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (bits, coefficients, graph adders), and of (adders, three kinds of line, 1, area)."""
    spec = load_spec(EXAMPLES / f"{name}.toml", **LOGIC)
    prices, graphs, areas = search_prices(spec)[0], [], []
    for layout in usable_layouts(spec)[::-2][:LAYOUTS]:
        scorer = Scorer(layout, library("auto", layout.target, layout.L), prices, ())
        survivors = evolve(Population(layout, "auto", prices), ROUNDS).survivors
        for trial in [trial for trial in survivors if not trial.excess][: 3 * TRIALS : 3]:
            if not (result := rounded(scorer.draft(trial), prices, None)):
                continue
            stages = list(leaves(result.solution.stages))
            (model,), count = (stage for stage in stages if isinstance(stage, Fir)), terms(*trial.model)
            used, graph = sum(map(bool, model.taps)), adder_count(model.taps)
            bits = trial.precision - math.log2(max(1 - trial.error, 1 - GOOD))
            graphs.append((count * bits, count, graph + used - trial.model.length))

            sections = [stage for stage in stages if isinstance(stage, Section)]
            model_lines, section_lines = (
                sum(prices.lines(stage.spacing, len(stage.taps) - 1) for stage in group)
                for group in ([model], sections)
            )
            adders = used - 1 + graph + sum(sum(map(bool, stage.taps)) - 1 for stage in sections)
            sums = sum(prices.stage(stage) for stage in stages if isinstance(stage, RunningSum))
            area = make_plan(spec, result.solution.stages).area * spec.device.luts
            areas.append((adders + sums, model_lines, section_lines, 1, area))
    return np.array(graphs), np.array(areas)


def main() -> None:
    with np.errstate(all="ignore"):
        graphs, areas = zip(*map(samples, NAMES.split()))
    centred, areas = np.concatenate([each - each.mean(0) for each in graphs]), np.concatenate(areas)
    per_bit, per_coefficient = np.linalg.lstsq(centred[:, :2], centred[:, 2], rcond=None)[0]
    adder, model_line, section_line, _ = np.linalg.lstsq(
        areas[:, :-1] / areas[:, -1:], np.ones(len(areas)), rcond=None
    )[0]
    print(f"# from {len(areas)} designs, with {adder:.1f} LUTs to an adder")
    print(f"_ADDERS_PER_BIT, _FREE_BITS = {per_bit:.2f}, {-per_coefficient / per_bit:.1f}")
    print(f"_MODEL_LINE, _SECTION_LINE = {model_line / adder:.1f}, {section_line / adder:.1f}")


if __name__ == "__main__":
    main()

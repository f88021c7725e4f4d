"""Fits the numbers that `plan/cost/load.py` marks as fitted: python -m benchmarks.route_prices

The likeliest routes of each spec are designed and planned, in logic only at one clock a word. A route is only
compared with others for its own spec, so each spec has a scale of its own, and its smallest cores count most.
"""

from itertools import chain, islice

import numpy as np
from scipy.optimize import nnls

from ifir_hw.design.multirate.finalists import Designer
from ifir_hw.plan import make_plan
from ifir_hw.spec import load_spec

PARTS = ("multiplies", "constants", "section_taps", "filters", "adder_bits", "rates")
LOGIC = {"target": "ecp5-85f", "multipliers": "logic", "memory": "logic"}
LOWPASSES = [  # passband, stopband, attenuation, and other keys
    (0.004, 0.006, 70, {}),
    (0.01, 0.012, 50, {"input_bits": 12}),
    (0.02, 0.025, 60, {}),
    (0.015, 0.03, 65, {}),
    (0.06, 0.066, 80, {}),
    (0.02, 0.03, 80, {"decimate": 16}),
    (0.003, 0.006, 60, {"decimate": 64, "input_bits": 12, "output_bits": 16}),
    (0.035, 0.045, 70, {"decimate": 12}),
    (0.01, 0.015, 70, {"decimate": 30, "channels": 2}),
    (0.07, 0.095, 60, {"decimate": 6}),
    (0.4, 0.6, 80, {"interpolate": 8}),
    (0.3, 0.7, 60, {"interpolate": 24, "input_bits": 12}),
]
ROUTES, ROUNDS = 30, 8


def samples(passband: float, stopband: float, attenuation: float, keys: dict[str, int]) -> np.ndarray:
    """A row for each route: its parts, and then its area in LUTs less that of its stored words."""
    edges = {"passband": passband, "stopband": stopband, "attenuation_db": attenuation, "ripple_db": 0.1}
    spec = load_spec(type="lowpass", **edges, **keys, **LOGIC)
    designer, rows = Designer(spec), []
    likeliest = chain(*zip(*(islice(designer.routes(each), ROUTES) for each in designer.weighings)))
    for route in islice(dict.fromkeys(route for _, route in likeliest), ROUTES):
        if (draft := designer.finished(route, designer.weighings[0], enough=True)) and draft.tree:
            words, *parts = (sum(getattr(load, part) for load in draft.loads) for part in ("words", *PARTS))
            rows.append([*parts, make_plan(spec, draft.tree).area * spec.device.luts - words * spec.channels])
    return np.array(rows, float)


def main() -> None:
    with np.errstate(all="ignore"):
        tables = [samples(*lowpass) for lowpass in LOWPASSES]
    parts, areas = [table[:, :-1] for table in tables], [table[:, -1] for table in tables]
    weights, scales = np.concatenate([each.min() / each for each in areas]), np.ones(len(tables))
    for _ in range(ROUNDS):
        shares = np.concatenate([x * scale / y[:, None] for x, y, scale in zip(parts, areas, scales)])
        prices = nnls(shares * weights[:, None], weights)[0]
        logarithms = np.array([np.log(y / (x @ prices)).mean() for x, y in zip(parts, areas)])
        scales = np.exp(logarithms - logarithms.mean())
    loss = np.mean([y[(x @ prices).argmin()] / y.min() - 1 for x, y in zip(parts, areas)])
    print(f"# from {len(weights)} routes; a spec's cheapest is on average {loss:.0%} above its smallest")
    print("_OWN_ADDERS =", {part: float(f"{price:.2g}") for part, price in zip(PARTS, prices)})


if __name__ == "__main__":
    main()

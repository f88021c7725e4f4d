"""Area and Fmax of the searched core, placed and routed, beside the area of the best direct form.

python -m benchmarks.area [-o build/area] [NAME ...]
"""

import argparse
from pathlib import Path

from ifir_hw import load_spec
from ifir_hw.design import Candidate, best_candidate, direct_form
from ifir_hw.flow.synth.synthesize import synthesize

EXAMPLES = Path(__file__).parents[1] / "examples"
LOGIC = {"target": "ecp5", "multipliers": "logic", "memory": "logic"}
SLOW = {"target": "ice40-up5k", "clock": 250}
IFIR = LOGIC | {"structure": "ifir"}
ROWS = [
    ("kikuchi2", IFIR),
    ("kikuchi4", IFIR),
    ("lyons_b", IFIR),
    ("kikuchi2", {"target": "ecp5", "spare_dsps": 4}),
    ("kikuchi2", {"target": "ice40-up5k", "clock": 12}),
    ("kikuchi2", SLOW),
    ("lyons_b", SLOW),
    ("mains_notch", {}),
    ("cw_receiver", {"clock": 144e6}),
    ("iq_halfband", {}),
    ("pdm_microphone", {}),
    ("rabiner1", {"passband": 5, "stopband": 8, "target": "ice40-up5k", "clock": 6250}),
]
LARGEST_MEASURED = 3000  # LUTs of a direct form: a larger one takes minutes


def measured(candidate: Candidate, folder: Path, *, route: bool) -> list[str]:
    result = synthesize(candidate.plan, folder, route=route)
    speed = f"{result.fmax_mhz:.0f}" if result.fmax_mhz else "does not fit"
    return [f"{result.luts:,} / {result.ffs:,} / {result.dsps} / {result.brams}", speed]


def direct_cell(direct: Candidate | None, folder: Path) -> str:
    if direct is None:
        return "too long to design"
    used = direct.plan.resources
    if used.luts > LARGEST_MEASURED:
        return f"~{used.luts:,} / ~{used.ffs:,} / {used.dsps} / {used.brams}"
    return measured(direct, folder, route=False)[0]


def row(task: tuple[str, dict[str, object], Path]) -> str:
    name, keys, folder = task
    spec = load_spec(next(EXAMPLES.glob(f"*/{name}.toml")), **keys)
    best = best_candidate(spec)
    options = [spec.device.name]
    options += [f"{spec.clocks_per_word:,.0f} clocks a word"] * (spec.clocks_per_word > 1)
    options += ["logic only"] * (keys == IFIR) + [f"{spec.spare_dsps} spare DSPs"] * bool(spec.spare_dsps)
    cells = [
        f"`{name}`" + " with its edges in mid-band" * ("passband" in keys),
        ", ".join(options),
        best.structure + f" {best.L}" * (best.L > 1),
        *measured(best, folder / "best", route=True),
        direct_cell(direct_form(spec), folder / "direct"),
    ]
    return "| " + " | ".join(cells) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/area"))
    options = parser.parse_args()
    tasks = [(name, keys, options.output / f"{k}-{name}") for k, (name, keys) in enumerate(ROWS)]
    print("| spec | target | design | LUT / FF / DSP / RAM | MHz | direct form |\n" + "| --- " * 6 + "|")
    for task in tasks:
        if task[0] in (options.names or task):
            print(row(task), flush=True)


if __name__ == "__main__":
    main()

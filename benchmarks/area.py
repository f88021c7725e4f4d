"""Area and Fmax of the searched core beside the best direct form, both placed and routed.

python -m benchmarks.area [-o build/area] [NAME ...]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from ifir_hw import load_spec
from ifir_hw.design import Candidate, best_candidate, direct_form
from ifir_hw.flow.synth.synthesize import synthesize

EXAMPLES = Path(__file__).parents[1] / "examples"
LOGIC = {"target": "ecp5", "multipliers": "logic", "memory": "logic"}
SLOW = {"target": "ice40-up5k", "clock": 250}
ROWS = [
    ("kikuchi2", LOGIC),
    ("kikuchi4", LOGIC),
    ("lyons_b", LOGIC),
    ("kikuchi2", SLOW),
    ("lyons_b", SLOW),
    ("fm_pilot", {}),
    ("mains_notch", {}),
    ("ecg_baseline", {}),
    ("lopsided_bandpass", {"clock": 1000}),
    ("neuvo_lowpass", SLOW | {"multipliers": "dsp"}),
    ("rabiner1", {"passband": 5, "stopband": 8, "target": "ice40-up5k", "clock": 6250}),
]


def measured(candidate: Candidate | None, folder: Path, *, route: bool) -> str:
    if candidate is None:
        return "too long to design | "
    result = synthesize(candidate.plan, folder, route=route)
    speed = f"{result.fmax_mhz:.0f}" if result.fmax_mhz else "" if result.fits else "does not fit"
    return f"{result.luts:,} / {result.ffs:,} / {result.dsps} / {result.brams} | {speed}"


def row(task: tuple[str, dict[str, object], Path]) -> str:
    name, keys, folder = task
    spec = load_spec(next(EXAMPLES.glob(f"*/{name}.toml")), **keys)
    best, direct = best_candidate(spec), direct_form(spec)
    options = "logic only" if keys == LOGIC else f"{spec.clocks_per_word:,.0f} clocks a word"
    options += ", DSP" * (spec.multipliers == "dsp")
    small = direct is not None and direct.plan.resources.luts < 5000  # a larger one takes minutes to route
    cells = [
        f"`{name}`" + " with its edges in mid-band" * ("passband" in keys),
        f"{spec.device.name}, {options}",
        best.structure + f" {best.L}" * (best.L > 1),
        measured(best, folder / "best", route=True),
        measured(direct, folder / "direct", route=small),
    ]
    return "| " + " | ".join(cells) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/area"))
    options = parser.parse_args()
    tasks = [(name, keys, options.output / f"{k}-{name}") for k, (name, keys) in enumerate(ROWS)]
    print(
        "| spec | target | design | LUT / FF / DSP / RAM | MHz | direct form | MHz |\n" + "| --- " * 7 + "|"
    )
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, [task for task in tasks if task[0] in (options.names or task)]):
            print(line, flush=True)


if __name__ == "__main__":
    main()

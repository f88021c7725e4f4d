"""The papers' costs beside ours, as a Markdown table: python benchmarks/papers.py

It ends with status 1 if a design needs more multiplies or operations than the paper's.
"""

import os
import sys
import time
from pathlib import Path

from ifir_hw.design import best_candidate, direct_form
from ifir_hw.spec import load_spec
from ifir_hw.structure import cost

EXAMPLES = Path(__file__).resolve().parent.parent / "examples" / "published"
KIKUCHI = "C8^3 C4^3 C3(z^2) C2(z^6) C2(z^5) C2^3"

# The spec, its options, and the published multiplies and adds per sample. Tap counts are folded.
FREE = {"structure": "ifir"}
ROWS = [
    ("neuvo_narrow", FREE, 5, 14),
    ("kikuchi1", FREE, 8, 26),
    ("kikuchi2", FREE, 7, 25),
    ("kikuchi3", FREE, 8, 26),
    ("kikuchi4", FREE, 6, 31),
    ("kikuchi5", FREE, 9, 31),
    ("lyons_a", FREE, 36, 68),
    ("lyons_b", FREE, 58, 114),
    ("lyons_c", FREE, 31, 58),
    ("matlab_narrow", FREE, 76, 150),
    ("neuvo_lowpass", {"L": 2, "interpolator": "second-order"}, 26, 50),
    ("neuvo_bandpass", {"L": 4, "interpolator": "second-order"}, 18, 30),
    ("lyons_a", {"L": 3, "interpolator": "fir"}, 36, 68),
    ("kikuchi2", {"L": 8, "interpolator": KIKUCHI}, 7, 25),
    ("rabiner1", {"structure": "multirate"}, 4, None),
    ("rabiner2", {"structure": "multirate"}, 11.7, None),
    ("rabiner3", {"structure": "multirate"}, 14.05, None),
    ("matlab_narrow", {"structure": "multirate"}, 72.33, None),
]


def main() -> int:
    os.environ.setdefault("IFIR_JOBS", "1")  # so that the CPU time is all in this process
    print("| spec | options | direct form | published | ours | L | delays | CPU s |")
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    beaten = True
    for name, options, multiplies, adds in ROWS:
        spec = load_spec(EXAMPLES / f"{name}.toml", minimize="operations", **options)
        start = time.process_time()
        design = best_candidate(spec)
        seconds, ours = time.process_time() - start, cost(design.stages)
        direct = direct_form(spec)
        plain = cost(direct.stages) if direct else None
        flags = " ".join(
            f"--{key} {'PRODUCT' if value == KIKUCHI else value}" for key, value in options.items()
        )
        cells = [
            f"`{name}`",
            f"`{flags}`",
            f"{plain.multiplies} / {plain.adds}" if plain else "too long",
            f"{multiplies} / {adds or '-'}",
            f"{ours.multiplies:.3g} / {ours.adds:.3g}",
            design.L,
            ours.delays,
            f"{seconds:.1f}",
        ]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
        beaten &= ours.multiplies <= multiplies and (adds is None or ours.operations <= adds + 3 * multiplies)
    return 0 if beaten else 1


if __name__ == "__main__":
    sys.exit(main())

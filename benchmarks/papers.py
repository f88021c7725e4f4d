"""The papers' costs beside ours, as a Markdown table: python -m benchmarks.papers [NAME ...]

It ends with status 1 if a design needs more multiplies or operations than the paper's, or than its record.
"""

import math
import os
import sys
import time
from pathlib import Path
from typing import NamedTuple

from ifir_hw.design import best_candidate, direct_form
from ifir_hw.spec import load_spec
from ifir_hw.structure import Cost, cost

EXAMPLES = Path(__file__).resolve().parent.parent / "examples" / "published"
KIKUCHI = "C8^3 C4^3 C3(z^2) C2(z^6) C2(z^5) C2^3"
IFIR, MULTIRATE = {"structure": "ifir"}, {"structure": "multirate"}


class Row(NamedTuple):
    """A spec, its options, and the published cost per sample, with tap counts folded.

    The records are the most that the tool may take: what its first release reached.
    """

    name: str
    options: dict[str, object]
    multiplies: float
    adds: int | None
    record_multiplies: float = math.inf
    record_operations: float = math.inf

    def allows(self, ours: Cost) -> bool:
        published = math.inf if self.adds is None else self.adds + 3 * self.multiplies
        few_multiplies = ours.multiplies <= min(self.multiplies, self.record_multiplies)
        return few_multiplies and ours.operations <= min(published, self.record_operations)


ROWS = [
    Row("neuvo_narrow", IFIR, 5, 14, 4, 10),
    Row("kikuchi1", IFIR, 8, 26, 7, 29),
    Row("kikuchi2", IFIR, 7, 25, 6, 25),
    Row("kikuchi3", IFIR, 8, 26, 7, 20),
    Row("kikuchi4", IFIR, 6, 31, 5, 21),
    Row("kikuchi5", IFIR, 9, 31, 8, 24),
    Row("lyons_a", IFIR, 36, 68, 35, 93),
    Row("lyons_b", IFIR, 58, 114, 57, 73),
    Row("lyons_c", IFIR, 31, 58, 30, 25),
    Row("matlab_narrow", IFIR, 76, 150, 75, 277),
    Row("neuvo_lowpass", {"L": 2, "interpolator": "second-order"}, 26, 50),
    Row("neuvo_bandpass", {"L": 4, "interpolator": "second-order"}, 18, 30),
    Row("lyons_a", {"L": 3, "interpolator": "fir"}, 36, 68),
    Row("kikuchi2", {"L": 8, "interpolator": KIKUCHI}, 7, 25),
    Row("rabiner1", MULTIRATE, 4, None, 0.5),
    Row("rabiner2", MULTIRATE, 11.7, None, 0.875),
    Row("rabiner3", MULTIRATE, 14.05, None, 1.45),
    Row("matlab_narrow", MULTIRATE, 72.33, None, 12.9),
]


def measure(row: Row) -> bool:
    """Print the table's line for `row`, and return whether our design is within its figures."""
    path = EXAMPLES / f"{row.name}.toml"
    spec = load_spec(path, minimize="operations", phase="constant-delay", **row.options)
    start = time.process_time()
    design = best_candidate(spec)
    seconds, ours = time.process_time() - start, cost(design.stages)
    direct = direct_form(spec)
    plain = cost(direct.stages) if direct else None
    flags = (f"--{key} {'PRODUCT' if value == KIKUCHI else value}" for key, value in row.options.items())
    cells = [
        f"`{row.name}`",
        f"`{' '.join(flags)}`",
        f"{plain.multiplies} / {plain.adds}" if plain else "too long",
        f"{row.multiplies} / {row.adds or '-'}",
        f"{ours.multiplies:.3g} / {ours.adds:.3g}" + " (too many)" * (not row.allows(ours)),
        design.L,
        ours.delays,
        f"{seconds:.1f}",
    ]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return row.allows(ours)


def main() -> int:
    os.environ.setdefault("IFIR_JOBS", "1")  # so that the CPU time is all in this process
    print("| spec | options | direct form | published | ours | L | delays | CPU s |")
    print("| --- " * 8 + "|")
    results = [measure(row) for row in ROWS if row.name in (sys.argv[1:] or [row.name])]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

"""Multirate cores, designed and then placed and routed, as a Markdown table: python benchmarks/multirate.py

Give names to run only those rows. It ends with status 1 if a core does not fit or misses its clock.
"""

import argparse
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from ifir_hw import load_spec
from ifir_hw.analysis import analyse
from ifir_hw.design import best_candidate, direct_length
from ifir_hw.flow.synth.synthesize import synthesize

EXAMPLES = Path(__file__).parents[1] / "examples"
AUDIO = {"sample_rate": 48000, "passband": 228, "stopband": 240, "clock": 12e6, "target": "ice40-up5k"}
LOWPASS = {"type": "lowpass", "attenuation_db": 90, "clock": 12.288e6, "target": "ice40-up5k"}
CD = {"sample_rate": 44100, "output_rate": 48000, "passband": 19000, "stopband": 24100, "ripple_db": 0.05}
ROWS: dict[str, tuple[str | None, dict[str, Any]]] = {
    "lock_in": ("lock_in", {}),
    "lock_in_narrower": ("lock_in", {"passband": 0.005, "stopband": 0.1}),
    "cw_receiver": ("cw_receiver", {}),
    "microphone": ("microphone", {}),
    "dac_oversampler": ("dac_oversampler", {}),
    "rabiner3_audio": ("rabiner3", AUDIO),
    "cd_to_48k": (None, {**LOWPASS, **CD, "channels": 2}),
}
HEADINGS = "spec, direct taps, L, alias dB, spur dB, delay ms, CPU s, MB, LUT / FF / DSP / RAM, MHz, needs"


def row(name: str, folder: Path) -> tuple[str, bool]:
    example, keys = ROWS[name]
    spec = load_spec(next(EXAMPLES.glob(f"*/{example}.toml")) if example else None, **keys)
    start = time.process_time()
    design = best_candidate(spec)
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    figures, used = analyse(design.plan), synthesize(design.plan, folder / name)
    needs, speed = (spec.clock or 0) / 1e6, used.fmax_mhz or 0
    cells = [
        f"`{name}`",
        f"{direct_length(spec):,}",
        f"{design.L:,}",
        f"-{figures.achieved.alias_db:.1f}" if figures.achieved.alias_db else "none",
        f"-{figures.achieved.spur_db:.1f}" if figures.achieved.spur_db else "none",
        f"{1000 * figures.delay[1] / spec.sample_rate:,.2f}",
        f"{seconds:.1f}",
        f"{peak / 2 ** (20 if sys.platform == 'darwin' else 10):.0f}",
        f"{used.luts:,} / {used.ffs:,} / {used.dsps} / {used.brams}",
        f"{speed:.0f}",
        f"{needs:g}",
    ]
    return "| " + " | ".join(cells) + " |", used.fits and speed >= needs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(ROWS))
    parser.add_argument("-o", "--output", type=Path, default=Path("build/multirate"))
    options = parser.parse_args()
    if unknown := set(options.names) - set(ROWS):
        parser.error(f"there is no row {unknown.pop()}")
    names = options.names or list(ROWS)
    os.environ.setdefault("IFIR_JOBS", "1")  # so that a row's time and memory are all in one process
    headings = HEADINGS.split(", ")
    print("| " + " | ".join(headings) + " |\n" + "| --- " * len(headings) + "|")
    passed = True
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for line, good in pool.map(row, names, [options.output] * len(names)):
            print(line, flush=True)
            passed &= good
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())

"""Area and Fmax of one filter against its lanes, beside its direct form.

python -m benchmarks.lanes [-o build/lanes] [LANES ...]

The clock stays at 125 MHz, and the sample rate and the edges grow with the lanes. The searched core is placed
and routed. The two others are only packed, which gives the same count of LUTs in a fraction of the time.
"""

import argparse
from pathlib import Path

from ifir_hw import load_spec
from ifir_hw.design import best_candidate, direct_form
from ifir_hw.flow.synth.synthesize import synthesize

CLOCK = 125e6
LANES = (1, 2, 4, 8, 16, 32)
HEADINGS = ("lanes", "design", "LUTs", "flip-flops", "MHz", "LUTs as an IFIR", "LUTs of the direct form")


def spec_for(lanes: int, **keys: object):
    rate = CLOCK * lanes
    return load_spec(
        name="digitiser",
        type="lowpass",
        sample_rate=rate,
        passband=0.02 * rate,
        stopband=0.05 * rate,
        ripple_db=0.5,
        attenuation_db=45,
        input_bits=8,
        output_bits=10,
        clock=CLOCK,
        target="ecp5-85f",
        multipliers="logic",
        memory="logic",
        **keys,
    )


def row(lanes: int, folder: Path) -> list[str]:
    best = best_candidate(spec_for(lanes))
    routed = synthesize(best.plan, folder / "best")
    others = {
        "ifir": best_candidate(spec_for(lanes, structure="ifir")),
        "direct": direct_form(spec_for(lanes)),
    }
    packed = [synthesize(other.plan, folder / name, route=False) for name, other in others.items()]
    design = f"{best.structure}, L = {best.L}"
    counts = [f"{result.luts:,}" for result in packed]
    return [str(lanes), design, f"{routed.luts:,}", f"{routed.ffs:,}", f"{routed.fmax_mhz:.0f}", *counts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lanes", nargs="*", type=int, default=LANES)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/lanes"))
    options = parser.parse_args()
    print("| " + " | ".join(HEADINGS) + " |\n" + "| --- " * len(HEADINGS) + "|")
    for lanes in options.lanes:
        print("| " + " | ".join(row(lanes, options.output / str(lanes))) + " |", flush=True)


if __name__ == "__main__":
    main()

"""Area and Fmax of the printed Verilog, beside those of Amaranth's own backend for the same core.

python -m benchmarks.printer [--seeds N] [DESIGN.json ...]

The Fmax of one netlist varies by a tenth from placement to placement, so each is the mean of several.
The designs must be for iCE40 or ECP5.
"""

import argparse
import json
from pathlib import Path
from statistics import geometric_mean

from amaranth.back.verilog import convert

from ifir_hw import hdl
from ifir_hw.api.saved import loads
from ifir_hw.flow.synth.implement import NETLIST
from ifir_hw.flow.synth.synthesize import synthesize_verilog
from ifir_hw.flow.synth.toolchains import toolchain_of
from ifir_hw.spec import Spec
from ifir_hw.system.tools import find_tool

SAVED = Path(__file__).parent.parent / "tests/saved/format-1"
NAMES = ("ifir", "block_ram_lines", "engine_shift_add", "engine_dsp", "cic_and_engine")
FOLDER = Path("build/printer")
COLUMNS = ("LUTs", "flip-flops", "DSP blocks", "RAMs", "MHz")


def figures(spec: Spec, text: str, seeds: int) -> list[float]:
    used = synthesize_verilog(spec, text, FOLDER, route=False)
    nextpnr, speeds = find_tool(str(toolchain_of(spec.device).nextpnr)), []
    for seed in range(1, seeds + 1):
        options = ["--json", NETLIST, "--report", "placed.json", "--timing-allow-fail", "--seed", str(seed)]
        nextpnr.run([*spec.device.nextpnr.split(), *options], FOLDER / "synth/placed.log")
        report = json.loads((FOLDER / "synth/placed.json").read_bytes())
        speeds.append(min(clock["achieved"] for clock in report["fmax"].values()))
    return [used.luts, used.ffs, used.dsps, used.brams, geometric_mean(speeds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", type=Path, default=[SAVED / f"{name}.json" for name in NAMES])
    parser.add_argument("--seeds", type=int, default=6)
    arguments = parser.parse_args()
    ratios: list[list[float]] = [[] for _ in COLUMNS]
    print(f"| Amaranth's, printed | {' | '.join(COLUMNS)} |\n|{' --- |' * (len(COLUMNS) + 1)}")
    for path in arguments.designs:
        plan = loads(path.read_text(encoding="utf-8")).plan
        texts = convert(hdl.AxisCore(plan), name=plan.spec.name, emit_src=False), hdl.to_verilog(plan)
        pairs = list(zip(*(figures(plan.spec, text, arguments.seeds) for text in texts)))
        for column, (theirs, ours) in zip(ratios, pairs):
            column.append(ours / theirs if theirs else 1 + ours)
        cells = (f"{theirs:.0f}, {ours:.0f}" for theirs, ours in pairs)
        print(f"| {path.stem} on {plan.spec.target} | {' | '.join(cells)} |", flush=True)
    print(f"| mean change | {' | '.join(f'{geometric_mean(column) - 1:+.1%}' for column in ratios)} |")


if __name__ == "__main__":
    main()

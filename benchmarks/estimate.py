"""The area estimate against Yosys and nextpnr, on designs for random specs.

python -m benchmarks.estimate [--count 30] [-o build/estimate] [TARGET ...]
"""

import argparse
import itertools
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from ifir_hw import DesignError, load_spec
from ifir_hw.design import best_candidate
from ifir_hw.devices import Resources
from ifir_hw.flow.synth.synthesize import synthesize
from ifir_hw.plan import Plan
from tests.draws import random_keys

LARGEST = 4000  # LUTs: larger cores take long to synthesise, and are the easiest to estimate


def plans(target: str, first: int) -> Iterator[Plan]:
    for seed in itertools.count(first):
        keys = random_keys(seed, narrowest=0.015) | {"target": target}
        try:
            plan = best_candidate(load_spec(**keys)).plan
        except DesignError:
            continue
        if plan.fits and plan.resources.luts <= LARGEST:
            yield plan


def synthesised(plan: Plan, folder: Path) -> Resources:
    return synthesize(plan, folder / plan.spec.device.name / plan.spec.name, route=False).resources


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", default=["ecp5-25f", "ice40-up5k"])
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--first", type=int, default=10_000, help="the first seed")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/estimate"))
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for target in options.targets:
            chosen = itertools.islice(plans(target, options.first), options.count)
            jobs = [(plan, pool.submit(synthesised, plan, options.output)) for plan in chosen]
            errors, exact = [], 0
            for plan, job in jobs:
                guess, real = plan.resources, job.result()
                errors.append(abs(guess.luts / real.luts - 1))
                exact += (guess.dsps, guess.brams) == (real.dsps, real.brams)
                styles = "+".join(block.style for block in plan.blocks)
                print(
                    f"{plan.spec.name} {styles:<26} LUTs {guess.luts}/{real.luts} "
                    f"DSPs {guess.dsps}/{real.dsps} RAMs {guess.brams}/{real.brams}",
                    flush=True,
                )
            print(
                f"{target}: of {len(errors)}, LUTs within 15% in {sum(error <= 0.15 for error in errors)} "
                f"(median error {sorted(errors)[len(errors) // 2]:.1%}, worst {max(errors):.1%}), "
                f"DSPs and RAMs exact in {exact}"
            )


if __name__ == "__main__":
    main()

"""The area estimate against Yosys and nextpnr, on designs for random specs.

python -m benchmarks.estimate [--count 30] [-o build/estimate] [TARGET ...]

A third of the specs with bands are held to the direct form. `benchmarks.fit_estimate` uses other seeds.
"""

import argparse
import functools
import itertools
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ifir_hw import DesignError, InputError, load_spec
from ifir_hw.design import Candidate, best_candidate
from ifir_hw.devices import Resources, find_device
from ifir_hw.flow.synth.synthesize import synthesize
from ifir_hw.plan import Plan, make_plan
from ifir_hw.system.workers import WorkerPool, cores
from tests.draws import random_keys

TARGETS = ("ecp5", "ice40", "gowin", "xc7", "cyclone-v", "cyclone-iv")
LARGEST = 2500  # LUTs or flip-flops: larger cores take long to synthesise, and are the easiest to estimate
CLOSE = 0.15


@functools.cache
def design(seed: int) -> Candidate | None:
    """Searched for once, and then planned for each target."""
    keys = random_keys(seed, narrowest=0.015) | {"target": "ecp5"}
    if seed % 3 == 0 and "ripple_db" in keys:
        keys = {key: value for key, value in keys.items() if key not in ("L", "interpolator")}
        keys["structure"] = "direct"
    try:
        return best_candidate(load_spec(**keys))
    except (DesignError, InputError):
        return None


def plans(target: str, first_seed: int) -> Iterator[Plan]:
    for found in filter(None, map(design, itertools.count(first_seed))):
        if max(found.plan.resources.luts, found.plan.resources.ffs) <= LARGEST:
            plan = make_plan(replace(found.plan.spec, target=find_device(target).name), found.stages)
            if plan.fits and plan.resources.luts <= LARGEST:
                yield plan


def synthesised(plan: Plan, folder: Path) -> Resources:
    return synthesize(plan, folder / plan.spec.device.name / plan.spec.name, route=False).resources


def measure(target: str, first_seed: int, count: int, folder: Path) -> list[tuple[Plan, Resources]]:
    chosen = list(itertools.islice(plans(target, first_seed), count))
    with WorkerPool(cores() - 1) as pool:
        return list(zip(chosen, pool.run([functools.partial(synthesised, plan, folder) for plan in chosen])))


def accuracy(estimates: Sequence[float], counts: Sequence[float]) -> str:
    errors = [abs(estimate / count - 1) for estimate, count in zip(estimates, counts)]
    return (
        f"of {len(errors)}, LUTs within {CLOSE:.0%} in {sum(error <= CLOSE for error in errors)} "
        f"(median error {statistics.median(errors):.1%}, worst {max(errors):.1%})"
    )


def parse_options(description: str | None, first_seed: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("targets", nargs="*", default=TARGETS)
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--first", type=int, default=first_seed, help="the first seed")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/estimate"))
    return parser.parse_args()


def main() -> None:
    options = parse_options(__doc__, first_seed=10_000)
    for target in options.targets:
        measured, exact = measure(target, options.first, options.count, options.output), 0
        for plan, real in measured:
            guess = plan.resources
            exact += (guess.dsps, guess.brams) == (real.dsps, real.brams)
            styles = "+".join(block.style for block in plan.blocks)
            print(
                f"{plan.spec.name} {plan.spec.structure:<9} {styles:<26} LUTs {guess.luts}/{real.luts} "
                f"FFs {guess.ffs}/{real.ffs} DSPs {guess.dsps}/{real.dsps} RAMs {guess.brams}/{real.brams}"
            )
        luts = zip(*((plan.resources.luts, real.luts) for plan, real in measured))
        print(f"{target}: {accuracy(*luts)}, DSPs and RAMs exact in {exact}", flush=True)


if __name__ == "__main__":
    main()

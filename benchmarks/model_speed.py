"""The golden model beside `scipy.signal.lfilter` with the direct form's taps, on ten million samples.

python -m benchmarks.model_speed [SPEC]
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from ifir_hw import load_spec
from ifir_hw.design import best_candidate, direct_form
from ifir_hw.model import Model
from ifir_hw.structure import impulse_response

SAMPLES = 10_000_000


def seconds(work: Callable[[], object]) -> float:
    """The best of three runs."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    spec = load_spec(
        sys.argv[1] if sys.argv[1:] else Path(__file__).parents[1] / "examples/published/lyons_b.toml"
    )
    best, direct = best_candidate(spec), direct_form(spec)
    if direct is None:
        raise SystemExit("the direct form is too long to design")
    taps, full = impulse_response(direct.stages), 2 ** (spec.input_bits - 1)
    words = np.random.default_rng(1).integers(-full, full, SAMPLES)
    floats = words / full
    print(f"model ({best.structure}): {seconds(lambda: Model(best.plan).process(words)):.2f} s")
    print(f"lfilter ({len(taps)} taps): {seconds(lambda: lfilter(taps, 1, floats)):.2f} s")


if __name__ == "__main__":
    main()

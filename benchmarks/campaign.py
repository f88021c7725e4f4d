"""Design, check and simulate hundreds of random specs. Each failure is kept as a spec file.

python -m benchmarks.campaign [--first 0] [--count 500] [-o build/campaign]
"""

import argparse
import json
import multiprocessing
import os
import resource
import shutil
import signal
import time
import traceback
from collections import Counter
from pathlib import Path

from tqdm import tqdm

from ifir_hw import DesignError, InputError, load_spec
from tests.draws import as_toml, random_keys
from tests.specs import check_spec

SECONDS = 600  # after which a spec counts as a hang
BYTES = 6 * 2**30


def _hang(*_: object) -> None:
    raise TimeoutError(f"no answer in {SECONDS} s")


def try_spec(task: tuple[int, Path]) -> dict[str, object]:
    """Leaves the spec in the folder of its outcome, and beside a passing one its Verilog."""
    seed, folder = task
    work, start = folder / "work" / str(seed), time.perf_counter()
    work.mkdir(parents=True, exist_ok=True)
    path = work / f"random{seed}.toml"
    path.write_text(as_toml(random_keys(seed)))
    resource.setrlimit(resource.RLIMIT_DATA, (BYTES, BYTES))
    signal.signal(signal.SIGALRM, _hang)
    signal.alarm(SECONDS)
    try:
        candidate = check_spec(load_spec(path), work)
        outcome, detail = "passed", candidate.structure
    except (DesignError, InputError) as error:
        outcome, detail = "refused", str(error)
    except Exception:
        outcome, detail = "failed", traceback.format_exc(limit=-3)
    signal.alarm(0)
    (folder / outcome).mkdir(exist_ok=True)
    for kept in work.glob(f"random{seed}.*"):
        shutil.copy(kept, folder / outcome)
    shutil.rmtree(work)
    return {
        "seed": seed,
        "outcome": outcome,
        "detail": detail,
        "seconds": round(time.perf_counter() - start, 1),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("-o", "--output", type=Path, default=Path("build/campaign"))
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    tasks = [(seed, options.output) for seed in range(options.first, options.first + options.count)]
    results = []
    with multiprocessing.Pool(options.jobs) as pool, (options.output / "results.jsonl").open("a") as log:
        for result in tqdm(pool.imap_unordered(try_spec, tasks), total=len(tasks), disable=None):
            print(json.dumps(result), file=log, flush=True)
            results.append(result)
    for result in results:
        if result["outcome"] != "passed":
            print("random{seed} {outcome}: {detail}".format_map(result))
    outcomes = Counter(result["outcome"] for result in results)
    print(dict(outcomes), dict(Counter(r["detail"] for r in results if r["outcome"] == "passed")))
    print(f"slowest: {max(float(str(result['seconds'])) for result in results)} s")
    return int(outcomes["failed"] > 0)


if __name__ == "__main__":
    raise SystemExit(main())

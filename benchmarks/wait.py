"""The CPU time of `ifir design` on each published spec, start-up included, with an empty cache.

python -m benchmarks.wait [--beside CHECKOUT] [--sweep] [NAME or FILE ...]

With another checkout, the two take turns, so that both meet the same load on the machine. With
--sweep the command is `ifir sweep --estimate`, and the design is its best row.
"""

import argparse
import compileall
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SPECS = sorted((ROOT / "examples" / "published").glob("*.toml"))


def design(checkout: Path, spec: Path, sweep: bool) -> tuple[float, str]:
    """The CPU seconds of the command and of its workers, and the structure that it found."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checkout), "IFIR_CACHE_DIR": f"{folder}/cache"}
        command = [sys.executable, "-m", "ifir_hw", *(["sweep", "--estimate"] if sweep else ["design"])]
        command += [str(spec), "-o", "out", "--json"]
        before = os.times()
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, check=True
        )
        after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    result = json.loads(done.stdout)
    result = next(row for row in result["rows"] if row["best"]) if sweep else result
    return seconds, f"{result['structure']}, {result['estimate']['luts']:,.0f} LUTs"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--beside", type=Path, help="the root of another checkout")
    parser.add_argument("--sweep", action="store_true")
    options = parser.parse_args()
    checkouts = [ROOT, *([options.beside.resolve()] if options.beside else [])]
    for checkout in checkouts:  # as pip does when it installs a package
        compileall.compile_dir(checkout / "ifir_hw", quiet=1)
    totals = [0.0] * len(checkouts)
    print("| spec |" + " CPU s | design |" * len(checkouts) + "\n| --- |" + " --- | --- |" * len(checkouts))
    files = [Path(name).resolve() for name in options.names if name.endswith(".toml")]
    for spec in (*SPECS, *files):
        if spec in files or spec.stem in (options.names or [spec.stem]):
            results = [design(checkout, spec, options.sweep) for checkout in checkouts]
            totals = [total + seconds for total, (seconds, _) in zip(totals, results)]
            print(
                f"| `{spec.stem}` |",
                *(f"{seconds:.2f} | {found} |" for seconds, found in results),
                flush=True,
            )
    print("| all |", *(f"{total:.1f} | |" for total in totals))


if __name__ == "__main__":
    main()

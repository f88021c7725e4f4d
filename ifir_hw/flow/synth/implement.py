"""Running Yosys and nextpnr on any design, and reading their JSON reports."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...devices import Device, Resources
from ...system.cache import cached
from ...system.files import Status, check_room, remove, write_atomic
from ...system.tools import ToolError, ToolStuckError, find_tool, prepare
from .toolchains import count_resources, script_files, toolchain_of

NETLIST = "netlist.json"
COUNT_CELLS = "tee -q -o cells.json stat -json"
SEEDS = 4
FIRST_FAILURES = 2  # a design that so many seeds cannot place is too dense for any
NEAR_MISS = 0.88  # the Fmax of one netlist varies by about a tenth from placement to placement
_CROWDED = re.compile(
    r"(?i)unable to (place|find (a |legal )?placement)|failed to (expand|place)|no BELs remaining"
)
# The router reports every thousand arcs: how many took no wire from another, and how many are left.
_ROUTER_PROGRESS = re.compile(r"^Info: +\d+ \| +\d+ +(\d+) \| +\d+ +\d+ \| +(\d+)\|", re.MULTILINE)
_STUCK_REPORTS, _STUCK_ARCS = 30, 3


@dataclass(frozen=True, kw_only=True)
class Implementation:
    """What a design takes. `fmax_mhz` is None unless it was routed."""

    resources: Resources
    fits: bool
    packed: bool = False  # the counts are nextpnr's, and not only Yosys's
    fmax_mhz: float | None = None
    critical_path: tuple[str, ...] = ()
    cached: bool


def run_step(
    name: str,
    arguments: Sequence[str],
    log: Path,
    *,
    inputs: Sequence[str],
    outputs: Sequence[str],
    doing: str,
    status: Status,
) -> bool:
    """Make `outputs` from `inputs`, all beside `log`, by a tool or, which gives True, from the cache."""
    tool, folder = find_tool(name), log.parent

    def make() -> None:
        prepare(tool, status)
        if status:
            status(doing)
        try:
            tool.run(arguments, log, is_stuck=router_is_stuck if name.startswith("nextpnr") else None)
            for output in outputs:
                if not _is_whole(folder / output):
                    raise tool.failure(f"left no whole {output}", log)
        except BaseException:
            remove(*(folder / output for output in outputs))
            raise

    key = [tool.version, *arguments, *((folder / source).read_bytes().decode("latin-1") for source in inputs)]
    return cached(key, folder, [*outputs, log.name], make)


def router_is_stuck(log: str) -> bool:
    """Whether a few arcs keep taking a wire from each other. Another placement usually avoids that."""
    reports = _ROUTER_PROGRESS.findall(log)[-_STUCK_REPORTS:]
    if len(reports) < _STUCK_REPORTS or len({freely_routed for freely_routed, _ in reports}) > 1:
        return False
    left = [int(arcs) for _, arcs in reports]
    return max(left) - min(left) <= _STUCK_ARCS


def _is_whole(path: Path) -> bool:
    if not path.exists():
        return False
    check_room(path)
    try:
        return bool(json.loads(path.read_bytes()) if path.suffix == ".json" else path.stat().st_size)
    except ValueError:
        return False


def run_yosys(
    device: Device,
    folder: Path,
    sources: Mapping[str, str],
    script: Sequence[str],
    outputs: Sequence[str],
    status: Status,
) -> bool:
    """Write `sources` to `folder`, read them and run `script`. True if the cache held the `outputs`."""
    commands = [*(f"read_verilog {name}" for name in sources), *script]
    files = {**sources, **script_files(device), "synth.ys": "\n".join(commands) + "\n"}
    for name, text in files.items():
        write_atomic(folder / name, text)
    return run_step(
        "yosys",
        ["synth.ys"],
        folder / "yosys.log",
        inputs=list(files),
        outputs=outputs,
        doing="synthesising",
        status=status,
    )


def count_cells(device: Device, folder: Path) -> Resources:
    """What the netlist takes, after a script that ran COUNT_CELLS."""
    statistics = json.loads((folder / "cells.json").read_bytes())
    return count_resources(device, statistics["design"]["num_cells_by_type"])


def implement(
    device: Device,
    folder: Path,
    sources: Mapping[str, str],
    script: Sequence[str],
    *,
    clock_mhz: float,
    options: Sequence[str],
    constraints: Sequence[str] = (),
    outputs: Sequence[str] = (),
    route: bool = True,
    status: Status = None,
) -> Implementation:
    """Synthesise by `script`, pack, and place and route, as far as the design fits and the family has tools.

    `options` select the part in nextpnr, which reads the files `constraints` and writes `outputs`.
    """
    reports = [COUNT_CELLS, f"write_json {NETLIST}"]
    hit = run_yosys(device, folder, sources, [*script, *reports], ["cells.json", NETLIST], status)
    used = count_cells(device, folder)
    toolchain = toolchain_of(device)
    nextpnr = toolchain.nextpnr
    if nextpnr is None or used.excess(device):
        return Implementation(resources=used, fits=not used.excess(device), cached=hit)

    def run_nextpnr(step: str, doing: str, extra: Sequence[str], made: Sequence[str]) -> Implementation:
        step_hit = run_step(
            nextpnr,
            [*options, "--json", NETLIST, "--report", f"{step}.json", *extra],
            folder / f"{step}.log",
            inputs=[NETLIST, *constraints],
            outputs=[f"{step}.json", *made],
            doing=doing,
            status=status,
        )
        report = json.loads((folder / f"{step}.json").read_bytes())
        packed = replace(used, luts=report["utilization"][toolchain.logic_cell]["used"])
        return Implementation(
            resources=packed,
            fits=not packed.excess(device),
            packed=True,
            fmax_mhz=min((round(clock["achieved"], 2) for clock in report["fmax"].values()), default=None),
            critical_path=_critical_path(report),
            cached=hit and step_hit,
        )

    def place(seed: int) -> Implementation:
        extra = ["--freq", f"{max(clock_mhz, 1):.6g}", "--timing-allow-fail", "--seed", str(seed)]
        doing = "placing and routing" + f" again ({seed} of {SEEDS})" * (seed > 1)
        return run_nextpnr("nextpnr", doing, [*extra, *_writing(outputs)], outputs)

    packed = run_nextpnr("pack", "packing", ["--pack-only"], [])
    if not (route and packed.fits):
        return packed
    try:
        # The counts stay those of packing. After placing, Gowin's leave out the LUTs that adders and LUT RAM
        # block, and take in idle ones that merely pass a flip-flop's input on.
        return replace(_best_placement(place, clock_mhz), resources=packed.resources, fits=True)
    except ToolError as error:
        if _CROWDED.search(str(error)):
            return replace(packed, fits=False, cached=False)
        raise


def _best_placement(place: Callable[[int], Implementation], clock_mhz: float) -> Implementation:
    """Place with one seed, and with more after a near miss or a failure. Raises only if none routes."""
    routed: dict[int, Implementation] = {}
    failures: list[ToolError] = []
    for seed in range(1, SEEDS + 1):
        try:
            routed[seed] = place(seed)
        except ToolStuckError:
            if not routed and seed == SEEDS:
                raise
            continue
        except ToolError as error:
            failures.append(error)
            may_go_on = _CROWDED.search(str(error)) and len(failures) < FIRST_FAILURES and seed < SEEDS
            if not (routed or may_go_on):
                raise
            continue
        if not NEAR_MISS * clock_mhz < max(map(_fmax, routed.values())) < clock_mhz:
            break
    best = max(routed, key=lambda seed: _fmax(routed[seed]))
    if best != seed:
        place(best)  # from the cache, so that the files in the folder are those of the figures
    return routed[best]


def _fmax(result: Implementation) -> float:
    return result.fmax_mhz or 0


def _writing(outputs: Sequence[str]) -> list[str]:
    flags = {".asc": "--asc", ".config": "--textcfg", ".json": "--write"}
    return [word for name in outputs for word in (flags[Path(name).suffix], name)]


def _critical_path(report: dict[str, Any]) -> tuple[str, ...]:
    """The slowest path between registers: its first cell, each net with its time, its last cell."""
    paths = [path["path"] for path in report["critical_paths"] if "<async>" not in (path["from"], path["to"])]
    if not paths:
        return ()
    steps = max(paths, key=lambda path: sum(step["delay"] for step in path))
    time, points = 0.0, [(0.0, "{cell}.{port}".format_map(steps[0]["from"]))]
    for step in steps:
        time += step["delay"]
        if step.get("net") and step["delay"]:
            points.append((time, step["net"]))
    points.append((time, "{cell}.{port}".format_map(steps[-1]["to"])))
    return tuple(f"{time:6.2f} ns  {name}" for time, name in points)

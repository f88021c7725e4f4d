"""Measuring a core on its target with Yosys and nextpnr.

The core is synthesised as the top module, so that nothing is optimised away and no wrapper is counted.
Then every port but the clock is cut from the netlist, so that it needs one pin of any package. Fmax covers
the paths between the core's own registers.
"""

from dataclasses import dataclass
from pathlib import Path

from ...devices import Resources
from ...plan import Plan
from ...spec import Spec
from ...system.files import Status, fresh_folder, locked, write_atomic
from ..core_file import write_core
from .advice import over_spare, problem
from .implement import implement
from .toolchains import synth_script


@dataclass(frozen=True, kw_only=True)
class Synthesis:
    """What a core takes. `problem` is None if it fits and meets its clock.

    `counted_by` is "nextpnr", whose logic cells `luts` then counts; or "yosys", for a family that nextpnr
    lacks and for a core that is plainly too large. `fmax_mhz` is None for a core that was not routed.
    """

    device: str
    luts: int
    ffs: int
    dsps: int
    brams: int
    fmax_mhz: float | None
    fits: bool
    problem: str | None
    critical_path: tuple[str, ...]
    cached: bool
    counted_by: str = "nextpnr"

    @property
    def resources(self) -> Resources:
        return Resources(self.luts, self.ffs, self.dsps, self.brams)

    def to_json(self) -> dict[str, object]:
        keys = ("device", "luts", "ffs", "dsps", "brams", "fmax_mhz", "fits", "problem", "counted_by")
        return {key: getattr(self, key) for key in keys}


def synthesize(plan: Plan, folder: Path, *, route: bool = True, status: Status = None) -> Synthesis:
    """Write the core to `folder` and measure it, with the logs in synth/. Without `route`, only pack."""
    with locked(folder, status) as folder:
        verilog = write_core(plan, folder).read_text(encoding="utf-8")
        return synthesize_verilog(plan.spec, verilog, folder, route=route, status=status)


def synthesize_verilog(
    spec: Spec, verilog: str, folder: Path, *, route: bool = True, status: Status = None
) -> Synthesis:
    """Measure the module `spec.name`, whose clock is `clk`, with the target and options of `spec`."""
    device, top, clock_mhz = spec.device, spec.name, spec.core_clock / 1e6
    script = [*synth_script(device, spec, top, pads=False), f"delete -port {top}/x:* {top}/w:clk %d"]
    with locked(folder, status) as folder:
        work = fresh_folder(folder / "synth")
        options, constraints = device.nextpnr.split(), []
        if device.clock_pin:
            write_atomic(work / "clock.cst", f'IO_LOC "clk" {device.clock_pin};\n')
            script.append(f"iopadmap -bits -inpad IBUF O:I {top}")
            options += ["--vopt", "cst=clock.cst"]
            constraints.append("clock.cst")
        result = implement(
            device,
            work,
            {f"{top}.v": verilog},
            script,
            clock_mhz=clock_mhz,
            options=options,
            constraints=constraints,
            route=route,
            status=status,
        )
    used = result.resources
    return Synthesis(
        device=device.name,
        luts=int(used.luts),
        ffs=int(used.ffs),
        dsps=int(used.dsps),
        brams=int(used.brams),
        fmax_mhz=result.fmax_mhz,
        fits=result.fits,
        problem=problem(spec, device, result, clock_mhz, "the core") or over_spare(spec, used),
        critical_path=result.critical_path,
        cached=result.cached,
        counted_by="nextpnr" if result.packed else "yosys",
    )

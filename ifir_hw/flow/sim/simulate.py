"""Checking a core's Verilog, or its netlist, against the model with the cocotb bench."""

from dataclasses import asdict, dataclass
from pathlib import Path

from ...errors import InputError
from ...plan import Plan
from ...system.files import Status, fresh_folder, locked
from ..core_file import write_core
from ..runs import NEVER, Outcome
from .available import INSTALL_COCOTB, choose_simulator, has_cocotb
from .netlist import netlist_sources
from .plain import WEAKER_CHECK, run_plain_testbench
from .scenarios import Effort, make_script

# By simulator and `short`. Verilator runs a hundred times faster than Icarus.
_EFFORTS = {
    ("verilator", False): Effort(clocks=4_000_000, fill_clocks=NEVER, bus_words=1000),
    ("verilator", True): Effort(clocks=100_000, fill_clocks=10_000_000, bus_words=60),
    ("icarus", False): Effort(clocks=100_000, fill_clocks=NEVER, bus_words=400),
    ("icarus", True): Effort(clocks=2_000, fill_clocks=30_000, bus_words=30),
}
NETLIST_SLOWDOWN = 10


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """What the bench found. `problem` is None if the core passed; `samples` counts the words compared."""

    simulator: str
    netlist: bool
    scenarios: tuple[Outcome, ...]
    log: Path
    waves: Path | None
    warning: str | None = None

    @property
    def samples(self) -> int:
        return sum(outcome.samples for outcome in self.scenarios)

    @property
    def mismatches(self) -> int:
        return sum(outcome.mismatches for outcome in self.scenarios)

    @property
    def problem(self) -> str | None:
        failed = next((outcome for outcome in self.scenarios if outcome.problem), None)
        what = "netlist" if self.netlist else "core"
        return (
            f"the {what} fails the {failed.name} test: {failed.problem}. See {self.log}" if failed else None
        )

    def to_json(self) -> dict[str, object]:
        keys = ("simulator", "netlist", "samples", "mismatches", "problem")
        return {key: getattr(self, key) for key in keys} | {"scenarios": [*map(asdict, self.scenarios)]}


def simulate(
    plan: Plan,
    folder: Path,
    *,
    simulator: str | None = None,
    waves: bool = False,
    netlist: bool = False,
    short: bool = False,
    verilog: str | None = None,
    status: Status = None,
) -> Simulation:
    """Write the core to `folder` and run the bench on it, in sim/ or sim-netlist/.

    `short` plays every scenario, but briefly. `verilog` is a text to check in place of the plan's own core.
    """
    simulator = choose_simulator(simulator)
    if waves and not has_cocotb():
        raise InputError(f"--waves needs cocotb, which is not installed. {INSTALL_COCOTB}")
    with locked(folder, status) as folder:
        if verilog is None:
            verilog = write_core(plan, folder).read_text(encoding="utf-8")
        work = fresh_folder(folder / ("sim-netlist" if netlist else "sim"))
        effort, sources = _EFFORTS[simulator, short], {"core.v": verilog}
        if netlist:
            effort, sources = (
                effort.divided(NETLIST_SLOWDOWN),
                netlist_sources(plan.spec, verilog, work, status),
            )
        if has_cocotb():
            from .simulators import run_bench

            outcomes = run_bench(
                make_script(plan, effort),
                plan.spec.name,
                sources,
                work,
                simulator=simulator,
                starts_unknown=netlist or not plan.spec.device.family.initial_values,
                waves=waves,
                status=status,
            )
        else:
            outcomes = (run_plain_testbench(plan, sources, work, status),)
    return Simulation(
        simulator=simulator,
        netlist=netlist,
        scenarios=outcomes,
        log=work / "sim.log",
        waves=work / "waves.vcd" if waves else None,
        warning=None if has_cocotb() else WEAKER_CHECK,
    )

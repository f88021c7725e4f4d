"""From a design to the files in its folder: Verilog, simulation, synthesis, bitstream and report."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..flow.synth.advice import over_spare, too_large
from ..flow.synth.toolchains import toolchain_of
from ..report import text
from ..spec import Spec
from ..system.files import (
    Status,
    atomic_path,
    discard_folder,
    explained,
    fresh_folder,
    locked,
    remove,
    write_atomic,
)
from ..system.tools import Tool, ToolError, find_tool
from . import saved
from .design import Design, PathLike

if TYPE_CHECKING:
    from ..flow.boards import BoardBuild
    from ..flow.sim.simulate import Simulation
    from ..flow.synth.synthesize import Synthesis

STEPS = ("verilog", "sim", "synth", "report")
REPORT = "report.html"

_DIRECT_FOLDER = "synth-direct"
_ESTIMATE_ERROR = 1.15  # the estimate is seldom further than this above what synthesis finds


@dataclass
class Build:
    """What `build` did. It passed if `problems` is empty."""

    design: Design
    folder: Path
    files: list[Path] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    simulation: "Simulation | None" = None
    synthesis: "Synthesis | None" = None
    board: "BoardBuild | None" = None
    _direct_synthesis: "Synthesis | None" = None
    warnings: list[str] = field(default_factory=list)

    def to_json(self, *, compare: bool = True) -> dict[str, Any]:
        """What `ifir build --json` prints. `compare` is that of `Design.to_json`."""
        data = self.design.to_json(compare=compare)
        for key, result in (("sim", self.simulation), ("resources", self.synthesis), ("board", self.board)):
            if result:
                data[key] = result.to_json()
        if compare and self._direct_synthesis:
            data["direct"]["resources"] = self._direct_synthesis.to_json()
        data["warnings"] = [*data.get("warnings", []), *self.warnings]
        return data | {"files": list(map(str, self.files)), "problems": list(self.problems)}

    def summary(self, *, compare: bool = True) -> str:
        """What `ifir build` prints."""
        notes = self.board.notes if self.board else ()
        return text.paragraphs(
            [
                text.design_text(self.design.spec, self.to_json(compare=compare)),
                "\n".join(text.wrapped(note, "  ") for note in notes),
                text.wrote(self.files),
            ]
        )


def default_folder(name: str) -> Path:
    return Path("build", name)


def synthesis_tools(spec: Spec) -> list[Tool]:
    """Raises for a missing tool. Ask early, while the folder still holds the results of the last run."""
    return [find_tool(name) for name in ("yosys", toolchain_of(spec.device).nextpnr) if name]


def build(
    design: Design,
    folder: PathLike | None = None,
    *,
    steps: Collection[str] = STEPS,
    board: str | None = None,
    program: bool = False,
    simulator: str | None = None,
    waves: bool = False,
    netlist: bool = False,
    short: bool = False,
    synth_direct: bool = False,
    status: Status = None,
) -> Build:
    """Save `design` in `folder`, by default build/NAME, and run `steps` on it. The rest are the flags.

    A mismatch, or a core that does not fit or close timing, is listed in the result's `problems`.
    Bad input and a tool's failure raise. With no simulator installed, the other steps run, with a warning.
    """
    if unknown := set(steps) - set(STEPS):
        raise InputError(f"unknown step {sorted(unknown)[0]!r}; give a list of some of {', '.join(STEPS)}")
    if program and not board:
        raise InputError("--program needs a board to load; add --board NAME (`ifir boards` lists them)")
    result = Build(design, Path(folder) if folder is not None else default_folder(design.spec.name))
    if board:
        from ..flow import boards

        chosen = boards.find_board(board)
        if program and not chosen.builds:
            raise InputError(
                f"--program cannot load {chosen.name}: only its vendor's tool makes its bitstream. "
                "Drop --program, and run the command that the build prints."
            )
    if "sim" in steps:
        from ..flow.sim.available import NoSimulatorError, choose_simulator
        from ..flow.sim.simulate import simulate

        try:
            choose_simulator(simulator)
        except NoSimulatorError as error:
            if set(steps) <= {"verilog", "sim"} or waves or netlist:  # simulating is the point
                raise
            result.warnings.append(f"the core was not simulated: {error}")
            steps = set(steps) - {"sim"}
    if "synth" in steps:
        synthesis_tools(design.spec)
    with locked(result.folder, status):
        _save(result)
        if "report" in steps:
            remove(result.folder / REPORT)
        if "verilog" in steps:
            _export(result, status)
        if "sim" in steps:
            result.simulation = sim = simulate(
                design._plan,
                result.folder,
                simulator=simulator,
                waves=waves,
                netlist=netlist,
                short=short,
                status=status,
            )
            result.warnings += [sim.warning] if sim.warning else []
            _record(result, sim.problem, sim.log, sim.waves)
        if "synth" in steps:
            _synthesize(result, synth_direct, status)
        else:
            _record(result, _surely_too_large(design) or over_spare(design.spec, design.estimate))
        if board and not result.problems:
            result.board = built = boards.build_board(design._plan, chosen, result.folder, status=status)
            _record(result, built.problem, built.top, built.constraints, built.bitstream)
        if "report" in steps:
            _report(result, status)
        if program and result.board and not result.problems:
            boards.program(chosen, result.board.bitstream, status=status)
    return result


def _record(result: Build, problem: str | None, *files: Path | None) -> None:
    """Keep a step's outcome. Its files are named as the user named the folder."""
    result.problems += [problem] if problem else []
    for path in filter(None, files):
        named = result.folder / path.resolve().relative_to(result.folder.resolve())
        result.files += [named] if named not in result.files else []


def _save(result: Build) -> None:
    """Write design.json. If another design was there, what was made from that one goes first."""
    path, content = result.folder / saved.FILE_NAME, saved.dumps(result.design._candidate).encode()
    with explained(path):
        old = path.read_bytes() if path.exists() else None
    if old != content:
        with atomic_path(path) as partial:
            partial.write_bytes(content)
            if name := saved.name_in(old or b""):
                _discard(name, result.folder)
    _record(result, None, path)


def _discard(name: str, folder: Path) -> None:
    from ..flow.core_file import discard_results

    remove(folder / REPORT)
    discard_folder(folder / _DIRECT_FOLDER)
    discard_results(name, folder)


def _export(result: Build, status: Status) -> None:
    from ..flow.core_file import write_core
    from ..flow.export import write_vendor_files

    if status:
        status("generating Verilog")
    _record(result, None, write_core(result.design._plan, result.folder))
    write_vendor_files(result.design._plan, result.folder)
    _record(result, None, result.folder / f"{result.design.spec.name}.core", result.folder / "vendor")


def _synthesize(result: Build, direct_too: bool, status: Status) -> None:
    from ..flow.synth.synthesize import synthesize

    design = result.design
    result.synthesis = synthesize(design._plan, result.folder, status=status)
    _record(
        result, result.synthesis.problem, result.folder / f"{design.spec.name}.v", result.folder / "synth"
    )
    direct = design.direct(status=status) if direct_too else None
    if direct is design:
        result._direct_synthesis = result.synthesis
    elif direct:
        told = (lambda phrase: status(f"direct form: {phrase}")) if status else None
        folder = fresh_folder(result.folder / _DIRECT_FOLDER)
        try:
            result._direct_synthesis = synthesize(direct._plan, folder, status=told)
        except ToolError as error:  # the core's own results stand
            result.problems.append(f"the direct form could not be measured: {error}")


def _surely_too_large(design: Design) -> str | None:
    """The smallest design of all is so far over the device that synthesis need not be asked."""
    spec = design.spec
    if spec.structure != "auto" or spec.minimize != "area":
        return None
    if not (design.estimate * (1 / _ESTIMATE_ERROR)).excess(spec.device):
        return None
    return too_large(spec, spec.device, design.estimate, "the smallest core found", estimated=True)


def _report(result: Build, status: Status) -> None:
    from ..report.pages import Subject, report_page

    design, path = result.design, result.folder / REPORT
    direct = design.direct(status=status)
    if status:
        status("writing the report")
    _record(result, None, path)
    beside = Subject(direct._candidate, direct._analysis) if direct else None
    write_atomic(path, report_page(result.to_json(), Subject(design._candidate, design._analysis), beside))

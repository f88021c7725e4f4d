"""Building a board's top level into a bitstream.

The platform writes the top level, the constraints and the tools' options; the tools run as for a core.
"""

import json
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...plan import Plan
from ...system.files import Status, fresh_folder, locked, remove, write_atomic
from ..core_file import BITSTREAMS, write_core
from ..synth.advice import problem
from ..synth.implement import implement, run_step
from ..synth.toolchains import synth_script
from .catalog import Board
from .top import Top

FOLDER = "board"

_CONSTRAINTS = (".pcf", ".lpf", ".cst", ".xdc", ".qsf")  # of the pins: a platform writes one of these
# The platform's files for its own way of running the tools, which is not used.
_OWN_FLOW = re.compile(r"build_.*\.(sh|bat|json)|.*\.(il|ys|debug\.v)")
# For each kind of constraints that the open tools do not read, the command of the vendor's tool.
_VENDOR_COMMANDS = {".xdc": "vivado -mode batch -source {}.tcl", ".qsf": "quartus_sh --flow compile {}"}
# For each family: what nextpnr leaves, the packer and the bitstream.
_FILES = {
    "ice40": (".asc", "icepack", ".bin"),
    "ecp5": (".config", "ecppack", ".bit"),
    "gowin": (".pnr.json", "gowin_pack", ".fs"),
}

# Vivado would write a bitstream that misses its timing.
_VIVADO_TIMING = """\
phys_opt_design
if {[get_property SLACK [get_timing_paths -setup]] < 0} {error "timing is not met"}"""


@dataclass(frozen=True, kw_only=True)
class BoardBuild:
    """What was made, and what the whole top level takes. Only a build with no `problem` has a `bitstream`.

    For an AMD or Intel board nothing is run, so it has no figures either.
    """

    board: str
    top: Path
    constraints: Path
    clock_mhz: float
    baud: int | None
    notes: tuple[str, ...]
    bitstream: Path | None = None
    luts: int | None = None
    ffs: int | None = None
    dsps: int | None = None
    brams: int | None = None
    fmax_mhz: float | None = None
    problem: str | None = None

    def to_json(self) -> dict[str, object]:
        plain = {key: str(value) if isinstance(value, Path) else value for key, value in vars(self).items()}
        return plain | {"notes": list(self.notes)}


def top_name(core: str) -> str:
    return f"{core}_top"


def write_top(plan: Plan, board: Board, folder: Path) -> tuple[Top, dict[str, str]]:
    """Write the core, and its top level and constraints to board/. Also gives all of the platform's files."""
    if plan.spec.device.family.name != board.device.family.name:
        raise InputError(
            f"the design is for {plan.spec.device.name}, but {board.name} has {board.device.name}. "
            "Build from the spec, so that the board sets the target."
        )
    if not (board.led or board.has_uart):
        raise InputError(
            f"{board.name} has no `led` and no `uart` resource to show that the core works. "
            "Add one in a platform class of your own."
        )
    core, top, name = write_core(plan, folder), Top(plan, board), top_name(plan.spec.name)
    remove(*(core.with_suffix(suffix) for suffix in BITSTREAMS))
    work, platform = fresh_folder(folder / FOLDER), _with_verilog(board.platform)
    platform.add_file(core.name, core.read_text(encoding="utf-8"))
    options = {"script_after_route": _VIVADO_TIMING} if board.device.family.name == "xc7" else {}
    files = dict(platform.prepare(top, name, **options).files)
    files[f"{name}.v"] = re.sub(r"(?m)^ *\(\* src = .*\n", "", files[f"{name}.v"])  # paths of this machine
    for file, text in files.items():
        if not _OWN_FLOW.fullmatch(file):  # the programmer may read any
            write_atomic(work / file, text)
    return top, files


def _with_verilog(kind: Any) -> Any:
    """A platform that also writes the top level as Verilog. For the open tools it would write only RTLIL."""
    templates = {**kind().file_templates, "{{name}}.v": "{{emit_verilog()}}"}
    return type(kind.__name__, (kind,), {"file_templates": templates})()


def build_board(plan: Plan, board: Board, folder: Path, *, status: Status = None) -> BoardBuild:
    """Leave the bitstream beside the core, and the top level, constraints and logs in board/."""
    with locked(folder, status) as folder:
        top, files = write_top(plan, board, folder)
        work, name, clock_mhz = folder / FOLDER, top_name(plan.spec.name), top.clock / 1e6
        written = BoardBuild(
            board=board.name,
            top=work / f"{name}.v",
            constraints=next(work / (name + kind) for kind in _CONSTRAINTS if name + kind in files),
            clock_mhz=clock_mhz,
            baud=top.baud,
            notes=_notes(top),
        )
        if not board.builds:
            command = _VENDOR_COMMANDS[written.constraints.suffix].format(name)
            note = f"Not built here: in {work}, run `{command}`."
            return replace(written, notes=(note, *written.notes))

        routed, packer, suffix = _FILES[board.device.family.name]
        _, placing, packing, *_ = json.loads(files[f"build_{name}.json"])["commands"]
        result = implement(
            board.device,
            work,
            {file: text for file, text in files.items() if file.endswith(".v") and ".debug." not in file},
            synth_script(board.device, plan.spec, name, pads=True),
            clock_mhz=clock_mhz,
            options=_nextpnr_options(placing[1:]),
            constraints=[written.constraints.name],
            outputs=[name + routed],
            status=status,
        )
        failure, bitstream = problem(plan.spec, board.device, result, clock_mhz, "the top level"), None
        if failure:
            remove(work / (name + routed))
        else:
            run_step(
                packer,
                packing[1:],
                work / f"{packer}.log",
                inputs=[name + routed],
                outputs=[word for word in packing if word in (name + suffix, f"{name}.svf")],
                doing="making the bitstream",
                status=status,
            )
            bitstream = write_atomic(
                folder / (plan.spec.name + suffix), (work / (name + suffix)).read_bytes()
            )
    used = result.resources
    return replace(
        written,
        luts=int(used.luts),
        ffs=int(used.ffs),
        dsps=int(used.dsps),
        brams=int(used.brams),
        bitstream=bitstream,
        fmax_mhz=result.fmax_mhz,
        problem=failure,
    )


def _nextpnr_options(words: list[str]) -> tuple[str, ...]:
    """The platform's options without those for files that `implement` names, and in today's spelling."""
    options, rest = [], iter(words)
    for word in rest:
        if word in ("--log", "--json", "--asc", "--textcfg", "--write", "--freq", "--seed"):
            next(rest)
        elif word in ("--family", "--cst"):  # of the old nextpnr-gowin
            options += ["--vopt", f"{word[2:]}={next(rest)}"]
        elif word != "--quiet":
            options.append(word)
    return tuple(options)


def _notes(top: Top) -> tuple[str, ...]:
    board, notes = top.board, []
    if top.pll:
        notes.append(f"A PLL makes {top.clock / 1e6:.6g} MHz from the board's {board.clock / 1e6:g} MHz.")
    if board.led:
        led = f"LED {board.led[1]}" if board.led[0] == "led" else "The green LED"
        notes.append(f"{led} lights when the self-test has passed, and blinks if it has failed.")
    if top.baud:
        notes.append(f"The UART runs at {top.baud:,} baud: use `ifir filter --port`.")
    else:
        cause = "The clock is too slow for the UART" if board.has_uart else "The board has no UART"
        notes.append(f"{cause}, so the bitstream holds the self-test alone.")
    if top.microphone_divisor:
        mhz = top.clock / top.microphone_divisor / 1e6
        notes.append(f"The microphone gets a {mhz:.6g} MHz clock: use `ifir record --port`.")
    return tuple(notes)

"""Building the harness in Verilator or Icarus, and running the cocotb bench on it.

cocotb's own runner is not used: it needs make, compiles Icarus as SystemVerilog, exits the interpreter on a
failure and leaves the simulator running when its parent is killed. The environment here is the one it sets.
"""

import json
import os
import pickle
import sys
from collections.abc import Mapping
from pathlib import Path

import cocotb_tools.config
import find_libpython

from ...errors import InputError
from ...system.files import Status, check_room, explained, remove, write_atomic
from ...system.tools import Tool, find_program
from ..runs import Outcome, Script
from .available import INSTALL_ICARUS
from .verilator import compile_model

TRACED_CLOCKS = 20_000  # of each run


def run_bench(
    script: Script,
    module: str,
    sources: Mapping[str, str],
    folder: Path,
    *,
    simulator: str,
    starts_unknown: bool,
    waves: bool,
    status: Status,
) -> tuple[Outcome, ...]:
    """Play `script` on `module`, which `sources` define. The log is sim.log in `folder`."""
    top, log = f"{module}_bench", folder / "sim.log"
    defines = {
        "HARNESS": top,
        "CORE": module,
        "IN_WIDTH": 8 * script.input_port.beat_bytes,
        "OUT_WIDTH": 8 * script.output_port.beat_bytes,
        "CLEAR_CLOCKS": script.clear_clocks,
        "TRACED_CLOCKS": TRACED_CLOCKS,
    }
    switches = {"TLAST": script.output_port.channels > 1, "STARTS_UNKNOWN": starts_unknown, "WAVES": waves}
    defines |= {name: 1 for name, on in switches.items() if on}
    here = Path(__file__).parent
    sources = {
        "harness.v": (here / "harness.v").read_text(encoding="utf-8"),
        "core.vh": "".join(f"`define {name} {value}\n" for name, value in defines.items()),
        **sources,
    }
    if simulator == "verilator":
        program = compile_model(
            folder,
            {**sources, "main.cpp": (here / "main.cpp").read_text(encoding="utf-8")},
            top,
            options=["--vpi"],
            libraries=[cocotb_tools.config.lib_name_path("vpi", "verilator")],
            waves=waves,
            optimise=script.clocks > 300_000,
            status=status,
        )
        tool, arguments = Tool("the simulation", (str(program),)), []
    else:
        for name, text in sources.items():
            write_atomic(folder / name, text)
        files = [name for name in sources if name.endswith(".v")]
        compiler = find_program("iverilog", INSTALL_ICARUS)
        compiler.run(["-g2005", "-s", top, "-o", "model", *files], folder / "compile.log")
        tool = find_program("vvp", INSTALL_ICARUS)
        arguments = ["-n", "-m", cocotb_tools.config.lib_entry("vpi", "icarus"), "model"]

    write_atomic(folder / "script.pickle", pickle.dumps(script))
    if status:
        status(f"simulating with {simulator}")
    tool.run(arguments, log, env=_environment(top, simulator))
    for name in ("input.hex", "output.hex", "waves.vcd"):
        if (folder / name).exists():
            check_room(folder / name)
    outcomes = _outcomes(folder / "outcomes.jsonl")
    if len(outcomes) != len(script.scenarios):
        raise tool.failure(f"ended after {len(outcomes)} of {len(script.scenarios)} scenarios", log)
    remove(
        *(folder / name for name in ("script.pickle", "model", "input.hex", "output.hex", "outcomes.jsonl"))
    )
    return outcomes


def _outcomes(path: Path) -> tuple[Outcome, ...]:
    with explained(path):
        text = path.read_text(encoding="utf-8") if path.exists() else ""
    lines = text.split("\n")[:-1]  # the last may be cut short
    return tuple(Outcome(**json.loads(line)) for line in lines)


def _environment(top: str, simulator: str) -> dict[str, str]:
    library = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    if library is None:
        raise InputError(
            "cocotb needs Python as a shared library, and this Python has none. "
            "Install it (on Debian and Ubuntu, libpython3-dev), or set LIBPYTHON_LOC to its path."
        )
    # The settings of the user's own bench, such as a test filter, must not reach this one.
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("COCOTB_", "GPI_"))}
    package = str(Path(__file__).parents[3])
    return kept | {
        "GPI_USERS": f"{library};{cocotb_tools.config.pygpi_entry_point()}",
        "PATH": os.pathsep.join([*os.get_exec_path(), str(cocotb_tools.config.libs_dir)]),  # for DLLs
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join([*filter(None, sys.path), package]),
        "OPENBLAS_NUM_THREADS": "1",
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": f"{__package__}.testbench",
        "COCOTB_RANDOM_SEED": "1",
        "COCOTB_ANSI_OUTPUT": "0",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_TRUST_INERTIAL_WRITES": str(int(simulator == "verilator")),
    }

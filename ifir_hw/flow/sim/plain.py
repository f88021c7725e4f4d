"""Running the plain Verilog testbench in Icarus, for a computer without cocotb."""

import re
from collections.abc import Mapping
from pathlib import Path

from ...plan import Plan
from ...system.files import Status, write_atomic
from ...system.tools import ToolError, find_program, read_log
from ..export.testbench import testbench_files
from ..runs import Outcome
from .available import INSTALL_COCOTB, INSTALL_ICARUS

WEAKER_CHECK = (
    "cocotb is not installed, so only the plain testbench ran. It compares every word under random stalls, "
    f"but does not test reset or pace. {INSTALL_COCOTB}"
)


def run_plain_testbench(plan: Plan, sources: Mapping[str, str], folder: Path, status: Status) -> Outcome:
    """Check the core that `sources` define. The log is sim.log in `folder`."""
    files, log = {**sources, **testbench_files(plan)}, folder / "sim.log"
    for name, text in files.items():
        write_atomic(folder / name, text)
    verilog = [name for name in files if name.endswith(".v")]
    compiler, simulator = (find_program(name, INSTALL_ICARUS) for name in ("iverilog", "vvp"))
    compiler.run(["-g2005", "-s", f"{plan.spec.name}_tb", "-o", "model", *verilog], folder / "compile.log")
    if status:
        status("simulating with icarus")
    try:
        simulator.run(["-n", "model"], log)
    except ToolError:
        failed = re.search(r"(?m)^FAIL: (.*)", read_log(log))
        if not failed:
            raise
        return Outcome(name="plain", samples=0, mismatches=1, problem=failed[1].strip())
    passed = re.search(r"(?m)^PASS: (\d+) words", read_log(log))
    if not passed:
        raise simulator.failure("gave no verdict", log)
    return Outcome(name="plain", samples=int(passed[1]), mismatches=0, problem=None)

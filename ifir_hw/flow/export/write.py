"""Writing the files for other tools beside the core."""

from pathlib import Path

from ...plan import Plan
from ...system.files import fresh_folder, locked, remove, write_atomic
from ..core_file import write_core
from .block_design import block_design_files
from .examples import verilog_example, vhdl_example
from .taps import tap_files
from .testbench import testbench_files


def write_vendor_files(plan: Plan, folder: Path) -> list[Path]:
    """Write the core, NAME.core beside it, and the rest in vendor/. Gives all but the core."""
    name = plan.spec.name
    files = {
        f"{name}_example.v": verilog_example(plan.spec),
        f"{name}_example.vhd": vhdl_example(plan.spec),
        **block_design_files(plan.spec),
        **testbench_files(plan),
        **tap_files(plan),
    }
    with locked(folder) as folder:
        package = write_core(plan, folder).with_suffix(".core")
        remove(package)
        work = fresh_folder(folder / "vendor")
        paths = [write_atomic(work / file, text) for file, text in files.items()]
        return [write_atomic(package, _fusesoc_core(name)), *paths]


def _fusesoc_core(name: str) -> str:
    return f"""\
CAPI=2:
name: "::{name}:1.0.0"
description: An FIR filter with AXI4-Stream ports

filesets:
  rtl:
    files:
      - {name}.v
    file_type: verilogSource-2005
  tb:
    files:
      - vendor/{name}_tb.v
      - vendor/{name}_input.hex: {{file_type: user, copyto: {name}_input.hex}}
      - vendor/{name}_output.hex: {{file_type: user, copyto: {name}_output.hex}}
    file_type: verilogSource-2005

targets:
  default:
    filesets: [rtl]
    toplevel: "{name}"
  sim:
    description: Check the core against the model's vectors
    filesets: [rtl, tb]
    toplevel: {name}_tb
    flow: sim
    flow_options:
      tool: icarus
      iverilog_options: [-g2005]
"""

"""The netlist that Yosys makes of a core, as Verilog that can be simulated."""

import re
from pathlib import Path

from ...errors import InputError
from ...spec import Spec
from ...system.files import Status
from ..synth.implement import COUNT_CELLS, count_cells, run_yosys
from ..synth.toolchains import synth_script, toolchain_of


def netlist_sources(spec: Spec, verilog: str, folder: Path, status: Status) -> dict[str, str]:
    """The netlist and Yosys's models of its cells, by file name."""
    device, toolchain = spec.device, toolchain_of(spec.device)
    if not toolchain.cell_models:
        raise InputError(
            f"the netlist cannot be simulated: for {device.name}, Yosys only counts cells. Run the "
            "testbench in vendor/ on your own tool's netlist, or choose an iCE40 target."
        )
    library = {Path(path).name: path for path in toolchain.cell_models}
    script = [
        *synth_script(device, spec, spec.name, pads=False),
        COUNT_CELLS,
        "splitnets",  # a carry chain within one vector looks like a loop to a simulator
        "opt_clean -purge",
        "write_verilog -noattr netlist.v",
        *(f"write_file {name} +/{path}" for name, path in library.items()),
    ]
    run_yosys(device, folder, {"core.v": verilog}, script, ["cells.json", "netlist.v", *library], status)

    used, lacking = count_cells(device, folder), {}
    if used.dsps and not toolchain.models_dsps:
        lacking["DSP blocks"] = 'multipliers = "logic"'
    if used.brams and not toolchain.models_brams:
        lacking["block RAMs"] = 'memory = "logic"'
    if lacking:
        raise InputError(
            f"the netlist cannot be simulated: Yosys has no model of the {' or '.join(lacking)} of "
            f"{device.name}. Set {' and '.join(lacking.values())}, or choose an iCE40 target."
        )
    # Verilog-2005 has neither the ECP5 models' $error nor the default values of the iCE40 models' inputs.
    sources = {name: (folder / name).read_text(encoding="utf-8") for name in ("netlist.v", *library)}
    sources = {name: re.sub(r"(?m)^\s*\$error\(.*\);$", "", text) for name, text in sources.items()}
    sources["netlist.v"] = "`define NO_ICE40_DEFAULT_ASSIGNMENTS\n" + sources["netlist.v"]
    return sources

"""The tools of each family: the Yosys script, and how its cells count as LUTs, flip-flops, DSPs and RAMs."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from ...devices import Device, Resources
from ...spec import Spec
from .plain import plain_files, plain_script

Weights = Mapping[str, float]  # from a pattern of cell types to what one such cell takes


@dataclass(frozen=True, kw_only=True)
class Toolchain:
    """The tools of one family, and their names for its cells."""

    nextpnr: str | None
    logic_cell: str = ""  # nextpnr's name for what `Resources.luts` counts
    luts: Weights
    ffs: Weights
    dsps: Weights
    brams: Weights
    cell_models: tuple[str, ...] = ()  # the files of Yosys's library that simulate the cells
    models_dsps: bool = False  # Yosys declares every family's DSP and RAM blocks, but most are empty shells
    models_brams: bool = False


_PLAIN = Toolchain(
    nextpnr=None,
    luts={r"\$lut|ADDER_BIT": 1},
    ffs={r"\$_S?DFF\w*": 1},
    dsps={"MULTIPLIER": 1},
    brams={r"\$__BLOCK_RAM": 1},
)

_TOOLCHAINS = {
    "ecp5": Toolchain(
        nextpnr="nextpnr-ecp5",
        logic_cell="TRELLIS_COMB",
        luts={"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
        ffs={"TRELLIS_FF": 1},
        dsps={"MULT18X18D": 1},
        brams={"DP16KD|PDPW16KD": 1},
        cell_models=tuple(
            f"ecp5/{name}"
            for name in ("cells_sim.v", "common_sim.vh", "ccu2c_sim.vh", "cells_ff.vh", "cells_io.vh")
        ),
    ),
    "ice40": Toolchain(
        nextpnr="nextpnr-ice40",
        logic_cell="ICESTORM_LC",
        luts={"SB_LUT4": 1},
        ffs={r"SB_DFF\w*": 1},
        dsps={"SB_MAC16": 1},
        brams={r"SB_RAM40_4K\w*": 1},
        cell_models=("ice40/cells_sim.v",),
        models_dsps=True,
        models_brams=True,
    ),
    "gowin": Toolchain(
        nextpnr="nextpnr-himbaechel",
        logic_cell="LUT4",  # which includes those that an ALU or a LUT RAM blocks
        luts={r"LUT\d|ALU": 1, r"RAM16S\w+": 6},
        ffs={r"DFF\w*": 1},
        dsps={"MULT9X9": 0.5, "MULT18X18": 1, "MULT36X36": 4},
        brams={r"(SP|SDP|DP|pROM)(X9)?B?": 1},
        cell_models=("gowin/cells_sim.v",),
    ),
    "xc7": Toolchain(
        nextpnr=None,
        luts={
            r"LUT\d|INV|SRL16E|SRLC32E|RAM(32|64)X1S": 1,
            "RAM(32|64)X1D|RAM128X1S": 2,
            "RAM(32|64)M|RAM128X1D|RAM256X1S": 4,
        },
        ffs={"FD[RSCP]E": 1},
        dsps={"DSP48E1": 1},
        brams={"RAMB18E1": 1, "RAMB36E1": 2},
        cell_models=("xilinx/cells_sim.v",),
        models_dsps=True,
    ),
    "cyclone-v": Toolchain(
        nextpnr=None,
        luts={r"MISTRAL_(ALUT\w+|NOT|MLAB)": 1},
        ffs={"MISTRAL_FF": 1},
        dsps={"MISTRAL_MUL(9X9|18X18)": 1, "MISTRAL_MUL27X27": 2},
        brams={"MISTRAL_M10K": 1},
    ),
}


def toolchain_of(device: Device) -> Toolchain:
    return _TOOLCHAINS.get(device.family.name, _PLAIN)


def synth_script(device: Device, spec: Spec, top: str, *, pads: bool) -> list[str]:
    """The Yosys commands. Without `pads`, they put no I/O buffer on the ports."""
    dsps, brams = spec.multipliers != "logic" and device.dsps > 0, spec.memory != "logic"
    options = [device.yosys, "-nobram" * (not brams), f"-top {top}"]
    no_dsp = "-nodsp" * (not dsps)

    def command(*words: str) -> str:
        return " ".join(filter(None, [*words, *options]))

    match device.family.name:
        case "ecp5":
            return [command("synth_ecp5", no_dsp)]
        case "ice40":
            return [command("synth_ice40", "-dsp" * dsps)]
        case "gowin":
            no_lut_ram = "-nolutram" * (device.family.lut_ram is None)
            return [command("synth_gowin", no_dsp, no_lut_ram, "-noiopads" * (not pads))]
        case "xc7":
            return [command("synth_xilinx -flatten", no_dsp, "-noiopad -noclkbuf" * (not pads))]
        case "cyclone-v":
            synth = command("synth_intel_alm", no_dsp, "-noiopad -noclkbuf" * (not pads))
            # Left to itself, it picks each memory's kind by its size and not by its attribute.
            return [
                f"{synth} -run :map_bram",
                "memory_map a:rom_style=logic a:ram_style=registers",
                "memory_bram -rules +/intel_alm/common/lutram_mlab.txt a:ram_style=distributed",
                f"{synth} -run map_bram:",
            ]
    return plain_script(device.family, top, dsps=dsps, brams=brams)


def script_files(device: Device) -> dict[str, str]:
    """The files that `synth_script` reads, by name."""
    return plain_files(device.family) if toolchain_of(device) is _PLAIN else {}


def count_resources(device: Device, cells: Mapping[str, int]) -> Resources:
    """What a Yosys netlist takes, from the number of its cells of each type. Packing only adds to `luts`."""

    def total(weights: Weights) -> int:
        pairs = ((pattern, cell) for pattern in weights for cell in cells if re.fullmatch(pattern, cell))
        return math.ceil(sum(weights[pattern] * cells[cell] for pattern, cell in pairs))

    tools = toolchain_of(device)
    luts, ffs = total(tools.luts), total(tools.ffs)
    if device.family.cell_holds_ff:
        luts = max(luts, ffs)
    return Resources(luts, ffs, total(tools.dsps), total(tools.brams))

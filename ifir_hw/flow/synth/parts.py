"""What Yosys and nextpnr call each device, and how their cells count as LUTs, flip-flops, DSPs and RAMs."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from ...devices import DEVICES, Device, Resources
from ...spec import Spec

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
    cell_models: tuple[str, ...]  # the files of Yosys's library that simulate the cells
    models_dsps: bool = False  # Yosys declares every family's DSP and RAM blocks, but most are empty shells
    models_brams: bool = False


TOOLCHAINS = {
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
}


@dataclass(frozen=True)
class Part:
    """A device in a package. `options` select it in nextpnr; `clock_pin` is for a nextpnr that picks none."""

    device: Device
    options: tuple[str, ...] = ()
    clock_pin: str | None = None

    @property
    def toolchain(self) -> Toolchain:
        return TOOLCHAINS[self.device.family.name]

    def synth_command(self, spec: Spec, top: str, *, pads: bool) -> str:
        """The Yosys command. Without `pads`, it puts no I/O buffer on the ports."""
        family, name = self.device.family.name, self.device.name
        dsps = spec.multipliers != "logic" and self.device.dsps > 0
        command = {
            "ecp5": "synth_ecp5",
            "ice40": f"synth_ice40 -device {'hx' if '-hx' in name else 'lp' if '-lp' in name else 'u'}",
            "gowin": f"synth_gowin -family {name[:4]}" + " -noiopads" * (not pads),
            "xc7": "synth_xilinx -flatten" + " -noiopad -noclkbuf" * (not pads),
        }[family]
        command += " -dsp" * dsps if family == "ice40" else " -nodsp" * (not dsps)
        command += " -nolutram" * (family == "gowin" and self.device.family.lut_ram is None)
        return command + " -nobram" * (spec.memory == "logic") + f" -top {top}"

    def count(self, cells: Mapping[str, int]) -> Resources:
        """What a Yosys netlist takes. Packing only adds to its `luts`."""

        def total(weights: Weights) -> int:
            pairs = ((pattern, cell) for pattern in weights for cell in cells if re.fullmatch(pattern, cell))
            return math.ceil(sum(weights[pattern] * cells[cell] for pattern, cell in pairs))

        tools = self.toolchain
        luts, ffs = total(tools.luts), total(tools.ffs)
        if self.device.family.cell_holds_ff:
            luts = max(luts, ffs)
        return Resources(luts, ffs, total(tools.dsps), total(tools.brams))


def _part(name: str, options: str = "", clock_pin: str | None = None) -> tuple[str, Part]:
    return name, Part(DEVICES[name], tuple(options.split()), clock_pin)


# The part in which a core is measured: the slowest speed grade, so that its Fmax holds for all.
PARTS = dict(
    [
        *(_part(f"ecp5-{size}f", f"--{size}k --package CABGA381 --speed 6") for size in (12, 25, 45, 85)),
        _part("ice40-hx1k", "--hx1k --package tq144"),
        _part("ice40-hx8k", "--hx8k --package ct256"),
        _part("ice40-lp8k", "--lp8k --package cm81"),
        _part("ice40-up5k", "--up5k --package sg48"),
        _part("gw1n-1", "--device GW1N-LV1QN48C6/I5", "35"),
        _part("gw1n-9", "--device GW1NR-LV9QN88PC6/I5 --vopt family=GW1N-9C", "52"),
        _part("gw2a-18", "--device GW2A-LV18PG256C8/I7 --vopt family=GW2A-18", "H11"),
        _part("xc7a35t"),
        _part("xc7a100t"),
    ]
)

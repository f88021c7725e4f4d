"""The families of FPGA: the shapes of their RAM and DSP blocks, and what their logic cells can do."""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Family:
    """What the devices of one family share."""

    name: str
    block_shapes: tuple[tuple[int, int], ...]  # (depth, width) of a block RAM, one read and one write port
    multiplier: tuple[int, int]  # signed operand widths of one DSP block
    lut_ram: tuple[int, int, int] | None  # (depth, width, LUTs) of one LUT RAM cell
    shift_lut: int = 0  # depth of a LUT used as a shift register
    cell_holds_ff: bool = False  # a logic cell is counted whole if either its LUT or its flip-flop is used
    inverts_in_luts: bool = False  # the carry logic cannot invert an operand, so subtracting takes more
    dsp_holds_ff: bool = False  # Yosys moves a product's register into the DSP block
    fills_roms: bool = False  # Yosys 0.71 corrupts a ROM that leaves part of a block RAM undefined
    block_roms: bool = True  # a block RAM can be loaded with a table
    initial_values: bool = True  # registers and RAM start from a known state, without a reset


_SHAPES_18K = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))

ECP5 = Family(
    name="ecp5",
    block_shapes=_SHAPES_18K,
    multiplier=(18, 18),
    lut_ram=(16, 4, 6),
)
ICE40 = Family(
    name="ice40",
    block_shapes=((256, 16), (512, 8), (1024, 4), (2048, 2)),
    multiplier=(16, 16),
    lut_ram=None,
    cell_holds_ff=True,
    inverts_in_luts=True,
    fills_roms=True,
    dsp_holds_ff=True,
)
GOWIN = Family(
    name="gowin",
    block_shapes=_SHAPES_18K,
    multiplier=(18, 18),
    lut_ram=(16, 4, 6),
)
XC7 = Family(
    name="xc7",
    block_shapes=_SHAPES_18K,
    multiplier=(25, 18),
    lut_ram=(64, 3, 4),
    shift_lut=32,
    dsp_holds_ff=True,
)
CYCLONE_V = Family(
    name="cyclone-v",
    block_shapes=((256, 40), (512, 20), (1024, 10), (2048, 5), (4096, 2), (8192, 1)),
    multiplier=(18, 18),  # half of a variable-precision block
    lut_ram=(32, 1, 1),  # one of the 20 columns of an MLAB
)
CYCLONE_IV = Family(
    name="cyclone-iv",
    block_shapes=((256, 36), (512, 18), (1024, 9), (2048, 4), (4096, 2), (8192, 1)),
    multiplier=(18, 18),
    lut_ram=None,
)
# Its compact variants cannot initialise RAM, nor do the others in Quartus's default configuration mode.
MAX_10 = replace(CYCLONE_IV, name="max-10", block_roms=False)
# What nearly any FPGA or cell library offers: four-input logic, adders, and RAM that starts unknown.
GENERIC = replace(
    CYCLONE_IV, name="generic", block_shapes=_SHAPES_18K, block_roms=False, initial_values=False
)

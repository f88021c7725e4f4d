"""A Yosys script for a fabric of four-input LUTs with a carry chain, multipliers and block RAM.

It counts cores for `generic`, Cyclone IV and MAX 10. Yosys's own `synth_intel` knows no carry chain, and so
takes two or three LUTs for each bit of an adder, where the chips take one.
"""

from pathlib import Path

from ...devices import Family


def plain_script(family: Family, top: str, *, dsps: bool, brams: bool) -> list[str]:
    """The commands. They read the files of `plain_files`."""
    a_bits, b_bits = family.multiplier
    multipliers = [
        f"techmap -map +/mul2dsp.v -D DSP_A_MAXWIDTH={a_bits} -D DSP_B_MAXWIDTH={b_bits} "
        "-D DSP_A_MINWIDTH=2 -D DSP_B_MINWIDTH=2 -D DSP_NAME=MULTIPLIER",
        "chtype -set $mul t:$__soft_mul",
    ]
    return [
        "read_verilog -lib plain_cells.v",
        f"synth -flatten -lut 4 -noalumacc -top {top} -run :fine",
        *(multipliers if dsps else []),
        "alumacc",
        *(["memory_libmap -lib plain_ram.txt"] if brams else []),
        "opt -fast -full",
        "memory_map",
        "opt -full",
        "techmap -map plain_adder.v -map +/techmap.v",
        "opt -fast",
        "abc -lut 4",
        "opt_clean",
    ]


def plain_files(family: Family) -> dict[str, str]:
    """What the script reads, by file name."""
    here = Path(__file__).parent
    files = {name: (here / name).read_text(encoding="utf-8") for name in ("plain_cells.v", "plain_adder.v")}
    return files | {"plain_ram.txt": _ram_library(family)}


def _ram_library(family: Family) -> str:
    """The family's block RAM, with one write port and one read port, in the format of `memory_libmap`."""
    depth = max(depth for depth, _ in family.block_shapes)
    widths = " ".join(str(width) for width in sorted(width for _, width in family.block_shapes))
    return f"""\
ram block $__BLOCK_RAM {{
    abits {depth.bit_length() - 1};
    widths {widths} global;
    cost 64;
    init any;
    port sw "W" {{ clock posedge; wrtrans all old; }}
    port sr "R" {{ clock posedge; rden; }}
}}
"""

"""The devices, one row each, and finding one by its name or its part number."""

import difflib
import re
from dataclasses import dataclass, replace

from ..errors import InputError
from .families import CYCLONE_IV, CYCLONE_V, ECP5, GENERIC, GOWIN, ICE40, MAX_10, XC7, Family


@dataclass(frozen=True)
class Device:
    """One FPGA. Block RAMs count in units of `Family.block_shapes`, DSPs in those of `Family.multiplier`."""

    name: str
    family: Family
    luts: int
    ffs: int
    dsps: int
    brams: int
    part_numbers: str  # a pattern for how its part numbers start, in lower case
    yosys: str = ""  # the options that select it within its family
    nextpnr: str = ""  # likewise, in the slowest speed grade, so that a core's Fmax holds for all
    clock_pin: str = ""  # for a nextpnr that picks none


_ECP5_GRADE = "--package CABGA381 --speed 6"

# fmt: off
_ROWS = (
    #      name          family      LUTs      FFs  DSPs  RAMs  part numbers
    Device("ecp5-12f",   ECP5,      12144,   12144,   28,   32, r"l[fa]e5um?-?12", "",
           f"--12k {_ECP5_GRADE}"),
    Device("ecp5-25f",   ECP5,      24288,   24288,   28,   56, r"l[fa]e5u(m|m5g)?-?25", "",
           f"--25k {_ECP5_GRADE}"),
    Device("ecp5-45f",   ECP5,      43848,   43848,   72,  108, r"l[fa]e5u(m|m5g)?-?45", "",
           f"--45k {_ECP5_GRADE}"),
    Device("ecp5-85f",   ECP5,      83640,   83640,  156,  208, r"l[fa]e5u(m|m5g)?-?85", "",
           f"--85k {_ECP5_GRADE}"),
    # The open tools treat the HX4K, LP4K and UP3K as the larger die that they are.
    Device("ice40-hx1k", ICE40,      1280,    1280,    0,   16, r"ice40-?hx1k", "-device hx",
           "--hx1k --package tq144"),
    Device("ice40-lp1k", ICE40,      1280,    1280,    0,   16, r"ice40-?lp1k", "-device lp",
           "--lp1k --package cm81"),
    Device("ice40-hx8k", ICE40,      7680,    7680,    0,   32, r"ice40-?hx[48]k", "-device hx",
           "--hx8k --package ct256"),
    Device("ice40-lp8k", ICE40,      7680,    7680,    0,   32, r"ice40-?lp[48]k", "-device lp",
           "--lp8k --package cm81"),
    Device("ice40-up5k", ICE40,      5280,    5280,    8,   30, r"ice40-?up[35]k", "-device u",
           "--up5k --package sg48"),
    Device("gw1n-1", replace(GOWIN, lut_ram=None),
                                     1152,     864,    0,    4, r"gw1nr?-?([lu]v)?1", "-family gw1n",
           "--device GW1N-LV1QN48C6/I5", "35"),
    Device("gw1n-9",     GOWIN,      8640,    6480,   20,   26, r"gw1nr?-?([lu]v)?9", "-family gw1n",
           "--device GW1NR-LV9QN88PC6/I5 --vopt family=GW1N-9C", "52"),
    Device("gw2a-18",    GOWIN,     20736,   15552,   48,   46, r"gw2ar?-?(lv)?18", "-family gw2a",
           "--device GW2A-LV18PG256C8/I7 --vopt family=GW2A-18", "H11"),
    # Spartan-7, Artix-7 and Zynq-7000: four LUTs and eight flip-flops a slice, two RAMs a 36 kbit block.
    Device("xc7s6",      XC7,        3750,    7500,   10,   10, r"(x[caq])?7s6"),
    Device("xc7s15",     XC7,        8000,   16000,   20,   20, r"(x[caq])?7s15"),
    Device("xc7s25",     XC7,       14600,   29200,   80,   90, r"(x[caq])?7s25"),
    Device("xc7s50",     XC7,       32600,   65200,  120,  150, r"(x[caq])?7s50"),
    Device("xc7s75",     XC7,       48000,   96000,  140,  180, r"(x[caq])?7s75"),
    Device("xc7s100",    XC7,       64000,  128000,  160,  240, r"(x[caq])?7s100"),
    Device("xc7a12t",    XC7,        8000,   16000,   40,   40, r"(x[caq])?7a12"),
    Device("xc7a15t",    XC7,       10400,   20800,   45,   50, r"(x[caq])?7a15"),
    Device("xc7a25t",    XC7,       14600,   29200,   80,   90, r"(x[caq])?7a25"),
    Device("xc7a35t",    XC7,       20800,   41600,   90,  100, r"(x[caq])?7a35"),
    Device("xc7a50t",    XC7,       32600,   65200,  120,  150, r"(x[caq])?7a50"),
    Device("xc7a75t",    XC7,       47200,   94400,  180,  210, r"(x[caq])?7a75"),
    Device("xc7a100t",   XC7,       63400,  126800,  240,  270, r"(x[caq])?7a100"),
    Device("xc7a200t",   XC7,      134600,  269200,  740,  730, r"(x[caq])?7a200"),
    Device("xc7z007s",   XC7,       14400,   28800,   66,  100, r"(x[caq])?7z007"),
    Device("xc7z010",    XC7,       17600,   35200,   80,  120, r"(x[caq])?7z010"),
    Device("xc7z020",    XC7,       53200,  106400,  220,  280, r"(x[caq])?7z020"),
    # Cyclone V: two LUTs and four flip-flops an ALM, two multipliers a DSP block.
    Device("5cea2",      CYCLONE_V, 18860,   37720,   50,  176, r"5ce[bf]?a2"),
    Device("5cea4",      CYCLONE_V, 36960,   73920,  132,  308, r"5ce[bf]?a4"),
    Device("5cea5",      CYCLONE_V, 58160,  116320,  300,  446, r"5c(e[bf]?a|gx[bf]?c|gtf?d)5"),
    Device("5csea4",     CYCLONE_V, 31760,   63520,  168,  270, r"5cs(e[bm]?a|xf?c)4"),
    Device("5csea5",     CYCLONE_V, 64140,  128280,  174,  397, r"5cs(e[bm]?a|xf?c|tf?d)5"),
    Device("5csea6",     CYCLONE_V, 83820,  167640,  224,  553, r"5cs(e[bm]?a|xf?c|tf?d)6"),
    # Cyclone IV E and MAX 10: a LUT and a flip-flop an LE. The smaller Cyclone 10 LPs hold the same.
    Device("ep4ce6",     CYCLONE_IV, 6272,    6272,   15,   30, r"ep4ce6|10cl006"),
    Device("ep4ce10",    CYCLONE_IV, 10320,  10320,   23,   46, r"ep4ce10|10cl010"),
    Device("ep4ce15",    CYCLONE_IV, 15408,  15408,   56,   56, r"ep4ce15|10cl016"),
    Device("ep4ce22",    CYCLONE_IV, 22320,  22320,   66,   66, r"ep4ce22"),
    Device("ep4ce115",   CYCLONE_IV, 114480, 114480, 266,  432, r"ep4ce115"),
    Device("10m08",      MAX_10,     8064,    8064,   24,   42, r"10m08"),
    Device("10m16",      MAX_10,    15840,   15840,   45,   61, r"10m16"),
    Device("10m50",      MAX_10,    49760,   49760,  144,  182, r"10m50"),
    # Room for any core. Its figures only set the prices: 500 LUTs for a multiplier, 400 for a RAM.
    Device("generic",    GENERIC, 1000000, 1000000, 2000, 2500, r"asic$"),
)
# fmt: on

DEVICES = {device.name: device for device in _ROWS}

# A family's name stands for its most common device.
_FAMILY_NAMES = {
    "ecp5": "ecp5-25f",
    "ice40": "ice40-up5k",
    "gowin": "gw1n-9",
    "xc7": "xc7a35t",
    "spartan-7": "xc7s25",
    "artix-7": "xc7a35t",
    "zynq": "xc7z010",
    "cyclone-v": "5csea5",
    "cyclone-iv": "ep4ce22",
    "max-10": "10m50",
}
TARGETS = DEVICES | {family: DEVICES[name] for family, name in _FAMILY_NAMES.items()}

_NAME_LETTERS = 10  # the rest of a part number gives the package and the grade
_LEAST_LIKENESS = 0.6  # of two spellings, from 0 to 1, for one to be suggested for the other


def device_of_part(part_number: str) -> Device | None:
    """The device of an ordering code or a chip's marking, such as XC7Z010-1CLG400C."""
    text = re.sub(r"[\s_]+", "-", part_number.strip().lower())
    # No digit may follow, or the EP4CE10 would pass for an EP4CE1.
    return next((device for device in _ROWS if re.match(rf"({device.part_numbers})(?!\d)", text)), None)


def find_device(target: str) -> Device:
    """The device of a name, a family or a part number. The error goes on from the words "target = ..."."""
    spellings = {_squeezed(name): device for name, device in TARGETS.items()}
    device = spellings.get(_squeezed(target)) or device_of_part(target)
    if device is None:
        nearest = _nearest(target.strip().lower()[:100])
        hint = f"did you mean {nearest}? For" if nearest else "for"
        raise InputError(
            f"is unknown; {hint} any other FPGA or an ASIC, use generic. The families are "
            f"{', '.join(_FAMILY_NAMES)}; a part number of one of their devices will do"
        )
    return device


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


def _nearest(target: str) -> str | None:
    """The device of the nearest size in the series of `target`, or else a name that is spelt alike."""
    distances = {}
    for name in DEVICES:
        known = re.fullmatch(r"(?P<series>.*\D)(?P<size>\d+)\D*", name)
        if known and (asked := re.match(rf"{known['series']}(\d+)", target)):
            distances[name] = abs(int(asked[1]) - int(known["size"]))
    if distances:
        return min(distances, key=distances.__getitem__)

    def likeness(name: str) -> float:
        return difflib.SequenceMatcher(None, _squeezed(name), _squeezed(target)[:_NAME_LETTERS]).ratio()

    best = max(TARGETS, key=likeness)
    return best if likeness(best) >= _LEAST_LIKENESS else None

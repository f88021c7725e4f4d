"""Results as plain ASCII text of at most 80 columns."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ..spec import Spec
from . import tables, wording
from .facts import Facts
from .outline import counted
from .tables import Row

if TYPE_CHECKING:
    from ..flow.boards import Board

WIDTH = 80
_UNITS = "[kMG]?Hz|dB|ms|bits|channels?|lanes|clocks?|LUTs|RAMs?|blocks?"


def wrapped(text: str, indent: str = "") -> str:
    """Prose folded to the width. A path is never broken, nor a figure from its unit."""
    joined = re.sub(rf"(?<=\d) (?=({_UNITS})\b)|(?<=\bL) (?==)|(?<=\bL =) ", "\0", text)
    return textwrap.fill(
        joined, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    ).replace("\0", " ")


def columns(rows: Sequence[Row], left: int = 1, gap: int = 2) -> str:
    """`rows` aligned, with the first `left` columns to the left. An empty row is a blank line."""
    widths = [max(len(row[k]) for row in rows if row) for k in range(len(rows[0]))]
    return "\n".join(
        (" " * gap)
        .join(cell.ljust(widths[k]) if k < left else cell.rjust(widths[k]) for k, cell in enumerate(row))
        .rstrip()
        for row in rows
    )


def paragraphs(parts: Iterable[str]) -> str:
    return "\n\n".join(part for part in parts if part)


def heading(spec: Spec) -> str:
    lines = (f"{spec.name}: {wording.filter_line(spec)}", f"for {wording.hardware_line(spec)}")
    return "\n".join(wrapped(line, "  ") for line in lines)


def design_text(spec: Spec, facts: Facts) -> str:
    """A design, with whatever `facts` holds of its simulation, synthesis and board."""
    rows = [
        ["", "limit", "this design", "direct form"],
        *tables.response_rows(spec, facts),
        [],
        *tables.cost_rows(facts),
        [],
        *tables.resource_rows(spec, facts),
    ]
    if "direct" not in facts or facts["structure"] == "direct":
        rows = [row[:3] for row in rows]
    estimated = any(cell.startswith("~") for row in rows for cell in row)
    return paragraphs(
        [
            heading(spec),
            "\n  ".join([f"Structure: {tables.structure_name(facts)}", *facts["stages"]]),
            columns(rows, gap=3) + "\n~ marks an estimate." * estimated,
            *map(wrapped, tables.remarks(spec, facts)),
            *(wrapped(f"Warning: {warning}", "  ") for warning in facts["warnings"]),
            wrapped(f"Simulation: {tables.simulation_line(facts['sim'])}.", "  ") if "sim" in facts else "",
        ]
    )


def boards_text(boards: Sequence["Board"]) -> str:
    rows = [["Board", "Device", "MHz", *("LUTs", "DSPs", "RAMs"), "UART", ""]]
    for board in boards:
        device = board.device
        counts = map(tables.number, (board.clock / 1e6, device.luts, device.dsps, device.brams))
        mark = "*" if board.first_class else "" if board.builds else "v"
        rows.append([board.name, device.name, *counts, "yes" if board.has_uart else "no", mark])
    legend = "* has a ready spec and a page in boards/.\nv gets a vendor's project in place of a bitstream."
    return paragraphs([columns(rows, left=2), legend])


def wrote(files: Iterable[object]) -> str:
    return "\n  ".join(["Wrote", *map(str, files)])


def filtered_text(facts: Facts) -> str:
    rate = f" at {facts['sample_rate']:.10g} Hz" if facts["sample_rate"] else ""
    lines = [
        f"In:  {facts['samples_in']:,} samples of {counted(facts['channels'], 'channel')}, "
        f"with full scale at {facts['full_scale']:.10g}; {facts['clipped_in']:,} clipped",
        f"Out: {facts['samples_out']:,} samples{rate}; {facts['clipped_out']:,} clipped",
    ]
    return paragraphs(["\n".join(wrapped(line, "     ") for line in lines), wrote(facts["files"])])

"""A sweep as CSV."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from .facts import Facts
from .sweep_text import PAIR, flat

_OF_A_CORE = ("luts", "ffs", "dsps", "brams", "fmax_mhz", "on_frontier", "problem", "command")
COLUMNS = (
    *("L", "structure", "taps", "multiplies", "adds", "delays"),
    *("luts", "ffs", "dsps", "brams", "fmax_mhz", "estimated"),
    *("best", "unbeaten", "problem", "command"),
    *(f"{side}_{key}" for side in PAIR for key in _OF_A_CORE),
)


def sweep_csv(rows: Sequence[Facts]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for row in rows:
        pair = {f"{side}_{key}": value for side in PAIR for key, value in flat(row.get(side) or {}).items()}
        values = flat(row) | pair
        writer.writerow(_cell(values.get(column)) for column in COLUMNS)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, str):
        line = " ".join(value.splitlines())
        # A spreadsheet would run these as formulas.
        return "'" + line if line.lstrip().startswith(("=", "+", "-", "@")) else line
    return value

"""How a file parts its cells and writes its numbers: with which delimiter, and which decimal mark."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path

from ....errors import InputError
from ..values import with_point
from .lines import BRACKETED, TextLine, any_is

_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?(e[+-]?\d+)?", re.I)
# No pair of integers is written as -0,5 or 3,05, and nobody writes the pair 1 and 5e-3 that way.
_ONLY_DECIMAL = re.compile(r"-0,|.*,0\d|.*,\d+e", re.I)


def find_delimiter(rows: Sequence[TextLine], title: str, columns: int, path: Path) -> str:
    """The mark between the cells of `rows`. The `columns` expected settle only what the file leaves open."""
    texts = [row.text for row in rows]
    bare = [re.sub(r'"[^"]*"', "0", text).strip(",;|\t ") for text in texts]
    for delimiter in ";\t|":
        if any(delimiter in text for text in bare):
            return delimiter
    if not any("," in text for text in bare):
        grouped = columns == 1 < len(bare) and any(re.search(r"\d 0\d\d\b", text) for text in bare)
        if not grouped and any(" " in text for text in bare):
            return " "
        return next((mark for mark in ";\t|," if any(text.strip(mark) != text for text in texts)), ",")
    cells = [cell for text in bare for cell in text.split()]
    if not all(map(_DECIMAL_COMMA.fullmatch, cells)):
        return ","
    spaced = len(cells) > len(bare)
    if spaced or any(map(_ONLY_DECIMAL.match, cells)):
        return " " if spaced else ";"
    if columns == 2 or "," in title:
        return ","
    if not all("," in cell for cell in cells) or all(cell.startswith("0,") for cell in cells):
        return ";"
    raise InputError(
        f"{path}, line {rows[0].number}: {texts[0]!r} may be two columns or one number with a "
        f"comma in it, and {columns} column(s) are expected; write decimals with a point"
    )


def split(text: str, delimiter: str, trimmed: bool = True) -> list[str]:
    """The cells of a line, without the empty ones at its end if `trimmed`."""
    if delimiter == " ":
        return [cell.strip('"') for cell in text.split()]
    if '"' in text:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(delimiter)
    while trimmed and cells and not cells[-1].strip(",; \t"):
        cells.pop()
    return [cell.strip() for cell in cells]


class Notation:
    """The way that one file writes numbers, learnt from its first `cells`."""

    def __init__(self, cells: list[str], has_semicolons: bool) -> None:
        self._comma_is_decimal = any_is(r"[+-]?(0,\d+|\d+,(\d\d?|\d{4,}))([eE].*)?", cells)
        self._point_is_decimal = any_is(r"[+-]?(0?\.\d+|[\d,]+\.(\d\d?|\d{4,})|\d{4,}\.\d+)", cells)
        # Sheets that part cells with semicolons group thousands with points.
        self._points_may_group = has_semicolons and not self._point_is_decimal
        self.has_fractions = False  # whether a number read so far was written with decimals or an exponent

    def number(self, cell: str) -> float:
        """The value of `cell`. An error's text finishes a sentence that begins with the cell."""
        digits = cell.strip("';")
        if "," in digits and self._comma_is_decimal and not self._point_is_decimal:
            digits = digits.replace(".", "").replace(",", ".")
        if self._comma_is_decimal and "." in cell and "," not in cell:
            raise InputError("has a point, but other numbers have decimal commas; use one or the other")
        if self._points_may_group and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", cell):
            raise InputError(
                f"is ambiguous, as the point may mark thousands; write {cell.replace('.', '')} or {cell}0"
            )
        if BRACKETED.fullmatch(cell):
            raise InputError("has brackets, which may mean that it is negative; use a minus sign or none")
        value = as_float(digits)
        if math.isnan(value):
            digits = with_point(digits)
            value = as_float(digits)
        if not math.isfinite(value):
            raise InputError("is not a number; correct or remove it")
        self.has_fractions = self.has_fractions or not digits.lstrip("+-").isdigit()
        return value


def as_float(text: str) -> float:
    """The number in `text`, or NaN."""
    try:
        return float(text)
    except ValueError:
        return math.nan

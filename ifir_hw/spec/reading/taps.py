"""A model filter's taps from a text, CSV, Xilinx .coe, MATLAB .mat or NumPy .npy file."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError
from .. import limits
from .table import Table
from .text import read_bytes, read_text
from .values import tidy


def read_taps(path: Path, bits: int | None = None) -> tuple[float, ...]:
    suffix = path.suffix.lower()
    if suffix in (".mat", ".npy"):
        taps = _binary(path)
    else:
        text = read_text(path, limits.TAP_FILE_BYTES)
        is_coe = suffix == ".coe" or re.search(r"^\s*radix\s*=", text, re.I | re.M)
        taps = coe_numbers(text, path) if is_coe else _table(text, path)
    try:
        return checked_taps(taps)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def checked_taps(taps: Sequence[Any]) -> tuple[float, ...]:
    if len(taps) > limits.TAPS:
        raise InputError(f"{len(taps)} taps are over the limit of {limits.TAPS}")
    for number, tap in enumerate(taps, 1):
        if not abs(tap) < 1e30:
            raise InputError(f"tap {number} is not a finite number")
    if not any(taps):
        raise InputError("there is no tap other than 0")
    return tuple(map(tidy, taps))


def _table(text: str, path: Path) -> list[float]:
    rows = list(Table(io.StringIO(text), path, columns=1).rows())
    widths = {len(row) for row in rows[:-1]}
    if widths == {2} and len(rows[-1]) == 2:
        first = [row[0] for row in rows]
        if first[0] in (0, 1) and first == [first[0] + n for n in range(len(rows))]:
            return [row[1] for row in rows]
    taps = [tap for row in rows for tap in row]
    # A list that is wrapped over several lines looks like a table. Only symmetry tells them apart.
    if len(taps) > len(rows) > 1 and [abs(tap) for tap in taps] != [abs(tap) for tap in reversed(taps)]:
        raise InputError(
            f"{path} has {len(rows)} rows of up to {max(map(len, rows))} numbers; "
            "put the taps in one row or one column"
        )
    return taps


def coe_numbers(text: str, path: Path) -> list[float]:
    # A semicolon ends a statement, and the rest of its line is a comment unless it is another statement.
    text = re.sub(
        r"^\s*;.*|(?<=;)(?!\s*(?:coef|memory)\w+\s*=).*", lambda m: ";" * bool(m[0]), text, flags=re.I | re.M
    )
    statements = {key.lower(): value.strip() for key, value in re.findall(r"(\w+)\s*=([^;=]*)(?:;|\Z)", text)}
    radix = statements.get("radix") or statements.get("memory_initialization_radix", "10")
    words = (statements.get("coefdata") or statements.get("memory_initialization_vector", "")).replace(
        ",", " "
    )
    if radix not in ("2", "10", "16") or not words.split():
        raise InputError(f"{path} is not a .coe file; it needs radix = 2, 10 or 16; and coefdata = ...;")
    try:
        if radix == "10":
            return [float(word) for word in words.split()]
        taps = [int(word, int(radix)) for word in words.split()]
        width = int(statements.get("coefficient_width", 0))
    except ValueError as error:
        word = str(error).rpartition(": ")[2]
        raise InputError(f"{path}: {word} is not a number in radix {radix}; correct it") from None
    if not width:
        # Two's complement needs a width. The digits give it, unless the top one may be only partly used.
        width = max(map(len, words.split())) * (4 if radix == "16" else 1)
        top = max(taps).bit_length()
        if radix == "16" and width - 4 < top < width and max(taps) >> max(top - 3, 0) == 7:
            raise InputError(f"{path} does not say how wide its words are; add a line coefficient_width = N;")
    if not 0 < width <= 64 or max(taps) >> width:
        raise InputError(f"{path} has words that do not fit in {width} bits; correct coefficient_width")
    return [tap - (1 << width) if tap > 0 and tap >> (width - 1) else tap for tap in taps]


def _binary(path: Path) -> list[float]:
    from .arrays import read_array

    array = read_array(io.BytesIO(read_bytes(path, limits.TAP_FILE_BYTES)), path, limits.TAPS)
    if array.size != max(array.shape, default=1) or array.dtype.kind == "c":
        raise InputError(f"{path} holds {array.dtype} of shape {array.shape}; save one row of real taps")
    return [float(tap) for tap in array.ravel()]

"""A filter's taps from a file: a table, source code, a memory image, an array or an impulse response."""

import io
import math
import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ...errors import InputError
from .. import limits
from . import constants, memories, wav
from .table import NumberTable
from .text import open_binary, read_bytes, read_text, without_markdown
from .values import plain, tidy

_COLUMNS_SHOWN = re.compile(r"^\s*Columns? \d+( (through|and) \d+)?:?\s*$", re.M)  # by MATLAB and Octave
_PRINTED = 1e-5  # the relative error of a number that is printed to six digits


def read_taps(path: Path, bits: int | None = None) -> tuple[float, ...]:
    """The taps in `path`, with whole numbers as ints. `bits` is the width of two's complement words."""
    suffix = path.suffix.lower()
    if suffix in (".mat", ".npy"):
        taps = _array(path)
    elif suffix == ".wav":
        taps = _impulse_response(path)
    else:
        taps = _text(without_markdown(plain(read_text(path, limits.TAP_FILE_BYTES)), path), path, bits)
    try:
        checked = checked_taps(taps)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if bits and all(isinstance(tap, int) for tap in checked):
        return tuple(memories.twos_complement(list(map(int, checked)), bits, path))
    return checked


def checked_taps(taps: Sequence[Any]) -> tuple[float, ...]:
    if len(taps) > limits.TAPS:
        raise InputError(f"{len(taps)} taps are over the limit of {limits.TAPS}")
    for number, tap in enumerate(taps, 1):
        if not abs(tap) < 1e30:
            raise InputError(f"tap {number} is not a finite number")
    if not any(taps):
        raise InputError("there is no tap other than 0")
    return tuple(map(tidy, taps))


def check_tap_rate(path: Path, rate: float) -> None:
    """Refuse an impulse response that was made for another sample rate. Other tap files state none."""
    if path.suffix.lower() != ".wav":
        return
    with ExitStack() as stack:
        stated = wav.open_wav(stack.enter_context(open_binary(path)), path, stack)[0].samplerate
    if stated != round(rate):
        raise InputError(
            f"{path} is an impulse response at {stated} Hz, but the filter runs at {rate:.10g} Hz; correct "
            "sample_rate, or resample the file, or save its taps as text to use them as they are"
        )


def _text(text: str, path: Path, bits: int | None) -> Sequence[float]:
    if memories.is_mif(text):
        return memories.mif_numbers(text, path, bits)
    if path.suffix.lower() == ".coe" or memories.is_coe(text):
        return memories.coe_numbers(text, path, bits)
    taps = memories.readmem_numbers(text, path, bits) or constants.constant_array(text, path, bits)
    return taps or _table(text, path)


def _table(text: str, path: Path) -> list[float]:
    text, headings = _COLUMNS_SHOWN.subn("", text)
    table = NumberTable(io.StringIO(text), path, columns=1)
    rows, count = [], 0
    for row in table.rows():
        rows.append(row)
        count += len(row)
        if count > 2 * limits.TAPS:
            raise InputError(f"{path} holds more numbers than the limit of {limits.TAPS} taps")
    if {len(row) for row in rows} == {2} and len(rows) > 1 and _is_index([row[0] for row in rows]):
        rows = [row[1:] for row in rows]
    if len(rows) == 2 and len(rows[0]) > 2 and _is_index(rows[0]) and len(rows[0]) == len(rows[1]):
        rows = rows[1:]
    taps = [tap for row in rows for tap in row]
    if len(taps) > len(rows) > 1 and not headings and not _is_wrapped_list(rows, table, text):
        named = f" ({', '.join(table.names)[:60]})" if table.has_header else ""
        raise InputError(
            f"{path} has {len(rows)} rows of up to {max(map(len, rows))} numbers{named}, which may be "
            "several filters or channels; put the taps of one in one row or one column, or put [ and ] "
            "round a list that runs over several lines"
        )
    if _ends_in_its_sum(taps):
        raise InputError(
            f"{path} ends in {taps[-1]:.10g}, the sum of the numbers before it; remove it if it is a total, "
            "or put [ and ] round the list if it is a tap"
        )
    return taps


def _is_index(numbers: list[float]) -> bool:
    return numbers[0] in (0, 1) and numbers == [numbers[0] + n for n in range(len(numbers))]


def _is_symmetric(taps: Sequence[float]) -> bool:
    return all(math.isclose(abs(a), abs(b), rel_tol=_PRINTED) for a, b in zip(taps, reversed(taps)))


def _is_wrapped_list(rows: list[list[float]], table: NumberTable, text: str) -> bool:
    """Whether `rows` are one list that runs over several lines, and not several filters or channels."""
    if table.counter or (table.has_header and len(table.names) > 1):
        return False
    lines = [line.strip() for line in text.splitlines() if re.match(r"\s*[+-]?\.?\d", line)]
    if len(lines) > 1 and all(line.endswith(",") for line in lines[:-1]) and not lines[-1].endswith(","):
        return True
    is_rectangle = len(set(map(len, rows))) == 1
    if all(len(row) > 2 and _is_symmetric(row) for row in rows[:-1]):
        return False  # each row is a filter
    if is_rectangle and all(map(_is_symmetric, zip(*rows))):
        return False  # each column is one
    if _is_symmetric([tap for row in rows for tap in row]):
        return True
    return not is_rectangle and min(map(len, rows[:-1])) > 2


def _ends_in_its_sum(taps: list[float]) -> bool:
    """Whether the last number is likely a total without a label. Small whole numbers add up by chance."""
    *rest, last = taps
    if len(rest) < 3 or _is_symmetric(taps) or abs(last) < 0.1 * max(map(abs, rest)):
        return False
    is_sum = math.isclose(last, math.fsum(rest), rel_tol=_PRINTED)
    return is_sum and (_is_symmetric(rest) or abs(last) > 100 or any(tap != round(tap) for tap in rest))


def _array(path: Path) -> Sequence[float]:
    from .arrays import read_array

    array = read_array(io.BytesIO(read_bytes(path, limits.TAP_FILE_BYTES)), path, limits.TAPS)
    if array.size != max(array.shape, default=1) or array.dtype.kind == "c":
        raise InputError(f"{path} holds {array.dtype} of shape {array.shape}; save one row of real taps")
    return [float(tap) for tap in array.ravel()]


def _impulse_response(path: Path) -> Sequence[float]:
    """The samples of a WAV file, with its full scale as 1."""
    with ExitStack() as stack:
        sound, fault = wav.open_wav(stack.enter_context(open_binary(path)), path, stack)
        if fault:
            raise InputError(f"{path} is not as long as its header says; save it again")
        if sound.frames > limits.TAPS:
            raise InputError(f"{path}: {sound.frames} taps are over the limit of {limits.TAPS}; shorten it")
        samples = sound.read(always_2d=True)
    if (samples != samples[:, :1]).any():
        raise InputError(f"{path} has {sound.channels} channels that differ; save the one of taps as mono")
    return [float(tap) for tap in samples[:, 0]]

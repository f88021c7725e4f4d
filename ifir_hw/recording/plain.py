"""Files of bare numbers, which state no full scale: text, .npy, .mat and .coe."""

import io
import tempfile
from array import array
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np

from ..errors import InputError
from ..spec import limits
from ..spec.reading.arrays import npy_header, read_array
from ..spec.reading.memories import coe_numbers
from ..spec.reading.table import NumberTable
from ..spec.reading.text import as_text, read_text
from ..system.files import atomic_path, explained
from .signals import OutputRecording, Recording, raw_blocks
from .times import TimeBase

_SEPARATORS = {".csv": ",", ".tsv": "\t"}


def read_npy(file: BinaryIO, path: Path, channels: int) -> Recording:
    shape, by_column, dtype = npy_header(file, path)
    return _laid_out(file, path, dtype, shape, by_column, channels, dtype.kind in "fc")


def read_whole(file: BinaryIO, path: Path, channels: int) -> Recording:
    """A .mat or .coe file, which cannot be read in blocks."""
    if path.suffix.lower() == ".mat":
        numbers = read_array(file, path, limits.MAT_SAMPLES)
        floating = numbers.dtype.kind in "fc"
    else:
        numbers = np.array(coe_numbers(read_text(path, limits.TAP_FILE_BYTES), path), float)
        floating = bool(np.any(numbers != np.round(numbers)))
    return _laid_out(
        io.BytesIO(numbers.tobytes()), path, numbers.dtype, numbers.shape, False, channels, floating
    )


def read_text_file(file: BinaryIO, path: Path, channels: int, stack: ExitStack) -> Recording:
    """The text is parsed once, into a temporary file, since only its end tells how to scale its start."""
    table = NumberTable(stack.enter_context(as_text(file, path)), path, channels)
    times = TimeBase(table, path)
    rows = width = 0
    with explained(Path(tempfile.gettempdir())):
        spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        for row in table.rows(blank_ends=True):
            rows, width = rows + 1, width or len(row)
            if len(row) != width:
                raise InputError(
                    f"{path}, line {table.line}, has {len(row)} numbers, but the lines above have {width}; "
                    "give every line one number for each channel"
                )
            times.add(table.time, table.line)
            spool.write(array("d", row).tobytes())
        spool.seek(0)
    if not rows:
        raise InputError(f"{path} holds no samples")
    if table.counter and width != channels:
        raise InputError(
            f"{path} holds {width} channel(s) beside {times.name}, but the spec has {channels}; "
            f"set channels to {width} (--channels {width}), or, if that column is a signal, head it CH1"
        )
    floating = table.notation.has_fractions
    recording = _laid_out(spool, path, np.dtype(float), (rows, width), False, channels, floating)
    return replace(recording, rate=times.rate, rate_error=times.rate_error, warnings=list(times.warnings()))


def _laid_out(
    file: IO[bytes],
    path: Path,
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    by_column: bool,
    channels: int,
    floating: bool,
) -> Recording:
    """A column for each channel, or else a row for each. A complex number is two channels."""
    if len(shape) > 2:
        raise InputError(f"{path} holds an array of shape {shape}; save one with a column for each channel")
    parts = 2 if dtype.kind == "c" else 1
    rows, columns = (*shape, 1, 1)[:2]
    if columns * parts != channels and rows * parts == channels:
        rows, columns, by_column = columns, rows, not by_column
    if columns * parts != channels:
        found = max(min(rows, columns), 1) * parts
        raise InputError(
            f"{path} holds {rows:,} row(s) of {columns:,} {'complex ' * (parts - 1)}number(s), which is "
            f"{found} channel(s), but the spec has {channels}; set channels to {found} (--channels {found}), "
            "or give the file a column for each channel and no other"
        )
    return Recording(
        files=(path,),
        channels=channels,
        frames=rows,
        blocks=raw_blocks(file, path, dtype, (rows, columns), by_column),
        floating=floating,
        is_complex=parts == 2,
    )


def write_npy(path: Path, output: OutputRecording) -> None:
    source = output.source
    dtype = np.dtype(complex if source.is_complex else np.int64 if output.full_scale is None else float)
    columns = source.channels // (2 if source.is_complex else 1)
    shape = (output.frames, columns) if columns > 1 else (output.frames,)
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": dtype.str, "fortran_order": False, "shape": shape}
        )
        for words in output.blocks:
            file.write(output.values(words).astype(float if source.is_complex else dtype).tobytes())


def write_text(path: Path, output: OutputRecording) -> None:
    separator = _SEPARATORS.get(path.suffix.lower(), " ")
    with atomic_path(path) as partial, partial.open("w", encoding="ascii", newline="\n") as file:
        for words in output.blocks:
            file.writelines(separator.join(map(repr, row)) + "\n" for row in output.values(words).tolist())

"""The one array of numbers in a MATLAB .mat or NumPy .npy file."""

import math
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError


def npy_header(file: BinaryIO, path: Path) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether it is in column order, and the type. `file` is left at the first number."""
    try:
        old = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, by_column, dtype = read(file)
    except Exception:  # the header is Python source, and its parser raises many kinds
        raise InputError(f"{path} is not a NumPy .npy file; write it with numpy.save") from None
    if dtype.kind not in "biufc":
        raise InputError(f"{path} holds {dtype}, not numbers; save an array of integers or floats")
    start = file.tell()
    if min(shape, default=0) < 0 or file.seek(0, 2) - start < math.prod(shape) * dtype.itemsize:
        raise InputError(f"{path} is cut short; save it again")
    file.seek(start)
    return shape, by_column, dtype


def read_array(file: BinaryIO, path: Path, limit: int) -> NDArray[Any]:
    """The whole array, which may hold at most `limit` numbers."""
    if path.suffix.lower() == ".mat":
        return _read_mat(file, path, limit)
    shape, by_column, dtype = npy_header(file, path)
    _check_size(shape, path, limit)
    return np.frombuffer(file.read(), dtype, math.prod(shape)).reshape(shape, order="F" if by_column else "C")


def _check_size(shape: tuple[int, ...], path: Path, limit: int) -> None:
    if math.prod(shape) > limit:
        raise InputError(
            f"{path} holds {math.prod(shape)} numbers, over the limit of {limit} for such a file"
        )


def _read_mat(file: BinaryIO, path: Path, limit: int) -> NDArray[Any]:
    from scipy.io import loadmat, whosmat

    try:
        # Scalars, such as the denominator 1 or a sample rate, are often saved beside the array.
        arrays = {
            name: shape
            for name, shape, kind in whosmat(file)
            if math.prod(shape) > 1 and (kind in ("double", "single") or "int" in kind)
        }
        if len(arrays) != 1:
            found = f"the arrays {', '.join(arrays)}" if arrays else "no array of numbers"
            raise InputError(f"{path} holds {found}; save just one, as in save('{path.name}', 'b')")
        ((name, shape),) = arrays.items()
        _check_size(shape, path, limit)
        file.seek(0)
        return np.asarray(loadmat(file, variable_names=[name])[name])
    except InputError:
        raise
    except Exception:  # scipy raises many kinds for a damaged file
        raise InputError(
            f"{path} cannot be read as a MATLAB file; save it again with the option -v7"
        ) from None

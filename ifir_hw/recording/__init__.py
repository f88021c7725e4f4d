"""Recordings, a block at a time. WAV, SigMF, NumPy and text are read and written; PDM, .mat and .coe read."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from ..errors import InputError
from ..spec.reading.text import open_binary
from ..spec.reading.wav import MAGIC as WAV_MAGIC
from . import pdm, plain, sigmf, wav
from .compressed import unpacked
from .signals import OutputRecording, Recording

__all__ = ["OutputRecording", "Recording", "files_of", "open_recording", "writer_for"]

_RAW = (".bin", ".raw")
_WRITERS = {
    ".wav": wav.write,
    ".npy": plain.write_npy,
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat"), plain.write_text),
    **dict.fromkeys(sigmf.SUFFIXES, sigmf.write),
}


def files_of(path: Path) -> tuple[Path, ...]:
    """The files that the recording named `path` consists of."""
    return sigmf.pair(path) if path.suffix.lower() in sigmf.SUFFIXES[1:] else (path,)


def open_recording(
    path: Path, channels: int, stack: ExitStack, is_pdm: bool = False, bit_order: str | None = None
) -> Recording:
    """Open `path` until `stack` closes. `channels` settles the layout of a file that does not state it.

    If the core `is_pdm`, a file of raw bytes holds packed bits, in `bit_order`.
    """
    if path.suffix.lower() in sigmf.SUFFIXES[1:]:
        return sigmf.read(path, stack)
    file = stack.enter_context(open_binary(path))
    if not file.seekable():
        raise InputError(f"{path} is a pipe or a device; save the recording to a file first")
    file, suffix = unpacked(file, path, stack)
    head = file.read(6)
    file.seek(0)
    if suffix == ".pdm" or (is_pdm and suffix in _RAW):
        return pdm.read(file, path, channels, bit_order)
    if bit_order:
        raise InputError(f"a bit order is for packed PDM, and {path} is not; name such a file .pdm")
    if suffix == ".sigmf" or path.name.lower().endswith(".sigmf.zip"):
        return sigmf.read(path, stack, file)
    if suffix == ".wav" or head.startswith(WAV_MAGIC):
        return wav.read(file, path, stack)
    if suffix == ".npy" or head == b"\x93NUMPY":
        return plain.read_npy(file, path, channels)
    if path.suffix.lower() in (".mat", ".coe"):
        return plain.read_whole(file, path, channels)
    if suffix in (".zip", *sigmf.SUFFIXES[1:], ".mat", ".coe"):
        raise InputError(f"{path} cannot be read as it is packed; unpack it first")
    return plain.read_text_file(file, path, channels, stack)


def writer_for(path: Path) -> Callable[[Path, OutputRecording], None]:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(
            f"{path} has no suffix that tells its format; end it in one of {', '.join(_WRITERS)}"
        )
    return _WRITERS[path.suffix.lower()]

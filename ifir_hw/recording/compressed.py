"""Files that gzip, xz or bzip2 has compressed."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, cast

from ..errors import InputError
from ..system.files import explained

DAMAGE = (EOFError, OSError, lzma.LZMAError, zipfile.BadZipFile, zlib.error)

_OPENERS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
}
_SUFFIXES = (".gz", ".xz", ".bz2")
_BLOCK_BYTES = 2**20


def unpacked(file: BinaryIO, path: Path, stack: ExitStack) -> tuple[BinaryIO, str]:
    """`file`, or its content in a temporary file if it is compressed, and the suffix of that content."""
    head = file.read(max(map(len, _OPENERS)))
    file.seek(0)
    opener = next((opener for magic, opener in _OPENERS.items() if head.startswith(magic)), None)
    suffix = (Path(path.stem) if path.suffix.lower() in _SUFFIXES else path).suffix.lower()
    if not opener:
        return file, suffix
    packed = stack.enter_context(opener(file))

    def block() -> bytes:
        try:
            return cast(bytes, packed.read(_BLOCK_BYTES))
        except DAMAGE:
            raise InputError(f"{path} cannot be unpacked, as it is cut or damaged; copy it again") from None

    with explained(Path(tempfile.gettempdir())):
        spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        spool.writelines(iter(block, b""))
        spool.seek(0)
    return cast(BinaryIO, spool), suffix

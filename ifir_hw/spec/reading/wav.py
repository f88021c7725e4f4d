"""Opening a WAV file, with its length taken from what it holds and not only from its header."""

import io
import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Literal

from ...errors import InputError

if TYPE_CHECKING:
    from soundfile import SoundFile

MAGIC = (b"RIFF", b"RF64", b"RIFX")
SAMPLE_BYTES = {"PCM_U8": 1, "PCM_S8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}

_UNKNOWN_SIZE = 2**32 - 1  # of a stream, or of an RF64 file, whose ds64 chunk has the size
_MOST_CHUNKS = 1000


def open_wav(file: BinaryIO, path: Path, stack: ExitStack) -> tuple["SoundFile", str | None]:
    """All the samples in `file`, and what is wrong with its header."""
    import soundfile

    riff = _Riff(file)
    data = riff.find_data()
    os.lseek(file.fileno(), 0, os.SEEK_SET)  # libsndfile reads past Python's buffer
    try:
        sound = stack.enter_context(soundfile.SoundFile(file.fileno(), closefd=False))
    except soundfile.LibsndfileError as error:
        cause = error.error_string.rstrip(".")
        raise InputError(f"{path} cannot be read as WAV ({cause}); save it again") from None
    if data is None:  # another format that libsndfile knows
        return sound, None
    start, stated, held = data
    frame = SAMPLE_BYTES.get(sound.subtype, 1) * sound.channels
    if stated is not None and stated // frame >= held // frame:
        cut = f"{path} is shorter than its header says, so it may have been cut"
        return sound, cut if stated > held else None
    if sound.subtype not in SAMPLE_BYTES:
        raise InputError(f"{path} is compressed, and its header has the wrong length; save it again as PCM")
    samples = _Part(file.fileno(), start, held - held % frame)
    whole = soundfile.SoundFile(
        samples, "r", sound.samplerate, sound.channels, sound.subtype, riff.order, "RAW"
    )
    stack.enter_context(whole)
    if stated is None:
        return whole, None
    counts = f"{held // frame:,} samples, but its header says {stated // frame:,}"
    return whole, f"{path} holds {counts}; all were read"


class _Riff:
    """The chunks of a file: each is a name of four letters, a size of four bytes, and so many bytes."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._end = file.seek(0, os.SEEK_END)
        self.order: Literal["big", "little"] = "big" if self._read(0, 4) == b"RIFX" else "little"

    def _read(self, start: int, count: int) -> bytes:
        self._file.seek(start)
        return self._file.read(count)

    def _chunk(self, start: int) -> tuple[bytes, int]:
        return self._read(start, 4), int.from_bytes(self._read(start + 4, 4), self.order)

    def find_data(self) -> tuple[int, int | None, int] | None:
        """Where the samples start, their size by the header if it gives one, and their true size."""
        if self._read(0, 4) not in MAGIC:
            return None
        position, long_size = 12, None
        for _ in range(_MOST_CHUNKS):
            name, size = self._chunk(position)
            start = position + 8
            if name == b"ds64":
                long_size = int.from_bytes(self._read(start + 8, 8), "little")
            if name == b"data":
                stated = long_size if size == _UNKNOWN_SIZE else size
                return start, stated, self._true_size(start, stated)
            position = start + size + size % 2
        return None

    def _true_size(self, start: int, stated: int | None) -> int:
        """The first size after which only tags follow. A size of 32 bits wraps round at each 4 GiB."""
        sizes = range(stated, self._end - start, 2**32) if stated is not None else ()
        ends_here = (
            size for size in sizes for pad in {0, size % 2} if self._only_tags_from(start + size + pad)
        )
        return next(ends_here, max(self._end - start, 0))

    def _only_tags_from(self, position: int) -> bool:
        for _ in range(_MOST_CHUNKS):
            name, size = self._chunk(position)
            left = self._end - position
            if (left < 8 and not any(self._read(position, 8))) or name == b"LIST":
                return True
            if re.match(rb"ID3[\2-\4]", name) or (name.startswith(b"TAG") and left == 128):
                return True
            if not re.fullmatch(rb"[\w <>!-]{4}", name) or 8 + size > left or name in MAGIC:
                return False
            position = min(position + 8 + size + size % 2, self._end)
        return False


class _Part(io.RawIOBase):
    """`size` bytes of an open file from `start` on, as a file of their own."""

    def __init__(self, descriptor: int, start: int, size: int) -> None:
        self._descriptor, self._start, self._size, self._position = descriptor, start, size, 0

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        os.lseek(self._descriptor, self._start + self._position, os.SEEK_SET)
        data = os.read(self._descriptor, max(min(len(buffer), self._size - self._position), 0))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

"""What every format is read into, and written from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..spec.rate import Rate

Values = NDArray[np.float64]  # a row for each frame, a column for each channel; exact up to 53 bits
Words = NDArray[np.int64]


@dataclass(kw_only=True)
class Recording:
    """An open file. `blocks(n)` gives its values as the file holds them, n frames at a time."""

    files: tuple[Path, ...]
    channels: int
    frames: int
    blocks: Callable[[int], Iterator[Values]]
    floating: bool  # whether the values are meant as fractions, not as whole numbers
    full_scale: float | None = None  # None if the format does not say
    rate: float | None = None
    rate_error: float = 1e-9  # relative; larger where the rate is measured from printed times
    bits: int = 0  # of a stored value, where the format fixes its full scale
    is_complex: bool = False
    metadata: dict[str, Any] = field(default_factory=dict)  # SigMF's
    warnings: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class OutputRecording:
    """The words of a core, to be written in a form as near to that of `source` as keeps every bit."""

    source: Recording
    blocks: Iterator[Words]
    bits: int
    full_scale: float | None  # what stands for full scale as a float; None for integers
    rate: float | None
    warnings: list[str]
    change: Rate = field(default_factory=Rate)  # from the source's rate
    offset: int = 0  # what makes a signed word of `blocks` the word on the port, for files of bare words

    @property
    def frames(self) -> int:
        return self.change.outputs(self.source.frames)

    def values(self, words: Words) -> NDArray[Any]:
        return (
            words + self.offset
            if self.full_scale is None
            else words * (self.full_scale / 2 ** (self.bits - 1))
        )

    def container(self, sizes: tuple[int, ...]) -> int:
        """The narrowest of `sizes` that holds both a word and one of the source's values."""
        return next((size for size in sizes if size >= max(self.bits, self.source.bits)), sizes[-1])

    @property
    def needs_double(self) -> bool:
        return self.bits > 24 or self.source.bits == 64


def raw_blocks(
    file: IO[bytes], path: Path, dtype: np.dtype[Any], shape: tuple[int, int], planar: bool = False
) -> Callable[[int], Iterator[Values]]:
    """Blocks of the (frames, columns) numbers that begin where `file` stands, by column if `planar`."""
    start, (frames, columns) = file.tell(), shape

    def numbers(first: int, count: int) -> NDArray[Any]:
        try:
            file.seek(start + first * dtype.itemsize)
            return np.frombuffer(file.read(count * dtype.itemsize), dtype, count)
        except (OSError, ValueError):
            raise InputError(f"{path} could not be read to its end; is it being changed?") from None

    def blocks(size: int) -> Iterator[Values]:
        for first in range(0, frames, size):
            count = min(size, frames - first)
            if planar:
                block = np.stack([numbers(k * frames + first, count) for k in range(columns)], axis=1)
            else:
                block = numbers(first * columns, count * columns).reshape(count, columns)
            yield block.astype(complex if dtype.kind == "c" else float).view(float)

    return blocks

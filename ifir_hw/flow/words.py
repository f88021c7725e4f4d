"""Samples as they lie on the core's ports, and how two streams of them differ."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..spec.ports import Port


def port_words(raw: ArrayLike, port: Port, bits: int | None = None) -> NDArray[np.int64]:
    """The low `bits` of each word, by default the port's own, with a sign if the port's words have one."""
    bits = bits or port.bits
    return signed(raw, bits) if port.coding == "signed" else np.asarray(raw, np.int64) & (1 << bits) - 1


def signed(words: ArrayLike, bits: int) -> NDArray[np.int64]:
    """The low `bits` of each word, as two's complement."""
    return np.asarray(words, np.int64) << (64 - bits) >> (64 - bits)


def to_bytes(words: ArrayLike, size: int) -> bytes:
    """Each word as `size` bytes, the lowest first."""
    return np.ascontiguousarray(words, "<i8").view(np.uint8).reshape(-1, 8)[:, :size].tobytes()


def from_bytes(data: bytes, size: int) -> NDArray[np.int64]:
    """The inverse of `to_bytes`."""
    wide = np.zeros((len(data) // size, 8), np.uint8)
    wide[:, :size] = np.frombuffer(data, np.uint8).reshape(-1, size)
    return signed(wide.view("<i8").ravel(), 8 * size)


def to_hex(words: ArrayLike, size: int, lanes: int = 1) -> str:
    """Each beat of `lanes` words of `size` bytes as a line, for $readmemh and $fscanf."""
    big_endian = np.frombuffer(to_bytes(words, size), np.uint8).reshape(-1, size * lanes)[:, ::-1]
    return big_endian.tobytes().hex("\n", size * lanes) + "\n"


def first_difference(
    actual: NDArray[np.int64], expected: NDArray[np.int64], channels: int, *, earlier: int = 0
) -> str | None:
    """Name the first wrong or surplus word, with both values. `earlier` words came before these."""
    wrong = np.flatnonzero(actual[: len(expected)] != expected[: len(actual)])
    if not len(wrong) and len(actual) <= len(expected):
        return None
    index = int(wrong[0]) if len(wrong) else len(expected)
    return wrong_word(earlier + index, channels, actual[index], expected[index] if len(wrong) else None)


def wrong_word(index: int, channels: int, actual: object, expected: object) -> str:
    """The words for output word `index` being `actual`. `expected` is None if no word is due."""
    sample, channel = divmod(index, channels)
    place = f"output sample {sample}" + f" of channel {channel}" * (channels > 1)
    return f"{place} is {actual}, but " + (
        "none is due" if expected is None else f"the model gives {expected}"
    )

"""Packed PDM: eight one-bit samples in each byte, with no header. The channels take turns bit by bit."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .signals import Recording, Values

BIT_ORDERS: dict[str, Literal["big", "little"]] = {"msb": "big", "lsb": "little"}  # which bit is the earliest

_JUDGED_FRAMES = (2**12, 2**16)  # the fewest and the most from which the order of the bits is judged
_QUIET_BAND = 1 / 128  # of the bit rate: a modulator keeps its noise out of this
_CLEARLY_QUIETER = 10  # in power


def read(file: BinaryIO, path: Path, channels: int, bit_order: str | None) -> Recording:
    """Bits become +1 and -1. With no `bit_order` it is "msb", unless that is plainly wrong."""
    if bit_order is not None and bit_order not in BIT_ORDERS:
        raise InputError(f"the bit order is {bit_order!r}; give {' or '.join(BIT_ORDERS)}")
    frames = 8 * file.seek(0, 2) // channels

    def levels(first: int, count: int, order: str) -> Values:
        byte, bit = divmod(first * channels, 8)
        file.seek(byte)
        packed = np.frombuffer(file.read((bit + count * channels + 7) // 8), np.uint8)
        bits = np.unpackbits(packed, bitorder=BIT_ORDERS[order])[bit : bit + count * channels]
        return 2.0 * bits[: len(bits) - len(bits) % channels].reshape(-1, channels) - 1

    order, warnings = bit_order or "msb", []
    if frames >= _JUDGED_FRAMES[0]:
        count = min(frames, _JUDGED_FRAMES[1])
        noise = {each: _noise(levels((frames - count) // 2, count, each)) for each in BIT_ORDERS}
        (other,) = BIT_ORDERS.keys() - {order}
        if noise[other] * _CLEARLY_QUIETER < noise[order]:
            outcome = f"it was read with the {order} first, as asked" if bit_order else "it was read so"
            warnings.append(f"{path} has far less noise with the {other} of each byte first; {outcome}")
            order = bit_order or other

    def blocks(size: int) -> Iterator[Values]:
        for first in range(0, frames, size):
            yield levels(first, min(size, frames - first), order)

    return Recording(
        files=(path,),
        channels=channels,
        frames=frames,
        blocks=blocks,
        floating=False,
        full_scale=1,
        warnings=warnings,
    )


def _noise(levels: NDArray[np.float64]) -> float:
    """The floor between the tones of the quiet band. Bits in the wrong order spread the noise into it."""
    spectrum = np.fft.rfft(levels * np.blackman(len(levels))[:, None], axis=0)
    return float(np.median(np.abs(spectrum[: int(len(levels) * _QUIET_BAND)]) ** 2)) + 1e-9

"""The bytes between a computer and a board.

A byte below 0x80 carries seven bits of a word, the lowest first. The others mean the same at any moment, so
a computer can take up the line whatever state the last one left it in.
"""

import hashlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...plan import Plan
from ...spec.ports import Port

BAUD_RATES = (1_000_000, 115_200)

# To the board. It answers the first two with a report.
RESTART = 0xF1  # reset the core, empty the buffer and zero the counts
QUERY = 0xF2  # it also ends a LISTEN
LISTEN = 0xF3  # as RESTART, and then feed the core from the board's microphone

# From the board.
CREDIT = 0x80  # one more of the buffer's CREDITS parts has gone to the core
REPORT = 0x81  # the fields of REPORT_BYTES follow
CREDITS = 4

# `buffer` is log2 of its size. `received` and `sent` count bytes, but not those of commands and reports.
REPORT_BYTES = {"signature": 5, "verdict": 1, "buffer": 1, "received": 3, "sent": 3}
# The verdicts. OVERRUN stands for PASSED when bits of the microphone have been lost since the last restart.
TESTING, PASSED, FAILED, OVERRUN = range(4)


def word_bytes(bits: int) -> int:
    return -(-bits // 7)


def encode(words: ArrayLike, size: int) -> bytes:
    """Each word as `size` bytes."""
    return (np.asarray(words, np.int64)[:, None] >> 7 * np.arange(size) & 0x7F).astype(np.uint8).tobytes()


def decode(data: bytes, port: Port) -> NDArray[np.int64]:
    """The whole words in `data`, as the model gives them."""
    size = word_bytes(port.bits)
    groups = np.frombuffer(data, np.uint8, len(data) // size * size).reshape(-1, size).astype(np.int64)
    words = (groups << 7 * np.arange(size)).sum(1)
    return (words - port.lowest) % 2**port.bits + port.lowest


def signature(plan: Plan) -> int:
    """A number that two designs share only if they give the same words."""
    spec = plan.spec
    formats: list[object] = [spec.input_bits, spec.output_bits, spec.channels, spec.rounding, spec.overflow]
    for side, port in enumerate((spec.input_port, spec.output_port)):
        if (port.coding, port.lanes) != ("signed", 1):  # bitstreams of the first release keep their number
            formats.append((side, port.coding, port.lanes))
    digest = hashlib.sha256(repr((plan.stages, formats)).encode()).digest()
    return int.from_bytes(digest, "little") % 2 ** (7 * REPORT_BYTES["signature"])

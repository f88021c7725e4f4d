"""Streams whose beats hold one word or several."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Shape, Signal, Value
from amaranth.lib import data, stream

from .bits import word


def beat_stream(shape: Shape, lanes: int = 1, *, always_ready: bool = False) -> stream.Signature:
    """Its payload is a word, or with several lanes an array of words, the earliest first."""
    payload = shape if lanes == 1 else data.ArrayLayout(shape, lanes)
    return stream.Signature(payload, always_ready=always_ready)


def words_of(payload: Any) -> list[Value]:
    """The lanes of a payload."""
    return list(payload) if isinstance(payload, data.View) else [payload]


def drive(m: Module, payload: Any, words: Sequence[Value]) -> None:
    """Put `words` in the lanes of a payload."""
    m.d.comb += [lane.eq(value) for lane, value in zip(words_of(payload), words, strict=True)]


def lane_words(bits: int, lanes: int, name: str) -> list[Signal]:
    """A data word for each lane."""
    return [word(bits, name if lanes == 1 else f"{name}_lane{lane}") for lane in range(lanes)]

"""The nodes of a pipeline: registers, each at the head of one delay line, and when they take a word."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...structure import Part, Round
from ..cost.memory import Bank
from ..fixedpoint.formats import Format
from .units import Unit


class Cadence(NamedTuple):
    """When the words of a signal come: one sample in `period` of the block's fastest rate.

    The channels of a sample follow each other as closely as those at the period `base`. So after a decimation
    they come in bursts, until a `Queue` spaces them out and makes their own period the base.
    """

    period: int
    base: int = 1


class Tap(NamedTuple):
    node: int
    delay: int = 0  # in words


class Result(NamedTuple):
    """What a node keeps of its unit's result: `format`, after it has lost `drop` bits by `mode`."""

    format: Format
    drop: int = 0
    mode: str = "floor"

    @classmethod
    def of(cls, exact: Format, rounding: Round | None) -> "Result":
        if not rounding or rounding.fraction >= exact.fraction:
            return cls(exact)
        kept = exact.rounded(rounding.fraction, rounding.mode)
        return cls(kept, exact.fraction - rounding.fraction, rounding.mode)

    @property
    def bits(self) -> int:
        """Before the rounding."""
        return self.format.bits + self.drop


class Node(NamedTuple):
    """A register that holds a signal's newest word.

    Times count the clocks since the block took the word that causes this one. The unit starts at `start` for
    each word of `start_cadence`, and the register shows a new word at `time` for each of `cadence`. The first
    node takes the block's input and has no operands. `name` tells the nodes of one stage apart.
    """

    name: str
    unit: Unit
    operands: tuple[Tap, ...]
    result: Result
    cadence: Cadence
    start_cadence: Cadence
    start: int

    @property
    def time(self) -> int:
        return self.start + self.unit.latency

    @property
    def format(self) -> Format:
        return self.result.format


class Line(NamedTuple):
    """The ascending delays, in words, at which a node is read, and the bank that makes them."""

    delays: tuple[int, ...]
    bank: Bank


@dataclass(frozen=True)
class Group:
    """The nodes that build one stage, or a few that are built as one, such as a CIC filter.

    `sources` are what it reads, with their signs: the ends of the branches for a `Sum`, otherwise one tap.
    """

    stages: tuple[Part, ...] = field(compare=False)  # a `Sum` may hold its roundings or not
    nodes: range
    sources: tuple[tuple[Tap, int], ...]

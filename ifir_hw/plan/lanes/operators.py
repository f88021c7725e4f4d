"""The registers, adder graphs and delay lines that an unrolled block is made of.

Every operator takes new operands on every clock. A wire's word for a beat shows `time` clocks after that beat
was taken. A delay line moves only with a beat, so a delay counts beats and a wait counts clocks.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ...devices import Resources
from ..arith.graph import Graph
from ..cost.memory import Bank
from ..fixedpoint.formats import signed_bits


class Tap(NamedTuple):
    """`weight` times the word that a wire held `delay` beats ago."""

    wire: int
    delay: int = 0
    weight: int = 1

    def times(self, factor: int) -> "Tap":
        return Tap(self.wire, self.delay, self.weight * factor)

    def later(self, beats: int) -> "Tap":
        return Tap(self.wire, self.delay + beats, self.weight)


class Wire(NamedTuple):
    name: str
    low: int
    high: int
    time: int
    memory: int  # clocks of zeros at the block's input, after which it is zero
    inverted: bool = False  # its registers hold the complement, which spares a subtraction its inverters

    @property
    def bits(self) -> int:
        return signed_bits(self.low, self.high)


@dataclass(frozen=True, kw_only=True)
class _Operator:
    """`stage` counts the block's stages. `resources` are those of all the channels side by side."""

    stage: int
    operands: tuple[Tap, ...]
    outputs: tuple[int, ...]
    resources: Resources


@dataclass(frozen=True, kw_only=True)
class WeightedSum(_Operator):
    """The sum of its operands, less `drop` low bits. If `stored`, its register heads a delay line."""

    graph: Graph
    drop: int
    mode: str
    stored: bool


@dataclass(frozen=True, kw_only=True)
class Multiples(_Operator):
    """One word times each of several constants, from one shared graph."""

    graph: Graph


@dataclass(frozen=True, kw_only=True)
class Integrator(_Operator):
    """The sum of its two operands, of which the second is its own past.

    Its outputs are one register: as the head of its delay line, and a clock later as the new sum.
    """


@dataclass(frozen=True, kw_only=True)
class Wait(_Operator):
    """Each operand, some clocks later. `bank` holds the channels one after the other."""

    bank: Bank


Operator = WeightedSum | Multiples | Integrator | Wait


class Lines(NamedTuple):
    """The delay lines of a stage that move at `time`. Each piece is (wire, from delay, to delay)."""

    stage: int
    time: int
    pieces: tuple[tuple[int, int, int], ...]
    bank: Bank

"""The arithmetic of one node of a pipeline, in each form that it can take.

A unit reads operands that stay steady for `pace` clocks from its start. Its result is valid, and is taken
into the node's register, in the last of its `latency` clocks.
"""

from dataclasses import dataclass

from ...devices import Resources
from ..arith.graph import Cell, Graph
from ..cost.memory import Bank, Ram, Rom


@dataclass(frozen=True, kw_only=True)
class Unit:
    resources: Resources = Resources()  # noqa: RUF009 (frozen)
    latency: int = 1
    pace: int = 1
    flush: int = 0  # clocks of zeros that it takes to forget everything
    ends_in_logic: bool = True  # so that a logic cell holds the node's register as well


@dataclass(frozen=True, kw_only=True)
class Direct(Unit):
    """One adder graph over the taps of a delay line."""

    graph: Graph


@dataclass(frozen=True, kw_only=True)
class Transposed(Unit):
    """Multiples of the newest sample, added into a line of partial sums.

    Adder k takes cell 0, the sum so far out of `bank`, and cell 1, the graph's output k + 1.
    """

    graph: Graph
    adders: tuple[Cell, ...]
    bank: Bank
    shift: int


@dataclass(frozen=True, kw_only=True)
class DigitSerial(Unit):
    """A narrow adder graph that filters each word in `pace` slices of `width` bits, lowest first.

    Graph input k is tap `reads[k][1]` of the line of operand `reads[k][0]`.
    """

    width: int
    lines: tuple[Bank, ...]
    reads: tuple[tuple[int, int], ...]
    graph: Graph


@dataclass(frozen=True)
class Selectors:
    """For each word that the lanes take, the operand that it is at each step, or None for zero."""

    choices: tuple[tuple[int | None, ...], ...]
    resources: Resources


@dataclass(frozen=True, kw_only=True)
class Windows:
    """Each lane holds `rows` taps, `columns` words apart, in its own bits of `ram`.

    A filter that folds has a second such RAM, which starts at the (lane, age) `turn` of the first. Its
    centre tap, if it has one, comes at the (lane, step) `middle`.
    """

    ram: Ram
    rows: int
    columns: int
    rows_on_top: bool  # of the address
    turn: tuple[int, int] | None
    middle: tuple[int, int] | None
    resources: Resources


@dataclass(frozen=True, kw_only=True)
class TimeMultiplexed(Unit):
    """Multipliers, or lanes, that each serve `pace` taps in turn. A longer table has a part for each phase.

    The graph takes, lane by lane, a word, a second one if it `folds`, and the `fields` of a coefficient.
    """

    feed: Selectors | Windows
    folds: bool
    fields: tuple[tuple[int, ...], ...]
    table: Rom
    graph: Graph


@dataclass(frozen=True, kw_only=True)
class Integrator(Unit):
    """y[n] = x[n] + sign * y[n - words], wrapping. It starts from `offset`, which every result then holds."""

    sign: int
    offset: int
    bank: Bank


@dataclass(frozen=True, kw_only=True)
class Stuffer(Unit):
    """The operand when it is new, and zero at the faster rate's other samples."""


@dataclass(frozen=True, kw_only=True)
class Wait(Unit):
    """The operand, `latency` clocks later."""

    bank: Bank


@dataclass(frozen=True)
class Problem:
    """A sum of operands times constants, of which the low `bits` are wanted.

    Operand k is line `taps[k][0]` delayed by `taps[k][1]` words. `constants` has a row for each phase.
    """

    taps: tuple[tuple[int, int], ...]
    constants: tuple[tuple[int, ...], ...]
    ranges: tuple[tuple[int, int], ...]  # of each line
    bits: int
    steady: int  # clocks from one word to the next
    designed: bool  # the constants count as multiplies, and may take DSP blocks


Form = tuple[Unit, tuple[tuple[int, int], ...]]  # a unit, and the taps that it reads from outside

"""The arithmetic of one node of a pipeline, in each form that it can take.

A unit reads operands that stay steady for `pace` clocks from its start. Its result is valid, and is taken
into the node's register, in the last of its `latency` clocks. A unit that `holds_result` needs no such
register: its own shows the result, `latency` clocks after the start.
"""

from dataclasses import dataclass

from ...devices import Resources
from ..arith.graph import Cell, Graph
from ..cost.memory import Bank, Ram, Rom


@dataclass(frozen=True, kw_only=True)
class _Unit:
    resources: Resources = Resources()  # noqa: RUF009 (frozen)
    latency: int = 1
    pace: int = 1
    flush: int = 0  # clocks of zeros that it takes to forget everything
    ends_in_logic: bool = True  # so that a logic cell holds the node's register as well
    holds_result: bool = False
    counted: int = 0  # if it counts its turns: the clocks from its start to the pulse at their end


@dataclass(frozen=True, kw_only=True)
class Copy(_Unit):
    """The operand as it is."""

    ends_in_logic: bool = False


@dataclass(frozen=True, kw_only=True)
class Wait(_Unit):
    """The operand, `latency` clocks later."""

    ends_in_logic: bool = False
    bank: Bank


@dataclass(frozen=True, kw_only=True)
class Direct(_Unit):
    """One adder graph over the taps of a delay line."""

    graph: Graph


@dataclass(frozen=True, kw_only=True)
class Transposed(_Unit):
    """Multiples of the newest sample, added into a line of partial sums.

    Adder k takes cell 0, the sum so far out of delay k of `bank`, and cell 1, the graph's output k + 1. If it
    is `inverted`, that delay holds the complement of the sum so far. `delays` are the taps', oldest first.
    """

    graph: Graph
    adders: tuple[Cell, ...]
    bank: Bank
    delays: tuple[int, ...]
    shift: int


@dataclass(frozen=True, kw_only=True)
class DigitSerial(_Unit):
    """A narrow adder graph that filters each word as `pace` digits of `width` bits, lowest first.

    Graph input k is tap `reads[k][1]` of the line of operand `reads[k][0]`, whose taps are at `delays`.
    """

    width: int
    lines: tuple[Bank, ...]
    delays: tuple[tuple[int, ...], ...]
    reads: tuple[tuple[int, int], ...]
    graph: Graph


@dataclass(frozen=True)
class Selectors:
    """For each word that the multipliers take, the operand that it is in each turn, or None for zero."""

    choices: tuple[tuple[int | None, ...], ...]
    resources: Resources


@dataclass(frozen=True, kw_only=True)
class Windows:
    """Each multiplier has a window of `rows` taps, `columns` words apart, in its own bits of `ram`.

    A filter that folds has a second such RAM, which starts at the (window, age) `mirror` of the first. Its
    centre tap, if it has one, comes in the (window, turn) `middle`.
    """

    ram: Ram
    rows: int
    columns: int
    rows_on_top: bool  # of the address
    mirror: tuple[int, int] | None
    middle: tuple[int, int] | None
    resources: Resources


HANDOVER_TURNS = 2  # in which each window passes its oldest word to the next


@dataclass(frozen=True, kw_only=True)
class TimeMultiplexed(_Unit):
    """Multipliers that each serve `pace` taps in turn. A longer table has a part for each phase.

    For each multiplier the graph takes a word, a second one if it `folds`, and `table_delay` clocks later the
    `fields` of a coefficient. `coefficients[entry]` are the values that an entry of the table stands for.
    """

    feed: Selectors | Windows
    folds: bool
    fields: tuple[tuple[int, ...], ...]
    table: Rom
    table_delay: int
    coefficients: tuple[tuple[int, ...], ...]
    graph: Graph


@dataclass(frozen=True, kw_only=True)
class Integrator(_Unit):
    """y[n] = x[n] + sign * y[n - words], wrapping. It starts from `offset`, which every result then holds."""

    holds_result: bool = True
    sign: int
    offset: int
    bank: Bank


@dataclass(frozen=True, kw_only=True)
class IntegrateAndDump(_Unit):
    """The sum of the words since the last that was kept: an integrator, a decimation and a comb in one.

    One that `holds_result` shows every partial sum, and starts afresh from the word after each `start`. Any
    other adds a word on each `start`, and clears its sum as the node takes it.
    """

    bank: Bank


@dataclass(frozen=True, kw_only=True)
class SerialCombs(_Unit):
    """Combs 1 - z^-delay in a row, on `digits` digits of `width` bits. It reads its operand at the start.

    The word leaves a shift register lowest digit first, and the result enters the same register from the top.
    """

    width: int
    digits: int
    lines: tuple[Bank, ...]


@dataclass(frozen=True, kw_only=True)
class OneBitDecimator(_Unit):
    """A filter on samples of +1 or -1, for one output in `factor`. Each adder serves `pace` sums in turn.

    Adder k keeps its sums in a register and delay k of `rings`. Its tap is a field of `tap_bits[k]` bits in
    `table`, and reaches it `term_delay` clocks after the turn. A `signed_table` has the sample among its
    address bits, and holds each tap with both signs. `entries` are the taps that its words stand for.
    """

    factor: int
    signed_table: bool
    table: Rom
    entries: tuple[tuple[int, ...], ...]
    tap_bits: tuple[int, ...]
    rings: Bank
    term_delay: int


@dataclass(frozen=True, kw_only=True)
class Stuffer(_Unit):
    """The operand when it is new, and zero at the faster rate's other samples."""

    ends_in_logic: bool = False


@dataclass(frozen=True, kw_only=True)
class Repeater(_Unit):
    """The operand when it is new, and at the faster rate's other samples the same channel's word again."""

    bank: Bank


@dataclass(frozen=True, kw_only=True)
class Commutator(_Unit):
    """One operand after the other, at the faster rate. `phases[k]` is that of phase k, or None for 0."""

    phases: tuple[int | None, ...]


@dataclass(frozen=True, kw_only=True)
class Queue(_Unit):
    """A word for each channel. They go in as a burst, and come out evenly, after `latency` or more."""

    ram: Ram


Unit = (
    Copy
    | Wait
    | Direct
    | Transposed
    | DigitSerial
    | TimeMultiplexed
    | Integrator
    | IntegrateAndDump
    | SerialCombs
    | OneBitDecimator
    | Stuffer
    | Repeater
    | Commutator
    | Queue
)

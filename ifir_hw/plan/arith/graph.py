"""Pipelined arithmetic as a list of cells, and a builder that keeps their operands in step."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from ...devices import Resources
from ..cost import cells as prices
from ..cost.fabric import Fabric
from ..fixedpoint.formats import signed_bits

Range = tuple[int, int]  # the lowest and the highest value

_WIRING = ("input", "upper", "lower")  # cells without logic or delay
_IN_DSP = ("scale", "multiply")


class Term(NamedTuple):
    """sign * 2^shift * the value of a cell."""

    cell: int
    shift: int = 0
    sign: int = 1

    def scaled(self, shift: int, sign: int = 1) -> "Term":
        return Term(self.cell, self.shift + shift, self.sign * sign)


class Cell(NamedTuple):
    """A signed word, `bits` wide, that wraps. With operands a and b, and `constant` k, `op` is one of:

    input     the graph's next input        add       a + b, each shifted, b signed
    hold      a, one clock later            negate    -a
    upper     a >> k                        lower     the low k bits of a
    scale     a * k in a DSP block          multiply  a * b in a DSP block
    gate      a if bit k of b, else 0       row       0, a, 2a or ~a, as the digit b is 0, 1, 2 or 3
    borrows   bit 2j is set if operand j is 3: what the rows' ~a falls short of -a

    An `inverted` cell stores the complement of its value. Where a carry chain cannot invert an operand, that
    moves a subtraction's inverters into the LUTs of the cell before it, which have room for them.
    """

    op: str
    bits: int
    operands: tuple[Term, ...] = ()
    constant: int = 0
    registered: bool = True
    inverted: bool = False


@dataclass(frozen=True)
class Graph:
    """Its `outputs` are valid `latency` clocks after its inputs."""

    cells: tuple[Cell, ...]
    outputs: tuple[Term, ...]
    latency: int
    resources: Resources


def add_cell(a: Term, b: Term, bits: int) -> tuple[Cell, int, int]:
    """The adder for a + b, with the shift and the sign that its value carries."""
    if a.sign < b.sign:
        a, b = b, a
    shift = min(a.shift, b.shift)
    operands = Term(a.cell, a.shift - shift), Term(b.cell, b.shift - shift, a.sign * b.sign)
    return Cell("add", bits, operands), shift, a.sign


def add_range(cell: Cell, a: Range, b: Range) -> Range:
    """The range of an adder whose operands, in its own order, have the ranges `a` and `b`."""
    first, second = cell.operands
    low, high = b if second.sign > 0 else (-b[1], -b[0])
    return (a[0] << first.shift) + (low << second.shift), (a[1] << first.shift) + (high << second.shift)


def chain_bits(cell: Cell) -> int:
    """The length of an adder's carry chain. Bits below the shifted operand pass it by, unless subtracted."""
    a, b = cell.operands
    return cell.bits - (b.shift if b.sign < 0 else a.shift + b.shift)


class Builder:
    """Makes a graph in which at most `depth` adders stand between two registers.

    A cell's level counts the adders that fit before it: it is valid from clock `level // depth`, up to a last
    clock. An operand that is wanted after its last clock is held in registers.
    """

    def __init__(self, fabric: Fabric, depth: int = 1) -> None:
        self.fabric, self.depth = fabric, depth
        self.cells: list[Cell] = []
        self.ranges: list[Range] = []
        self.dsps = 0
        self._levels: list[int] = []
        self._last_clocks: list[int] = []
        self._held: dict[int, int] = {}

    def input(self, low: int, high: int, *, ready: int = 0, steady: int = 1) -> Term:
        """A word that comes at clock `ready` and stays for `steady` clocks."""
        cell = Cell("input", signed_bits(low, high), (), 0, False)
        return Term(self._append(cell, (low, high), ready * self.depth, ready + steady - 1))

    def ready(self, term: Term) -> int:
        """The first clock in which `term` is valid."""
        return self._levels[term.cell] // self.depth

    def cell(self, op: str, operands: Sequence[Term], span: Range, constant: int = 0) -> Term:
        """A cell on the operands' values, without their shifts and signs, whose range is `span`."""
        depth, level = self.depth, max(self._levels[term.cell] for term in operands)
        if op in _IN_DSP:  # a DSP block gets a clock to itself
            level = -(-level // depth) * depth + depth - 1
            self.dsps += 1
        sources = [self._at(term.cell, level // depth) for term in operands]
        level += op not in _WIRING
        registered = op not in _WIRING and level % depth == 0
        last = min(self._last_clocks[source] for source in sources) + registered
        cell = Cell(op, signed_bits(*span), tuple(map(Term, sources)), constant, registered)
        return Term(self._append(cell, span, level, last))

    def add(self, a: Term, b: Term, top: int | None = None) -> Term:
        """a + b, of which only the bits below `top` matter."""
        (first, first_shift, sign), (second, second_shift, second_sign) = (
            (b, a) if a.sign < b.sign else (a, b)
        )
        level = max(self._levels[first], self._levels[second])
        first, second = self._at(first, level // self.depth), self._at(second, level // self.depth)
        shift = min(first_shift, second_shift)
        first_shift, second_shift = first_shift - shift, second_shift - shift
        (low, high), (other_low, other_high) = self.ranges[first], self.ranges[second]
        if second_sign != sign:
            other_low, other_high = -other_high, -other_low
        low = (low << first_shift) + (other_low << second_shift)
        high = (high << first_shift) + (other_high << second_shift)
        bits = signed_bits(low, high)
        if top is not None and bits > top - shift:
            bits = max(1, top - shift)
        registered = (level + 1) % self.depth == 0
        last = min(self._last_clocks[first], self._last_clocks[second]) + registered
        operands = Term(first, first_shift), Term(second, second_shift, sign * second_sign)
        cell = Cell("add", bits, operands, 0, registered)
        return Term(self._append(cell, (low, high), level + 1, last), shift, sign)

    def total(self, terms: Sequence[Term], top: int | None = None) -> Term:
        """A tree that adds the earliest terms first, and of those the nearest in weight and width."""
        if len(terms) == 1:
            return terms[0]
        by_level: dict[int, list[Term]] = defaultdict(list)
        for term in terms:
            by_level[self._levels[term.cell]].append(term)
        levels, due = list(by_level), []
        heapify(levels)
        while levels:
            level = heappop(levels)
            due += by_level.pop(level)
            if len(due) == 1:
                continue
            due.sort(key=lambda term: (term.shift, self.cells[term.cell].bits, term.sign))
            left_over = [due.pop(_odd_one_out(due))] if len(due) % 2 else []
            if level + 1 not in by_level:
                heappush(levels, level + 1)
            by_level[level + 1] += [self.add(a, b, top) for a, b in zip(due[::2], due[1::2])]
            due = left_over
        return due[0]

    def positive(self, term: Term) -> Term:
        """The same value with sign +1."""
        if term.sign > 0:
            return term
        low, high = self.ranges[term.cell]
        return self.cell("negate", [term], (-high, -low)).scaled(term.shift)

    def finish(
        self, outputs: Sequence[Term], *, open_end: bool = False, adder_follows: bool = False
    ) -> Graph:
        """The outputs come from registers, but with `open_end` the one output's last is left to the caller.

        If an `adder_follows` each, they need only leave it time in their clock.
        """
        level = max(self._levels[term.cell] for term in outputs)
        latency = level // self.depth if open_end or adder_follows else -(-level // self.depth)
        ends = [Term(self._at(term.cell, latency), term.shift, term.sign) for term in outputs]
        last = self.cells[ends[0].cell]
        if open_end and last.registered:
            self.cells[ends[0].cell] = last._replace(registered=False)
            latency -= 1
        if self.fabric.family.inverts_in_luts:
            _invert_subtracted(self.cells, {term.cell for term in ends})
        return Graph(tuple(self.cells), tuple(ends), latency, _resources(self.cells, ends, self.fabric))

    def _append(self, cell: Cell, span: Range, level: int, last_clock: int) -> int:
        self.cells.append(cell)
        self.ranges.append(span)
        self._levels.append(level)
        self._last_clocks.append(last_clock)
        return len(self.cells) - 1

    def _at(self, index: int, clock: int) -> int:
        """The cell, or a held copy of it, that is valid in `clock`.

        Logic is only read within its own clock: timing analysis does not know that its operands stay.
        """
        if self._levels[index] % self.depth and self._levels[index] < clock * self.depth:
            index = self._hold(index)
        while self._last_clocks[index] < clock:
            index = self._hold(index)
        return index

    def _hold(self, index: int) -> int:
        if index not in self._held:
            level = (self._levels[index] // self.depth + 1) * self.depth
            cell = Cell("hold", self.cells[index].bits, (Term(index),))
            self._held[index] = self._append(cell, self.ranges[index], level, self._last_clocks[index] + 1)
        return self._held[index]


def _odd_one_out(terms: Sequence[Term]) -> int:
    """Of an odd number of sorted terms, the one whose absence leaves pairs of equal weight."""
    unequal = (k for k in range(0, len(terms) - 1, 2) if terms[k].shift != terms[k + 1].shift)
    return next(unequal, -1)


def _invert_subtracted(cells: list[Cell], outputs: set[int]) -> None:
    """Gives as many subtractions as it can one inverted operand, as a - b = a + ~b + 1 = ~(~a + b)."""
    readers: dict[int, list[Cell]] = defaultdict(list)
    for cell in cells:
        if cell.op != "hold":  # which can invert its operand back
            for term in cell.operands:
                readers[term.cell].append(cell)

    def may_invert(index: int) -> bool:
        cell = cells[index]
        if index in outputs or cell.op not in ("add", "hold", "row"):
            return False
        return all(
            _subtracts(reader)
            and reader.operands[0].cell != reader.operands[1].cell
            and not any(cells[term.cell].inverted for term in reader.operands)
            for reader in readers[index]
        )

    for cell in tuple(cells):
        if _subtracts(cell):
            for term in reversed(cell.operands):
                if may_invert(term.cell):
                    cells[term.cell] = cells[term.cell]._replace(inverted=True)


def _subtracts(cell: Cell) -> bool:
    return cell.op == "add" and cell.operands[1].sign < 0


def _resources(cells: Sequence[Cell], outputs: Sequence[Term], fabric: Fabric) -> Resources:
    kinds: Counter[tuple[str, int, int]] = Counter()  # as `cost.cells.cell_resources` takes them
    inverters: dict[int, int] = {}
    readers = Counter(term.cell for cell in cells for term in cell.operands)
    readers.update(term.cell for term in outputs)
    for cell in cells:
        op, bits, operands, _, registered, _ = cell
        if op == "add":
            kinds["adder", chain_bits(cell), bits * registered] += 1
            if operands[1].sign < 0 and not any(cells[term.cell].inverted for term in operands):
                inverters[operands[1].cell] = min(bits, cells[operands[1].cell].bits)
        elif op == "hold":
            source = operands[0].cell
            behind_logic = not cells[source].registered and cells[source].op not in _WIRING
            kinds["shared register" if behind_logic and readers[source] == 1 else "logic", 0, bits] += 1
        elif op == "negate":
            kinds["adder", bits, bits * registered] += 1
            inverters[operands[0].cell] = bits
        elif op in _IN_DSP:
            kinds["dsp", 0, bits * registered] += 1
        elif op == "borrows":
            kinds["logic", len(operands), len(operands) * registered] += 1
        elif op not in _WIRING:
            kinds["logic", bits * (op == "row" or not registered), bits * registered] += 1
    return prices.cell_resources(kinds, sum(inverters.values()), fabric)

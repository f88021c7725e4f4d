"""Pipelined arithmetic as a list of cells, and a builder that keeps their operands in step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...devices import Resources
from ..cost.fabric import Fabric
from ..fixedpoint.formats import signed_bits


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
    """

    op: str
    bits: int
    operands: tuple[Term, ...] = ()
    constant: int = 0
    registered: bool = True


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
    return Cell("add", bits, (a.scaled(-shift, a.sign), b.scaled(-shift, a.sign))), shift, a.sign


def add_range(cell: Cell, a: tuple[int, int], b: tuple[int, int]) -> tuple[int, int]:
    """The range of an adder whose operands, in its own order, have the ranges `a` and `b`."""
    first, second = cell.operands
    low, high = b if second.sign > 0 else (-b[1], -b[0])
    return (a[0] << first.shift) + (low << second.shift), (a[1] << first.shift) + (high << second.shift)


def add_resources(cell: Cell, fabric: Fabric, *, packed: int = 0) -> Resources:
    """Bits below the shifted operand pass by the carry chain, unless they are subtracted.

    `packed` flip-flops, which are counted elsewhere, take logic cells here.
    """
    a, b = cell.operands
    passed = b.shift if b.sign < 0 else max(a.shift, b.shift)
    used = fabric.adder(cell.bits - passed, ffs=cell.bits * cell.registered + packed, subtract=b.sign < 0)
    return used + Resources(ffs=-packed)


class Builder:
    """Each cell has a range, and a window of clocks in which it is valid."""

    def __init__(self, fabric: Fabric) -> None:
        self.fabric = fabric
        self.cells: list[Cell] = []
        self.ranges: list[tuple[int, int]] = []
        self._windows: list[tuple[int, int]] = []
        self._held: dict[int, int] = {}

    def input(self, low: int, high: int, *, ready: int = 0, steady: int = 1) -> Term:
        """A word that comes at clock `ready` and stays for `steady` clocks."""
        cell = Cell("input", signed_bits(low, high), registered=False)
        return Term(self._append(cell, (low, high), (ready, ready + steady - 1)))

    def ready(self, term: Term) -> int:
        return self._windows[term.cell][0]

    def cell(self, op: str, operands: Sequence[Term], span: tuple[int, int], constant: int = 0) -> Term:
        """A cell on the operands' values, without their shifts and signs, whose range is `span`."""
        aligned, (first, last) = self._align(operands)
        delay = op not in ("upper", "lower")
        cell = Cell(op, signed_bits(*span), tuple(Term(term.cell) for term in aligned), constant, delay)
        return Term(self._append(cell, span, (first + delay, last + delay)))

    def add(self, a: Term, b: Term, top: int | None = None) -> Term:
        """a + b, of which only the bits below `top` matter."""
        (a, b), (first, last) = self._align([a, b])
        cell, shift, sign = add_cell(a, b, 0)
        span = add_range(cell, *(self.ranges[term.cell] for term in cell.operands))
        bits = signed_bits(*span) if top is None else max(1, min(signed_bits(*span), top - shift))
        return Term(self._append(cell._replace(bits=bits), span, (first + 1, last + 1)), shift, sign)

    def total(self, terms: Sequence[Term], top: int | None = None) -> Term:
        """A tree that adds the earliest terms first, and of those the nearest in weight."""
        waiting = list(terms)
        while len(waiting) > 1:
            now = sorted(map(self.ready, waiting))[1]
            due = sorted(
                (term for term in waiting if self.ready(term) <= now), key=lambda t: (t.shift, t.sign)
            )
            waiting = [term for term in waiting if self.ready(term) > now]
            if len(due) % 2:
                lone = (k for k in range(0, len(due) - 1, 2) if due[k].shift != due[k + 1].shift)
                waiting.append(due.pop(next(lone, -1)))
            waiting += [self.add(a, b, top) for a, b in zip(due[::2], due[1::2])]
        return waiting[0]

    def positive(self, term: Term) -> Term:
        """The same value with sign +1."""
        if term.sign > 0:
            return term
        low, high = self.ranges[term.cell]
        return self.cell("negate", [term], (-high, -low)).scaled(term.shift)

    def finish(self, outputs: Sequence[Term], *, open_end: bool = False) -> Graph:
        """With `open_end`, the one output's last register is left to the caller."""
        aligned, (latency, _) = self._align(outputs)
        if open_end and self.cells[aligned[0].cell].registered:
            self.cells[aligned[0].cell] = self.cells[aligned[0].cell]._replace(registered=False)
            latency -= 1
        used = sum(map(self._resources, self.cells), Resources())
        return Graph(tuple(self.cells), tuple(aligned), latency, used)

    def _append(self, cell: Cell, span: tuple[int, int], window: tuple[int, int]) -> int:
        self.cells.append(cell)
        self.ranges.append(span)
        self._windows.append(window)
        return len(self.cells) - 1

    def _align(self, terms: Sequence[Term]) -> tuple[list[Term], tuple[int, int]]:
        now = max(map(self.ready, terms))
        aligned = [term._replace(cell=self._at(term.cell, now)) for term in terms]
        return aligned, (now, min(self._windows[term.cell][1] for term in aligned))

    def _at(self, index: int, clock: int) -> int:
        while self._windows[index][1] < clock:
            if index not in self._held:
                first, last = self._windows[index]
                cell = Cell("hold", self.cells[index].bits, (Term(index),))
                self._held[index] = self._append(cell, self.ranges[index], (first + 1, last + 1))
            index = self._held[index]
        return index

    def _resources(self, cell: Cell) -> Resources:
        fabric, ffs = self.fabric, cell.bits * cell.registered
        if cell.op == "add":
            return add_resources(cell, fabric)
        if cell.op == "negate":
            return fabric.adder(cell.bits, ffs=ffs, subtract=True)
        if cell.op in ("scale", "multiply"):
            return Resources(dsps=1) + fabric.logic(ffs=0 if fabric.family.dsp_holds_ff else ffs)
        if cell.op == "borrows":
            return fabric.logic(len(cell.operands), len(cell.operands))
        return fabric.logic(cell.bits * (cell.op == "row"), ffs)

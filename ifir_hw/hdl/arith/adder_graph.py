"""A planned graph of adders and multipliers."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed

from ...plan.arith.graph import Cell, Graph
from ..bits import low_bits
from ..notes import remark
from .cell_names import cell_names

_SAME_SIGN = "both terms have one sign, which goes round the adder"


def adder_graph(
    m: Module,
    graph: Graph,
    inputs: Sequence[Value],
    names: Sequence[str] = (),
    *,
    adder_follows: bool = False,
) -> list[Value]:
    """The cell behind each of the graph's outputs, without the output's own shift and sign.

    They come `graph.latency` clocks after the inputs. The cells are named after the inputs' `names`, or
    failing those after the signals themselves.
    """
    names = names or [getattr(value, "name", f"operand{k}") for k, value in enumerate(inputs)]
    values: list[Value] = []
    waiting = iter(inputs)
    chained = _chained_adders(graph, adder_follows=adder_follows)
    same_sign = _same_sign_adders(graph)
    for index, (cell, (name, meaning)) in enumerate(zip(graph.cells, cell_names(graph, names))):
        attrs = {"keep": 1} if index in chained else None
        meaning = meaning or _SAME_SIGN * (index in same_sign)
        signal = remark(Signal(signed(cell.bits), reset_less=True, name=name, attrs=attrs), meaning)
        if cell.op == "input":
            value = next(waiting)
        elif index in same_sign:
            value = _same_sign_sum(cell, values)
        else:
            first_inverted = graph.cells[cell.operands[0].cell].inverted
            value = evaluate(cell, values, first_inverted=first_inverted)
        domain = m.d.sync if cell.registered else m.d.comb
        domain += signal.eq(complement(value) if cell.inverted else value)
        values.append(~signal if cell.inverted else signal)
    return [values[term.cell] for term in graph.outputs]


def _chained_adders(graph: Graph, *, adder_follows: bool) -> set[int]:
    """Those that feed another with no register between.

    Unless its sum is marked to be kept, Yosys makes the two a carry-save tree, half as large again.
    """
    read = {term.cell for cell in graph.cells if cell.op in ("add", "negate") for term in cell.operands}
    read.update(term.cell for term in graph.outputs if adder_follows)
    return {index for index in read if _is_bare_sum(graph.cells[index], graph)}


def _is_bare_sum(cell: Cell, graph: Graph) -> bool:
    """Whether its signal comes straight out of a carry chain, through no register and no inverter."""
    if cell.op not in ("add", "negate") or cell.registered:
        return False
    first, second = cell.operands[0], cell.operands[-1]
    return cell.inverted == (graph.cells[first.cell].inverted and second.sign < 0)


def _same_sign_adders(graph: Graph) -> set[int]:
    """Those that add two positive multiples of one word, such as x + 4 x."""
    found = set()
    signs: list[tuple[int, int]] = []  # for each cell: the cell whose sign it has, and of how many clocks ago
    for index, cell in enumerate(graph.cells):
        sources = {signs[term.cell] for term in cell.operands}
        alike = len(sources) == 1 and all(term.sign > 0 for term in cell.operands)
        if alike and cell.op == "add":
            found.add(index)
        widest = max((graph.cells[term.cell].bits + term.shift for term in cell.operands), default=0)
        if alike and (cell.op == "hold" or (cell.op == "add" and cell.bits > widest)):
            source, clocks = sources.pop()
            signs.append((source, clocks + cell.registered))
        else:
            signs.append((index, 0))
    return found


def _same_sign_sum(cell: Cell, values: Sequence[Value]) -> Value:
    """The sign passes the carry chain by.

    That saves a cell. It also keeps one net from both inputs of a carry, which nextpnr-ice40 may never route.
    """
    low, high = sorted(cell.operands, key=lambda term: term.shift)
    a, b = values[low.cell], values[high.cell]
    upper = a.shift_right(high.shift)
    below_sign = max(len(upper), len(b)) - 1
    magnitudes = low_bits(upper, below_sign) + low_bits(b, below_sign)
    return Cat(low_bits(a, high.shift), magnitudes, b[-1]).as_signed()


def graph_result(m: Module, graph: Graph, inputs: Sequence[Value], names: Sequence[str] = ()) -> Value:
    """The value of a graph with one positive output."""
    return adder_graph(m, graph, inputs, names)[0].shift_left(graph.outputs[0].shift)


def complement(value: Value) -> Value:
    """`~value`, without writing two inversions in a row."""
    if getattr(value, "operator", None) == "~":
        inner: Value = value.operands[0]  # type: ignore[attr-defined]
        return inner
    return ~(value if value.shape().signed else Cat(value, Const(0)).as_signed())


def evaluate(cell: Cell, values: Sequence[Value], *, first_inverted: bool = False) -> Value:
    """What `cell` computes from the `values` of the cells before it.

    With `first_inverted`, its first operand is stored as its complement, and a subtraction makes use of that.
    """
    operands = [values[term.cell] for term in cell.operands]
    a, b, k = operands[0], operands[-1], cell.constant
    match cell.op:
        case "add":
            return _add(a, b, cell, first_inverted=first_inverted)
        case "hold":
            return a
        case "negate":
            return -a
        case "upper":
            return a.shift_right(k)
        case "lower":
            return a[:k]
        case "scale":
            return a * Const(k, range(-k, k + 1))
        case "multiply":
            return a * b
        case "gate":
            return Mux(b[k], a, 0)
        case "row":
            return Mux(b[1], Mux(b[0], ~a, a.shift_left(1)), Mux(b[0], a, 0))
        case "borrows":
            return Cat(Cat(digit.all(), Const(0)) for digit in operands)
    raise ValueError(f"unknown cell {cell.op}")


def _add(a: Value, b: Value, cell: Cell, *, first_inverted: bool) -> Value:
    first, second = cell.operands
    if second.sign > 0:
        return _shifted_sum(b, a, first.shift) if first.shift else _shifted_sum(a, b, second.shift)
    if first_inverted:  # a - b = ~(~a + b)
        ones = Const((1 << first.shift) - 1, first.shift)
        not_a = Cat(ones, complement(a)).as_signed() if first.shift else complement(a)
        return ~_shifted_sum(not_a, b, second.shift)
    if first.shift:
        return a.shift_left(first.shift) - b
    return _shifted_sum(a, b, second.shift, subtract=True)


def _shifted_sum(a: Value, b: Value, shift: int, *, subtract: bool = False) -> Value:
    """a ± (b << shift), in which the low bits of `a` pass the carry chain by."""
    upper = a.shift_right(shift) if shift else a
    total = upper - b if subtract else upper + b
    return Cat(low_bits(a, shift), total).as_signed() if shift else total

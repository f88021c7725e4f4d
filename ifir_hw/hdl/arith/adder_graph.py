"""A planned graph of adders and multipliers."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Value

from ...plan.arith.graph import Cell, Graph
from ..bits import low_bits, word


def adder_graph(m: Module, graph: Graph, inputs: Sequence[Value]) -> list[Value]:
    """The cell behind each of the graph's outputs, without the output's own shift and sign."""
    values: list[Value] = []
    waiting = iter(inputs)
    for index, cell in enumerate(graph.cells):
        signal = word(cell.bits, f"{cell.op}{index}")
        domain = m.d.sync if cell.registered else m.d.comb
        domain += signal.eq(next(waiting) if cell.op == "input" else evaluate(cell, values))
        values.append(signal)
    return [values[term.cell] for term in graph.outputs]


def graph_result(m: Module, graph: Graph, inputs: Sequence[Value]) -> Value:
    """The value of a graph with one positive output."""
    return adder_graph(m, graph, inputs)[0].shift_left(graph.outputs[0].shift)


def evaluate(cell: Cell, values: Sequence[Value]) -> Value:
    operands = [values[term.cell] for term in cell.operands]
    a, b, k = operands[0], operands[-1], cell.constant
    match cell.op:
        case "add":
            return _add(a, b, cell)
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


def _add(a: Value, b: Value, cell: Cell) -> Value:
    """The bits below the shifted operand pass by the carry chain."""
    first, second = cell.operands
    if second.sign < 0 and first.shift:
        return a.shift_left(first.shift) - b
    if first.shift:
        a, b = b, a
    shift = max(first.shift, second.shift)
    upper = a.shift_right(shift)
    return Cat(low_bits(a, shift), upper + b if second.sign > 0 else upper - b).as_signed()

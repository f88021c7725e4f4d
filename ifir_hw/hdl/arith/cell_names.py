"""Names for the cells of a graph that say what each holds, as `x_times_13` or `x_d2_plus_x_d7`."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...plan.arith.graph import Cell, Graph

_LONGEST_FORMULA = 4  # terms: a longer one would not fit beside its declaration


class CellName(NamedTuple):
    name: str
    formula: str  # empty where the name says it all


_Sum = dict[str, int]  # the weight of each named word


def cell_names(graph: Graph, inputs: Sequence[str]) -> list[CellName]:
    """A sum is named after its terms. An input or a product is a term of its own."""
    sums: list[_Sum] = []
    holds: list[int] = []
    names, waiting, taken = [], iter(inputs), Counter[str]()
    for cell in graph.cells:
        held = 0
        if cell.op == "input":
            total = {next(waiting): 1}
        elif cell.op == "hold":
            total, held = sums[cell.operands[0].cell], holds[cell.operands[0].cell] + 1
        elif cell.op in ("add", "negate", "scale"):
            total = _linear(cell, sums)
        else:
            total = {_product_name(cell, [_name(sums[term.cell]) for term in cell.operands]): 1}
        sums.append(total)
        holds.append(held)
        name = _name(total) + "_held" * (held > 0) + str(held) * (held > 1) + "_n" * cell.inverted
        taken[name] += 1
        names.append(CellName(name + "_again" * (taken[name] - 1), _formula(total, cell)))
    return names


def _linear(cell: Cell, sums: Sequence[_Sum]) -> _Sum:
    factor = {"add": 1, "negate": -1, "scale": cell.constant}[cell.op]
    total: _Sum = {}
    for term in cell.operands:
        for name, weight in sums[term.cell].items():
            total[name] = total.get(name, 0) + (factor * term.sign * weight << term.shift)
    return total


def _product_name(cell: Cell, operands: Sequence[str]) -> str:
    a, b = operands[0], operands[-1]
    return {
        "upper": f"{a}_high",
        "lower": f"{a}_low",
        "multiply": f"{a}_by_{b}",
        "row": f"{a}_by_{b}",
        "gate": f"{a}_if_{b}_bit{cell.constant}",
        "borrows": f"{a}_borrows",
    }[cell.op]


def _name(total: _Sum) -> str:
    (first, weight), *others = total.items()
    scaled = first if weight == 1 else f"{first}_times_{'minus' * (weight < 0)}{abs(weight)}"
    if len(others) == 1 and weight == abs(others[0][1]) == 1:
        return f"{first}_{'plus' if others[0][1] > 0 else 'minus'}_{others[0][0]}"
    return f"{scaled}_and_{len(others)}_more" if others else scaled


def _formula(total: _Sum, cell: Cell) -> str:
    inverted = "inverted" * cell.inverted
    weights = set(map(abs, total.values()))
    if cell.op != "add" or not 1 < len(total) <= _LONGEST_FORMULA or (len(total), weights) == (2, {1}):
        return inverted
    terms = (
        f"{'-' if weight < 0 else '+'} {f'{abs(weight)} ' * (abs(weight) != 1)}{name}"
        for name, weight in total.items()
    )
    return ", ".join(filter(None, (" ".join(terms).removeprefix("+ "), inverted)))

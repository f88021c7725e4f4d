"""Names for the cells of a graph that say what each holds, as `x_times_13` or `x_d2_plus_x_d7`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from string import ascii_lowercase
from typing import NamedTuple

from ...plan.arith.graph import Cell, Graph

_LONGEST_NAME = 28  # characters
_MEANINGS = {"row": "the digit 3 is -1: inverted here, and 1 more in the borrows"}
_LONGEST_FORMULA = 5  # terms: a longer one would not fit beside its declaration


class CellName(NamedTuple):
    name: str
    meaning: str  # in terms of the inputs. Empty where the name says it all, or it would be long.


_Sum = dict[str, int]  # the weight of each named word


def cell_names(graph: Graph, inputs: Sequence[str]) -> list[CellName]:
    """A sum is named after its terms. An input or a product is a term of its own."""
    sums: list[_Sum] = []
    holds: list[int] = []
    stems: list[str] = []  # the names before any holding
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
            total = {_product_name(cell, [stems[term.cell] for term in cell.operands]): 1}
        sums.append(total)
        holds.append(held)
        stem = stems[cell.operands[0].cell] if cell.op == "hold" else _distinct(_name(total), taken)
        stems.append(stem)
        name = stem + "_held" * (held > 0) + str(held) * (held > 1) + "_n" * cell.inverted
        is_worth_saying = stem.startswith("sum_of_") and not held and 2 < len(total) <= _LONGEST_FORMULA
        names.append(
            CellName(name, _written_out(total.items()) if is_worth_saying else _MEANINGS.get(cell.op, ""))
        )
    return names


def _distinct(name: str, taken: Counter[str]) -> str:
    """The second of a name ends in _b, and the 27th in _ba."""
    count, letters = taken[name], ""
    taken[name] += 1
    while count:
        count, digit = divmod(count, len(ascii_lowercase))
        letters = ascii_lowercase[digit] + letters
    return f"{name}_{letters}" if letters else name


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
    if not others:
        return first if weight == 1 else f"{first}_times_{'minus' * (weight < 0)}{abs(weight)}"
    pair = f"{first}_{'plus' if others[0][1] > 0 else 'minus'}_{others[0][0]}"
    is_plain_pair = len(others) == 1 and weight == abs(others[0][1]) == 1
    return pair if is_plain_pair and len(pair) <= _LONGEST_NAME else f"sum_of_{len(total)}"


def _written_out(terms: Iterable[tuple[str, int]]) -> str:
    """Such as `8 x_d4 - x_d3`."""
    texts = (
        f"{'-' if weight < 0 else '+'} {f'{abs(weight)} ' * (abs(weight) != 1)}{name}"
        for name, weight in terms
    )
    return " ".join(texts).removeprefix("+ ")

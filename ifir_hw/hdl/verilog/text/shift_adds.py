"""The formula of an adder with a shifted operand, such as `x + 4 y`, which its bits make hard to see."""

from typing import NamedTuple

from ..netlist.expressions import Concatenation, Constant, Expression, Operation, extended, reads, whole
from ..netlist.nets import Net
from .syntax import Syntax


class _Term(NamedTuple):
    """A net, or its complement, times 2^shift. A negative shift drops bits."""

    net: Net
    shift: int
    inverted: bool = False


def shift_add_formula(value: Expression, syntax: Syntax) -> str:
    """Empty unless `value` is one adder of two whole nets, of which one is shifted."""
    if isinstance(value, Operation) and value.operator == "~":
        inner = shift_add_formula(value.operands[0], syntax)
        return inner and f"~({inner})"
    passed, total = (
        value.parts if isinstance(value, Concatenation) and len(value.parts) == 2 else (None, value)
    )
    if not (isinstance(total, Operation) and total.operator in ("+", "-")):
        return ""
    first, second = map(_term, total.operands)
    if not first or not second:
        return ""
    if passed:  # the first operand's low bits go round the adder
        if _term(passed) != first._replace(shift=0) or first.shift != -passed.width:
            return ""
        first, second = first._replace(shift=0), second._replace(shift=second.shift + passed.width)
    if min(first.shift, second.shift) < 0 or first.shift == second.shift == 0:
        return ""
    left, right = (
        f"{1 << term.shift} " * (term.shift > 0) + "~" * term.inverted + syntax.text(whole(term.net))
        for term in (first, second)
    )
    return f"{left} {total.operator} {right}"


def _term(value: Expression) -> _Term | None:
    if isinstance(value, Operation) and value.operator == "~":
        inner = _term(value.operands[0])
        return inner._replace(inverted=True) if inner and inner.shift <= 0 and not inner.inverted else None
    if isinstance(value, Concatenation) and value.parts[0] == Constant(0, value.parts[0].width):
        zeros, *rest = value.parts
        inner = _term(Concatenation(tuple(rest), value.width - zeros.width) if rest[1:] else rest[0])
        return inner._replace(shift=zeros.width) if inner and inner.shift == 0 else None
    lowest = next(reads(value), None)
    if lowest and value == extended(
        whole(lowest.net), lowest.net.signed, lowest.low, lowest.low + value.width
    ):
        return _Term(lowest.net, -lowest.low)
    return None

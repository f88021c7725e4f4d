"""Expressions over nets, in which every operand has an exact width and every extension is written out.

The functions that build them fold constants and join neighbouring bits, so that equal wiring has one form.
"""

import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, assert_never

if TYPE_CHECKING:
    from .nets import Net


@dataclass(frozen=True)
class Constant:
    value: int  # 0 to 2 ** width - 1
    width: int


@dataclass(frozen=True)
class Bits:
    """`width` bits of `net`, from bit `low` up."""

    net: "Net"
    low: int
    width: int

    @property
    def is_whole(self) -> bool:
        return self.width == self.net.width


@dataclass(frozen=True)
class Repeat:
    bit: "Expression"
    width: int


@dataclass(frozen=True)
class Concatenation:
    parts: tuple["Expression", ...]  # the lowest first
    width: int


@dataclass(frozen=True)
class Operation:
    """`operator` is Verilog's, or "neg", "[]" for one bit of a net, or "r" and that of a reduction.

    The operands of "?" are conditions and values in turn, and then the value if no condition holds.
    `signed` matters to products and to comparisons of size.
    """

    operator: str
    operands: tuple["Expression", ...]
    width: int
    signed: bool = False


Expression = Constant | Bits | Repeat | Concatenation | Operation

TRUE, FALSE = Constant(1, 1), Constant(0, 1)
SUMS = ("+", "-", "neg")
# Verilog sizes and signs these by their surroundings, so each is only ever the whole value of an assignment.
STANDING_ALONE = ("*", "<<", ">>", ">>>")

_FOLDED: dict[str, Callable[..., int]] = {
    "+": operator.add,
    "-": operator.sub,
    "neg": operator.neg,
    "~": operator.invert,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "==": operator.eq,
    "!=": operator.ne,
    "r|": bool,
}


def constant(value: int, width: int) -> Constant:
    return Constant(value & (1 << width) - 1, width)


def whole(net: "Net") -> Bits:
    return Bits(net, 0, net.width)


def repeat(bit: Expression, count: int) -> Expression:
    if isinstance(bit, Constant) or count == 0:
        return constant(-(bit == TRUE), count)
    return bit if count == 1 else Repeat(bit, count)


def concatenate(parts: Iterable[Expression]) -> Expression:
    """The lowest part comes first."""
    joined: list[Expression] = []
    for part in parts:
        for piece in part.parts if isinstance(part, Concatenation) else (part,):
            if piece.width:
                joined += _joined(joined.pop(), piece) if joined else [piece]
    if len(joined) < 2:
        return joined[0] if joined else Constant(0, 0)
    return Concatenation(tuple(joined), sum(part.width for part in joined))


def _joined(lower: Expression, upper: Expression) -> list[Expression]:
    """Two neighbours in a concatenation, as one part where that is possible."""
    if isinstance(lower, Constant) and isinstance(upper, Constant):
        return [Constant(lower.value | upper.value << lower.width, lower.width + upper.width)]
    first = upper.bit if isinstance(upper, Repeat) else upper
    if first.width == 1 and first == (lower.bit if isinstance(lower, Repeat) else lower):
        return [Repeat(first, lower.width + upper.width)]
    if not (isinstance(lower, Bits) and isinstance(first, Bits)):
        return [lower, upper]
    if lower.net is not first.net or lower.low + lower.width != first.low:
        return [lower, upper]
    longer = Bits(lower.net, lower.low, lower.width + first.width)
    return [longer] if first is upper else [longer, repeat(first, upper.width - 1)]


def select(value: Expression, low: int, width: int) -> Expression:
    """`width` bits of `value` from bit `low`. An operation cannot be cut."""
    if width == value.width:
        return value
    if width == 0:
        return Constant(0, 0)
    match value:
        case Constant():
            return constant(value.value >> low, width)
        case Bits():
            return Bits(value.net, value.low + low, width)
        case Repeat():
            return repeat(value.bit, width)
        case Concatenation():
            pieces, start = [], 0
            for part in value.parts:
                first, end = max(low, start), min(low + width, start + part.width)
                if first < end:
                    pieces.append(select(part, first - start, end - first))
                start += part.width
            return concatenate(pieces)
        case Operation():
            raise AssertionError("Verilog cannot select bits of an operation")
        case _:
            assert_never(value)


def extended(value: Expression, signed: bool, low: int, high: int) -> Expression:
    """Bits `low` to `high` - 1 of `value`, above whose top come zeros or copies of its sign."""
    body = select(value, min(low, value.width), max(0, min(high, value.width) - low))
    if body.width == high - low:
        return body
    fill = select(value, value.width - 1, 1) if signed else FALSE
    return concatenate([body, repeat(fill, high - low - body.width)])


def top_bit(value: Expression) -> Expression | None:
    """None if it lies inside an operation."""
    if isinstance(value, Concatenation):
        return top_bit(value.parts[-1])
    if isinstance(value, Operation) and value.width > 1:
        return None
    return select(value, value.width - 1, 1)


def sign_copies(value: Expression) -> int:
    """How many of the top bits only repeat the bit below them."""
    if isinstance(value, Repeat):
        return value.width - 1
    if not isinstance(value, Concatenation):
        return 0
    *_, below, top = value.parts
    if isinstance(top, Repeat):
        return top.width - (top.bit != top_bit(below))
    return int(top == top_bit(below))


def operate(name: str, operands: Iterable[Expression], width: int, signed: bool = False) -> Expression:
    """An operation, or something simpler that has its value."""
    values = tuple(operands)
    if name == "?":
        return _choice(values)
    constants = [value.value for value in values if isinstance(value, Constant)]
    if name in _FOLDED and len(constants) == len(values):
        return constant(int(_FOLDED[name](*constants)), width)
    first, last = values[0], values[-1]
    zeros, ones = constant(0, first.width), constant(-1, first.width)
    if name in ("r|", "r&", "r^") and first.width == 1:
        return first
    if name == "r&" and constants:
        return constant(first == ones, 1)
    if name == "~" and isinstance(first, Operation):
        if first.operator == "~":
            return first.operands[0]
        if first.operator in ("==", "!="):
            return Operation("!=" if first.operator == "==" else "==", first.operands, 1)
    if name == "-" and last == zeros:
        return first
    for fixed, other in ((last, first), (first, last)) if constants else ():
        if (name, fixed) in (("&", ones), ("|", zeros), ("^", zeros), ("+", zeros)):
            return other
        if (name, fixed) in (("&", zeros), ("|", ones)):
            return fixed
        if name in ("==", "!=") and fixed in (TRUE, FALSE):
            return other if (fixed == TRUE) == (name == "==") else operate("~", [other], 1)
    return Operation(name, values, width, signed)


def _choice(operands: tuple[Expression, ...]) -> Expression:
    kept: list[Expression] = []
    otherwise = operands[-1]
    for condition, value in zip(operands[:-1:2], operands[1::2]):
        if condition == TRUE:
            otherwise = value
            break
        if condition != FALSE:
            kept += [condition, value]
    while kept and kept[-1] == otherwise:
        del kept[-2:]
    if not kept:
        return otherwise
    if len(kept) == 2 and otherwise == FALSE:
        return operate("&", kept[::-1], 1)
    if len(kept) == 2 and isinstance(kept[0], Operation) and kept[0].operator == "~":
        return _choice((kept[0].operands[0], otherwise, kept[1]))
    return Operation("?", (*kept, otherwise), otherwise.width)


def substitute(value: Expression, replace: Callable[[Bits], Expression]) -> Expression:
    match value:
        case Constant():
            return value
        case Bits():
            return replace(value)
        case Repeat():
            return repeat(substitute(value.bit, replace), value.width)
        case Concatenation():
            return concatenate(substitute(part, replace) for part in value.parts)
        case Operation():
            operands = [substitute(operand, replace) for operand in value.operands]
            return operate(value.operator, operands, value.width, value.signed)
        case _:
            assert_never(value)


def terms(value: Expression) -> Iterator[Expression]:
    """`value` and all the expressions inside it."""
    waiting = [value]
    while waiting:
        yield (value := waiting.pop())
        if isinstance(value, Repeat):
            waiting.append(value.bit)
        elif isinstance(value, Concatenation):
            waiting += reversed(value.parts)
        elif isinstance(value, Operation):
            waiting += reversed(value.operands)


def reads(value: Expression) -> Iterator[Bits]:
    return (term for term in terms(value) if isinstance(term, Bits))

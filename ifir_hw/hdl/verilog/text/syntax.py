"""Expressions as Verilog-2005 text.

Verilog sizes and signs an operand by its surroundings. Here operands have the width of their result, so
neither matters, with two exceptions that lint tools accept: the factors of a product, and a signed term
that is one bit narrower than its sum. Both are written only among signed operands.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import assert_never

from ..netlist.expressions import (
    SUMS,
    Bits,
    Concatenation,
    Constant,
    Expression,
    Operation,
    Repeat,
    select,
    sign_copies,
)
from ..netlist.nets import Net

_LOGICAL = {"&": "&&", "|": "||", "~": "!"}
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_LONGEST_DECIMAL_BITS = 32


@dataclass(frozen=True)
class Declared:
    """A net as one module knows it."""

    name: str
    signed: bool


@dataclass(frozen=True)
class _Text:
    """`operator` is the outermost one, or "" for a name, a number or anything in brackets."""

    text: str
    operator: str = ""
    signed: bool = False  # as Verilog sees it

    def inside(self, *bare: str) -> str:
        """In brackets, unless its operator is among `bare`."""
        return self.text if self.operator in ("", *bare) else f"({self.text})"


def attribute_list(attributes: Mapping[str, object]) -> str:
    """As it stands in front of a declaration."""
    pairs = [
        f"{key} = {json.dumps(value) if isinstance(value, str) else f'{value:d}'}"
        for key, value in attributes.items()
    ]
    return f"(* {', '.join(pairs)} *) " if pairs else ""


def number(value: int, width: int, signed: bool = False) -> str:
    """`value` is the bit pattern."""
    half = 1 << width - 1
    if width == 1:
        return f"1'{'s' * signed}b{value}"
    if signed and value > half:
        return f"-{width}'sd{2 * half - value}"
    is_pattern = (signed and value == half) or value.bit_length() > _LONGEST_DECIMAL_BITS
    return f"{width}'{'s' * signed}" + (f"h{value:x}" if is_pattern else f"d{value}")


class Syntax:
    def __init__(self, declared: Mapping[Net, Declared]) -> None:
        self._declared = declared

    def assigned(self, value: Expression, signed: bool) -> str:
        """As the right side of an assignment to as many bits, which are `signed` or not."""
        if isinstance(value, Constant):
            return number(value.value, value.width, signed)
        if _is_signed_sum(value):
            return self._signed_sum(value, needs_width=False).text
        return self.text(value)

    def text(self, value: Expression) -> str:
        """With the right width wherever it stands."""
        return self._alone(value).text

    def index(self, value: Expression) -> str:
        text = self._alone(value)
        return f"$unsigned({text.text})" if text.signed else text.text

    def _alone(self, value: Expression) -> _Text:
        """For a place where no other operand can make it unsigned."""
        return self._signed_sum(value, needs_width=True) if _is_signed_sum(value) else self._operand(value)

    def _operand(self, value: Expression) -> _Text:
        match value:
            case Constant():
                return _Text(number(value.value, value.width))
            case Bits():
                declared, high = self._declared[value.net], value.low + value.width - 1
                if value.is_whole:
                    return _Text(declared.name, "", declared.signed)
                return _Text(f"{declared.name}[{high}{f':{value.low}' * (value.width > 1)}]")
            case Repeat():
                return _Text(f"{{{value.width}{{{self.text(value.bit)}}}}}")
            case Concatenation():
                return _Text(f"{{{', '.join(map(self.text, reversed(value.parts)))}}}")
            case Operation():
                return self._operation(value)
            case _:
                assert_never(value)

    def _signed(self, value: Expression) -> _Text:
        if isinstance(value, Constant):
            text = number(value.value, value.width, signed=True)
            return _Text(text, "unary" if text.startswith("-") else "", True)
        operand = self._operand(value)
        return operand if operand.signed else _Text(f"$signed({operand.text})", "", True)

    def _signed_sum(self, value: Expression, needs_width: bool) -> _Text:
        """With `needs_width`, nothing around the sum gives it its width, so one of its terms must."""
        if not _is_sum(value):
            is_narrowed = sign_copies(value) == 1 and not needs_width
            return self._signed(select(value, 0, value.width - 1) if is_narrowed else value)
        assert isinstance(value, Operation)
        if value.operator == "neg":
            return _Text(f"-{self._signed_sum(value.operands[0], True).inside()}", "unary", True)
        needs_width = needs_width and all(sign_copies(term) == 1 for term in _terms_of_sum(value))
        left, right = (
            self._signed_sum(value.operands[0], needs_width),
            self._signed_sum(value.operands[1], False),
        )
        return _Text(
            f"{left.inside('+', '-', 'unary')} {value.operator} {right.inside()}", value.operator, True
        )

    def _operation(self, value: Operation) -> _Text:
        name = value.operator
        if name == "?":
            return self._choice(value)
        if name == "[]":
            return _Text(f"{self.text(value.operands[0])}[{self.index(value.operands[1])}]")
        if name == "*":
            return self._product(value)
        if name in ("r|", "r&", "r^"):
            return _Text(name[1] + self._alone(value.operands[0]).inside(), "reduction")
        if name in ("<<", ">>", ">>>"):
            shifted = (self._signed if name == ">>>" else self._operand)(value.operands[0])
            return _Text(f"{shifted.inside()} {name} {self._alone(value.operands[1]).inside()}", name)
        is_comparison = name in _COMPARISONS
        is_by_sign = (
            is_comparison and value.signed and (name not in ("==", "!=") or self._has_signed_net(value))
        )
        is_by_sign |= (
            name in SUMS and isinstance(value.operands[-1], Constant) and self._has_signed_net(value)
        )
        operands = list(map(self._signed if is_by_sign else self._operand, value.operands))
        signed = all(operand.signed for operand in operands)
        if value.width == 1 and name in _LOGICAL:
            name, signed = _LOGICAL[name], False
        if len(operands) == 1:
            return _Text(("-" if name == "neg" else name) + operands[0].inside(), "unary", signed)
        left, right = operands
        if is_comparison and signed and not value.signed and name not in ("==", "!="):
            left = _Text(f"$unsigned({left.text})")
        bare = ["unary", *_COMPARISONS, name] if name in ("&&", "||") else ["unary"] * (name not in SUMS)
        chained = ["+", "-", "unary"] if name in SUMS else [name] * (not is_comparison)
        text = f"{left.inside(*bare, *chained)} {name} {right.inside(*bare)}"
        return _Text(text, name, signed and not is_comparison)

    def _has_signed_net(self, value: Operation) -> bool:
        return any(isinstance(each, Bits) and self._operand(each).signed for each in value.operands)

    def _choice(self, value: Operation) -> _Text:
        conditions = [self._operand(each) for each in value.operands[:-1:2]]
        values = [*value.operands[1::2], value.operands[-1]]
        arms = [
            _Text(f"$signed({self.text(each)})", "", True) if _is_signed_sum(each) else self._operand(each)
            for each in values
        ]
        variable = [arm for each, arm in zip(values, arms) if not isinstance(each, Constant)]
        if variable and all(arm.signed for arm in variable):
            arms = [arm if arm.signed else self._signed(each) for each, arm in zip(values, arms)]
        bare = ("unary", "+", "-")
        cases = [
            f"{c.inside('unary', *_COMPARISONS)} ? {arm.inside(*bare)} : " for c, arm in zip(conditions, arms)
        ]
        return _Text("".join(cases) + arms[-1].inside("?", *bare), "?", all(arm.signed for arm in arms))

    def _product(self, value: Operation) -> _Text:
        factors = []
        for factor in value.operands:
            if isinstance(factor, Constant):  # as wide as the product, so that its minus sign extends nothing
                is_negative = value.signed and factor.value >> factor.width - 1
                pattern = (factor.value - (is_negative << factor.width)) % (1 << value.width)
                factor = Constant(pattern, value.width)
            text = self._signed(factor) if value.signed else self._operand(factor)
            if isinstance(factor, Operation) and text.operator:  # must keep its own width
                text = _Text(f"$signed({text.text})" if value.signed else f"{{{text.text}}}")
            factors.append(f"$unsigned({text.text})" if text.signed and not value.signed else text.text)
        return _Text(" * ".join(factors), "*", value.signed)


def _is_sum(value: Expression) -> bool:
    return isinstance(value, Operation) and value.operator in SUMS


def _terms_of_sum(value: Expression) -> list[Expression]:
    if isinstance(value, Operation) and _is_sum(value):
        return [term for operand in value.operands for term in _terms_of_sum(operand)]
    return [value]


def _is_signed_sum(value: Expression) -> bool:
    """Whether it is a sum with a sign-extended term. Synthesis trims such a term only if it is signed.

    Beside a shifted term of the full width there is nothing to gain, and plain bits read better.
    """
    summed = _terms_of_sum(value) if _is_sum(value) else []
    is_shifted = any(
        isinstance(term, Concatenation) and isinstance(term.parts[0], Constant) for term in summed
    )
    return any(map(sign_copies, summed)) and not (is_shifted and min(map(sign_copies, summed)) == 0)

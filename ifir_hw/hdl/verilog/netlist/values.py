"""Amaranth's values as expressions of exact widths.

An Amaranth operator never overflows, so a value is a whole number, and any run of its bits can be asked for,
also past its top. Only the bits that are asked for are built. A value gets a wire of its own if its author
named it, if it is used more than once, or if Verilog-2005 cannot say it in place, as with the upper bits
of a sum.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from amaranth.hdl import Const, ResetSignal, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Part, Slice, SwitchValue

from ...notes import note_of
from ..names import invented_name
from .expressions import (
    FALSE,
    TRUE,
    Bits,
    Constant,
    Expression,
    concatenate,
    constant,
    extended,
    operate,
    whole,
)
from .nets import Net, VerilogModule, common_ancestor
from .value_graph import ValueGraph, is_fixed_shift, is_look_up

# Those of one case are strings of 0, 1 and -, the top bit first. None is the default.
Patterns = tuple[str, ...] | None

_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_REDUCTIONS = {"b": "r|", "r|": "r|", "r&": "r&", "r^": "r^"}


@dataclass(frozen=True)
class Reader:
    """Where a value is used. `target` names what it is used for."""

    module: VerilogModule
    path: tuple[str, ...]
    target: str


def is_if_chain(cases: Iterable[Patterns]) -> bool:
    """Whether each case looks at one bit, as those of `m.If` and `m.Elif` do."""
    return all(len(pattern.replace("-", "")) == 1 for patterns in cases for pattern in patterns or ())


class Translator:
    """Translates the values in `uses`, in which a value stands once for each time that it is read.

    `finish` must follow the last call of `bits`.
    """

    def __init__(
        self, uses: Iterable[tuple[Value, VerilogModule]], net_of: Callable[[Signal], Expression], reset: Net
    ) -> None:
        self._net_of, self._reset = net_of, reset
        self._graph = ValueGraph(uses)
        self._wires: dict[int, tuple[Net, Reader]] = {}

    def bits(self, value: Value, low: int, high: int, reader: Reader, alone: bool = False) -> Expression:
        """Bits `low` to `high` - 1. With `alone`, they are the whole value of an assignment."""
        shape = self._graph.shape(value)
        if low == high or shape.width == 0:
            return Constant(0, high - low)
        if isinstance(value, Const):
            return constant(value.value >> low, high - low)
        if isinstance(value, Signal):
            return extended(self._net_of(value), shape.signed, low, high)
        if self._graph.has_wire(value) or not self._fits_in_place(value, low, high, alone):
            return extended(self._wire(value, high, reader), shape.signed, low, high)
        return self._in_place(value, low, high, reader, alone)

    def matches(self, test: Value, patterns: Patterns, reader: Reader) -> Expression:
        """The condition of one case."""
        if patterns is None:
            return TRUE
        either: Expression = FALSE
        for pattern in patterns:
            cared = [k for k, digit in enumerate(reversed(pattern)) if digit != "-"]
            if len(cared) == len(pattern):
                seen = self.bits(test, 0, len(pattern), reader)
            else:
                seen = concatenate(self.bits(test, k, k + 1, reader) for k in cared)
            wanted = Constant(int(pattern.replace("-", "") or "0", 2), len(cared))
            either = operate("|", [either, operate("==", [seen, wanted], 1)], 1)
        return either

    def finish(self) -> None:
        """Give each wire its value, with as many bits as its readers asked for."""
        for value in reversed(self._graph.values):
            if id(value) in self._wires:
                net, reader = self._wires[id(value)]
                net.home, net.path = reader.module, reader.path
                net.value = self._in_place(value, 0, net.width, reader, alone=True)
                reader.module.nets.append(net)

    def _fits_in_place(self, value: Value, low: int, high: int, alone: bool) -> bool:
        if not isinstance(value, Operator) or is_fixed_shift(value):
            return True
        width = self._graph.shape(value).width
        match value.operator:
            case "+" | "-":
                return low == 0
            case "*" | "<<":
                return low == 0 and alone
            case ">>":
                return low == 0 and alone and high >= width
            case "s":
                return high <= width or self._graph.is_wiring(value)
        return True

    def _wire(self, value: Value, high: int, reader: Reader) -> Expression:
        """All the bits of the value's own wire. It keeps those below `high`, and what others read."""
        shape, note = self._graph.shape(value), note_of(value)
        if id(value) not in self._wires:
            name = note.name or invented_name(value, reader.target)
            net = Net(
                name, 0, shape.signed, note.comment, is_named=bool(note.name), is_invented=not note.name
            )
            self._wires[id(value)] = net, Reader(reader.module, reader.path, name)
        net, first = self._wires[id(value)]
        if (home := common_ancestor(first.module, reader.module)) is not first.module:
            self._wires[id(value)] = net, Reader(home, (), first.target)
        needs_all = isinstance(value, Operator) and value.operator == ">>"
        net.width = max(net.width, shape.width if needs_all else min(high, shape.width))
        return Bits(net, 0, shape.width)

    def _in_place(self, value: Value, low: int, high: int, reader: Reader, alone: bool) -> Expression:
        shape, operands = self._graph.shape(value), self._graph.operands(value)
        is_sum = isinstance(value, Operator) and value.operator in ("+", "-")
        if high > shape.width and not shape.signed and not is_sum:
            body = self.bits(value, min(low, shape.width), shape.width, reader)
            return concatenate([body, Constant(0, high - low - body.width)])
        match value:
            case ResetSignal():
                return whole(self._reset)
            case Slice():
                return self.bits(value.value, value.start + low, value.start + high, reader, alone)
            case Part() if is_look_up(value):
                return self._look_up(value, reader)
            case Part():
                return self.bits(operands[0], low, high, reader)
            case Concat():
                pieces, start = [], 0
                for part in operands:
                    end = start + self._graph.shape(part).width
                    if max(low, start) < min(high, end):
                        pieces.append(
                            self.bits(part, max(low, start) - start, min(high, end) - start, reader)
                        )
                    start = end
                return concatenate(pieces)
            case SwitchValue():
                return self._choice(value, low, high, reader)
        assert isinstance(value, Operator)
        return self._operation(value, low, high, reader, alone)

    def _look_up(self, value: Part, reader: Reader) -> Expression:
        table = Net(f"{reader.target}_table", len(value.value), home=reader.module, path=reader.path)
        table.value, table.is_pinned = constant(value.value.value, table.width), True
        reader.module.nets.append(table)
        return operate("[]", [whole(table), self.bits(value.offset, 0, len(value.offset), reader)], 1)

    def _choice(self, value: SwitchValue, low: int, high: int, reader: Reader) -> Expression:
        cases = [(patterns, self.bits(case, low, high, reader)) for patterns, case in value.cases]
        width = self._graph.shape(value.test).width
        if [patterns for patterns, _ in cases] == [("0" * width,), None]:  # what `Mux` makes
            chosen = operate("r|", [self.bits(value.test, 0, width, reader)], 1)
            return operate("?", [chosen, cases[1][1], cases[0][1]], high - low)
        listed = {pattern for patterns, _ in cases for pattern in patterns or () if "-" not in pattern}
        otherwise = cases.pop()[1] if len(listed) == 1 << width and cases[-1][0] else Constant(0, high - low)
        arms = [
            each for patterns, case in cases for each in (self.matches(value.test, patterns, reader), case)
        ]
        return operate("?", [*arms, otherwise], high - low)

    def _operation(self, value: Operator, low: int, high: int, reader: Reader, alone: bool) -> Expression:
        name, operands, width = value.operator, value.operands, high - low
        shapes = [self._graph.shape(operand) for operand in operands]
        first, last = operands[0], operands[-1]
        if name in ("s", "u"):
            if high <= shapes[0].width:
                return self.bits(first, low, high, reader, alone)
            return extended(self.bits(first, 0, shapes[0].width, reader), True, low, high)
        if name in ("+", "-", "~", "&", "|", "^"):
            name = "neg" if name == "-" and len(operands) == 1 else name
            return operate(name, [self.bits(operand, low, high, reader) for operand in operands], width)
        if name in _REDUCTIONS:
            return operate(_REDUCTIONS[name], [self.bits(first, 0, shapes[0].width, reader)], 1)
        is_signed = any(shape.signed for shape in shapes)
        widths = [shape.width + (is_signed and not shape.signed) for shape in shapes]
        if name in _COMPARISONS:
            sides = [self.bits(operand, 0, max(*widths, 1), reader) for operand in operands]
            return operate(name, sides, 1, is_signed)
        if name == "*":  # factors keep their own widths, from which synthesis sizes its DSP blocks
            factors = [self.bits(a, 0, max(1, min(bits, width)), reader) for a, bits in zip(operands, widths)]
            return operate(name, factors, width, is_signed)
        if is_fixed_shift(value):
            shift = last.value if name == ">>" else -last.value
            body = self.bits(first, max(0, low + shift), max(0, high + shift), reader)
            return concatenate([Constant(0, width - body.width), body])
        distance = self.bits(last, 0, max(1, shapes[1].width), reader)
        name = ">>>" if name == ">>" and is_signed else name
        return operate(name, [self.bits(first, 0, high, reader), distance], width)

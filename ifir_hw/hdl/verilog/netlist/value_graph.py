"""Amaranth's values as a graph, which says how often each is read and so which deserve a wire."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from amaranth.hdl import Const, ResetSignal, Shape, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Part, Slice, SwitchValue

from ...notes import note_of
from .nets import UnprintableError, VerilogModule


class ValueGraph:
    """A value stands in `uses` once for each time that a module reads it.

    `values` has each after its operands. Amaranth's values cannot be hashed, so they are known by their `id`.
    """

    def __init__(self, uses: Iterable[tuple[Value, VerilogModule]]) -> None:
        self.values: list[Value] = []
        self._operands: dict[int, Sequence[Value]] = {}
        self._shapes: dict[int, Shape] = {}
        self._uses: Counter[int] = Counter()
        self._modules: dict[int, set[VerilogModule]] = defaultdict(set)
        for value, module in uses:
            self._visit(value)
            self._uses[id(value)] += 1
            self._modules[id(value)].add(module)
        for value in reversed(self.values):
            is_copied = not self.has_wire(value)  # wherever it is used, and its operands with it
            for operand in self.operands(value):
                self._uses[id(operand)] += self._uses[id(value)] if is_copied else 1
                self._modules[id(operand)] |= self._modules[id(value)]

    def shape(self, value: Value) -> Shape:
        return self._shapes[id(value)]

    def operands(self, value: Value) -> Sequence[Value]:
        return self._operands[id(value)]

    def _visit(self, value: Value) -> None:
        if id(value) not in self._operands:
            self._operands[id(value)] = operands = _operands(value)
            for operand in operands:
                self._visit(operand)
            self._shapes[id(value)] = value.shape()
            self.values.append(value)

    def has_wire(self, value: Value) -> bool:
        """Whether it was named, or is logic that is read more than once and is more than one small gate."""
        if isinstance(value, Const | Signal):
            return False
        if note_of(value).name:
            return True
        if self._uses[id(value)] < 2 or _only_rewires(value):
            return False
        is_gate = isinstance(value, Operator) and self._shapes[id(value)].width == 1
        is_short = is_gate and all(map(self._is_literal, self._operands[id(value)]))
        return not is_short or len(self._modules[id(value)]) > 1

    def _is_literal(self, value: Value) -> bool:
        """Whether it is a signal's bits, inverted or not."""
        if isinstance(value, Operator) and value.operator == "~":
            value = value.operands[0]
        return self.is_wiring(value)

    def is_wiring(self, value: Value) -> bool:
        """Whether it only picks and joins the bits of signals and named wires."""
        if note_of(value).name:
            return True
        return _only_rewires(value) and all(map(self.is_wiring, self._operands[id(value)]))


def _operands(value: Value) -> Sequence[Value]:
    match value:
        case Const() | Signal() | ResetSignal(domain="sync"):
            return ()
        case Slice():
            return (value.value,)
        case Concat():
            return value.parts  # type: ignore[no-any-return]
        case Part() if is_look_up(value):
            return (value.offset,)
        case Part():
            distance = value.offset * value.stride if value.stride > 1 else value.offset
            return (value.value >> distance,)
        case SwitchValue():
            tests = 1 if len(value.cases) <= 2 else 2
            return (*[value.test] * tests, *(case for _, case in value.cases))
        case Operator() if value.operator not in ("//", "%"):
            return value.operands  # type: ignore[no-any-return]
    raise UnprintableError(f"the Verilog printer cannot write {value!r:.200}")


def is_look_up(value: Part) -> bool:
    """Whether it picks one bit of a constant that has a bit for each offset."""
    is_table = isinstance(value.value, Const) and len(value.value) == 1 << len(value.offset) > 1
    return bool(is_table and value.width == value.stride == 1)


def is_fixed_shift(value: Operator) -> bool:
    return value.operator in ("<<", ">>") and isinstance(value.operands[1], Const)


def _only_rewires(value: Value) -> bool:
    if isinstance(value, Operator):
        return value.operator in ("s", "u") or is_fixed_shift(value)
    return not isinstance(value, SwitchValue | Part)

"""A design as the printer holds it: modules of nets, clocked statements and memories."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from .expressions import FALSE, TRUE, Bits, Constant, Expression, Operation, operate


class UnprintableError(NotImplementedError):
    """The design uses a part of Amaranth that the printer has no Verilog for."""


@dataclass(eq=False)
class Net:
    """A wire with its `value`, or without one a register or an input of the design."""

    name: str
    width: int
    signed: bool = False
    comment: str = ""
    order: int = 0  # in which the components made their signals
    home: "VerilogModule | None" = None  # the module that drives it
    path: tuple[str, ...] = ()  # the instances that were merged into `home`, down to its driver
    value: Expression | None = None
    initial: int | None = None  # a register's value at power-up. A memory's read register has none.
    resets: bool = False
    attributes: dict[str, object] = field(default_factory=dict)  # for synthesis
    is_port: bool = False  # of the whole design, so that its name is fixed
    is_pinned: bool = False  # it must stay a net, even if it is a constant or a copy
    is_named: bool = False  # its author asked for it by name
    is_invented: bool = False  # it is a part of an expression, which the printer had to name
    is_link: bool = False  # it only takes a value from one component to another


@dataclass(frozen=True)
class Assignment:
    target: Bits
    value: Expression
    comment: str = ""


@dataclass(frozen=True)
class Conditional:
    """The body of the first condition that holds. An `else` has the condition TRUE."""

    branches: tuple[tuple[Expression, tuple["Statement", ...]], ...]

    @property
    def conditions(self) -> list[Expression]:
        return [condition for condition, _ in self.branches]


Statement = Assignment | Conditional


@dataclass
class MemoryPort:
    """A read port's `data` is the whole of its register."""

    enable: Expression
    address: Expression
    data: Expression


@dataclass(eq=False)
class MemoryArray:
    name: str
    path: tuple[str, ...]
    width: int
    contents: tuple[int, ...]  # at power-up, one for each address
    attributes: dict[str, object]
    comment: str
    listing: tuple[str, ...]
    writes: list[MemoryPort] = field(default_factory=list)
    reads: list[MemoryPort] = field(default_factory=list)


@dataclass(eq=False)
class VerilogModule:
    """One instance of a module. `kind` is its module's name, without the core's in front."""

    kind: str
    comment: str
    name: str = ""
    path: tuple[str, ...] = ()
    parent: "VerilogModule | None" = None
    renames: tuple[tuple[str, str], ...] = ()  # how the names of nets begin outside it, and inside
    children: list["VerilogModule"] = field(default_factory=list)
    nets: list[Net] = field(default_factory=list)  # those that it drives
    statements: tuple[Statement, ...] = ()  # at each rising edge of the clock
    memories: list[MemoryArray] = field(default_factory=list)
    inputs: list[Net] = field(default_factory=list)
    outputs: list[Net] = field(default_factory=list)

    def lineage(self) -> list["VerilogModule"]:
        """From the top down to this module."""
        return [*self.parent.lineage(), self] if self.parent else [self]

    def family(self) -> Iterator["VerilogModule"]:
        """This module, and then all that are inside it."""
        yield self
        for child in self.children:
            yield from child.family()

    def expressions(self) -> Iterator[Expression]:
        """All that its own logic reads."""
        yield from (net.value for net in self.nets if net.value is not None)
        yield from _expressions(self.statements)
        for memory in self.memories:
            for port in memory.writes:
                yield from (port.enable, port.address, port.data)
            for port in memory.reads:
                yield from (port.enable, port.address)

    def rewrite(self, change: Callable[[Expression], Expression]) -> None:
        """Replace each of `expressions()`."""
        for net in self.nets:
            if net.value is not None:
                net.value = change(net.value)
        self.statements = rewritten(self.statements, change)
        for memory in self.memories:
            for port in memory.writes + memory.reads:
                port.enable, port.address = change(port.enable), change(port.address)
            for port in memory.writes:
                port.data = change(port.data)


@dataclass
class Netlist:
    """`ports` are those of `top`, in their order, with the clock and the reset first."""

    top: VerilogModule
    clock: Net
    reset: Net
    ports: list[Net]
    initial_values: bool = True  # whether the target gives registers and memories a value at power-up


def common_ancestor(first: VerilogModule, second: VerilogModule) -> VerilogModule:
    return [a for a, b in zip(first.lineage(), second.lineage()) if a is b][-1]


def guarded(
    statements: tuple[Statement, ...], conditions: tuple[Expression, ...] = ()
) -> Iterator[tuple[Assignment, tuple[Expression, ...]]]:
    """Each assignment, with the conditions that decide whether it happens."""
    for statement in statements:
        if isinstance(statement, Assignment):
            yield statement, conditions
            continue
        tested = conditions
        for condition, body in statement.branches:
            tested += (condition,)
            yield from guarded(body, tested)


def _expressions(statements: tuple[Statement, ...]) -> Iterator[Expression]:
    for statement in statements:
        if isinstance(statement, Assignment):
            yield statement.value
        else:
            for condition, body in statement.branches:
                yield condition
                yield from _expressions(body)


def rewritten(
    statements: tuple[Statement, ...],
    change: Callable[[Expression], Expression] = lambda value: value,
    keep: Callable[[Net], bool] = lambda net: True,
) -> tuple[Statement, ...]:
    """With each expression changed, only the assignments to kept nets, and no branch that does nothing.

    Neighbours under one condition are joined: no assignment takes effect before the clock edge.
    """
    result: list[Statement] = []
    for statement in statements:
        if isinstance(statement, Assignment):
            if keep(statement.target.net):
                result.append(replace(statement, value=change(statement.value)))
            continue
        branches = []
        for condition, body in statement.branches:
            if (condition := change(condition)) != FALSE:
                branches.append((condition, rewritten(body, change, keep)))
            if condition == TRUE:
                break
        while branches and not branches[-1][1]:
            branches.pop()
        if branches and branches[0][0] == TRUE:
            result += branches[0][1]
        elif branches:
            _append(result, Conditional(tuple(branches)))
    return tuple(result)


def _append(statements: list[Statement], new: Statement) -> None:
    last = statements[-1] if statements else None
    if isinstance(last, Conditional) and isinstance(new, Conditional) and last.conditions == new.conditions:
        branches = []
        for (condition, earlier), (_, later) in zip(last.branches, new.branches):
            body = list(earlier)
            for statement in later:
                _append(body, statement)
            branches.append((condition, tuple(body)))
        statements[-1] = Conditional(tuple(branches))
    else:
        statements.append(new)


def without_nesting(statement: Conditional) -> Conditional:
    """`if (a) if (b)` as `if (a && b)`."""
    match statement.branches:
        case [(outer, [Conditional(branches=[(inner, body)])])]:
            return without_nesting(Conditional(((operate("&", [outer, inner], 1), body),)))
    return statement


def case_subject(statement: Conditional) -> Expression | None:
    """The value that three or more branches, and all but an `else`, compare with something."""
    tests = [condition for condition in statement.conditions if condition != TRUE]
    subjects = {test.operands[0] if _is_case(test) else None for test in tests if isinstance(test, Operation)}
    is_case = len(set(tests)) == len(tests) >= 3 and len(subjects) == 1 and all(map(_is_case, tests))
    return subjects.pop() if is_case else None


def _is_case(test: Expression) -> bool:
    return isinstance(test, Operation) and test.operator == "==" and isinstance(test.operands[1], Constant)

"""An elaborated Amaranth design as a netlist, with its statements as their authors wrote them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from amaranth.hdl import Fragment, Signal, Value
from amaranth.hdl._ast import Assign, Concat, Operator, Slice, Switch
from amaranth.hdl._mem import MemoryInstance
from amaranth.lib import wiring

from ...notes import Note, note_of
from .expressions import Bits, Constant, Expression, concatenate, constant, operate, whole
from .memories import read_memory
from .nets import (
    Assignment,
    Conditional,
    MemoryArray,
    Net,
    Netlist,
    Statement,
    UnprintableError,
    VerilogModule,
)
from .values import Reader, Translator, is_if_chain

_Run = tuple[Net, int, int]  # bits of a net that every assignment drives wholly or not at all: low, high


@dataclass(frozen=True)
class _Component:
    """One fragment, and the module in which it is printed."""

    fragment: Fragment
    module: VerilogModule
    path: tuple[str, ...]

    def reader(self, target: str) -> Reader:
        return Reader(self.module, self.path, target)


def read_design(design: wiring.Component) -> Netlist:
    """The ports are `clk`, `rst` and the members of the design's signature."""
    return _DesignReader(design).netlist


class _DesignReader:
    def __init__(self, design: wiring.Component) -> None:
        top, clock, reset = VerilogModule("", ""), Net("clk", 1), Net("rst", 1)
        self._nets: dict[int, Net] = {}
        self._drivers: dict[Net, tuple[_Component, str]] = {}
        self._edges: dict[Net, set[int]] = defaultdict(set)  # where the runs of a wire begin and end
        self._conditional: set[Net] = set()  # assigned under a condition
        self._uses: list[tuple[Value, VerilogModule]] = []
        self._read_by_driver: set[Net] = set()
        self._reading: _Component | None = None
        components = list(_components(Fragment.get(design, None), top, ()))
        for component in components:
            self._survey(component)
        self.netlist = Netlist(top, clock, reset, [clock, reset, *self._ports(design, top)])
        self._translator = Translator(self._uses, self._value_of, reset)
        for component in components:
            self._reading = component
            self._translate(component)
        self._reading = None
        self._translator.finish()
        for net in self._drivers:
            net.is_link = net not in self._read_by_driver

    def _ports(self, design: wiring.Component, top: VerilogModule) -> Iterator[Net]:
        for path, member, value in design.signature.flatten(design):
            signal = Value.cast(value)
            if not isinstance(signal, Signal) or not len(signal):  # such as the `ready` that is always high
                continue
            is_driven = id(signal) in self._nets
            net = self._net(signal)
            net.name, net.is_port = "__".join(map(str, path)), True
            if member.flow == wiring.In and is_driven:
                raise UnprintableError(f"the design drives its own input {net.name}")
            if member.flow == wiring.Out and not is_driven:
                net.home, net.value = top, constant(signal.init, net.width)
                top.nets.append(net)
            yield net

    def _net(self, signal: Signal) -> Net:
        if id(signal) not in self._nets:
            note, shape = note_of(signal), signal.shape()
            net = Net(note.name or signal.name, shape.width, shape.signed, note.comment, signal.duid)
            net.initial, net.is_named = constant(signal.init, shape.width).value, bool(note.name)
            net.attributes = {
                key: value for key, value in signal.attrs.items() if not key.startswith("enum_")
            }
            net.is_pinned = bool(net.attributes)
            self._nets[id(signal)] = net
        return self._nets[id(signal)]

    def _value_of(self, signal: Signal) -> Expression:
        """A signal that nothing drives keeps its initial value."""
        if id(signal) not in self._nets:
            return constant(signal.init, len(signal))
        net = self._nets[id(signal)]
        if net in self._drivers and self._drivers[net][0] is self._reading:
            self._read_by_driver.add(net)
        return whole(net)

    def _drive(self, signal: Signal, component: _Component, domain: str) -> Net:
        net = self._net(signal)
        if net not in self._drivers:
            self._drivers[net] = component, domain
            net.home, net.path = component.module, component.path
            net.resets = domain == "sync" and not signal.reset_less
            component.module.nets.append(net)
        if self._drivers[net] != (component, domain):
            raise UnprintableError(f"{signal.name} is driven from two modules or domains: use two signals")
        return net

    def _survey(self, component: _Component) -> None:
        """Find what it drives and which values it reads."""
        fragment = component.fragment
        if isinstance(fragment, MemoryInstance):
            for port in fragment._read_ports:
                self._drive(port._data, component, "memory").initial = None
            for port in fragment._read_ports + fragment._write_ports:
                self._uses += [(value, component.module) for value in (port._en, port._addr, port._data)]
        for domain, statements in fragment.statements.items():
            if domain not in ("comb", "sync"):
                raise UnprintableError(f"the Verilog printer knows one clock, and not the domain {domain}")
            self._survey_statements(statements, component, domain)

    def _survey_statements(
        self, statements: Sequence[Assign | Switch], component: _Component, domain: str, depth: int = 0
    ) -> None:
        for statement in statements:
            if isinstance(statement, Assign):
                for signal, low, high in _targets(statement.lhs):
                    net = self._drive(signal, component, domain)
                    self._edges[net] |= {0, low, high, len(signal)}
                    if depth:
                        self._conditional.add(net)
                    self._uses.append((statement.rhs, component.module))
            elif isinstance(statement, Switch):
                is_read_once = is_if_chain(patterns for patterns, _, _ in statement.cases)
                self._uses += [(statement.test, component.module)] * (1 if is_read_once else 2)
                for _, body, _ in statement.cases:
                    self._survey_statements(body, component, domain, depth + 1)
            else:
                raise UnprintableError(f"the Verilog printer cannot write {statement!r:.200}")

    def _translate(self, component: _Component) -> None:
        fragment, module = component.fragment, component.module
        if isinstance(fragment, MemoryInstance):
            module.memories.append(self._memory(fragment, component))
        module.statements += self._clocked(fragment.statements.get("sync", ()), component)
        values: dict[_Run, Expression] = {}
        self._combinational(fragment.statements.get("comb", ()), component, values, {})
        for net in dict.fromkeys(net for net, _, _ in values):
            runs = [(net, low, high) for low, high in pairwise(sorted(self._edges[net]))]
            net.value = concatenate(values.get(run, _default(run)) for run in runs)

    def _clocked(self, statements: Sequence[Assign | Switch], component: _Component) -> tuple[Statement, ...]:
        result: list[Statement] = []
        for statement in statements:
            if isinstance(statement, Switch):
                bodies = [self._clocked(body, component) for _, body, _ in statement.cases]
                result.append(Conditional(tuple(zip(self._conditions(statement, component), bodies))))
                continue
            done = 0
            for signal, low, high in _targets(statement.lhs):
                net, width = self._net(signal), high - low
                value = self._translator.bits(
                    statement.rhs, done, done + width, component.reader(net.name), True
                )
                result.append(Assignment(Bits(net, low, width), value))
                done += width
        return tuple(result)

    def _combinational(
        self,
        statements: Sequence[Assign | Switch],
        component: _Component,
        values: dict[_Run, Expression],
        before: dict[_Run, Expression],
    ) -> None:
        """Put in `values` what the statements leave on each run that they drive, which held `before`."""
        for statement in statements:
            if isinstance(statement, Switch):
                held = before | values
                outcomes: list[dict[_Run, Expression]] = [{} for _ in statement.cases]
                for outcome, (_, body, _) in zip(outcomes, statement.cases):
                    self._combinational(body, component, outcome, held)
                conditions = self._conditions(statement, component)
                for run in dict.fromkeys(run for outcome in outcomes for run in outcome):
                    old = held.get(run, _default(run))
                    arms = [
                        each
                        for c, outcome in zip(conditions, outcomes)
                        for each in (c, outcome.get(run, old))
                    ]
                    values[run] = operate("?", [*arms, old], old.width)
                continue
            done = 0
            for signal, low, high in _targets(statement.lhs):
                net = self._net(signal)
                alone = len(self._edges[net]) == 2 and net not in self._conditional
                for start, end in pairwise(sorted(k for k in self._edges[net] if low <= k <= high)):
                    first, reader = done + start - low, component.reader(net.name)
                    values[net, start, end] = self._translator.bits(
                        statement.rhs, first, first + end - start, reader, alone
                    )
                done += high - low

    def _conditions(self, switch: Switch, component: _Component) -> list[Expression]:
        reader = component.reader("enable")
        return [self._translator.matches(switch.test, patterns, reader) for patterns, _, _ in switch.cases]

    def _memory(self, fragment: MemoryInstance, component: _Component) -> MemoryArray:
        reader = component.reader(component.path[-1])
        return read_memory(
            fragment,
            component.path,
            _note(fragment),
            self._nets,
            lambda value: self._translator.bits(value, 0, len(value), reader),
        )


def _default(run: _Run) -> Constant:
    net, low, high = run
    return constant((net.initial or 0) >> low, high - low)


def _note(fragment: Fragment) -> Note:
    return next((note for note in map(note_of, fragment.origins or ()) if note != Note()), Note())


def _components(fragment: Fragment, module: VerilogModule, path: tuple[str, ...]) -> Iterator[_Component]:
    """A fragment that was described starts a module, and any other is printed inside its parent's."""
    if type(fragment) not in (Fragment, MemoryInstance) or fragment.domains:
        raise UnprintableError(f"the Verilog printer cannot write {'.'.join(path)}: an instance, or a domain")
    yield _Component(fragment, module, path)
    for inner, name, _ in fragment.subfragments:
        note = _note(inner)
        name = name or note.name or ("memory" if isinstance(inner, MemoryInstance) else "part")
        if note.name:
            child = VerilogModule(note.name, note.comment, name, path, module, note.renames)
            module.children.append(child)
            yield from _components(inner, child, ())
        else:
            yield from _components(inner, module, (*path, name))


def _targets(value: Value) -> list[tuple[Signal, int, int]]:
    """The runs of bits that an assignment to `value` drives, the lowest first: signal, low and high."""
    match value:
        case Signal():
            return [(value, 0, len(value))] if len(value) else []
        case Operator(operator="s" | "u"):
            return _targets(value.operands[0])
        case Concat():
            return [target for part in value.parts for target in _targets(part)]
        case Slice():
            found, start = [], 0
            for signal, low, high in _targets(value.value):
                first, end = max(value.start, start), min(value.stop, start + high - low)
                if first < end:
                    found.append((signal, low + first - start, low + end - start))
                start += high - low
            return found
    raise UnprintableError(f"the Verilog printer cannot write an assignment to {value!r:.200}")

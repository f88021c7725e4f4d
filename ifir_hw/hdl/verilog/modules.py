"""The text of one module: ports, declarations, logic and instances."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from itertools import groupby

from .clocked import memory_block, registers_block, rom_as_case
from .expressions import Bits, Expression, reads, whole
from .lines import INDENT, folded, packed, with_remarks
from .names import distinct_names
from .netlist import MemoryArray, Net, Netlist, UnprintableError, VerilogModule
from .simplify import can_inline, is_alias
from .syntax import Declared, Syntax, attribute_list, number


class ModuleText:
    """Names all that is in `module`, avoiding `reserved`. `children` holds the text of each instance."""

    def __init__(
        self,
        module: VerilogModule,
        children: Mapping[VerilogModule, "ModuleText"],
        netlist: Netlist,
        reserved: set[str],
    ) -> None:
        self._module, self._children, self._netlist = module, children, netlist
        self.ports = (
            netlist.ports
            if module is netlist.top
            else sorted(module.inputs + module.outputs, key=self._port_order)
        )
        self._port_set = set(self.ports)
        self._from_children = {net: child for child in module.children for net in child.outputs}
        self._connections = self._values_in_connections()
        self._as_output = self._nets_named_as_outputs()
        hidden = {*self._connections, *self._as_output.values()}
        self._nets = [net for net in module.nets if net not in hidden]
        self._names = self._choose_names(reserved)
        nets = [*self.ports, *self._nets, *self._from_children]
        outer = {net: self._as_output.get(net, net) for net in nets}
        self._syntax = Syntax({net: Declared(self._names[port], port.signed) for net, port in outer.items()})

    def port_name(self, net: Net) -> str:
        return self._names[net]

    def lines(self, module_names: Mapping[VerilogModule, str]) -> list[str]:
        """All that follows `module NAME (`."""
        module = self._module
        registers = sorted((net for net in self._nets if net.value is None), key=lambda net: net.order)
        clocked = [net for net in registers if net.initial is not None]
        wires, late = self._wires()
        stored = [*registers, *self._from_children, *late]
        declarations = [
            (f"{self._declaration(net)};", net.comment * (net.home is module))
            for net in stored
            if self._is_local(net)
        ]
        paragraphs = [
            with_remarks(declarations, INDENT) + self._power_up(clocked),
            with_remarks([self._wire(net, net in late) for net in wires], INDENT),
            registers_block(module.statements, clocked, self._netlist.reset, self._syntax),
            *map(self._memory, module.memories),
            *(self._instance(child, module_names[child]) for child in module.children),
            self._unused_bits(),
        ]
        body = [line for paragraph in paragraphs if paragraph for line in ["", *paragraph]][1:]
        return [*self._port_list(), ");", *body, "endmodule"]

    def _port_order(self, net: Net) -> tuple[int, bool, int]:
        """The clock and the reset, single inputs, interfaces such as streams, and single outputs."""
        if net in (self._netlist.clock, self._netlist.reset):
            return 0, net is self._netlist.reset, 0
        if "__" in net.name:
            return 2, False, net.order
        return 3 if net in self._module.outputs else 1, net.width > 1, net.order

    def _values_in_connections(self) -> dict[Net, Expression]:
        """The wires that only feed instances, whose values can stand in the port connections."""
        module = self._module
        needed = {*module.outputs, *(bits.net for value in module.expressions() for bits in reads(value))}
        fed = Counter(net for child in module.children for net in child.inputs if net.home is module)
        return {
            net: net.value
            for net, count in fed.items()
            if net.value is not None
            and net not in needed
            and can_inline(net)
            and (count == 1 or is_alias(net.value))
        }

    def _nets_named_as_outputs(self) -> dict[Net, Net]:
        """A net that an output only copies is declared as that output."""
        found: dict[Net, Net] = {}
        for port in self._module.outputs:
            value = port.value
            is_driven_here = port.home is self._module
            if (
                is_driven_here
                and isinstance(value, Bits)
                and value.is_whole
                and value.net not in self._port_set
            ):
                found.setdefault(value.net, port)
        return found

    def _is_local(self, net: Net) -> bool:
        return net not in self._as_output and net not in self._port_set

    def _choose_names(self, reserved: set[str]) -> dict[Hashable, str]:
        module, netlist = self._module, self._netlist
        fixed = netlist.ports if module is netlist.top else [netlist.clock, netlist.reset]
        names: dict[Hashable, str] = {net: net.name for net in fixed}
        paths: dict[Hashable, tuple[str, ...]] = {}
        for net in self.ports:
            if net not in names:
                origin = (net.home.name,) if net.home and net.home is not module and net.home.name else ()
                paths[net] = (*origin, *net.path, net.name)
        names |= distinct_names(paths, {*reserved, *names.values()})
        paths = {child: (*child.path, child.name) for child in module.children}
        for memory in module.memories:
            paths[memory] = (*memory.path, memory.name)
            paths[memory, "counter"] = (*memory.path, memory.name, "address")
        paths |= {net: (*net.path, net.name) for net in self._nets if self._is_local(net)}
        for net, child in self._from_children.items():
            if self._is_local(net):
                paths[net] = (*child.path, f"{child.name}_{self._children[child].port_name(net)}")
        return names | distinct_names(paths, {*reserved, *names.values()})

    def _declaration(self, net: Net) -> str:
        kind = "reg " if net.home is self._module and net.value is None else "wire"
        words = filter(None, [kind, "signed" * net.signed, _range(net), self._names[net]])
        return attribute_list(net.attributes) + " ".join(words)

    def _port_list(self) -> list[str]:
        sources = {port: net for net, port in self._as_output.items()}
        any_signed, widest = (
            any(net.signed for net in self.ports),
            max(len(_range(net)) for net in self.ports),
        )
        rows = []
        for port in self.ports:
            source, is_output = sources.get(port, port), port in self._module.outputs
            columns = [
                "output" if is_output else "input ",
                "reg " if source.home is self._module and source.value is None else "wire",
                ("signed" if port.signed else " " * 6) * any_signed,
                _range(port).rjust(widest),
                self._names[port] + "," * (port is not self.ports[-1]),
            ]
            attributes = attribute_list(source.attributes) * (source.home is self._module)
            rows.append((attributes + " ".join(filter(None, columns)), port.comment or source.comment))
        return with_remarks(rows, INDENT)

    def _power_up(self, registers: list[Net]) -> list[str]:
        """Lint tools object to a first value in the declaration of a register."""
        values = []
        for net in registers:
            value = number(net.initial, net.width, net.signed) if net.initial else "0"
            values.append(f"{self._syntax.text(whole(net))} = {value};")
        if not self._netlist.initial_values:
            return []
        if len(values) < 2:
            return [f"{INDENT}initial {value}" for value in values]
        if len(short := packed(["initial begin", *values, "end"], INDENT)) == 1:
            return short
        return [f"{INDENT}initial begin  // at power-up", *packed(values, 2 * INDENT), f"{INDENT}end"]

    def _wires(self) -> tuple[list[Net], list[Net]]:
        """Each after those that it reads; and those to declare first, as their bits feed each other."""
        waiting = {
            net: net.value for net in sorted(self._nets, key=lambda net: net.order) if net.value is not None
        }
        ordered: list[Net] = []
        late: list[Net] = []
        open_nets: set[Net] = set()

        def visit(net: Net) -> None:
            if net in open_nets and net not in late:
                late.append(net)
            if net in waiting:
                open_nets.add(net)
                for bits in reads(waiting.pop(net)):
                    visit(bits.net)
                open_nets.remove(net)
                ordered.append(net)

        for net in [net for net in waiting if net.order] + list(waiting):
            visit(net)
        return ordered, late

    def _wire(self, net: Net, is_declared: bool) -> tuple[str, str]:
        assert net.value is not None
        value = self._syntax.assigned(net.value, net.signed)
        if is_declared or not self._is_local(net):
            return f"assign {self._syntax.text(whole(net))} = {value};", ""
        return f"{self._declaration(net)} = {value};", net.comment

    def _memory(self, memory: MemoryArray) -> list[str]:
        if self._netlist.initial_values or (memory.writes and not any(memory.contents)):
            return memory_block(memory, self._names[memory], self._names[memory, "counter"], self._syntax)
        if memory.writes:
            raise UnprintableError(
                f"the RAM {memory.name} needs contents at power-up, which the target lacks"
            )
        return rom_as_case(memory, self._syntax)

    def _connected(self, net: Net) -> Expression:
        return self._connections.get(net, whole(net))

    def _instance(self, child: VerilogModule, module_name: str) -> list[str]:
        text = self._children[child]
        pins = [f".{text.port_name(net)}({self._syntax.text(self._connected(net))})," for net in text.ports]
        pins[-1] = pins[-1].removesuffix(",")
        head = f"{module_name} {self._names[child]} ("
        if len(short := folded(f"{head}{' '.join(pins)});", INDENT)) == 1:
            return short
        return [INDENT + head, *packed(pins, 2 * INDENT), f"{INDENT});"]

    def _unused_bits(self) -> list[str]:
        """Lists the bits that nothing reads, such as those that rounding drops, to show that it is meant."""
        module, netlist = self._module, self._netlist
        values = [*module.expressions(), *map(whole, module.outputs)]
        values += [whole(net) for child in module.children for net in child.inputs]
        values += [whole(netlist.clock)] * any(net.value is None for net in module.nets)
        values += [whole(netlist.reset)] * any(net.resets for net in module.nets)
        read: dict[Net, int] = defaultdict(int)
        for bits in (bits for value in values for bits in reads(value)):
            read[bits.net] |= (1 << bits.width) - 1 << bits.low
        nets = [*module.inputs, *self._nets, *self._from_children]
        unread = [self._syntax.text(bits) for net in nets for bits in _gaps(net, read[net])]
        if not unread:
            return []
        return with_remarks(
            [(f"wire unused = &{{1'b0, {', '.join(unread)}}};", "bits that are not needed")], INDENT
        )


def _range(net: Net) -> str:
    return f"[{net.width - 1}:0]" if net.width > 1 else ""


def _gaps(net: Net, mask: int) -> Iterator[Bits]:
    """The runs of bits of `net` that are clear in `mask`."""
    low = 0
    for digit, run in groupby(reversed(f"{mask:0{net.width}b}")):
        width = len(list(run))
        if digit == "0":
            yield Bits(net, low, width)
        low += width

"""The text of one module: ports, declarations, logic and instances."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby

from ..netlist.expressions import Bits, Constant, Expression, reads, whole
from ..netlist.nets import MemoryArray, Net, Netlist, UnprintableError, VerilogModule
from .clocked import memory_block, registers_block, rom_as_case
from .lines import INDENT, folded, in_columns, packed, with_remarks
from .shift_adds import shift_add_formula
from .symbols import Symbols
from .syntax import attribute_list, number


class ModuleText:
    def __init__(self, module: VerilogModule, symbols: Symbols, netlist: Netlist) -> None:
        self._module, self._symbols, self._netlist = module, symbols, netlist
        self._names, self._syntax = symbols.names, symbols.syntax

    def lines(self, module_names: Mapping[VerilogModule, str]) -> list[str]:
        """All that follows `module NAME (`."""
        module, symbols = self._module, self._symbols
        registers = sorted((net for net in symbols.nets if net.value is None), key=lambda net: net.order)
        clocked = [net for net in registers if net.initial is not None]
        wires, late = self._wires()
        paragraphs = [
            self._declarations(registers) + self._power_up(clocked),
            self._declarations([*symbols.from_children, *late]),
            with_remarks([self._wire(net, net in late) for net in wires], INDENT),
            registers_block(module.statements, clocked, self._netlist.reset, self._syntax),
            *map(self._memory, module.memories),
            *(self._instance(child, module_names[child]) for child in module.children),
            self._unused_bits(),
        ]
        body = [line for paragraph in paragraphs if paragraph for line in ["", *paragraph]][1:]
        return [*self._port_list(), ");", *body, "endmodule"]

    def _declaration(self, net: Net, source: Net) -> list[str]:
        """Its words. `source` is the net itself, or the one that is declared under its name."""
        is_own = source.home is self._module
        kind = attribute_list(source.attributes) * is_own + (
            "reg" if is_own and source.value is None else "wire"
        )
        return [kind, "signed" * net.signed, _range(net), self._names[net]]

    def _declarations(self, nets: list[Net]) -> list[str]:
        local = list(filter(self._symbols.is_local, nets))
        texts = in_columns([self._declaration(net, net) for net in local])
        remarks = [self._symbols.comment(net) * (net.home is self._module) for net in local]
        return with_remarks([(f"{text};", remark) for text, remark in zip(texts, remarks)], INDENT)

    def _port_list(self) -> list[str]:
        sources = {port: net for net, port in self._symbols.as_output.items()}
        rows, remarks = [], []
        for port in self._symbols.ports:
            source, direction = sources.get(port, port), "output" if port in self._module.outputs else "input"
            kind, *rest = self._declaration(port, source)
            attributes, _, kind = kind.rpartition(" ")
            rows.append([f"{attributes} {direction}".lstrip(), kind, *rest])
            remarks.append(port.comment or source.comment)
        *texts, last = in_columns(rows)
        return with_remarks(list(zip([*(f"{text}," for text in texts), last], remarks)), INDENT)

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
        """Each after those that it reads; and those to declare first, as when their bits feed each other."""
        waiting = {
            net: net.value
            for net in sorted(self._symbols.nets, key=lambda net: net.order)
            if net.value is not None
        }
        ordered: list[Net] = []
        late = [net for net in waiting if net.attributes]  # which Icarus drops from a wire with a value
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
        if net.is_pinned and isinstance(net.value, Constant):
            value = f"{net.width}'b{net.value.value:0{net.width}b}"
        formula = shift_add_formula(net.value, self._syntax)
        if is_declared or not self._symbols.is_local(net):
            return f"assign {self._syntax.text(whole(net))} = {value};", formula
        return (
            f"{' '.join(filter(None, self._declaration(net, net)))} = {value};",
            formula or self._symbols.comment(net),
        )

    def _memory(self, memory: MemoryArray) -> list[str]:
        if self._netlist.initial_values or (memory.writes and not any(memory.contents)):
            return memory_block(memory, self._names[memory], self._names[memory, "counter"], self._syntax)
        if memory.writes:
            raise UnprintableError(
                f"the RAM {memory.name} needs contents at power-up, which the target lacks"
            )
        return rom_as_case(memory, self._syntax)

    def _connected(self, net: Net) -> Expression:
        return self._symbols.connections.get(net, whole(net))

    def _instance(self, child: VerilogModule, module_name: str) -> list[str]:
        inner = self._symbols.inner[child]
        pins = [f".{inner.names[net]}({self._syntax.text(self._connected(net))})," for net in inner.ports]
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
        nets = [*module.inputs, *self._symbols.nets, *self._symbols.from_children]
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

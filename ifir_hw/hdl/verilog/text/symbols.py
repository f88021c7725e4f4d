"""What one module declares, and under which names."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping

from ..names import distinct_names
from ..netlist.expressions import Bits, Expression, reads
from ..netlist.nets import Net, Netlist, VerilogModule
from ..netlist.simplify import can_inline, is_alias
from .syntax import Declared, Syntax


class Symbols:
    """Names all that is in `module`, avoiding `reserved`. `inner` holds the symbols of each instance.

    ports          The module's ports, in their order. `outputs` are those that it drives.
    nets           The nets that it drives and declares, as ports or inside.
    from_children  The nets that its instances drive.
    connections    The values that stand in port connections, in place of wires that only feed instances.
    as_output      The nets that are declared as the output port that would only copy them.
    """

    def __init__(
        self,
        module: VerilogModule,
        inner: Mapping[VerilogModule, "Symbols"],
        netlist: Netlist,
        reserved: set[str],
    ) -> None:
        self._module, self._netlist = module, netlist
        self.inner = {child: inner[child] for child in module.children}
        self.ports = sorted(module.inputs + module.outputs, key=self._port_order)
        if module is netlist.top:
            self.ports = netlist.ports
        self._port_set = set(self.ports)
        self.outputs = [net for net in self.ports if net in module.outputs]
        self.from_children = {net: child for child in module.children for net in inner[child].outputs}
        self.connections = self._values_in_connections()
        self.as_output = self._nets_named_as_outputs()
        hidden = {*self.connections, *self.as_output.values()}
        self.nets = [net for net in module.nets if net not in hidden]
        self.names = self._port_names(reserved)
        self.names |= distinct_names(self._local_paths(), {*reserved, *self.names.values()})
        outer = {net: self.as_output.get(net, net) for net in (*self.ports, *self.nets, *self.from_children)}
        self.syntax = Syntax({net: Declared(self.names[port], port.signed) for net, port in outer.items()})

    def is_local(self, net: Net) -> bool:
        """Whether it is declared in the body, and not among the ports."""
        return net not in self.as_output and net not in self._port_set

    def comment(self, net: Net) -> str:
        """With the names that it mentions as they are inside the module."""
        return re.sub(r"\w+", lambda word: self._renamed(word[0]), net.comment)

    def _port_order(self, net: Net) -> tuple[int, bool, int]:
        """The clock and the reset, single inputs, interfaces such as streams, and single outputs."""
        if net in (self._netlist.clock, self._netlist.reset):
            return 0, net is self._netlist.reset, 0
        if "__" in net.name:
            return 2, False, net.order
        return 3 if net in self._module.outputs else 1, net.width > 1, net.order

    def _values_in_connections(self) -> dict[Net, Expression]:
        module = self._module
        found: dict[Net, Expression] = {}
        needed = {*module.outputs, *(bits.net for value in module.expressions() for bits in reads(value))}
        fed = Counter(net for child in module.children for net in child.inputs if net.home is module)
        for net, count in fed.items():
            if net.value is not None and net not in needed and can_inline(net):
                found |= {net: net.value} if count == 1 or is_alias(net.value) else {}
        return found

    def _nets_named_as_outputs(self) -> dict[Net, Net]:
        found: dict[Net, Net] = {}
        for port in (port for port in self._module.outputs if port.home is self._module):
            if isinstance(port.value, Bits) and port.value.is_whole and port.value.net not in self._port_set:
                found.setdefault(port.value.net, port)
        return found

    def _port_names(self, reserved: set[str]) -> dict[Hashable, str]:
        module, netlist = self._module, self._netlist
        fixed = netlist.ports if module is netlist.top else [netlist.clock, netlist.reset]
        names: dict[Hashable, str] = {net: net.name for net in fixed}
        paths: dict[Hashable, tuple[str, ...]] = {}
        for net in (net for net in self.ports if net not in names):
            origin = [net.home.name] if net.home and net.home is not module and net.home.name else []
            paths[net] = (*origin, *net.path, self._renamed(net.name))
        return names | distinct_names(paths, {*reserved, *names.values()})

    def _local_paths(self) -> dict[Hashable, tuple[str, ...]]:
        paths: dict[Hashable, tuple[str, ...]] = {child: (*child.path, child.name) for child in self.inner}
        for memory in self._module.memories:
            paths[memory] = (*memory.path, memory.name)
            paths[memory, "counter"] = ("k",)
        paths |= {net: (*net.path, self._renamed(net.name)) for net in filter(self.is_local, self.nets)}
        for net in filter(self.is_local, self.from_children):
            child = self.from_children[net]
            name = f"{child.name}_{self.inner[child].names[net]}"
            paths[net] = (*child.path, net.name if net.name.startswith(f"{child.name}_") else name)
        return paths

    def _renamed(self, name: str) -> str:
        for outside, inside in self._module.renames:
            if name == outside or name.startswith(f"{outside}_"):
                return inside + name.removeprefix(outside)
        return name

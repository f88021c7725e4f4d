"""Taking from a netlist what a person would not have written, and finding each module's ports."""

from collections import Counter, defaultdict
from dataclasses import replace

from .expressions import (
    STANDING_ALONE,
    Bits,
    Concatenation,
    Constant,
    Expression,
    Operation,
    operate,
    reads,
    select,
    sign_copies,
    substitute,
    terms,
    whole,
)
from .nets import (
    Assignment,
    Conditional,
    Net,
    Netlist,
    Statement,
    VerilogModule,
    common_ancestor,
    guarded,
    rewritten,
)

# A value of more terms than this reads better on a line of its own than inside another.
_MOST_TERMS_INLINED = 10


def simplify(netlist: Netlist) -> None:
    for module in netlist.top.family():
        _merge_aliases(module)
    _remove_unread(netlist)
    for module in netlist.top.family():
        _reuse_flags(module)
    _find_ports(netlist)
    for module in netlist.top.family():
        _inline_links(module)
        _inline_next_values(module)


def can_inline(net: Net) -> bool:
    """Whether its value may be written where it is read."""
    if net.value is None or net.is_pinned or net.is_named or net.comment:
        return False
    return len(list(terms(net.value))) <= _MOST_TERMS_INLINED and not _stands_alone(net.value)


def _stands_alone(value: Expression) -> bool:
    return isinstance(value, Operation) and value.operator in STANDING_ALONE


def is_alias(value: Expression) -> bool:
    """Whether it is a constant or the whole of another net, extended or not."""
    if isinstance(value, Concatenation) and len(value.parts) == 2:
        body, top = value.parts
        is_extension = sign_copies(value) == top.width or top == Constant(0, top.width)
        return is_extension and isinstance(body, Bits) and body.is_whole
    return isinstance(value, Constant) or (isinstance(value, Bits) and value.is_whole)


def _is_one_run(value: Expression) -> bool:
    """Whether it only rewires one net."""
    return (
        not any(isinstance(term, Operation) for term in terms(value))
        and len({bits.net for bits in reads(value)}) == 1
    )


def _merge_aliases(module: VerilogModule) -> None:
    """Read each alias's source in its place. A source inside a merged component takes the outer name."""
    resolved: set[Net] = set()

    def source(bits: Bits) -> Expression:
        net = bits.net
        if net.home is not module or net.value is None:
            return bits
        if net not in resolved:
            resolved.add(net)
            net.value = substitute(net.value, source)
        is_wanted = net.comment and not isinstance(net.value, Constant)
        if (
            net.is_pinned
            or is_wanted
            or not (is_alias(net.value) or (net.is_invented and _is_one_run(net.value)))
        ):
            return bits
        if isinstance(net.value, Bits) and net.value.is_whole:
            _lend_name(net, net.value.net)
        return select(net.value, bits.low, bits.width)

    module.rewrite(lambda value: substitute(value, source))


def _lend_name(alias: Net, source: Net) -> None:
    if source.home is not alias.home or source.is_named or source.is_port:
        return
    if alias.is_invented or "__" in alias.name:
        return
    is_outer_name = len(source.path) > len(alias.path) and (alias.is_named or not alias.is_link)
    if source.is_invented or is_outer_name:
        source.is_invented = False
        source.name, source.path, source.signed = alias.name, alias.path, alias.signed


def _reuse_flags(module: VerilogModule) -> None:
    """Where a condition is written out that one of the module's wires holds, read the wire."""
    flags: dict[Expression, Net] = {}
    for net in sorted(module.nets, key=lambda net: not net.is_named):
        if (
            net.width == 1
            and isinstance(net.value, Operation)
            and not net.is_invented
            and "__" not in net.name
        ):
            flags.setdefault(net.value, net)

    def reusing(value: Expression) -> Expression:
        if not isinstance(value, Operation):
            return value
        return whole(flags[value]) if value.width == 1 and value in flags else inside(value)

    def inside(value: Expression) -> Expression:
        assert isinstance(value, Operation)
        return replace(value, operands=tuple(map(reusing, value.operands)))

    module.rewrite(reusing)
    for value, net in flags.items():
        net.value = inside(value)


def _remove_unread(netlist: Netlist) -> None:
    """Keep only what the design's outputs depend on."""
    needs: dict[Net, list[Expression]] = defaultdict(list)
    modules = list(netlist.top.family())
    for module in modules:
        for net in module.nets:
            if net.value is not None:
                needs[net].append(net.value)
        for assignment, conditions in guarded(module.statements):
            needs[assignment.target.net] += [assignment.value, *conditions]
        for memory in module.memories:
            written = [value for port in memory.writes for value in (port.enable, port.address, port.data)]
            for port in memory.reads:
                needs[next(reads(port.data)).net] += [port.enable, port.address, *written]
    live, waiting = set(netlist.ports), list(netlist.ports)
    while waiting:
        found = {bits.net for value in needs[waiting.pop()] for bits in reads(value)} - live
        live |= found
        waiting += found
    for module in reversed(modules):
        module.nets = [net for net in module.nets if net in live]
        module.statements = rewritten(module.statements, keep=live.__contains__)
        for memory in module.memories:
            memory.reads = [port for port in memory.reads if next(reads(port.data)).net in live]
        module.memories = [memory for memory in module.memories if memory.reads]
        module.children = [child for child in module.children if child.nets or child.children]


def _find_ports(netlist: Netlist) -> None:
    """A net leaves each module from its driver up, and enters each one down to its readers."""
    top = netlist.top
    inputs: dict[VerilogModule, dict[Net, None]] = defaultdict(dict)
    outputs: dict[VerilogModule, dict[Net, None]] = defaultdict(dict)
    for module in top.family():
        read = dict.fromkeys(bits.net for value in module.expressions() for bits in reads(value))
        if any(net.value is None for net in module.nets):
            read[netlist.clock] = None
        if any(net.resets for net in module.nets):
            read[netlist.reset] = None
        if module is top:
            read |= dict.fromkeys(netlist.ports)
        for net in read:
            home = net.home or top
            shared = len(common_ancestor(home, module).lineage())
            for inner in home.lineage()[shared:]:
                outputs[inner][net] = None
            for inner in module.lineage()[shared:]:
                inputs[inner][net] = None
    for module in top.family():
        module.inputs, module.outputs = list(inputs[module]), list(outputs[module])
    top.inputs = [net for net in netlist.ports if net.home is None]
    top.outputs = [net for net in netlist.ports if net.home is not None]


def _read_once(module: VerilogModule) -> set[Net]:
    """The module's wires that are read in one place alone, and whole."""
    every_read = [bits for value in module.expressions() for bits in reads(value)]
    counts = Counter(bits.net for bits in every_read)
    needed = {bits.net for bits in every_read if not bits.is_whole}
    needed |= {*module.outputs, *(net for child in module.children for net in child.inputs)}
    return {net for net in module.nets if net.value is not None and counts[net] == 1 and net not in needed}


def _inline_next_values(module: VerilogModule) -> None:
    """Where a register takes a wire that nothing else reads, or its complement, write the value there."""
    wires = {net for net in _read_once(module) if not (net.is_pinned or net.is_named)}
    inlined: set[Net] = set()

    def direct(statement: Statement) -> Statement:
        if isinstance(statement, Conditional):
            return Conditional(tuple((test, tuple(map(direct, body))) for test, body in statement.branches))
        value = statement.value
        is_inverted = isinstance(value, Operation) and value.operator == "~"
        source = value.operands[0] if isinstance(value, Operation) and is_inverted else value
        net = source.net if isinstance(source, Bits) else None
        if net is None or net.value is None or net not in wires or (is_inverted and _stands_alone(net.value)):
            return statement
        inlined.add(net)
        if is_inverted:
            return Assignment(statement.target, operate("~", [net.value], net.width))
        return Assignment(statement.target, net.value, net.comment)

    module.statements = tuple(map(direct, module.statements))
    module.nets = [net for net in module.nets if net not in inlined]


def _inline_links(module: VerilogModule) -> None:
    """Write the value of a wire between two merged components at the one place where it is read."""
    links = {net for net in _read_once(module) if net.is_link}
    inlined: set[Net] = set()

    def value_of(bits: Bits) -> Expression:
        net = bits.net
        if net in links and net.value is not None:
            links.remove(net)
            net.value = substitute(net.value, value_of)
            if can_inline(net):
                inlined.add(net)
        return net.value if net in inlined and net.value is not None else bits

    module.rewrite(lambda value: substitute(value, value_of))
    module.nets = [net for net in module.nets if net not in inlined]

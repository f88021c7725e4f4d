"""Multipliers that each serve several taps in turn."""

from amaranth.hdl import Const, Mux, Signal, Value

from ....plan.pipeline.units import Selectors, TimeMultiplexed
from ...arith.adder_graph import graph_result
from ...bits import count_up, delayed, select
from ...memories import rom
from .ports import NodePorts
from .turns import Turns, count_turns
from .windows import Windows


def time_multiplexed(ports: NodePorts, unit: TimeMultiplexed) -> Value:
    m, turns = ports.m, count_turns(ports, unit.pace)
    coefficients, position = _coefficients(ports, unit, turns), 0
    words, inputs, names = iter(_words(ports, unit, turns)), [], []
    for index, widths in enumerate(unit.fields):
        multiplier = ports.named(f"mult{index}")
        for side in ("x", "mirrored")[: 1 + unit.folds]:
            inputs.append(next(words))
            names.append(f"{multiplier}_{side}")
        lowest = position
        for width in widths:
            inputs.append(coefficients[position : position + width])
            names.append(f"{multiplier}_h" + f"_bit{position - lowest}" * (len(widths) > 1))
            position += width
    products = graph_result(m, unit.graph, inputs, names)
    if unit.pace == 1:
        return products
    total, so_far = (ports.word(ports.node.result.bits, name) for name in ("total", "so_far"))
    m.d.comb += total.eq(so_far + products)
    m.d.sync += so_far.eq(Mux(turns.more_after(unit.graph.latency), total, 0))
    return total


def _coefficients(ports: NodePorts, unit: TimeMultiplexed, turns: Turns) -> Value:
    """The table's word, `unit.table_delay` + 1 clocks after its turn."""
    m, entry, entries = ports.m, turns.turn, len(unit.table.words)
    if entries > unit.pace:
        entry = Signal(range(entries), name=ports.named("entry"))
        with m.If(turns.active):
            count_up(m, entry, entries)
    address = delayed(m, entry, unit.table_delay, ports.named("entry"))
    comment = "The tap of each multiplier in each turn. Fields of two bits are digits, in which 3 means -1."
    listing = [", ".join(map(str, row)) for row in unit.coefficients]
    return rom(m, ports.named("coefficients"), unit.table, address, comment, listing)


def _words(ports: NodePorts, unit: TimeMultiplexed, turns: Turns) -> list[Value]:
    """Those that the multipliers take, one clock after their turn."""
    m, control = ports.m, ports.control
    if isinstance(unit.feed, Selectors):
        words: list[Value] = []
        for index, choices in enumerate(unit.feed.choices):
            multiplier, side = divmod(index, 1 + unit.folds)
            chosen = ports.word(max(map(len, ports.operands)), f"mult{multiplier}_{('x', 'mirrored')[side]}")
            operands = [Const(0) if k is None else ports.operands[k] for k in choices]
            m.d.sync += chosen.eq(select(turns.turn, operands))
            words.append(chosen)
        return words
    m.submodules[ports.named("windows")] = windows = Windows(unit.feed, len(unit.fields))
    m.d.comb += [windows.newest.eq(ports.operands[0]), windows.turn.eq(turns.turn)]
    m.d.comb += [
        windows.active.eq(turns.active),
        windows.wipe.eq(control.wipe),
        windows.sweep.eq(control.sweep),
    ]
    pairs = zip(windows.forward, windows.backward)
    return [tap for pair in pairs for tap in pair] if unit.folds else list(windows.forward)

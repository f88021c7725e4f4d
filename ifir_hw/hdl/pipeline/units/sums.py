"""Sums of taps with arithmetic for each: the transposed and the digit-serial form."""

from amaranth.hdl import Cat, Mux, Signal, Value

from ....plan.pipeline.units import DigitSerial, Transposed
from ...arith.adder_graph import adder_graph, complement, evaluate, graph_result
from ...bits import low_bits, select
from ...notes import named, remark
from ..delay_bank import DelayBank, tapped_line
from .ports import NodePorts
from .turns import count_turns


def transposed(ports: NodePorts, unit: Transposed, channels: int, step: Value) -> Value:
    m, taps = ports.m, [(delay - unit.delays[-1]) // channels for delay in unit.delays]
    total, *products = adder_graph(m, unit.graph, ports.operands, ports.names, adder_follows=True)
    waited = [ports.named(f"after_tap{tap}") + "_n" * cell.inverted for tap, cell in zip(taps, unit.adders)]
    if waited and unit.graph.cells[unit.graph.outputs[0].cell].op == "input":  # as in a comb
        waited[0] = f"{ports.names[0]}_d{taps[0] - taps[1]}" + "_n" * unit.adders[0].inverted
    m.submodules[ports.named("partial_sums")] = bank = DelayBank(unit.bank, waited)
    m.d.comb += bank.step.eq(step)
    for cell, product, tap, sink, source in zip(unit.adders, products, taps[1:], bank.inputs, bank.outputs):
        m.d.comb += sink.eq(complement(total) if cell.inverted else total)
        so_far, first_inverted = ~source if cell.inverted else source, cell.operands[0].cell == 0
        total = ports.word(cell.bits, f"from_tap{tap}")
        m.d.comb += total.eq(
            evaluate(cell, [so_far, product], first_inverted=cell.inverted and first_inverted)
        )
    return total.shift_left(unit.shift)


def digit_serial(ports: NodePorts, unit: DigitSerial, channels: int) -> Value:
    """Each digit is filtered on its own. Its result is added to what is left of the lower digits' sum."""
    m, width, digits = ports.m, unit.width, unit.pace
    turns = count_turns(ports, digits)
    moving = named(turns.active | ports.control.wipe, ports.named("moving"))
    lines, names = [], []
    for operand, name, bank, delays in zip(ports.operands, ports.names, unit.lines, unit.delays):
        names.append([f"{name}_digit_d{(delay - delays[0]) // channels}" for delay in delays])
        whole, newest = low_bits(operand, width * digits), ports.word(width, names[-1][0])
        with m.If(moving):
            m.d.sync += newest.eq(select(turns.turn, [whole[k * width :][:width] for k in range(digits)]))
        lines.append(tapped_line(m, ports.named(f"{name}_digits"), bank, newest, moving, names[-1][1:]))
    is_top = remark(ports.given, "the lines show the top digits, which alone are signed")
    taps = [Cat(lines[line][tap], lines[line][tap][-1] & is_top) for line, tap in unit.reads]
    filtered = graph_result(m, unit.graph, taps, [f"{names[line][tap]}_ext" for line, tap in unit.reads])
    bits = max(len(filtered), width) + 1
    total, carried = ports.word(bits, "total"), ports.word(bits - width, "carried")
    low_digits = Signal(width * (digits - 1), reset_less=True, name=ports.named("low_digits"))
    m.d.comb += total.eq(carried + filtered)
    m.d.sync += carried.eq(Mux(turns.more_after(unit.graph.latency), total[width:], 0))
    m.d.sync += low_digits.eq(Cat(low_digits[width:], total[:width]))
    return Cat(low_digits, total).as_signed()

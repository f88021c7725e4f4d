"""A decimating filter on one-bit samples: a table of taps, and a sum for each output that is under way."""

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from ....plan.pipeline.units import OneBitDecimator
from ...bits import count_down, cycle_counter, delayed, plus_carry
from ...memories import rom
from ...notes import named, remark
from ..delay_bank import DelayBank
from .ports import NodePorts
from .turns import count_turns


def one_bit_decimator(ports: NodePorts, unit: OneBitDecimator, channels: int) -> Value:
    """Each adder serves its sums in turn. One that has met all the adder's taps passes to the one before."""
    m, turns, wipe = ports.m, count_turns(ports, unit.pace), ports.control.wipe
    address, complete = _sequence(ports, unit, channels, turns.active, turns.last)
    adding = named(delayed(m, turns.active, unit.term_delay, "adding") | wipe, "moving")
    complete = delayed(m, complete, unit.term_delay, "complete")
    terms, borrow = _terms(ports, unit, address)
    names = [f"sum{index}_old" for index in range(len(terms))]
    m.submodules.other_sums = rings = DelayBank(unit.rings, names)
    m.d.comb += rings.step.eq(adding)
    totals = [ports.word(len(old), f"sum{index}_new") for index, old in enumerate(rings.outputs)]
    for index, (total, term, old) in enumerate(zip(totals, terms, rings.outputs)):
        m.d.comb += total.eq(old + term if borrow is None else plus_carry(old, term, borrow))
        handed_on = totals[index + 1] if index + 1 < len(totals) else Const(0)
        latest = ports.word(len(total), f"sum{index}")
        ports.register(latest, Mux(complete, handed_on, total), enable=adding)
        m.d.comb += rings.inputs[index].eq(latest)
    if unit.pace == 1:
        return totals[0]
    finished = ports.word(len(totals[0]), "finished")
    with m.If(complete):
        m.d.sync += finished.eq(totals[0])
    return finished


def _sequence(
    ports: NodePorts, unit: OneBitDecimator, channels: int, active: Value, last_turn: Value
) -> tuple[Value, Value]:
    """The table's address in each turn, and whether the turn's sum meets its adder's last tap."""
    m, factor = ports.m, unit.factor
    word_ends = named(active & last_turn, "word_ends")
    channel = Signal(range(channels), name="channel")
    sample_ends = named(word_ends & cycle_counter(m, channel, channels, word_ends), "sample_ends")
    phase = Signal(range(factor), init=factor - 1, name="phase")
    kept = named(phase == factor - 1, "kept", "this sample completes an output")
    with m.If(sample_ends):
        m.d.sync += phase.eq(Mux(kept, 0, phase + 1))
    if unit.pace == 1:
        return phase, active & kept
    age = remark(Signal(range(unit.pace), name="age"), "outputs since this turn's sum came to its adder")
    with m.If(active & ~(sample_ends & kept)):  # by standing still once, it makes every sum one older
        count_down(m, age, unit.pace)
    return Cat(phase, age), active & kept & (age == unit.pace - 1)


def _terms(ports: NodePorts, unit: OneBitDecimator, address: Value) -> tuple[list[Value], Value | None]:
    """Each adder's tap times the sample, `unit.term_delay` clocks after its turn, and any 1 to add."""
    m, negative = ports.m, named(ports.operands[0][-1], "negative")
    listing = [", ".join(map(str, entry)) for entry in unit.entries]
    comment = "The tap of each adder" + ", times the sample" * unit.signed_table + "."
    row = rom(
        m, "taps", unit.table, Cat(address, negative) if unit.signed_table else address, comment, listing
    )
    terms: list[Value] = []
    if not unit.signed_table:
        negative = delayed(m, negative, 1, "negative")
    for index, bits in enumerate(unit.tap_bits):
        start = sum(unit.tap_bits[:index])
        tap, term = row[start : start + bits].as_signed(), ports.word(bits, f"term{index}")
        if unit.signed_table:
            m.d.comb += term.eq(tap)
        else:
            m.d.sync += term.eq(Mux(negative, ~tap, tap))
        terms.append(term)
    return terms, None if unit.signed_table else delayed(m, negative, 1, "borrow")

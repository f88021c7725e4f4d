"""The ROM of a polyphase block's taps, and the address that steps through one phase of them."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ...plan.polyphase import Polyphase
from ..bits import delayed_data, plus_carry
from ..memories import rom
from ..notes import named, remark
from .sequencer import Sequencer


def table_word(m: Module, block: Polyphase, rounds: Sequencer) -> Value:
    """The taps of a step, as they meet its samples: `block.line.latency` clocks after it."""
    table, up = block.table, block.input_period
    if table.half:
        address = _folded_address(m, block, table.half, rounds)
        comment = f"The taps from the centre outwards, {table.half} words for each pass."
    else:
        address = Signal(range(len(table.rom.words)), reset_less=True, name="tap_index")
        _step_through(m, address, rounds.starting, 0, up, block, rounds)
        comment = f"Word (pass * {block.schedule.steps} + step) * {up} + phase has each multiplier's tap."
    late = delayed_data(m, address, table.address_registers, "tap_address")
    return delayed_data(m, rom(m, "taps", table.rom, late, comment), table.data_registers, "taps")


def _step_through(
    m: Module, index: Signal, restart: Value, first: int, stride: int, block: Polyphase, rounds: Sequencer
) -> None:
    """`index` becomes the phase plus `first` after `restart`, and moves by `stride` in every other clock."""
    if block.input_period == 1:
        m.d.sync += index.eq(Mux(restart, first, index + stride))
    else:
        m.d.sync += index.eq(
            Mux(restart, rounds.position, index) + Mux(restart, first - rounds.origin, stride)
        )


def _folded_address(m: Module, block: Polyphase, half: int, rounds: Sequencer) -> Value:
    """Tap k before the centre equals tap ~k after it, or ~k + 1 if the number of taps is odd."""
    up, centre = block.input_period, len(block.taps) // 2
    index = remark(Signal(range(-half, half), reset_less=True, name="tap_index"), "from the centre")
    oldest = (block.schedule.steps - 1) * up - centre
    _step_through(
        m, index, named(rounds.starting | rounds.ends_pass, "before_pass"), oldest, -up, block, rounds
    )
    before_centre = index[-1]
    distance = named(Mux(before_centre, ~index[:-1], index[:-1]), "distance")
    start: Value = Const(0)
    if block.schedule.passes > 1:
        start = Signal(range(len(block.table.rom.words)), reset_less=True, name="pass_start")
        with m.If(rounds.starting):
            m.d.sync += start.eq(0)
        with m.Elif(rounds.ends_pass):
            m.d.sync += start.eq(start + half)
    address = Signal(range(len(block.table.rom.words)), name="tap_address")
    if len(block.taps) % 2:
        m.d.comb += address.eq(plus_carry(Cat(start, 0), Cat(distance, 0), before_centre))
    else:
        m.d.comb += address.eq(start + distance)
    return address

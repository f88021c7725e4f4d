"""The schedules that keep up with a block's words, and the delay line of each."""

from collections.abc import Iterator

from ...devices import Resources
from ..cost.fabric import Fabric
from ..cost.memory import plan_bank, plan_ram
from .block import RamLine, RegisterLine, Schedule

_MOST_SELECTED = 16  # samples in registers for one multiplier: beyond this, RAM is always smaller
_MOST_MULTIPLIERS = 1024  # more would fit no device


def schedules(taps: int, digits: int, clocks: int, buffers: int) -> Iterator[Schedule]:
    """For phases of `taps` taps, each of `digits` radix-4 digits, in rounds of at most `clocks`."""
    for in_ram in (True, False):
        if (most := clocks - in_ram) < 1:
            continue
        multipliers = -(-taps // most)
        steps = -(-taps // multipliers)
        # A word that moves to the next ring has to be written before that ring's last step reads it.
        fewest_steps = 2 + buffers * (multipliers > 1)
        if multipliers > _MOST_MULTIPLIERS or (steps < fewest_steps if in_ram else steps > _MOST_SELECTED):
            continue
        yield Schedule(multipliers, steps, 1, in_ram)
        if in_ram and (passes := min(digits, most // taps)) > 1:
            digits_in_a_pass = -(-digits // passes)
            yield Schedule(1, steps, -(-digits // digits_in_a_pass), in_ram)


def ram_line(schedule: Schedule, bits: int, channels: int, buffers: int, fabric: Fabric) -> RamLine:
    ring_bits, width = (schedule.steps - 1).bit_length(), bits * schedule.multipliers
    ram = plan_ram(channels << ring_bits, width, fabric)
    address_bits = (ram.depth - 1).bit_length()
    used = ram.resources + fabric.counter(1 << ring_bits) + fabric.adder(ring_bits) * 2
    used += Resources(width + address_bits)  # clearing takes over the write port
    used += fabric.logic(ffs=width * buffers + address_bits * bool(buffers))
    if schedule.multipliers > 1:  # a word waits until the one that it displaces has been read
        used += fabric.logic(ffs=(bits + address_bits + 1) * (1 + bool(buffers) + buffers))
    return RamLine(ram, 1 << ring_bits, buffers, used)


def register_line(
    schedule: Schedule, taps: int, bits: int, channels: int, latency: int, rises: bool, fabric: Fabric
) -> RegisterLine:
    selects = schedule.steps > 1
    input_registers = latency - 1 - selects
    others = plan_bank(((bits, channels - 1),) * taps, fabric)
    recirculates = (
        rises and channels > 1
    )  # in a round that takes no word, each sample goes round its channels
    used = others.resources + fabric.logic(taps * bits * recirculates, taps * bits)
    used += fabric.logic(ffs=(bits + 2) * input_registers)
    if selects:
        used += (fabric.mux(schedule.steps, bits) + Resources(ffs=bits)) * schedule.multipliers
    return RegisterLine(taps, others, input_registers, latency, used)

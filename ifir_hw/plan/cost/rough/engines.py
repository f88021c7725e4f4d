"""About what filters take that share the accumulators of engines."""

import math
from collections.abc import Iterator, Sequence

from ....devices import Resources
from ....spec import Spec
from ....structure import Delay, RunningSum
from ..fabric import Fabric
from ..memory import plan_preloaded_ram, plan_ram
from .parts import Piece, growth
from .pipelined import multipliers, table, tap_counts

# Fitted to the planner, on the finalists of the example specs:
_FEWEST_CLOCKS = 8  # for a word, below which no engine runs
_CLOCKS_PER_SUM = 2  # besides those of its taps
_CONTROL, _CONTROL_PER_RATE = 60, 55  # LUTs
_SHIFT_ADD_CODE = 3  # bits of an instruction, beside its address
_BITS_PER_DIGIT = 3  # of a tap that is any number, in canonical signed digits
_SHARED_RAM_CLOCKS = 2.2  # for each digit, if the program lies in the samples' RAM
_SHARED_READ_PORT = 20  # LUTs
_BUFFER = 60  # LUTs between two engines


def engines(parts: Sequence[Piece], clocks: float, spec: Spec, fabric: Fabric) -> Iterator[Resources]:
    """One for each kind of arithmetic, with as many engines in a row as it takes to keep the pace."""
    filters = [part for part in parts if not isinstance(part.stages[0], Delay)]
    if not filters or clocks * min(part.period for part in filters) < _FEWEST_CLOCKS:
        return
    bits = max(part.bits for part in filters)
    if not spec.exact and all(part.up == part.down == 1 for part in parts):
        bits = min(bits, spec.output_bits)  # in their best order, filters at one rate need no guard bits
    taps, digits, tap_bits = zip(*map(_program, filters))
    kinds = [
        (taps, max(tap_bits), unit + fabric.logic(bits)) for unit in multipliers(bits, max(tap_bits), fabric)
    ]
    if fabric.multipliers != "dsp":
        kinds.append((digits, _SHIFT_ADD_CODE, fabric.adder(bits + 3, ffs=bits + 3) + Resources(bits)))
    depth, rates = sum(part.words + 1 for part in parts), len({part.period for part in parts})
    for lengths, code_bits, unit in kinds:
        steps = [length + _CLOCKS_PER_SUM * part.up for length, part in zip(lengths, filters)]
        loads = [
            (own + _CLOCKS_PER_SUM * (part.down - 1)) / (clocks * part.period)
            for own, part in zip(steps, filters)
        ]
        count = math.ceil(sum(loads))
        if max(loads) <= 1 and count <= len(filters):
            words = -(-depth // count)
            ram = plan_ram(max(2, words * spec.channels), bits, fabric).resources
            program = table(sum(steps) // count, words.bit_length() + code_bits, fabric.after(ram))
            memories = [ram + program]
            if code_bits == _SHIFT_ADD_CODE and _SHARED_RAM_CLOCKS * sum(loads) <= count:
                samples = 1 << (words * spec.channels - 1).bit_length()
                both = plan_preloaded_ram(samples + sum(steps) // count, bits, fabric)
                memories += [both.resources + Resources(_SHARED_READ_PORT)] if both else []
            one = min(memories, key=fabric.price) + unit + fabric.logic(bits + _CONTROL, 2 * bits + _CONTROL)
            used = one * count + Resources(_CONTROL_PER_RATE * (rates - 1) + _BUFFER * (count - 1))
            if fabric.allows(used):
                yield used


def _program(part: Piece) -> tuple[int, int, int]:
    """The taps of a filter that is multiplied out, their signed digits, and the bits of the largest."""
    first = part.stages[0]
    if isinstance(first, RunningSum | Delay):
        bits = round(sum(map(growth, part.stages[1:]))) + 2
        length = part.span + 1 if len(part.stages) > 1 or isinstance(first, Delay) else first.length
        return length, length * max(1, bits // _BITS_PER_DIGIT), bits
    counts = tap_counts(first.taps)
    return counts.used, counts.digits, counts.most_bits

"""Delay lines in registers, LUT RAM and block RAM."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Elaboratable, Module, Signal, Value

from ...plan.cost.memory import LUT, REGISTERS, SHIFT_COUNTER_BITS, Bank
from ..bits import count_up, word
from ..memories import ram
from ..notes import remark

_WIDEST = 36 * 256  # a whole number of any RAM's words, and well inside Amaranth's limit of 65,535 bits


class _Piece(NamedTuple):
    source: Value
    sink: Signal


class DelayBank(Elaboratable):
    """Delays that move on together.

    step        in   Every delay takes a word at the end of this clock.
    inputs[k]   in   The word that delay k takes.
    outputs[k]  out  `inputs[k]` through as many registers as delay k has words, all enabled by `step`.

    `names` are those of the outputs. Nothing is reset: a delay forgets as zeros are stepped through it.
    """

    def __init__(self, bank: Bank, names: Sequence[str] = ()) -> None:
        self._bank = bank
        names = names or [f"out{k}" for k in range(len(bank.delays))]
        self.step = Signal()
        self.inputs = [word(bits, f"in{k}") for k, (bits, _) in enumerate(bank.delays)]
        self.outputs = [word(bits, name) for name, (bits, _) in zip(names, bank.delays)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        groups: dict[tuple[str, int], list[_Piece]] = defaultdict(list)
        spilled = dict(self._bank.spilled)
        for index, (bits, pieces) in enumerate(self._bank.delays):
            value: Value = self.inputs[index]
            output, to_go = self.outputs[index], sum(words for _, words in pieces)
            if spill := spilled.get(index):
                bits -= spill
                low, top = word(bits, f"{output.name}_low"), word(spill, f"{output.name}_top")
                m.d.comb += output.eq(Cat(low, top))
                groups[REGISTERS, to_go].append(_Piece(value[bits:], top))
                value, output = value[:bits], low
            for kind, words in pieces:
                to_go -= words
                sink = word(bits, f"{output.name}_{to_go}_early") if to_go else output
                groups[kind, words].append(_Piece(value, sink))
                value = sink
            if not pieces:
                m.d.comb += output.eq(value)
        for (kind, words), group in groups.items():
            if kind == REGISTERS:
                with m.If(self.step):
                    for piece in group:
                        shift_register(m, piece.source, piece.sink, words)
            else:
                side_by_side = max(1, _WIDEST // max(len(piece.sink) for piece in group))
                for start in range(0, len(group), side_by_side):
                    name = f"{kind}_ring_{words}" + f"_from_{start}" * (start > 0)
                    self._ring(m, name, group[start : start + side_by_side], kind, words)
        return m

    def _ring(self, m: Module, name: str, pieces: Sequence[_Piece], kind: str, words: int) -> None:
        """LUT RAM is read where it is written. Block RAM may not be, so it is written one address behind."""
        source, sink = (Cat(side) for side in zip(*pieces))
        depth = words - (kind == LUT)
        pointer = behind = Signal(range(depth), init=int(kind != LUT), name=f"{name}_addr")
        with m.If(self.step):
            if kind == LUT and len(pointer) <= SHIFT_COUNTER_BITS:
                feedback = Const(_feedback(len(pointer), depth), 1 << len(pointer))
                m.d.sync += pointer.eq(Cat(feedback.bit_select(pointer, 1), pointer[:-1]))
                remark(pointer, f"a shift register that returns to 0 after {depth} steps")
                depth = 1 << len(pointer)
            else:
                count_up(m, pointer, depth)
            if kind != LUT:
                behind = Signal(range(depth), name=f"{name}_behind")
                m.d.sync += behind.eq(pointer)
        write, read = ram(m, name, kind, depth, len(source), _ring_comment(pieces, words))
        m.d.comb += [write.addr.eq(behind), write.data.eq(source), write.en.eq(self.step)]
        m.d.comb += [read.addr.eq(pointer), read.en.eq(self.step), sink.eq(read.data)]


def _ring_comment(pieces: Sequence[_Piece], words: int) -> str:
    side_by_side = f"{len(pieces)} delays side by side, each" if len(pieces) > 1 else "A delay"
    return f"{side_by_side} of {words} words: a ring in RAM, and its read register."


def shift_register(m: Module, source: Value, sink: Signal, words: int) -> None:
    """The words before the last lie in as few signals as can hold them."""
    value, bits = source, len(sink)
    most = _WIDEST // bits
    for done in range(0, words - 1, most):
        name = f"{sink.name}_line" + f"_from{done}" * (done > 0)
        line = Signal(bits * min(most, words - 1 - done), reset_less=True, name=name)
        m.d.sync += line.eq(Cat(value, line[:-bits]))
        value = line[-bits:]
    m.d.sync += sink.eq(value)


@cache
def _feedback(bits: int, length: int) -> int:
    """The truth table of the bit that enters a shift register, for a cycle of `length` states through 0.

    Such a counter takes one LUT, where a binary one takes one for each bit. A ring may use its addresses in
    any order.
    """

    def cycle(states: list[int]) -> list[int] | None:
        for bit in (1, 0):
            state = (states[-1] << 1 | bit) % (1 << bits)
            if len(states) == length and state == 0:
                return states
            if len(states) < length and state not in states and (found := cycle([*states, state])):
                return found
        return None

    states = cycle([0])
    assert states
    return sum((after & 1) << state for state, after in pairwise(states))


def tapped_line(
    m: Module, name: str, bank: Bank, head: Value, step: Value, names: Sequence[str] = ()
) -> Sequence[Value]:
    """`head`, and then the end of each of the bank's delays, one feeding the next."""
    if not bank.delays:
        return [head]
    m.submodules[name] = line = DelayBank(bank, names)
    taps = [head, *line.outputs]
    m.d.comb += [line.step.eq(step), *(sink.eq(source) for sink, source in zip(line.inputs, taps))]
    return taps

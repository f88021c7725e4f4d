"""Delay lines in registers, LUT RAM and block RAM."""

from collections import defaultdict
from collections.abc import Sequence

from amaranth.hdl import Cat, Elaboratable, Module, Signal, Value

from ...plan.cost.memory import LUT, REGISTERS, Bank
from ..bits import count_up, word
from ..memories import ram

_WIDEST = 36 * 256  # a whole number of any RAM's words, and well inside Amaranth's limit of 65,535 bits


class DelayBank(Elaboratable):
    """`outputs[k]` is `inputs[k]` through as many registers as delay k has words, all enabled by `step`."""

    def __init__(self, bank: Bank) -> None:
        self._bank = bank
        self.step = Signal()
        self.inputs = [word(bits, f"in{k}") for k, (bits, _) in enumerate(bank.delays)]
        self.outputs = [word(bits, f"out{k}") for k, (bits, _) in enumerate(bank.delays)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        groups: dict[tuple[str, int], list[tuple[Value, Signal]]] = defaultdict(list)
        for k, (bits, pieces) in enumerate(self._bank.delays):
            value = self.inputs[k]
            for index, piece in enumerate(pieces):
                groups[piece].append((value, value := word(bits, f"delay{k}_{index}")))
            m.d.comb += self.outputs[k].eq(value)
        for (kind, words), ends in groups.items():
            source, sink = (Cat(side) for side in zip(*ends))
            build = self._registers if kind == REGISTERS else self._ram
            for start in range(0, len(source), _WIDEST):
                part, name = slice(start, start + _WIDEST), f"{kind}{words}_{start}".removesuffix("_0")
                m.d.comb += sink[part].eq(build(m, name, source[part], kind, words))
        return m

    def _registers(self, m: Module, name: str, source: Value, kind: str, words: int) -> Value:
        most = _WIDEST // len(source)
        for done in range(0, words, most):
            line = Signal(len(source) * min(most, words - done), reset_less=True, name=name)
            with m.If(self.step):
                m.d.sync += line.eq(Cat(source, line))
            source = line[-len(source) :]
        return source

    def _ram(self, m: Module, name: str, source: Value, kind: str, words: int) -> Value:
        """LUT RAM is read where it is written. Block RAM may not be, so it is written one address behind."""
        depth = words - (kind == LUT)
        write, read = ram(m, name, kind, depth, len(source))
        pointer = Signal(range(depth), init=int(kind != LUT))
        behind = pointer if kind == LUT else Signal(range(depth))
        with m.If(self.step):
            count_up(m, pointer, depth)
            if kind != LUT:
                m.d.sync += behind.eq(pointer)
        m.d.comb += [write.addr.eq(behind), write.data.eq(source), write.en.eq(self.step)]
        m.d.comb += [read.addr.eq(pointer), read.en.eq(self.step)]
        return read.data


def tapped_line(m: Module, name: str, bank: Bank, head: Value, step: Value) -> Sequence[Value]:
    """`head`, and then the end of each of the bank's delays, one feeding the next."""
    if not bank.delays:
        return [head]
    m.submodules[name] = line = DelayBank(bank)
    taps = [head, *line.outputs]
    m.d.comb += [line.step.eq(step), *(sink.eq(source) for sink, source in zip(line.inputs, taps))]
    return taps

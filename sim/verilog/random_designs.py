"""Small random Amaranth designs that use every construct that the printer knows, in awkward shapes."""

import operator
import random

from amaranth.hdl import Array, Cat, Const, EnableInserter, Module, Mux, ResetInserter, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ifir_hw.hdl.notes import describe, named

BINARY = ["add", "add", "sub", "sub", "mul", "and_", "or_", "xor", "eq", "ne", "lt", "le", "gt", "ge"]
UNARY = ["__neg__", "__invert__", "__abs__", "any", "all", "xor", "bool", "as_unsigned"]
NAMES = [
    "x",
    "y",
    "total",
    "table",
    "clk",
    "unused",
    "a b",
    "2nd",
]  # some clash, and some are not identifiers
WIDEST = 9


class RandomDesign(wiring.Component):
    def __init__(self, seed, memories=True):
        self._memories = memories
        self._seed, rng = seed, random.Random(seed)
        ports = {f"in{k}": In(_shape(rng)) for k in range(4)}
        super().__init__(ports | {f"out{k}": Out(_shape(rng)) for k in range(6)})

    def elaborate(self, platform):
        self._rng = rng = random.Random(self._seed)
        self._values = [getattr(self, f"in{k}") for k in range(4)]
        m = self._module(depth=2)
        m.d.comb += [getattr(self, f"out{k}").eq(self._value(rng.randrange(3))) for k in range(6)]
        return m

    def _module(self, depth):
        m, rng = Module(), self._rng
        registers = [self._signal(reset_less=rng.random() < 0.5) for _ in range(2)]
        self._values += registers
        for k in range(depth):
            wrap = rng.choice([lambda inner: inner, EnableInserter(self._bit()), ResetInserter(self._bit())])
            inner = self._module(depth - 1)
            if rng.random() < 0.6:
                describe(inner, rng.choice(["unit", "stage"]), "A part.")
            m.submodules[f"part{k}"] = wrap(inner)
        if self._memories and rng.random() < 0.3:
            self._memory(m)
        wires = [self._signal() for _ in range(2)]
        self._statements(m, "comb", wires, 2)
        self._values += wires
        self._statements(m, "sync", registers, 2)
        return m

    def _signal(self, **options):
        shape = _shape(self._rng)
        init = Const(self._rng.randrange(64), shape).value
        return Signal(shape, init=init, name=self._rng.choice(NAMES).replace(" ", "$"), **options)

    def _memory(self, m):
        is_rom = self._rng.random() < 0.5
        words = [self._rng.randrange(8) for _ in range(self._rng.choice([1, 4]) * is_rom)]
        m.submodules.words = memory = Memory(shape=3, depth=4, init=words)
        read = memory.read_port()
        m.d.comb += [read.addr.eq(self._value(1)), read.en.eq(self._bit())]
        if not is_rom:
            write = memory.write_port()
            m.d.comb += [
                write.addr.eq(self._value(1)),
                write.data.eq(self._value(1)),
                write.en.eq(self._bit()),
            ]
        self._values.append(read.data)

    def _statements(self, m, domain, targets, depth):
        rng = self._rng
        for _ in range(1 + depth):
            kind = rng.random() if depth else 1
            if kind < 0.25:
                for branch in [m.If, m.Elif][: rng.randint(1, 2)]:
                    with branch(self._value(1).as_unsigned()):
                        self._statements(m, domain, targets, depth - 1)
                if rng.random() < 0.5:
                    with m.Else():
                        self._statements(m, domain, targets, 0)
            elif kind < 0.35:
                with m.Switch(Cat(self._value(1), self._value(0), self._bit())[:3]):
                    for patterns in rng.choice([[(0,), (5,), (2,)], [(1, 4), ("1-0",)]]):
                        with m.Case(*patterns):
                            self._statements(m, domain, targets, 0)
                    if rng.random() < 0.5:
                        with m.Default():
                            self._statements(m, domain, targets, 0)
            else:
                target = rng.choice([*targets, *targets, Cat(targets), self._slice(Cat(targets))])
                m.d[domain] += target.eq(self._value(3))

    def _bit(self):
        return self._value(1)[0]

    def _slice(self, value):
        low = self._rng.randrange(len(value))
        return value[low : self._rng.randint(low + 1, len(value))]

    def _value(self, depth):
        rng = self._rng
        if depth == 0:
            return (
                rng.choice(self._values[-8:] + self._values[:4])
                if rng.random() < 0.85
                else Const(rng.randint(-9, 9))
            )
        a, b = self._value(depth - 1), self._value(rng.randrange(depth))
        makers = [
            *[lambda: getattr(operator, rng.choice(BINARY))(a, b)] * 8,
            *[lambda: getattr(a, rng.choice(UNARY))()] * 2,
            lambda: a.as_signed(),
            lambda: self._slice(a),
            lambda: Cat(a, Const(0, 0), b),
            lambda: Cat(a, a[-1].replicate(rng.randint(1, 2))),
            lambda: Mux(self._value(depth - 1), a, b),
            lambda: a.shift_left(rng.randint(-3, 3)),
            lambda: rng.choice([operator.lshift, operator.rshift])(a, rng.choice([b[:2], 1, 2])),
            # Past the top of a signed value, Amaranth's simulator and its backend disagree.
            lambda: Cat(a).word_select(b[:2], rng.randint(1, 3)),
            lambda: Const(rng.randrange(16), 4).bit_select(b[:2], 1),
            lambda: Array([a, b, 5, a][: rng.randint(3, 4)])[self._value(0)[:2]].as_value(),
        ]
        value = rng.choice(makers)()
        if not 0 < len(value) <= WIDEST:
            value = value[:WIDEST].as_signed() if len(value) else a
        if rng.random() < 0.1:
            self._values.append(value)
        return named(value, rng.choice(NAMES)) if rng.random() < 0.05 and value is not a else value


def _shape(rng):
    return Shape(rng.randint(1, 6), rng.random() < 0.6)

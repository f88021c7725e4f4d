"""The delayed input that a complement adds to the output of a row of blocks."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan.core import ends
from ..beats import beat_stream, drive, lane_words, words_of
from ..bits import count_up
from ..memories import ram
from ..notes import describe, named, remark


class Bypass(wiring.Component):
    """A ring that is written as the core takes beats, and read as the blocks answer them.

    Ports:
        taken: each input beat of the core, in the clock in which it is taken.
        i: the blocks' answers. They may be late by any time, but may not come early, nor lag by more than
            the ring has room for.
        o: the sums, two clocks after `i`.
        clearing, sweep: while `clearing` is high, zero is written at `sweep`.
    """

    def __init__(self, bypass: ends.Bypass) -> None:
        self._bypass = bypass
        super().__init__(
            {
                "taken": In(beat_stream(signed(bypass.direct.bits), bypass.lanes, always_ready=True)),
                "i": In(beat_stream(signed(bypass.filtered.bits), bypass.lanes)),
                "o": Out(beat_stream(signed(bypass.output.bits), bypass.lanes)),
                "clearing": In(1),
                "sweep": In(range(bypass.ram.depth)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, bypass = Module(), self._bypass
        describe(m, "bypass", _comment(bypass))
        moving = named(self.o.ready | ~self.o.valid, "moving")
        m.d.comb += self.i.ready.eq(moving)
        delayed = self._ring(m, self.i.valid & moving)
        answers = lane_words(bypass.filtered.bits, bypass.lanes, "answer")
        totals = lane_words(bypass.output.bits, bypass.lanes, "total")
        fetched = Signal()
        with m.If(moving):
            m.d.sync += [answer.eq(word) for answer, word in zip(answers, words_of(self.i.payload))]
            m.d.sync += [total.eq(self._sum(*pair)) for total, *pair in zip(totals, delayed, answers)]
            m.d.sync += [fetched.eq(self.i.valid), self.o.valid.eq(fetched)]
        drive(m, self.o.payload, totals)
        return m

    def _ring(self, m: Module, reading: Value) -> list[Value]:
        """The delayed words, a clock after `reading`. A delay of part of a beat rotates the lanes."""
        bypass, memory, bits = self._bypass, self._bypass.ram, self._bypass.direct.bits
        beats, rotation = divmod(bypass.words, bypass.lanes)
        words = words_of(self.taken.payload)
        earlier = [Signal(signed(bits), name=f"earlier{k}") for k in range(rotation)]
        with m.If(self.taken.valid):
            m.d.sync += [register.eq(word) for register, word in zip(earlier, words[-rotation:])]

        write, read = ram(m, "ring", memory.kind, memory.depth, memory.width)
        head = remark(Signal(range(memory.depth), init=beats, name="head"), "starts ahead by the delay")
        tail = Signal(range(memory.depth))
        m.d.comb += [
            write.en.eq(self.taken.valid | self.clearing),
            write.addr.eq(Mux(self.clearing, self.sweep, head)),
            write.data.eq(Mux(self.clearing, 0, Cat(*earlier, *words[: len(words) - rotation]))),
            read.en.eq(reading),
            read.addr.eq(tail),
        ]
        for pointer, moves in ((head, self.taken.valid), (tail, read.en)):
            with m.If(moves):
                count_up(m, pointer, memory.depth)
        return [read.data[lane * bits :][:bits].as_signed() for lane in range(bypass.lanes)]

    def _sum(self, delayed: Value, answer: Value) -> Value:
        bypass = self._bypass
        a = delayed.shift_left(bypass.output.fraction - bypass.direct.fraction)
        b = answer.shift_left(bypass.output.fraction - bypass.filtered.fraction)
        return {(1, 1): a + b, (1, -1): a - b, (-1, 1): b - a, (-1, -1): -a - b}[bypass.signs]


def _comment(bypass: ends.Bypass) -> str:
    first, second = ("-" if bypass.signs[0] < 0 else ""), ("-" if bypass.signs[1] < 0 else "+")
    return (
        f"y = {first}z^-{bypass.samples} x {second} the stages' output, where x is the core's input.\n"
        f"Out {bypass.output}; {bypass.latency} clocks."
    )

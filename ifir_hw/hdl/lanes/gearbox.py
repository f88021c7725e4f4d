"""A gearbox between two streams whose beats differ in width or order."""

from amaranth.hdl import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan.lanes import gearbox
from ..beats import beat_stream, drive, words_of
from ..bits import count_up, select
from ..notes import describe, named, remark


class Gearbox(wiring.Component):
    """A shift register of the latest words, and a selector that reads a window out of it.

    `surplus` counts the words that have come beyond the end of the next window, in units of the two widths'
    greatest common divisor. While it is negative that window is not complete; otherwise it is the selector's
    index.

    Ports:
        i, o: the streams. `i.ready` may follow `o.ready` within a clock.

    A gearbox that gathers gives a window in the clock of the beat that completes it. One that splits gives
    the first of a beat's windows a clock later.
    """

    def __init__(self, box: gearbox.Gearbox) -> None:
        self._box = box
        word = signed(box.bits)
        super().__init__({"i": In(beat_stream(word, box.takes)), "o": Out(beat_stream(word, len(box.picks)))})

    def elaborate(self, platform: object) -> Module:
        m, box = Module(), self._box
        describe(m, f"gearbox_{box.takes}_to_{len(box.picks)}", _comment(box))
        taken = named(self.i.valid & self.i.ready, "taken")
        gain, loss = box.places, box.window // box.unit
        start = box.lead // box.unit - loss + (0 if box.splits else gain)
        surplus = Signal(range(min(start, -1, gain * (not box.splits) - loss), max(gain, 1)), init=start)
        remark(surplus, f"words beyond the next window, in units of {box.unit}")
        complete = named(~surplus[-1], "complete")
        if box.splits:
            m.d.comb += self.o.valid.eq(complete & self._rested(m))
            given = named(self.o.valid & self.o.ready, "given")
            m.d.comb += self.i.ready.eq(~complete | given & (surplus < loss) if box.eager else ~complete)
            with m.If(taken):
                m.d.sync += surplus.eq(surplus + (Mux(complete, gain - loss, gain) if box.eager else gain))
            with m.Elif(given):
                m.d.sync += surplus.eq(surplus - loss)
        else:
            m.d.comb += [self.o.valid.eq(self.i.valid & complete), self.i.ready.eq(self.o.ready | ~complete)]
            with m.If(taken):
                m.d.sync += surplus.eq(surplus + Mux(complete, gain - loss, gain))
        latest = self._latest(m, taken)
        choices = [[latest[box.age(pick, place)] for place in range(box.places)] for pick in box.picks]
        drive(m, self.o.payload, [select(surplus, words) for words in choices])
        return m

    def _latest(self, m: Module, taken: Value) -> list[Value]:
        """The words, newest first. Those that stand for the leading zeros are reset."""
        box = self._box
        arriving = words_of(self.i.payload)[::-1]
        direct = [] if box.splits else arriving
        stored = [
            Signal(signed(box.bits), name=f"word_d{len(direct) + age}", reset_less=age >= box.lead)
            for age in range(box.depth - len(direct))
        ]
        with m.If(taken):
            m.d.sync += [register.eq(word) for register, word in zip(stored, [*arriving, *stored])]
        return [*direct, *stored]

    def _rested(self, m: Module) -> Value:
        """High once the last output beat is the gap behind."""
        gap = self._box.gap
        if gap == 1:
            return Const(1)
        rested, since = Signal(init=1), Signal(range(gap))
        with m.If(self.o.valid & self.o.ready | ~rested):
            count_up(m, since, gap)
            m.d.sync += rested.eq(since == gap - 1)
        return rested


def _comment(box: gearbox.Gearbox) -> str:
    lines = [f"Gearbox: beats of {box.takes} words in, and of {len(box.picks)} out; {box.bits} bits each."]
    if box.picks != tuple(range(box.window)):
        lines.append(f"Of each {box.window} words, the lanes take words {', '.join(map(str, box.picks))}.")
    if box.lead > 0:
        lines.append(
            f"It starts with {box.lead} words of zero, so that a beat ends as soon as it can be used."
        )
    elif box.lead:
        lines.append(f"It drops the first {-box.lead} words, which are the zeros of an earlier gearbox.")
    if box.gap > 1:
        lines.append(f"Output beats are at least {box.gap} clocks apart.")
    return "\n".join([*lines, "Latency: 1 clock." if box.splits else "It adds no latency."])

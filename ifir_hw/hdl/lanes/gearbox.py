"""A gearbox between two streams whose beats differ in width or order."""

from collections.abc import Sequence

from amaranth.hdl import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan.lanes import gearbox
from ..beats import beat_stream, drive, words_of
from ..bits import count_up, select
from ..notes import describe, named, remark


class Gearbox(wiring.Component):
    """A shift register of the latest words, and a selector that reads a window out of it.

    `surplus` counts the words that it holds beyond the end of the next window, in units of the two widths'
    greatest common divisor. While it is negative that window is not complete; otherwise it is the selector's
    index.

    Ports:
        i, o: the streams. Unless the gearbox is registered, `o.valid` follows `i.valid` within a clock, and
            `i.ready` follows `o.ready`.

    The first window that a beat completes leaves in the same clock, or if it is registered in the next.
    """

    def __init__(self, box: gearbox.Gearbox) -> None:
        self._box = box
        word = signed(box.bits)
        super().__init__({"i": In(beat_stream(word, box.takes)), "o": Out(beat_stream(word, len(box.picks)))})

    def elaborate(self, platform: object) -> Module:
        m, box = Module(), self._box
        describe(m, f"gearbox_{box.takes}_to_{len(box.picks)}", _comment(box))
        taken = named(self.i.valid & self.i.ready, "taken")
        stored = self._stored(m, taken)
        if box.registered:
            window = self._registered(m, taken, stored)
        else:
            window = (self._splitting if box.splits else self._gathering)(m, taken, stored)
        drive(m, self.o.payload, window)
        return m

    def _stored(self, m: Module, taken: Value) -> list[Value]:
        """The words of earlier beats, newest first. Those that stand for the leading zeros are reset."""
        box = self._box
        stored = [
            Signal(signed(box.bits), name=f"word_d{age + 1}", reset_less=age >= box.lead)
            for age in range(box.stored)
        ]
        with m.If(taken):
            m.d.sync += [register.eq(word) for register, word in zip(stored, self._with_arriving(stored))]
        return list(stored)

    def _with_arriving(self, stored: Sequence[Value]) -> list[Value]:
        return [*words_of(self.i.payload)[::-1], *stored]

    def _surplus(self, offset: int, highest: int) -> Signal:
        """The count, plus `offset`."""
        box = self._box
        start = (box.lead - box.window) // box.unit
        lowest = min(start, -box.window // box.unit) + offset
        surplus = Signal(range(min(lowest, -1), max(highest, 0) + 1), init=start + offset, name="surplus")
        counted = ", once the next beat is in" if offset else ""
        return remark(surplus, f"words beyond the next window{counted}, in units of {box.unit}")

    def _window(self, latest: Sequence[Value], index: Value, places: Sequence[int]) -> list[Value]:
        """The window that ends `places[index]` units before the newest of the `latest` words."""
        box = self._box
        return [select(index, [latest[box.age(pick, place)] for place in places]) for pick in box.picks]

    def _gathering(self, m: Module, taken: Value, stored: Sequence[Value]) -> list[Value]:
        """A beat completes one window at most, so the count may include the beat that is to come."""
        gain, loss = self._box.places, self._box.window // self._box.unit
        surplus = self._surplus(gain, gain - 1)
        completes = named(~surplus[-1], "completes")
        m.d.comb += [self.o.valid.eq(self.i.valid & completes), self.i.ready.eq(self.o.ready | ~completes)]
        with m.If(taken):
            m.d.sync += surplus.eq(surplus + Mux(completes, gain - loss, gain))
        return self._window(self._with_arriving(stored), surplus, range(gain))

    def _splitting(self, m: Module, taken: Value, stored: Sequence[Value]) -> list[Value]:
        """Windows that are stored go first. With none, the arriving beat gives one."""
        box = self._box
        gain, loss = box.places, box.window // box.unit
        surplus = self._surplus(0, gain - loss - 1)
        holds, rested = named(~surplus[-1], "holds_window"), self._rested(m)
        lacking = max(loss, -surplus.init)  # the most units by which the next window can be short
        completes = named(surplus >= -gain, "completes") if lacking > gain else Const(1)
        m.d.comb += self.o.valid.eq((holds | self.i.valid & completes) & rested)
        m.d.comb += self.i.ready.eq(~holds & self.o.ready & rested)
        with m.If(taken):
            m.d.sync += surplus.eq(surplus + Mux(completes, gain - loss, gain))
        with m.Elif(self.o.valid & self.o.ready):
            m.d.sync += surplus.eq(surplus - loss)
        held = self._window(stored, surplus, range(gain - loss))
        fresh = self._window(self._with_arriving(stored), ~surplus, range(gain - 1, -1, -1)[:lacking])
        return [Mux(holds, old, new) for old, new in zip(held, fresh)]

    def _registered(self, m: Module, taken: Value, stored: Sequence[Value]) -> list[Value]:
        gain, loss = self._box.places, self._box.window // self._box.unit
        surplus = self._surplus(0, gain - 1)
        holds = named(~surplus[-1], "holds_window")
        m.d.comb += [self.o.valid.eq(holds & self._rested(m)), self.i.ready.eq(~holds)]
        with m.If(taken):
            m.d.sync += surplus.eq(surplus + gain)
        with m.Elif(self.o.valid & self.o.ready):
            m.d.sync += surplus.eq(surplus - loss)
        return self._window(stored, surplus, range(gain))

    def _rested(self, m: Module) -> Value:
        """High once the last output beat is the gap behind."""
        gap = self._box.gap
        if gap == 1:
            return Const(1)
        rested, since = Signal(init=1, name="rested"), Signal(range(gap), name="since")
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
    return "\n".join([*lines, "Latency: 1 clock." if box.registered else "It adds no latency."])

"""What a polyphase block does in each clock: its round, its channel, its pass and its step."""

from amaranth.hdl import Const, Elaboratable, Module, Mux, Signal, Value

from ...plan.polyphase import Polyphase
from ..bits import cycle_counter
from ..notes import describe, named, remark


class Sequencer(Elaboratable):
    """Runs a round for each channel in turn, and then moves on to the next sample.

    The phase is kept as in Bresenham's line algorithm: `position` moves by one of two constants. Its sign
    says whether a sample takes an input word, if the rate rises, or gives an output word, if it falls.

    Ports, all about the present clock:

    - `offered` (in): an input word is there.
    - `starting`: a round is in its first clock, or waits there for its word.
    - `takes`: this round takes an input word.
    - `starts`: the round leaves its first clock, and takes its word if it has one.
    - `computing`: the multipliers take the taps of `step`.
    - `ends_pass`, `ends_sum`: that step is the last of a pass, and of the last pass.
    - `moves_on`: the last channel's round ends, and the next sample takes input words.
    - `position`: while a round computes, the phase of its taps plus `origin`.
    """

    def __init__(self, block: Polyphase) -> None:
        self._block = block
        up, down = block.input_period, block.output_period
        self.origin = down - up if up > down else -up
        self.offered = Signal(name="offered")
        self.starting = remark(Signal(init=1, name="starting"), "a round is in its first clock")
        self.takes = remark(Signal(init=1, name="takes"), "this round takes an input word")
        self.starts = Signal(name="starts")
        self.computing = Signal(name="computing")
        self.ends_pass = Signal(name="ends_pass")
        self.ends_sum = Signal(name="ends_sum")
        self.moves_on = remark(Signal(name="moves_on"), "the next round takes a new sample")
        self.step = Signal(range(block.schedule.steps), name="step")
        self.channel = Signal(range(block.channels), name="channel")
        span = range(self.origin, self.origin + max(up, down))
        self.position = remark(
            Signal(span, init=self.origin, name="position"), f"the phase, less {-self.origin}"
        )

    def elaborate(self, platform: object) -> Module:
        m, block, schedule = Module(), self._block, self._block.schedule
        up, down = block.input_period, block.output_period
        describe(m, "rounds", _COMMENT.format(up=up, down=down, clocks=schedule.round_clocks))
        gives = named(self.position[-1], "gives", "this round gives a word") if up < down else Const(1)
        m.d.comb += [
            self.starts.eq(self.starting & (self.offered | ~self.takes)),
            self.computing.eq(~self.starting if schedule.in_ram else ~self.starting | self.starts & gives),
        ]
        last_step = cycle_counter(m, self.step, schedule.steps, self.computing)
        m.d.comb += self.ends_pass.eq(self.computing & last_step)
        last_pass = cycle_counter(
            m, Signal(range(schedule.passes), name="pass_index"), schedule.passes, self.ends_pass
        )
        m.d.comb += self.ends_sum.eq(self.ends_pass & last_pass)
        ends_round = named(self.ends_sum | self.starts & ~gives, "ends_round")
        m.d.sync += self.starting.eq(ends_round | self.starting & ~self.starts)
        last_channel = cycle_counter(m, self.channel, block.channels, ends_round)
        self._next_sample(m, named(ends_round & last_channel, "ends_sample"))
        return m

    def _next_sample(self, m: Module, ends_sample: Value) -> None:
        up, down = self._block.input_period, self._block.output_period
        negative = self.position[-1]
        m.d.comb += self.moves_on.eq(ends_sample & ~negative if up > down else ends_sample)
        if up <= down:
            m.d.comb += self.takes.eq(1)
        with m.If(ends_sample):
            if up > down:
                m.d.sync += [
                    self.position.eq(self.position + Mux(negative, down, down - up)),
                    self.takes.eq(~negative),
                ]
            elif up < down:
                m.d.sync += self.position.eq(self.position + Mux(negative, down - up, -up))


_COMMENT = """The sequencer of a filter with {down} in for each {up} out.
A round takes an input word, computes an output word in {clocks} clocks, or does both."""

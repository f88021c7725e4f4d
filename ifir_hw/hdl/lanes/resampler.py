"""A polyphase filter on lanes, whose taps come from tables."""

from collections.abc import Sequence

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan.lanes import resampler
from ..arith.adder_graph import graph_result
from ..beats import beat_stream, drive, words_of
from ..bits import count_up, rounded, select, word
from ..memories import rom
from ..notes import describe, named, remark
from .comments import resampler_comment


class Resampler(wiring.Component):
    """A shift register of the latest samples, and for each output lane a row of multipliers.

    With U and D the terms of the fraction, output sample n reads the inputs up to floor(n D / U), with the
    taps of phase n D mod U. In the clock in which the line holds all that the next beat needs, that beat
    starts. A clock later a register holds the window of samples that any of its lanes reads, and after
    another each lane has its own samples and taps.

    Ports:
        i, o: the streams. `i.ready` follows `o.ready` within a clock. The first beat that an input completes
            leaves after `block.latency` clocks, and any others in the clocks after that.

    A reset clears the line at once. `trusting` is as for `Unrolled`.
    """

    def __init__(self, block: resampler.Resampler, *, trusting: bool = False) -> None:
        self._block, self._trusting = block, trusting
        super().__init__(
            {
                "i": In(beat_stream(signed(block.input.bits), block.takes.lanes)),
                "o": Out(beat_stream(signed(block.output.bits), block.gives.lanes)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        block, outer, m = self._block, Module(), Module()
        describe(outer, "resampler", resampler_comment(block))
        running = remark(Signal(name="running"), "low stalls every register")
        m.d.comb += running.eq(self.o.ready if self._trusting else self.o.ready | ~self.o.valid)
        surplus, phase, beat = self._sequence(m, running)
        flags = remark(Signal(block.latency - 1, name="valid"), "bit t: a beat started t + 1 clocks ago")
        m.d.sync += flags.eq(Cat(~surplus[-1], flags[:-1]))
        m.d.comb += self.o.valid.eq(flags[-1])

        windows = [self._window(m, channel, surplus) for channel in range(block.takes.channels)]
        results = []
        for lane in range(block.gives.samples):
            lag, late = self._lag(m, lane, phase)
            taps = Signal(block.tables[lane].width, reset_less=True, name=f"taps_lane{lane}")
            comment = f"The taps of lane {lane} for each beat in turn, the newest sample's lowest."
            m.d.sync += taps.eq(rom(m, f"table_lane{lane}", block.tables[lane], beat, comment))
            for channel, window in enumerate(windows):
                ages = range(lag, lag + len(block.fields))
                samples = [
                    window[age] if late is None else Mux(late, window[age + 1], window[age]) for age in ages
                ]
                results.append(self._products(m, f"lane{lane}{self._suffix(channel)}", samples, taps))
        drive(m, self.o.payload, results)
        outer.submodules.stalled = EnableInserter(running)(m)
        return outer

    def _suffix(self, channel: int) -> str:
        return f"_ch{channel}" * (self._block.takes.channels > 1)

    def _sequence(self, m: Module, running: Value) -> tuple[Signal, Signal, Signal]:
        """For the next output beat: the samples beyond its newest, its last lane's phase, and its number."""
        block, (up, _, down) = self._block, self._block.stage
        taken, lanes = block.takes.samples, block.gives.samples
        newest, first_phase = divmod((lanes - 1) * down, up)
        whole, step = divmod(lanes * down, up)
        surplus = Signal(range(-max(whole, newest) - 1, taken), init=-1 - newest, name="surplus")
        remark(surplus, "samples in the line beyond the newest that the next beat reads")
        phase = Signal(range(-up, up), init=first_phase + step - up, name="phase")
        remark(phase, f"of the last lane, less {up - step}: from 0 up, the beat after reads one sample more")
        beat = Signal(range(len(block.tables[0].words)), name="beat")

        starts, advance = named(~surplus[-1], "starts"), named(whole + ~phase[-1], "advance")
        m.d.comb += self.i.ready.eq(running & (~starts | (surplus < advance)))
        arrives = self.i.valid & self.i.ready
        with m.If(starts):
            m.d.sync += surplus.eq(Mux(arrives, surplus + taken, surplus) - advance)
            m.d.sync += phase.eq(phase + Mux(phase[-1], step, step - up))
            count_up(m, beat, len(block.tables[0].words))
        with m.Elif(arrives):
            m.d.sync += surplus.eq(surplus + taken)
        return surplus, phase, beat

    def _window(self, m: Module, channel: int, surplus: Value) -> list[Signal]:
        """One channel's samples from the beat's newest back, a clock after it starts."""
        block, suffix = self._block, self._suffix(channel)
        taken, bits = block.takes.samples, block.input.bits
        line = [Signal(signed(bits), name=f"x{suffix}_d{age}") for age in range(block.window + taken - 1)]
        arriving = words_of(self.i.payload)[channel :: block.takes.channels]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [register.eq(sample) for register, sample in zip(line, [*arriving[::-1], *line])]
        window = [word(bits, f"window{suffix}_d{age}") for age in range(block.window)]
        m.d.sync += [
            register.eq(select(surplus, line[age : age + taken])) for age, register in enumerate(window)
        ]
        return window

    def _lag(self, m: Module, lane: int, phase: Value) -> tuple[int, Signal | None]:
        """By how many samples a lane's newest is older than the window's, and a flag for one more."""
        up, _, down = self._block.stage
        lanes = self._block.gives.samples
        lag, rest = divmod((lanes - 1 - lane) * down, up)
        if not rest:
            return lag, None
        late = Signal(reset_less=True, name=f"late_lane{lane}")
        m.d.sync += late.eq(phase < rest + lanes * down % up - up)
        return lag, late

    def _products(self, outer: Module, name: str, samples: Sequence[Value], taps: Value) -> Value:
        block = self._block
        outer.submodules[name] = m = Module()
        describe(
            m, "products", f"Each sample times its tap, summed; {block.graph.latency + 2} clocks from x."
        )
        row = Signal(len(taps), name="taps")
        outer.d.comb += row.eq(taps)
        inputs: list[Value] = []
        names, position = [], 0
        for age, (sample, widths) in enumerate(zip(samples, block.fields)):
            if not widths:
                continue
            port, held = word(block.input.bits, f"x{age}"), word(block.input.bits, f"sample{age}")
            outer.d.comb += port.eq(sample)
            m.d.sync += held.eq(port)
            inputs.append(held)
            names.append(held.name)
            for index, width in enumerate(widths):
                inputs.append(row[position : position + width])
                names.append(f"tap{age}" + f"_part{index}" * (len(widths) > 1))
                position += width
        exact, result = word(block.output.bits + block.drop, "exact"), word(block.output.bits, "y")
        m.d.comb += exact.eq(graph_result(m, block.graph, inputs, names))
        m.d.sync += result.eq(rounded(exact, block.drop, block.mode))
        return result

"""The test at power-up: generated words into the core, and a checksum of its output against the model's."""

import functools
import operator

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from ...model import Model
from ...plan import Plan
from ...spec.ports import Port
from ..timing import beat_clocks, fill_samples, patience

STATE_BITS = 32  # of the noise generator and of the checksum, both linear-feedback shift registers
POLYNOMIAL = 0x00400007  # x^32 + x^22 + x^2 + x + 1, which is primitive
SEED = 0x1F123BB5
LANE_ROTATION = 7  # bits between the noise of neighbouring lanes; odd, so that 32 lanes all differ
PHASE_BITS = 24
LANE_PHASE_BITS = 5  # each lane adds its own offset to only so many of the phase's top bits
MOST_WORDS = 2**21  # on the faster side
MOST_SECONDS = 10
SPARE_SAMPLES = 500  # beyond twice the length of the response

_ALL_ONES = 2**STATE_BITS - 1


def beat_layout(port: Port) -> data.ArrayLayout:
    """The words of one beat, without the padding that they have in tdata."""
    return data.ArrayLayout(port.bits, port.lanes)


def _next(state: int) -> int:
    return (state << 1 & _ALL_ONES) ^ (POLYNOMIAL if state >> STATE_BITS - 1 else 0)


def _next_value(state: Value) -> Value:
    return Cat(0, state[:-1]) ^ Mux(state[-1], Const(POLYNOMIAL, STATE_BITS), 0)


def _rotated_left(words: NDArray[np.uint64], places: NDArray[np.int64]) -> NDArray[np.uint64]:
    shifted = words << (places % STATE_BITS).astype(np.uint64)
    return (shifted | shifted >> STATE_BITS) & _ALL_ONES


class SelfTest(wiring.Component):
    """Feeds the core until every delay line is full, and gives its verdict when the core falls silent.

    The input is noise, but its sign is a square wave in the passband, so that a narrow filter's output is
    large too. For a PDM input it is that square wave, with a quarter of its bits flipped at random.

    o       beats for the core, on every clock that it takes one
    i       the core's beats; always ready
    done    rises `silence` clocks after the last beat in or out, and stays
    passed  the verdict, once `done` is high
    """

    def __init__(self, plan: Plan, clock: float) -> None:
        spec = plan.spec
        self.source, self.sink = spec.input_port, spec.output_port
        low, high = max(spec.passbands, key=lambda band: band[1] - band[0])
        cycles_per_word = (low + high) / 2 * spec.rate.up / spec.channels
        self.word_step = max(1, round(cycles_per_word * 2**PHASE_BITS))
        affordable = min(
            MOST_WORDS / max(1.0, float(spec.rate.ratio)),
            MOST_SECONDS * clock / beat_clocks(plan) * self.source.lanes,
        )
        words = min(int(affordable), (2 * fill_samples(plan) + SPARE_SAMPLES) * spec.channels)
        self.beats = max(16, words // self.source.lanes)
        self.silence = plan.clear_clocks + patience(plan)
        self.checksum = self._checksum(Model(plan).process(self.input_words()))
        super().__init__(
            {
                "o": Out(stream.Signature(beat_layout(self.source))),
                "i": In(stream.Signature(beat_layout(self.sink))),
                "done": Out(1),
                "passed": Out(1),
            }
        )

    def _lane_phase(self, lane: int) -> int:
        return (lane * self.word_step >> PHASE_BITS - LANE_PHASE_BITS) % 2**LANE_PHASE_BITS

    def input_words(self) -> NDArray[np.int64]:
        """What `o` gives, as the model takes it."""
        port, states = self.source, [SEED]
        while len(states) < self.beats:
            states.append(_next(states[-1]))
        lanes = np.arange(port.lanes)
        noise = _rotated_left(np.array(states, np.uint64)[:, None], lanes * LANE_ROTATION).astype(np.int64)
        phase = np.arange(self.beats)[:, None] * (self.word_step * port.lanes % 2**PHASE_BITS)
        coarse = (phase >> PHASE_BITS - LANE_PHASE_BITS) + [
            self._lane_phase(lane) for lane in range(port.lanes)
        ]
        top_bit = coarse >> LANE_PHASE_BITS - 1 & 1
        if port.coding == "pdm":
            return np.ravel(top_bit ^ (noise & noise >> STATE_BITS // 2 & 1))
        half = 2 ** (port.bits - 1)
        return np.ravel(noise % half + top_bit * (-half if port.coding == "signed" else half))

    def _input_word(self, lane: int, state: Value, phase: Value) -> Value:
        noise = state.rotate_left(lane * LANE_ROTATION)
        top_bit = (phase[-LANE_PHASE_BITS:] + self._lane_phase(lane))[LANE_PHASE_BITS - 1]
        if self.source.coding == "pdm":
            return top_bit ^ (noise[0] & noise[STATE_BITS // 2])
        return Cat(noise[: self.source.bits - 1], top_bit)

    def _checksum(self, words: NDArray[np.int64]) -> int:
        """Each full beat enters as the XOR of its words, each rotated by its lane's number."""
        lanes = self.sink.lanes
        beats = (words[: len(words) - len(words) % lanes] % 2**self.sink.bits).reshape(-1, lanes)
        folded = np.bitwise_xor.reduce(_rotated_left(beats.astype(np.uint64), np.arange(lanes)), axis=1)
        return functools.reduce(lambda checksum, beat: _next(checksum) ^ beat, folded.tolist(), SEED)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        noise, checksum = Signal(STATE_BITS, init=SEED), Signal(STATE_BITS, init=SEED)
        phase = Signal(PHASE_BITS)
        # Both count down past zero, so that their top bit is the flag.
        left = Signal(self.beats.bit_length() + 1, init=self.beats - 1)
        silence = Signal(self.silence.bit_length() + 1, init=self.silence)

        for lane in range(self.source.lanes):
            m.d.comb += self.o.payload[lane].eq(self._input_word(lane, noise, phase))
        m.d.comb += [self.o.valid.eq(~left[-1]), self.i.ready.eq(1)]
        taken = self.o.valid & self.o.ready
        with m.If(taken):
            m.d.sync += [noise.eq(_next_value(noise)), left.eq(left - 1)]
            m.d.sync += phase.eq(phase + self.word_step * self.source.lanes % 2**PHASE_BITS)

        padding = Const(0, STATE_BITS - self.sink.bits)
        rotated = (Cat(word, padding).rotate_left(lane) for lane, word in enumerate(self.i.payload))
        folded, arrived = Signal(STATE_BITS, reset_less=True), Signal()
        folding = m.d.sync if self.sink.lanes > 1 else m.d.comb  # a wide XOR needs a clock of its own
        folding += [folded.eq(functools.reduce(operator.xor, rotated)), arrived.eq(self.i.valid)]
        with m.If(arrived):
            m.d.sync += checksum.eq(_next_value(checksum) ^ folded)

        moved = Signal()
        m.d.sync += [moved.eq(taken | self.i.valid), silence.eq(Mux(moved, self.silence, silence - 1))]
        with m.If(~self.done):
            m.d.sync += [self.done.eq(silence[-1]), self.passed.eq(left[-1] & (checksum == self.checksum))]
        return m

"""A PDM microphone on a board's pins, or a stereo pair of them on one data line."""

import math

from amaranth.hdl import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...errors import InputError
from ...spec import Spec
from .protocol import word_bytes

RESOURCE = "pdm_microphone"  # of the platform, with the subsignals `clk` and `data`
LEAST_DIVISOR = 4
_CLOCKS_BETWEEN_BYTES = 1
_BITS_PER_BYTE = 10


def microphone_divisor(spec: Spec, clocks_per_bit: int | None) -> int:
    """Clocks in one period of the microphone's clock. `clocks_per_bit` is the UART's, if there is one.

    Raises if the core of `spec` cannot run from a microphone, or the UART cannot carry its output.
    """
    if clocks_per_bit is None:
        raise InputError(f"the board has a `{RESOURCE}`, but no UART at this clock. Add a `uart`.")
    if spec.channels > 2 or spec.input_port.lanes > 1 or spec.output_port.lanes > 1:
        raise InputError(
            "a microphone's data line carries one channel or two, a bit at a time. "
            "Set `channels` to 1 or 2, and leave the lanes at 1."
        )
    divisor = spec.core_clock / spec.sample_rate
    whole = max(LEAST_DIVISOR, spec.channels * round(divisor / spec.channels))
    if not math.isclose(divisor, whole):
        kind = "an even" if spec.channels == 2 else "a whole"
        raise InputError(
            f"the microphone's clock is the core's, divided by {kind} number of {LEAST_DIVISOR} or more, "
            f"not by {divisor:.6g}. Set `sample_rate` to {spec.frequency(spec.core_clock / whole)}, or "
            f"`clock` to {spec.frequency(spec.sample_rate * whole)}."
        )
    needed = word_bytes(spec.output_bits) * (_BITS_PER_BYTE * clocks_per_bit + _CLOCKS_BETWEEN_BYTES)
    if spec.clocks_per_output_word < needed:
        most = spec.core_clock / needed / spec.channels
        raise InputError(
            f"the UART carries at most {most:,.0f} samples a second of {spec.output_bits} bits, but the core "
            f"gives {spec.output_rate:,.0f}. Raise `decimate`; narrow `output_bits` to a multiple of 7; or, "
            "if the board's serial bridge allows it, give its platform class `baud = 1_000_000`."
        )
    return whole


class Microphone(wiring.Component):
    """Makes the microphone's clock, and reads its bits.

    Channel 0 is read just before each rising edge of `clock`, and channel 1 just before each falling edge.

    clock      to the pin, from a register: low for the first half of each `divisor` clocks
    data       from the pin
    listening  while it is low no bit is given; the clock runs on, so that the microphone stays awake
    o          a bit, two clocks after its edge; the first is channel 0's, once the core has been ready
    overrun    high for one clock when a bit is lost because `o` is stalled
    """

    def __init__(self, divisor: int, channels: int) -> None:
        self.divisor, self.channels = divisor, channels
        super().__init__(
            {
                "clock": Out(1),
                "data": In(1),
                "listening": In(1),
                "o": Out(stream.Signature(1)),
                "overrun": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count, was_high, line = Signal(range(self.divisor)), Signal(), Signal()
        m.d.sync += [count.eq(count + 1), was_high.eq(self.clock)]
        with m.If(count == self.divisor // 2 - 1):
            m.d.sync += self.clock.eq(1)
        with m.If(count == self.divisor - 1):
            m.d.sync += [count.eq(0), self.clock.eq(0)]
        # The pin is sampled at the same instant as `clock` changes, so before the microphone sees that edge.
        m.d.sync += line.eq(self.data)
        rose, fell = self.clock & ~was_high, ~self.clock & was_high

        core_woke, started = Signal(), Signal()
        m.d.sync += [self.overrun.eq(0), core_woke.eq(core_woke | self.o.ready)]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(core_woke & (rose | (fell & started & (self.channels == 2)))):
            m.d.sync += [self.o.payload.eq(line), self.o.valid.eq(1), started.eq(1)]
            with m.If(self.listening & self.o.valid & ~self.o.ready):
                m.d.sync += self.overrun.eq(1)
        with m.If(~self.listening):
            m.d.sync += [core_woke.eq(0), started.eq(0), self.o.valid.eq(0)]
        return m

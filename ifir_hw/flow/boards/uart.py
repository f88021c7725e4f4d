"""A UART: eight data bits, no parity, one stop bit, and `divisor` clocks to a bit."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out


class Receiver(wiring.Component):
    """Samples each bit in its middle. A byte without its stop bit is dropped.

    line  the pin, which may be asynchronous
    o     a byte, valid for one clock, three clocks after the middle of its stop bit
    """

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__({"line": In(1, init=1), "o": Out(stream.Signature(8, always_ready=True))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line, timer, left = Signal(init=1), Signal(range(self.divisor)), Signal(range(11))
        m.submodules.synchroniser = cdc.FFSynchronizer(self.line, line, init=1)
        m.d.sync += [timer.eq(timer - 1), self.o.valid.eq(0)]
        with m.If(left == 0):
            m.d.sync += timer.eq(self.divisor // 2 - 1)
            with m.If(~line):
                m.d.sync += left.eq(10)
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self.divisor - 1), left.eq(left - 1)]
            with m.If(left == 1):
                m.d.sync += self.o.valid.eq(line)
            with m.Elif((left == 10) & line):  # a glitch, not a start bit
                m.d.sync += left.eq(0)
            with m.Else():
                m.d.sync += self.o.payload.eq(Cat(self.o.payload[1:], line))
        return m


class Transmitter(wiring.Component):
    """Sends bytes with one idle clock between them.

    i     a byte; ready while the line is idle
    line  the pin, from a register; the start bit begins on the clock after the byte is taken
    """

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__({"i": In(stream.Signature(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer, left, busy, low = Signal(range(self.divisor)), Signal(range(10)), Signal(), Signal(9)
        m.d.comb += [self.i.ready.eq(~busy), self.line.eq(~low[0])]  # flip-flops wake as 0, and the line as 1
        m.d.sync += timer.eq(timer - 1)
        with m.If(~busy):
            m.d.sync += [timer.eq(self.divisor - 1), left.eq(9)]
            with m.If(self.i.valid):
                m.d.sync += [busy.eq(1), low.eq(Cat(1, ~self.i.payload))]
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self.divisor - 1), left.eq(left - 1), low.eq(low[1:]), busy.eq(left != 0)]
        return m

"""All of a board's top level that is the same on every board."""

from amaranth.hdl import Cat, ClockSignal, Const, Instance, Module, Mux, ResetInserter, Signal
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan import Plan
from .bridge import Bridge
from .microphone import Microphone
from .protocol import FAILED, OVERRUN, PASSED, TESTING
from .selftest import SelfTest, beat_layout
from .uart import Receiver, Transmitter

BLINKS_PER_SECOND = 4  # at most; the counter is rounded up to a power of two


class Shell(wiring.Component):
    """The core, as an instance of its Verilog module, with the self-test and, given a `baud`, the UART.

    `clock` is in hertz, and `buffer` is the number of bytes that the serial link may hold. With a
    `microphone_divisor`, the computer can switch the core's input to a PDM microphone.

    rx, tx               the UART's pins
    led                  dark during the self-test, then lit if it passed and blinking if it failed
    pdm_clock, pdm_data  the microphone's pins
    """

    def __init__(
        self, plan: Plan, *, clock: float, baud: int | None, buffer: int, microphone_divisor: int | None
    ) -> None:
        self.plan, self.clock, self.baud, self.buffer = plan, clock, baud, buffer
        self.microphone_divisor = microphone_divisor
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1), "led": Out(1), "pdm_clock": Out(1), "pdm_data": In(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        restart, waking = Signal(), Signal(init=1)
        m.d.sync += waking.eq(0)  # some platforms have no reset but the flip-flops' initial values
        to_core, from_core = self._core(m, waking | restart)

        test = SelfTest(self.plan, self.clock)
        m.submodules.selftest = ResetInserter(waking)(test)
        blink = Signal(range(int(self.clock / BLINKS_PER_SECOND)))
        m.d.sync += [blink.eq(blink + 1), self.led.eq(test.done & (test.passed | blink[-1]))]
        if self.baud is None:
            _join(m, test.o, to_core)
            _join(m, from_core, test.i)
            return m

        divisor = round(self.clock / self.baud)
        m.submodules.receiver = receiver = Receiver(divisor)
        m.submodules.transmitter = transmitter = Transmitter(divisor)
        m.submodules.bridge = bridge = Bridge(self.plan, self.buffer, listens=bool(self.microphone_divisor))
        wiring.connect(m, receiver.o, bridge.rx)
        wiring.connect(m, bridge.tx, transmitter.i)
        m.d.comb += [receiver.line.eq(self.rx), self.tx.eq(transmitter.line), restart.eq(bridge.restart)]
        m.d.comb += bridge.verdict.eq(Mux(test.done, Mux(test.passed, PASSED, FAILED), TESTING))
        source, sink = self._microphone(m, bridge) if self.microphone_divisor else (bridge.o, bridge.i)

        # The words themselves need no gate, as only one of the two is told that they are valid.
        m.d.comb += [test.i.payload.eq(from_core.payload), sink.payload.eq(from_core.payload)]
        with m.If(test.done):
            _join(m, source, to_core)
            _join(m, from_core, sink)
        with m.Else():
            _join(m, test.o, to_core)
            _join(m, from_core, test.i)
        return m

    def _core(self, m: Module, reset: Signal) -> tuple[stream.Interface, stream.Interface]:
        """Add the core. Gives its two streams, without the padding of their words."""
        spec = self.plan.spec
        source, sink = spec.input_port, spec.output_port
        to_core = stream.Signature(beat_layout(source)).create(path=("to_core",))
        from_core = stream.Signature(beat_layout(sink)).create(path=("from_core",))
        padding = Const(0, 8 * source.word_bytes - source.bits)
        output_data = Signal(8 * sink.beat_bytes)
        for lane, word in enumerate(from_core.payload):
            m.d.comb += word.eq(output_data.word_select(lane, 8 * sink.word_bytes))
        m.submodules.core = Instance(
            spec.name,
            i_clk=ClockSignal(),
            i_rst=reset,
            i_s_axis_tdata=Cat(Cat(word, padding) for word in to_core.payload),
            i_s_axis_tvalid=to_core.valid,
            o_s_axis_tready=to_core.ready,
            o_m_axis_tdata=output_data,
            o_m_axis_tvalid=from_core.valid,
            i_m_axis_tready=from_core.ready,
        )
        return to_core, from_core

    def _microphone(self, m: Module, bridge: Bridge) -> tuple[stream.Interface, stream.Interface]:
        """Add the microphone. Gives the streams that stand for the bridge's `o` and `i`."""
        spec = self.plan.spec
        assert self.microphone_divisor
        m.submodules.microphone = microphone = Microphone(self.microphone_divisor, spec.channels)
        m.d.comb += [self.pdm_clock.eq(microphone.clock), microphone.data.eq(self.pdm_data)]
        m.d.comb += microphone.listening.eq(bridge.listening)
        lost_bits = Signal()
        m.d.sync += lost_bits.eq((lost_bits | microphone.overrun) & ~bridge.restart)
        with m.If(lost_bits):
            m.d.comb += bridge.verdict.eq(OVERRUN)

        source = stream.Signature(beat_layout(spec.input_port)).create(path=("source",))
        with m.If(bridge.listening):
            _join(m, microphone.o, source)
        with m.Else():
            _join(m, bridge.o, source)

        # A microphone cannot wait, and a core gives the words of all its channels at once.
        queue = fifo.SyncFIFO(width=spec.output_bits, depth=spec.channels)
        m.submodules.queue = ResetInserter(bridge.restart)(queue)
        _join(m, queue.r_stream, bridge.i)
        return source, queue.w_stream


def _join(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    """Connect two streams whose payloads have the same bits."""
    m.d.comb += [sink.payload.eq(source.payload), sink.valid.eq(source.valid), source.ready.eq(sink.ready)]

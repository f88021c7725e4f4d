"""The board's end of `protocol`: between a UART's bytes and the core's words."""

from amaranth.hdl import Array, Cat, Const, Module, ResetInserter, Signal, Value
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan import Plan
from ...spec.ports import Port
from .protocol import (
    CREDIT,
    CREDITS,
    LISTEN,
    QUERY,
    REPORT,
    REPORT_BYTES,
    RESTART,
    TESTING,
    signature,
    word_bytes,
)
from .selftest import beat_layout


class Inbound(wiring.Component):
    """Buffers `depth` bytes and joins them into beats.

    i      the bytes' seven bits, lowest first; ready while the buffer has room
    o      a beat, valid on the clock after its last byte leaves the buffer
    freed  high for one clock whenever another 1/CREDITS of the buffer has emptied
    """

    def __init__(self, port: Port, depth: int) -> None:
        self.port, self.size, self.depth = port, word_bytes(port.bits) * port.lanes, depth
        super().__init__(
            {"i": In(stream.Signature(7)), "o": Out(stream.Signature(beat_layout(port))), "freed": Out(1)},
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.buffer = buffer = fifo.SyncFIFOBuffered(width=7, depth=self.depth + 1)
        wiring.connect(m, wiring.flipped(self.i), buffer.w_stream)
        beat, held = Signal(7 * self.size, reset_less=True), Signal(range(self.size))
        drawn = Signal(range(self.depth // CREDITS))
        m.d.comb += buffer.r_en.eq(~self.o.valid)
        for lane in range(self.port.lanes):
            m.d.comb += self.o.payload[lane].eq(beat.word_select(lane, 7 * word_bytes(self.port.bits)))
        m.d.sync += self.freed.eq(0)
        with m.If(self.o.valid):
            m.d.sync += self.o.valid.eq(~self.o.ready)
        with m.Elif(buffer.r_rdy):
            m.d.sync += [beat.eq(Cat(beat[7:], buffer.r_data)), held.eq(held + 1)]
            m.d.sync += [drawn.eq(drawn + 1), self.freed.eq(drawn.all())]
            with m.If(held == self.size - 1):
                m.d.sync += [held.eq(0), self.o.valid.eq(1)]
        return m


class Outbound(wiring.Component):
    """Splits beats into bytes, and slips in a credit for each pulse of `freed`.

    i      a beat; ready once the last byte of the one before is on `o`
    freed  asks for one CREDIT byte, which goes before any further data
    o      the bytes, the first of them valid two clocks after their beat
    """

    def __init__(self, port: Port) -> None:
        self.port, self.size = port, word_bytes(port.bits) * port.lanes
        super().__init__(
            {"i": In(stream.Signature(beat_layout(port))), "freed": In(1), "o": Out(stream.Signature(8))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat, left = Signal(7 * self.size, reset_less=True), Signal(self.size)  # a bit for each byte to go
        credits_due, credit_sent = Signal(range(CREDITS + 1)), Signal()
        padding = Const(0, -self.port.bits % 7)
        m.d.comb += self.i.ready.eq(~left[0])
        m.d.sync += credits_due.eq(credits_due + self.freed - credit_sent)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [beat.eq(Cat(Cat(each, padding) for each in self.i.payload)), left.eq(-1)]
        with m.If(self.o.valid):
            m.d.sync += self.o.valid.eq(~self.o.ready)
        with m.Elif(credits_due != 0):
            m.d.comb += credit_sent.eq(1)
            m.d.sync += [self.o.payload.eq(CREDIT), self.o.valid.eq(1)]
        with m.Elif(left[0]):
            m.d.sync += [
                self.o.payload.eq(beat[:7]),
                self.o.valid.eq(1),
                beat.eq(beat[7:]),
                left.eq(left[1:]),
            ]
        return m


class Bridge(wiring.Component):
    """Carries words between a UART and the core, and answers the computer's commands.

    rx, tx     the UART's bytes; `rx` cannot be stalled
    o, i       beats to the core and from it
    verdict    the self-test's; no word passes while it is TESTING
    restart    high for the clock after a RESTART, a LISTEN or the self-test's end, to reset the core
    listening  high from the end of a LISTEN's restart to the next command; only if the bridge `listens`
    """

    def __init__(self, plan: Plan, depth: int, *, listens: bool) -> None:
        self.plan, self.depth, self.listens = plan, depth, listens
        super().__init__(
            {
                "rx": In(stream.Signature(8, always_ready=True)),
                "tx": Out(stream.Signature(8)),
                "o": Out(stream.Signature(beat_layout(plan.spec.input_port))),
                "i": In(stream.Signature(beat_layout(plan.spec.output_port))),
                "verdict": In(2),
                "restart": Out(1),
                "listening": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        inbound, outbound = (
            Inbound(self.plan.spec.input_port, self.depth),
            Outbound(self.plan.spec.output_port),
        )
        m.submodules.inbound = ResetInserter(self.restart)(inbound)
        m.submodules.outbound = ResetInserter(self.restart)(outbound)
        wiring.connect(m, inbound.o, wiring.flipped(self.o))
        wiring.connect(m, wiring.flipped(self.i), outbound.i)

        testing, was_testing = self.verdict == TESTING, Signal()
        restart, query = (self.rx.valid & (self.rx.payload == command) for command in (RESTART, QUERY))
        listen, was_listen = self.rx.valid & (self.rx.payload == LISTEN) & self.listens, Signal()
        m.d.sync += [was_testing.eq(testing), self.restart.eq(~testing & (restart | listen | was_testing))]
        m.d.sync += was_listen.eq(listen & ~testing)
        with m.If(restart | query | listen):
            m.d.sync += self.listening.eq(0)
        with m.Elif(was_listen):
            m.d.sync += self.listening.eq(1)
        m.d.sync += inbound.i.valid.eq(self.rx.valid & ~self.rx.payload[7] & ~testing)
        m.d.comb += [inbound.i.payload.eq(self.rx.payload), outbound.freed.eq(inbound.freed)]

        received, sent = (Signal(7 * REPORT_BYTES[name], name=name) for name in ("received", "sent"))
        for count, side in ((received, inbound.i), (sent, outbound.o)):
            with m.If(self.restart):
                m.d.sync += count.eq(0)
            with m.Elif(side.valid & side.ready):
                m.d.sync += count.eq(count + 1)

        fields = {
            "signature": Const(signature(self.plan)),
            "verdict": self.verdict,
            "buffer": Const(self.depth.bit_length() - 1),
            "received": received,
            "sent": sent,
        }
        report: list[Value] = [Const(REPORT)]
        for name, size in REPORT_BYTES.items():
            report += [Cat(fields[name], Const(0, 7 * size)).word_select(k, 7) for k in range(size)]
        asked, reporting, index = Signal(), Signal(), Signal(range(len(report)))
        with m.If(reporting):
            m.d.comb += [self.tx.payload.eq(Array(report)[index]), self.tx.valid.eq(1)]
            with m.If(self.tx.ready):
                m.d.sync += [index.eq(index + 1), reporting.eq(index != len(report) - 1)]
        with m.Else():
            wiring.connect(m, outbound.o, wiring.flipped(self.tx))
            m.d.sync += [index.eq(0), reporting.eq(asked), asked.eq(0)]
        with m.If(restart | query):
            m.d.sync += asked.eq(1)
        return m

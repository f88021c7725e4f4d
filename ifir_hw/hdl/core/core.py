"""A whole core as one Amaranth component."""

from amaranth.hdl import Cat, Const, Module, Signal, Value, signed, unsigned
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan import Plan
from ...plan.beats import port_format
from ...plan.core import streams
from ...plan.core.plan import SETTLING_CLOCKS
from ...spec.ports import Port
from ..beats import beat_stream, drive, words_of
from ..lanes.gearbox import Gearbox
from ..notes import named, remark
from ..phases import Phases
from .blocks import add_block
from .buffer import Buffer
from .bypass import Bypass
from .output import Output


class Core(wiring.Component):
    """The filter between two streams, in the `sync` domain.

    Ports:
        i, o: the streams. A payload is one word, signed or unsigned as the spec's format says. With several
            lanes it is an array of words, the earliest first. Channels are interleaved.
        last: only with several channels. It is high beside an output beat that ends with the last of them.

    After a reset, `i.ready` stays low for up to `plan.clear_clocks`, while the delay lines are cleared. At
    the spec's pace an output takes at most `plan.latency` clocks.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, spec = plan, plan.spec
        ports = {"i": In(_port_stream(spec.input_port)), "o": Out(_port_stream(spec.output_port))}
        super().__init__(ports | ({"last": Out(1)} if spec.channels > 1 else {}))

    def elaborate(self, platform: object) -> Module:
        m, plan = Module(), self._plan
        clearing, sweep = self._clear(m)
        taken = named(self.i.valid & self.i.ready, "taken")
        in_flight = Signal(range(-1, (plan.most_in_flight or 0) + 1), init=-1)
        remark(in_flight, "beats taken and not yet answered, less one, so that the sign says none")
        accepting = ~clearing
        if plan.most_in_flight:
            accepting = named(
                accepting & (in_flight[-1] | ~in_flight[-2]), "accepting", "while there is room"
            )

        samples = self._samples(m)
        source = _gated(m, samples, accepting, "accepted")
        for index, (link, block) in enumerate(zip(plan.links, plan.blocks)):
            source = _linked(m, source, link, f"before{index}")
            name, trusting = f"{block.style}{index}", plan.stalls_with_output(index)
            source = add_block(
                m,
                name,
                block,
                source,
                clearing=clearing,
                sweep=sweep,
                trusting=trusting,
                is_only_block=len(plan.blocks) == 1,
            )

        if plan.most_in_flight:
            source = _gated(m, _linked(m, source, plan.to_answers, "answers"), ~in_flight[-1], "answer")
            answered = named(source.valid & source.ready, "answered")
            with m.If(taken != answered):
                change = named(Cat(Const(1), answered).as_signed(), "in_flight_change", "-1 or 1")
                m.d.sync += in_flight.eq(in_flight + change)
        if plan.bypass:
            source = _feed(m, "bypass", source, bypass := Bypass(plan.bypass))
            m.d.comb += [bypass.taken.valid.eq(taken), bypass.taken.payload.eq(samples.payload)]
            m.d.comb += [bypass.clearing.eq(clearing), bypass.sweep.eq(sweep)]
        source = _linked(m, source, plan.to_output, "output")
        source = _feed(m, "rounding", source, Output(plan.output))
        self._give(m, _linked(m, source, plan.to_port, "port"))
        return m

    def _clear(self, m: Module) -> tuple[Value, Value]:
        """`clearing`, and the address that sweeps every RAM meanwhile."""
        bits = self._plan.clear_bits
        count = Signal(bits + 2, init=(1 << bits) - SETTLING_CLOCKS, name="clear_count")
        remark(count, "counts the clocks of clearing; the first few let the blocks settle")
        clearing = named(~count[-1], "clearing", "after a reset, until every delay line holds zeros")
        with m.If(clearing):
            m.d.sync += count.eq(count + 1)
        return clearing, named(count[:bits], "sweep", "the RAM address that is being cleared")

    def _samples(self, m: Module) -> stream.Interface:
        """The input in two's complement."""
        port = self._plan.spec.input_port
        samples = beat_stream(signed(port_format(port).bits), port.lanes).create(path=("samples",))
        drive(m, samples.payload, [_decoded(word, port) for word in words_of(self.i.payload)])
        m.d.comb += [samples.valid.eq(self.i.valid), self.i.ready.eq(samples.ready)]
        return samples

    def _give(self, m: Module, source: stream.Interface) -> None:
        port, words = self._plan.spec.output_port, words_of(source.payload)
        drive(m, self.o.payload, words if port.coding == "signed" else [*map(_other_half, words)])
        m.d.comb += [self.o.valid.eq(source.valid), source.ready.eq(self.o.ready)]
        if port.channels > port.lanes:
            m.submodules.channels = channels = Phases((1,), port.channels // port.lanes)
            m.d.comb += [channels.advance.eq(self.o.valid & self.o.ready), self.last.eq(channels.ending[1])]
        elif port.channels > 1:
            m.d.comb += self.last.eq(1)


def _port_stream(port: Port) -> stream.Signature:
    return beat_stream((signed if port.coding == "signed" else unsigned)(port.bits), port.lanes)


def _decoded(word: Value, port: Port) -> Value:
    if port.coding == "pdm":
        return Cat(Const(1), ~word)  # +1 or -1
    return word if port.coding == "signed" else _other_half(word)


def _other_half(word: Value) -> Value:
    """Offset binary and two's complement differ in the top bit."""
    return Cat(word[:-1], ~word[-1])


def _linked(m: Module, source: stream.Interface, link: streams.Link, name: str) -> stream.Interface:
    """Add a link's parts behind the stream `source`, and return the last one's output."""
    for index, part in enumerate(link):
        kind, component = (
            ("fifo", Buffer(part)) if isinstance(part, streams.Buffer) else ("gearbox", Gearbox(part))
        )
        source = _feed(m, f"{kind}_{name}" + f"_{index}" * (len(link) > 1), source, component)
    return source


def _feed(m: Module, name: str, source: stream.Interface, part: wiring.Component) -> stream.Interface:
    """Add `part` behind the stream `source`, and return its output stream."""
    m.submodules[name] = part
    wiring.connect(m, source, part.i)
    return part.o


def _gated(m: Module, source: stream.Interface, is_open: Value, name: str) -> stream.Interface:
    """`source`, moving only while `is_open`."""
    gated = stream.Signature(source.payload.shape()).create(path=(name,))
    m.d.comb += [
        gated.payload.eq(source.payload),
        gated.valid.eq(source.valid & is_open),
        source.ready.eq(gated.ready & is_open),
    ]
    return gated

"""A whole core as one Amaranth component."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan import Plan, engine, pipeline, polyphase
from ...plan.core.plan import SETTLING_CLOCKS
from ..engine.engine import Engine
from ..phases import Phases
from ..pipeline.pipeline import Pipeline
from ..polyphase.polyphase import Polyphase
from .buffer import Buffer
from .bypass import Bypass
from .output import Output


class Core(wiring.Component):
    """The filter between the streams `i` and `o`, in the `sync` domain. Channels are interleaved.

    With several channels, `last` is high beside the output word of the last. After a reset, `i.ready` stays
    low while the delay lines are cleared.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, spec = plan, plan.spec
        ports = {
            "i": In(stream.Signature(signed(spec.input_bits))),
            "o": Out(stream.Signature(signed(spec.output_bits))),
        }
        super().__init__(ports | ({"last": Out(1)} if spec.channels > 1 else {}))

    def elaborate(self, platform: object) -> Module:
        m, plan = Module(), self._plan
        # The sweep starts a few counts early, so that the blocks have settled before it reaches address 0.
        count = Signal(plan.clear_bits + 2, init=(1 << plan.clear_bits) - SETTLING_CLOCKS)
        clearing, sweep = ~count[-1], count[: plan.clear_bits]
        with m.If(clearing):
            m.d.sync += count.eq(count + 1)
        # The words taken and not yet answered, less one, so that the sign says "none".
        in_flight = Signal(range(-1, (plan.most_in_flight or 0) + 1), init=-1)
        room = in_flight[-1] | ~in_flight[-2] if plan.most_in_flight else Const(1)
        source = _gated(m, self.i, ~clearing & room)
        for index, (buffer, block) in enumerate(zip(plan.buffers, plan.blocks)):
            if buffer:
                source = _feed(m, f"buffer{index}", source, Buffer(buffer))
            if isinstance(block, engine.Engine):
                part: Engine | Pipeline | Polyphase = Engine(block)
            elif isinstance(block, polyphase.Polyphase):
                part = Polyphase(block)
            else:
                assert isinstance(block, pipeline.Pipeline)
                part = Pipeline(
                    block, trusting=block is plan.blocks[-1] and plan.output.skid and not plan.most_in_flight
                )
            m.d.comb += [part.clearing.eq(clearing), part.sweep.eq(sweep)]
            source = _feed(m, f"{block.style}{index}", source, part)
        taken = self.i.valid & self.i.ready
        if plan.most_in_flight:
            source = _gated(m, source, ~in_flight[-1])
            answered = source.valid & source.ready
            with m.If(taken != answered):
                m.d.sync += in_flight.eq(in_flight + Cat(Const(1), answered).as_signed())
        if plan.bypass:
            source = _feed(m, "bypass", source, bypass := Bypass(plan.bypass))
            m.d.comb += [bypass.taken.valid.eq(taken), bypass.taken.payload.eq(self.i.payload)]
            m.d.comb += [bypass.clearing.eq(clearing), bypass.sweep.eq(sweep)]
        wiring.connect(m, _feed(m, "rounding", source, Output(plan.output)), wiring.flipped(self.o))
        if plan.spec.channels > 1:
            m.submodules.channels = channels = Phases((1,), plan.spec.channels)
            m.d.comb += [channels.advance.eq(self.o.valid & self.o.ready), self.last.eq(channels.ending[1])]
        return m


def _feed(m: Module, name: str, source: Any, part: wiring.Component) -> Any:
    """Add `part` behind the stream `source`, and return its output stream."""
    m.submodules[name] = part
    wiring.connect(m, source, part.i)
    return part.o


def _gated(m: Module, source: Any, is_open: Value) -> Any:
    """`source`, moving only while `is_open`."""
    gated = stream.Signature(source.payload.shape()).create()
    m.d.comb += [
        gated.payload.eq(source.payload),
        gated.valid.eq(source.valid & is_open),
        source.ready.eq(gated.ready & is_open),
    ]
    return gated

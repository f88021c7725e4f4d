"""A core with AXI4-Stream ports."""

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan import Plan
from ..beats import drive, words_of
from .core import Core


class AxisCore(wiring.Component):
    """`Core`, with each word of `tdata` padded to whole bytes and the earliest in the lowest bits.

    The input's spare bits are ignored. The output's repeat its sign, or are zero if it is unsigned. Timing
    and latency are those of `Core`.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, spec = plan, plan.spec
        ports = {
            "s_axis_tdata": In(8 * spec.input_port.beat_bytes),
            "s_axis_tvalid": In(1),
            "s_axis_tready": Out(1),
            "m_axis_tdata": Out(8 * spec.output_port.beat_bytes),
            "m_axis_tvalid": Out(1),
            "m_axis_tready": In(1),
        }
        super().__init__(ports | ({"m_axis_tlast": Out(1)} if spec.channels > 1 else {}))

    def elaborate(self, platform: object) -> Module:
        m, spec = Module(), self._plan.spec
        m.submodules.core = core = Core(self._plan)
        port, pitch = spec.input_port, 8 * spec.input_port.word_bytes
        drive(
            m,
            core.i.payload,
            [self.s_axis_tdata[k * pitch : k * pitch + port.bits] for k in range(port.lanes)],
        )
        pitch = 8 * spec.output_port.word_bytes
        for lane, word in enumerate(words_of(core.o.payload)):
            m.d.comb += self.m_axis_tdata[lane * pitch : (lane + 1) * pitch].eq(word)
        m.d.comb += [
            core.i.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(core.i.ready),
            self.m_axis_tvalid.eq(core.o.valid),
            core.o.ready.eq(self.m_axis_tready),
        ]
        if spec.channels > 1:
            m.d.comb += self.m_axis_tlast.eq(core.last)
        return m

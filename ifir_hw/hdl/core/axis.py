"""A core with AXI4-Stream ports."""

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan import Plan
from .core import Core


def byte_bits(bits: int) -> int:
    return -(-bits // 8) * 8


class AxisCore(wiring.Component):
    """`tdata` is whole bytes wide. The input's spare bits are ignored, and the output's repeat its sign."""

    def __init__(self, plan: Plan) -> None:
        self._plan, spec = plan, plan.spec
        ports = {
            "s_axis_tdata": In(byte_bits(spec.input_bits)),
            "s_axis_tvalid": In(1),
            "s_axis_tready": Out(1),
            "m_axis_tdata": Out(byte_bits(spec.output_bits)),
            "m_axis_tvalid": Out(1),
            "m_axis_tready": In(1),
        }
        super().__init__(ports | ({"m_axis_tlast": Out(1)} if spec.channels > 1 else {}))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = Core(self._plan)
        m.d.comb += [
            core.i.payload.eq(self.s_axis_tdata),
            core.i.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(core.i.ready),
            self.m_axis_tdata.eq(core.o.payload),
            self.m_axis_tvalid.eq(core.o.valid),
            core.o.ready.eq(self.m_axis_tready),
        ]
        if self._plan.spec.channels > 1:
            m.d.comb += self.m_axis_tlast.eq(core.last)
        return m

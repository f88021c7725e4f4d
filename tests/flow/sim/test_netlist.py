import random
import re
from dataclasses import replace

import pytest
from amaranth.hdl import Module
from amaranth.lib import wiring

from ifir_hw.flow.sim.netlist import netlist_sources
from ifir_hw.hdl.memories import rom
from ifir_hw.hdl.verilog.convert import to_verilog
from ifir_hw.plan.cost.fabric import Fabric
from ifir_hw.plan.cost.memory import plan_rom
from sim.cores.kinds import SPEC


class Table(wiring.Component):
    def __init__(self, table):
        self.table = table
        super().__init__({"address": wiring.In(range(len(table.words))), "word": wiring.Out(table.width)})

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.word.eq(rom(m, "table", self.table, self.address))
        return m


@pytest.mark.parametrize(("depth", "width"), [(131, 14), (501, 5)])
def test_an_ice40_rom_that_is_narrower_than_its_block_keeps_every_bit(depth, width, tmp_path):
    """Yosys 0.71 reorders the contents with XORs, so one undefined column would wipe out others."""
    spec, words = replace(SPEC, target="ice40"), random.Random(1).choices(range(2**width), k=depth)
    table = plan_rom(words, width, Fabric.of(spec))
    assert len(table.in_blocks) == width < table.block_shape[1]
    netlist = netlist_sources(spec, to_verilog(Table(table), spec.name), tmp_path, None)["netlist.v"]
    rows = re.findall(r"\.INIT_\w\(256'h(\w+)\)", netlist)
    filled = [(word << width | word) % 2 ** table.block_shape[1] for word in words]
    assert len(rows) == 16
    assert sum(int(row, 16).bit_count() for row in rows) == sum(map(int.bit_count, filled))

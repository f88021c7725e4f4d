"""The delays of several combs in one block RAM."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from amaranth.hdl import Cat, Const, EnableInserter, Module, Mux, Signal, Value

from ...plan.pipeline.shared_lines import SharedRam
from ..bits import count_up, low_bits, word
from ..memories import ram
from ..notes import describe, named
from .delay_bank import shift_register
from .units.ports import Control


class LineEnds(NamedTuple):
    """Where a shared line meets its stages.

    head      The node's word, which is new in the clock of `valid`, a clock after `coming`.
    register  The delayed word, or its complement. It is right in the clock of `valid`, and changes after it.
    """

    name: str
    head: Value
    coming: Value
    valid: Value
    register: Signal


def shared_ram(shared: SharedRam, ends: Sequence[LineEnds], control: Control) -> Module:
    """A line reads its oldest word on `coming`, and on `valid` writes the newest in the same place."""
    m, memory, delays = Module(), shared.ram, ", ".join(str(line.words) for line in shared.lines)
    write, read = ram(m, "rings", memory.kind, memory.depth, memory.width, "A ring in each page.")
    addresses, words = [], []
    for page, (line, end) in enumerate(zip(shared.lines, ends)):
        pointer = Signal(range(line.words - 1), name=f"{end.name}_addr")
        with m.If(end.coming):
            count_up(m, pointer, line.words - 1)
        addresses.append(Mux(end.coming, pointer | Const(page << shared.page_bits), 0))
        words.append(Mux(end.valid, low_bits(end.head, memory.width), 0))
        fetched: Value = read.data
        if (excess := len(end.head) - memory.width) > 0:
            top = word(excess, f"{end.name}_top")
            with m.If(end.valid | control.wipe):
                shift_register(m, end.head[memory.width :], top, line.words - 1)
            fetched = Cat(read.data, top)
        with m.If(control.wipe):
            m.d.sync += end.register.eq(-line.inverted)
        with m.Elif(end.valid):
            m.d.sync += end.register.eq(~fetched if line.inverted else fetched)
    fetching = named(Cat(end.coming for end in ends).any(), "fetching")  # it may be in the wipe's last clock
    last_read = Signal.like(read.addr, reset_less=True, name="last_read")
    m.d.sync += last_read.eq(read.addr)
    m.d.comb += [
        read.addr.eq(reduce(or_, addresses)),
        read.en.eq(fetching),
        write.addr.eq(Mux(control.wipe, control.sweep, last_read)),
        write.data.eq(reduce(or_, words)),
        write.en.eq(named(Cat(end.valid for end in ends).any(), "storing") | control.wipe & ~fetching),
    ]
    module = Module()
    describe(module, "comb_delays", f"Delays of {delays} words, which take turns at the ports of one RAM.")
    module.submodules.stalled = EnableInserter(control.running)(m)
    return module

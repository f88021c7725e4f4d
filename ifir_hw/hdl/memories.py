"""RAMs and ROMs, marked so that synthesis builds them from what the plan chose."""

from collections.abc import Sequence
from itertools import cycle, groupby, islice

from amaranth.hdl import Cat, Const, Module, Value
from amaranth.lib.memory import Memory, ReadPort, WritePort

from ..plan.cost.memory import BLOCK, LUT, REGISTERS, Rom
from .notes import annotate

_STYLES = {BLOCK: "block", LUT: "distributed", REGISTERS: "registers"}


def ram(
    m: Module,
    name: str,
    kind: str,
    depth: int,
    width: int,
    comment: str = "",
    *,
    contents: Sequence[int] = (),
    listing: Sequence[str] = (),
) -> tuple[WritePort, ReadPort]:
    """For an address that is being written, block RAM may return anything, and the others the old word."""
    attrs: dict[str, object] = {"ram_style": _STYLES[kind]} | ({"no_rw_check": 1} if kind == BLOCK else {})
    m.submodules[name] = memory = Memory(shape=width, depth=max(2, depth), init=contents, attrs=attrs)
    annotate(memory, comment, listing)
    return memory.write_port(), memory.read_port()


def rom(
    m: Module, name: str, table: Rom, address: Value, comment: str = "", listing: Sequence[str] = ()
) -> Value:
    """The word at `address`, one clock later. In the Verilog, `listing[k]` says what word k means."""
    ones, zeros = 0, 0
    for word in table.words:
        ones, zeros = ones | word, zeros | ~word
    bits: list[Value] = [Const(ones >> k & 1, 1) for k in range(table.width)]
    in_logic = tuple(k for k in range(table.width) if (ones & zeros) >> k & 1 and k not in table.in_blocks)
    for style, columns, (depth, width) in (
        ("block", table.in_blocks, table.block_shape),
        ("logic", in_logic, (len(table.words), len(in_logic))),
    ):
        if columns:
            filled = list(islice(cycle(columns), width))  # synthesis would drop a column of zeros again
            init = [sum((word >> bit & 1) << k for k, bit in enumerate(filled)) for word in table.words]
            memory = Memory(shape=width, depth=depth, init=init, attrs={"rom_style": style})
            m.submodules[f"{name}_{style}"] = memory
            annotate(memory, "\n".join(filter(None, [comment, _which_bits(columns, width)])), listing)
            comment, listing = f"More bits of each word of {name}.", ()
            port = memory.read_port()
            m.d.comb += port.addr.eq(address)
            for k, bit in enumerate(columns):
                bits[bit] = port.data[k]
    return Cat(bits)


def _which_bits(columns: Sequence[int], width: int) -> str:
    """For a memory of `width` bits that holds only some `columns` of a table, or repeats them."""
    if list(columns) == list(range(width)):
        return ""
    runs = [[bit for _, bit in run] for _, run in groupby(enumerate(columns), lambda pair: pair[1] - pair[0])]
    fields = ", ".join(f"{run[-1]}:{run[0]}" if len(run) > 1 else str(run[0]) for run in reversed(runs))
    filling = " The bits above them are copies that fill the RAM." * (width > len(columns))
    return f"This memory holds bits [{fields}] of each word.{filling}"

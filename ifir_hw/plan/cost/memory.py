"""RAMs, ROMs and delay lines in the shapes that a family has."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ...devices import Resources
from .fabric import Fabric

REGISTERS, LUT, BLOCK = "registers", "lut", "block"


@dataclass(frozen=True)
class Ram:
    """One write port and one registered read port."""

    kind: str
    depth: int
    width: int
    resources: Resources


def plan_ram(depth: int, width: int, fabric: Fabric) -> Ram:
    options = []
    if fabric.memory != "logic":
        options.append(Ram(BLOCK, depth, width, _blocks(depth, width, fabric)))
    if fabric.memory != "block" or depth < 4:
        if fabric.family.lut_ram:
            options.append(Ram(LUT, depth, width, _lut_ram(depth, width, fabric)))
        else:
            used = fabric.logic(ffs=depth * width) + fabric.mux(depth, width) + Resources(depth, width)
            options.append(Ram(REGISTERS, depth, width, used))
    return min(options, key=lambda ram: fabric.price(ram.resources))


def _tiling(depth: int, width: int, fabric: Fabric) -> tuple[int, int, int, tuple[int, int]]:
    """The fewest block RAMs: their count, rows, columns and shape."""
    grids = ((-(-depth // shape[0]), -(-width // shape[1]), shape) for shape in fabric.family.block_shapes)
    return min((rows * columns, rows, columns, shape) for rows, columns, shape in grids)


def _blocks(depth: int, width: int, fabric: Fabric) -> Resources:
    count, rows, _, _ = _tiling(depth, width, fabric)
    return Resources(rows * (rows > 1), (rows - 1).bit_length(), brams=count) + fabric.mux(rows, width)


def _lut_ram(depth: int, width: int, fabric: Fabric) -> Resources:
    assert fabric.family.lut_ram
    cell_depth, cell_width, luts = fabric.family.lut_ram
    rows = -(-depth // cell_depth)
    return Resources(rows * -(-width // cell_width) * luts + rows, width) + fabric.mux(rows, width)


@dataclass(frozen=True)
class Rom:
    """A table with a registered output. The bits in `in_blocks` go to block RAM, and the rest to logic.

    `block_shape` is the depth and width to which the block RAM's part is filled up.
    """

    words: tuple[int, ...]
    width: int
    in_blocks: tuple[int, ...]
    block_shape: tuple[int, int]
    resources: Resources


def plan_rom(words: Sequence[int], width: int, fabric: Fabric) -> Rom:
    """The bits that take most logic fill as many block RAMs as pay."""
    texts = [f"{word:0{width}b}"[::-1] for word in words]
    seen: set[str] = set()
    luts = [_table_luts("".join(column), seen, fabric) for column in zip(*texts)]
    live = sorted((bit for bit in range(width) if luts[bit] is not None), key=lambda bit: -(luts[bit] or 0))
    counts = range(len(live) + 1) if fabric.memory != "logic" and fabric.family.block_roms else range(1)
    options = []
    for count in counts:
        used = fabric.logic(sum(luts[bit] or 0 for bit in live[count:]), len(live) - count)
        options.append((used + _blocks(len(words), count, fabric) if count else used, count))
    used, count = min(options, key=lambda option: fabric.price(option[0]))
    shape = len(words), count
    if count and fabric.family.fills_roms:
        _, rows, columns, (depth, bits) = _tiling(*shape, fabric)
        shape = rows * depth, columns * bits
    return Rom(tuple(words), width, tuple(sorted(live[:count])), shape, used)


def _table_luts(column: str, seen: set[str], fabric: Fabric) -> float | None:
    """From the size of the decision diagram, whose parts in `seen` are built already. None for a constant."""
    if len(set(column)) == 1:
        return None

    def size(table: str) -> float:
        half = len(table) // 2
        if table in seen or half < 2:
            return 0
        if table[:half] == table[half:]:
            return size(table[:half])
        seen.add(table)
        if half <= 8:
            rare = min(table.count("0"), table.count("1"))
            return fabric.family.table_luts * (0.5 if rare == 1 else 1)
        return fabric.family.table_luts * 0.35 + size(table[:half]) + size(table[half:])

    address_bits = (len(column) - 1).bit_length()
    # Where LUTs can be joined into wider ones, synthesis spends them on speeding up a deep table.
    spread = 1 + 0.25 * max(0, address_bits - 8) * bool(fabric.family.lut_ram)
    return spread * size(column.ljust(1 << address_bits, column[-1]))


@dataclass(frozen=True)
class Bank:
    """Delays that share one enable. Each is `bits` wide and made of (kind, words) pieces in a row.

    Pieces of one kind and length sit side by side in one RAM, under one counter.
    """

    delays: tuple[tuple[int, tuple[tuple[str, int], ...]], ...]
    resources: Resources


@lru_cache(maxsize=4096)
def plan_bank(delays: tuple[tuple[int, int], ...], fabric: Fabric) -> Bank:
    """For delays given as (bits, words)."""
    widths: Counter[int] = Counter()
    for bits, words in delays:
        widths[words] += bits
    chosen = {words: _pieces(words, width, fabric) for words, width in widths.items()}
    merged: Counter[tuple[str, int]] = Counter()
    for words, width in widths.items():
        for piece in chosen[words]:
            merged[piece] += width
    used = sum((_piece(*piece, width, fabric) for piece, width in merged.items()), Resources())
    return Bank(tuple((bits, chosen[words]) for bits, words in delays), used)


def plan_line(bits: int, taps: Sequence[int], fabric: Fabric) -> Bank:
    """The delays from 0 to each of the ascending, positive `taps` in turn."""
    return plan_bank(tuple((bits, far - near) for near, far in zip([0, *taps], taps)), fabric)


@lru_cache(maxsize=16384)
def _pieces(words: int, width: int, fabric: Fabric) -> tuple[tuple[str, int], ...]:
    if words < 3:
        return ((REGISTERS, words),) * (words > 0)
    options: list[tuple[tuple[str, int], ...]] = [((BLOCK, words),)] * (fabric.memory != "logic")
    if fabric.memory != "block":
        options.append(((REGISTERS, words),))
        if fabric.family.lut_ram and not fabric.family.shift_lut:
            longest = fabric.family.lut_ram[0] + 1  # the read register holds a word too
            whole, rest = divmod(words, longest)
            rests = [((kind, rest),) * (rest > 0) for kind in (REGISTERS, LUT)[: 1 + (rest > 2)]]
            options += [((LUT, longest),) * whole + tail for tail in rests]

    def price(pieces: tuple[tuple[str, int], ...]) -> float:
        return sum(fabric.price(_piece(*piece, width * n, fabric)) for piece, n in Counter(pieces).items())

    return min(options, key=price)


def _piece(kind: str, words: int, width: int, fabric: Fabric) -> Resources:
    if kind == BLOCK:
        return _blocks(words, width, fabric) + fabric.counter(words) + fabric.logic(1, words.bit_length())
    if kind == LUT:
        return _lut_ram(words - 1, width, fabric) + fabric.counter(words - 1)
    if fabric.family.shift_lut and words > 2:
        return Resources(width * -(-words // fabric.family.shift_lut))
    return fabric.logic(ffs=words * width)

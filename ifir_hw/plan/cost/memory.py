"""RAMs, ROMs and delay lines in the shapes that a family has."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

from ...devices import Resources
from .fabric import Fabric

REGISTERS, LUT, BLOCK = "registers", "lut", "block"

_SHALLOWEST_BLOCK = 4  # fewer words stay out of block RAM, even with `memory = "block"`
_SHORTEST_RAM_LINE = 3  # a RAM's read register holds one word of a delay, and its ring at least two
_MOST_SPILLED = 8  # bits of a delay in RAM that may go to registers: more never pay
SHIFT_COUNTER_BITS = 4  # a ring of up to 16 words is addressed by a shift register and one LUT

# A ROM in logic, fitted to Yosys. The unit is `Fitted.table_luts`, for 16 entries of one bit.
_SPARSE_TABLE = 0.5  # 16 entries of which one differs
_TABLE_MUX = 0.35  # choosing between two smaller tables
_DEEP_TABLE = 8, 0.25  # above so many address bits, each adds this share where LUTs can be joined


@dataclass(frozen=True)
class Ram:
    """One write port and one registered read port."""

    kind: str
    depth: int
    width: int
    resources: Resources


def plan_ram(depth: int, width: int, fabric: Fabric) -> Ram:
    """The cheapest kind that the options allow."""
    options = []
    if fabric.memory != "logic" and fabric.allows(used := _blocks(depth, width, fabric)):
        options.append(Ram(BLOCK, depth, width, used))
    if fabric.memory != "block" or depth < _SHALLOWEST_BLOCK:
        if fabric.family.lut_ram:
            options.append(Ram(LUT, depth, width, _lut_ram(depth, width, fabric)))
        else:
            used = fabric.logic(ffs=depth * width) + fabric.mux(depth, width) + Resources(depth, width)
            options.append(Ram(REGISTERS, depth, width, used))
    return min(options, key=lambda ram: fabric.price(ram.resources))


def plan_preloaded_ram(depth: int, width: int, fabric: Fabric) -> Ram | None:
    """Block RAM that starts with contents of its own, if the options allow one. It is at least this large."""
    used = _blocks(depth, width, fabric)
    if fabric.memory == "logic" or not fabric.family.block_roms or not fabric.allows(used):
        return None
    return Ram(BLOCK, *_filled(depth, width, fabric), used)


def _filled(depth: int, width: int, fabric: Fabric) -> tuple[int, int]:
    """The shape to which a table in block RAM is filled up."""
    if not fabric.family.fills_roms:
        return depth, width
    _, rows, columns, (block_depth, block_width) = _tiling(depth, width, fabric)
    return rows * block_depth, columns * block_width


def _tiling(depth: int, width: int, fabric: Fabric) -> tuple[int, int, int, tuple[int, int]]:
    """The fewest block RAMs: their count, rows, columns and shape."""
    grids = ((-(-depth // shape[0]), -(-width // shape[1]), shape) for shape in fabric.family.block_shapes)
    return min((rows * columns, rows, columns, shape) for rows, columns, shape in grids)


@lru_cache(maxsize=4096)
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
    return _plan_rom(tuple(words), width, fabric)


@lru_cache(maxsize=256)
def _plan_rom(words: tuple[int, ...], width: int, fabric: Fabric) -> Rom:
    text = "".join(f"{word:0{width}b}" for word in words)
    seen: set[str] = set()
    columns = (_table_luts(text[width - 1 - bit :: width], seen, fabric) for bit in range(width))
    luts = {bit: size for bit, size in enumerate(columns) if size is not None}
    live = sorted(luts, key=lambda bit: -luts[bit])
    in_logic = [*accumulate((luts[bit] for bit in reversed(live)), initial=0.0)][::-1]
    options = [(fabric.logic(in_logic[0], len(live)), 0)]
    if fabric.memory != "logic" and fabric.family.block_roms:
        for count in range(1, len(live) + 1):
            if fabric.allows(blocks := _blocks(len(words), count, fabric)):
                options.append((fabric.logic(in_logic[count], len(live) - count) + blocks, count))
    used, count = min(options, key=lambda option: fabric.price(option[0]))
    shape = _filled(len(words), count, fabric) if count else (len(words), 0)
    return Rom(words, width, tuple(sorted(live[:count])), shape, used)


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
            return fabric.fitted.table_luts * (_SPARSE_TABLE if rare == 1 else 1)
        return fabric.fitted.table_luts * _TABLE_MUX + size(table[:half]) + size(table[half:])

    address_bits = (len(column) - 1).bit_length()
    # Where LUTs can be joined into wider ones, synthesis spends them on speeding up a deep table.
    deep_from, growth = _DEEP_TABLE
    spread = 1 + growth * max(0, address_bits - deep_from) * bool(fabric.family.lut_ram)
    return spread * size(column.ljust(1 << address_bits, column[-1]))


Pieces = tuple[tuple[str, int], ...]  # the kind and the words of each, in a row


@dataclass(frozen=True)
class Bank:
    """Delays that share one enable, each as its width and its pieces.

    Pieces of one kind and length sit side by side in one RAM, under one counter. A few top bits that
    would take one more column of it pass through registers instead: `spilled` has the delay and their number.
    """

    delays: tuple[tuple[int, Pieces], ...]
    resources: Resources
    spilled: tuple[tuple[int, int], ...] = ()


@lru_cache(maxsize=8192)
def plan_bank(delays: tuple[tuple[int, int], ...], fabric: Fabric) -> Bank:
    """For delays given as (bits, words). If block RAMs are short, the longest delays get them."""
    by_length: dict[int, list[int]] = defaultdict(list)
    for index, (_, words) in enumerate(delays):
        by_length[words].append(index)
    chosen: dict[int, Pieces] = {}
    merged: Counter[tuple[str, int]] = Counter()
    left, spilled = fabric, []
    for words in sorted(by_length, reverse=True):
        indices = by_length[words]
        widths = list(accumulate((delays[index][0] for index in indices), initial=0))
        fitting = bisect_right(widths, left.most_rams, key=lambda width: _tiling(words, width, left)[0]) - 1
        for start, end in ((0, fitting), (fitting, len(indices))):
            if width := widths[end] - widths[start]:
                pieces, spill = _spilling(words, width, delays[indices[end - 1]][0] - 1, left)
                if spill:
                    spilled.append((indices[end - 1], spill))
                    merged[REGISTERS, words] += spill
                    width -= spill
                chosen.update(dict.fromkeys(indices[start:end], pieces))
                for piece in pieces:
                    merged[piece] += width
                if pieces and pieces[0][0] == BLOCK:
                    left = left.after(_piece(*pieces[0], width, left))
    used = sum((_piece(*piece, width, fabric) for piece, width in merged.items()), Resources())
    return Bank(
        tuple((bits, chosen.get(index, ())) for index, (bits, _) in enumerate(delays)), used, tuple(spilled)
    )


def plan_line(bits: int, taps: Sequence[int], fabric: Fabric) -> Bank:
    """The delays from 0 to each of the ascending, positive `taps` in turn."""
    return plan_bank(tuple((bits, far - near) for near, far in zip([0, *taps], taps)), fabric)


@lru_cache(maxsize=16384)
def _spilling(words: int, width: int, most: int, fabric: Fabric) -> tuple[Pieces, int]:
    """The cheapest pieces, if up to `most` bits may go to registers instead, and how many do."""
    columns = [bits for _, bits in fabric.family.block_shapes] * (fabric.memory == "auto")
    columns += fabric.family.lut_ram[1:2] if fabric.family.lut_ram and fabric.memory != "block" else ()
    options = []
    for spill in sorted({0, *(width % column for column in columns if words >= _SHORTEST_RAM_LINE)}):
        if spill <= min(most, _MOST_SPILLED):
            pieces = _pieces(words, width - spill, fabric)
            price = _price(pieces, width - spill, fabric) + _price(((REGISTERS, words),), spill, fabric)
            if not spill or pieces[0][0] != REGISTERS:
                options.append((price, spill, pieces))
    _, spill, pieces = min(options)
    return pieces, spill


def _price(pieces: Pieces, width: int, fabric: Fabric) -> float:
    return sum(fabric.price(_piece(*piece, width * n, fabric)) for piece, n in Counter(pieces).items())


@lru_cache(maxsize=16384)
def _pieces(words: int, width: int, fabric: Fabric) -> Pieces:
    if words < _SHORTEST_RAM_LINE:
        return ((REGISTERS, words),) * (words > 0)
    options: list[Pieces] = []
    if fabric.memory != "logic" and fabric.allows(_blocks(words, width, fabric)):
        speed = fabric.speed
        too_late = fabric.period is not None and not fabric.closes(speed.ram_ns + speed.adder_ns(0))
        buffered = too_late and words > _SHORTEST_RAM_LINE
        options.append(((BLOCK, words - 1), (REGISTERS, 1)) if buffered else ((BLOCK, words),))
    if fabric.memory != "block":
        options.append(((REGISTERS, words),))
        if fabric.family.lut_ram and not fabric.family.shift_lut:
            longest = fabric.family.lut_ram[0] + 1  # the read register holds a word too
            whole, rest = divmod(words, longest)
            kinds = (REGISTERS, LUT) if rest >= _SHORTEST_RAM_LINE else (REGISTERS,)
            options += [((LUT, longest),) * whole + ((kind, rest),) * (rest > 0) for kind in kinds]

    return min(options, key=lambda pieces: _price(pieces, width, fabric))


@lru_cache(maxsize=16384)
def _piece(kind: str, words: int, width: int, fabric: Fabric) -> Resources:
    if kind == BLOCK:
        return _blocks(words, width, fabric) + fabric.counter(words) + fabric.logic(1, words.bit_length())
    if kind == LUT:
        address_bits = (words - 2).bit_length()
        pointer = fabric.logic(1, address_bits)
        if address_bits > SHIFT_COUNTER_BITS:
            pointer = fabric.counter(words - 1)
        return _lut_ram(words - 1, width, fabric) + pointer
    if fabric.family.shift_lut and words >= _SHORTEST_RAM_LINE:
        return Resources(width * -(-words // fabric.family.shift_lut))
    return fabric.logic(ffs=words * width)

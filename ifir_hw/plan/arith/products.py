"""Products in a graph: by constants as shared shifts and adds or in DSP blocks, and by a table's words."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ...devices import Resources
from ...structure.digits import digit_count, signed_digits
from ..cost.cells import constant_product
from ..cost.fabric import Fabric
from ..fixedpoint.formats import signed_bits
from .graph import Builder, Term
from .mcm import recipes, split

_OVERHANG = 4  # up to this many bits beyond a DSP block's port go to logic, not to another block
_MOST_COMPARED = 16  # with more constants, their digits alone say which go to the spare DSP blocks
DIGIT_BITS = 3  # a word no wider, such as a PDM sample or the sum of two, needs no multiplier


def dot(builder: Builder, products: Sequence[tuple[Term, int]], top: int, *, dsps: bool) -> Term:
    """The sum of each word times its constant, below bit `top`.

    Words with the same constant are added first, which folds a symmetric filter. The shared adder graph is
    then transposed: each multiple sums the words that it scales, and hands that sum to the two multiples
    that it is made of.
    """
    equal: dict[int, list[Term]] = defaultdict(list)
    for word, constant in products:
        equal[abs(constant)].append(word if constant > 0 else word.scaled(0, -1))
    in_blocks: set[int] = set()
    if dsps and (bits := max(builder.cells[word.cell].bits for word, _ in products)) > DIGIT_BITS:
        folded_bits = {constant: bits + (len(words) - 1).bit_length() for constant, words in equal.items()}
        in_blocks = _worth_dsps(builder, folded_bits)
    scaled_by: dict[int, list[Term]] = defaultdict(list)
    for constant, words in equal.items():
        odd, shift, _ = split(constant)
        if constant in in_blocks:
            scaled_by[1] += [part.scaled(shift) for part in _scale(builder, builder.total(words), odd)]
        else:
            scaled_by[odd] += [word.scaled(shift) for word in words]
    for odd, parts in reversed(recipes(frozenset(scaled_by)).items()):
        if scaled_by[odd]:
            total = builder.total(scaled_by[odd], top)
            for part in parts:
                scaled_by[part.odd].append(total.scaled(part.shift, part.sign))
    return builder.positive(builder.total(scaled_by[1], top))


def multiples(builder: Builder, word: Term, constants: Sequence[int], *, dsps: bool) -> list[Term]:
    """`word` times each of `constants`."""
    odds, bits = sorted({split(constant).odd for constant in constants}), builder.cells[word.cell].bits
    in_blocks = _worth_dsps(builder, dict.fromkeys(odds, bits)) if dsps and bits > DIGIT_BITS else set()
    made = {odd: builder.total(_scale(builder, word, odd)) for odd in sorted(in_blocks)}
    shared = {1: word}
    for odd, parts in recipes(frozenset(odds).difference(made)).items():
        a, b = (shared[part.odd].scaled(part.shift, part.sign) for part in parts)
        shared[odd] = builder.add(a, b, bits + odd.bit_length())
    made = shared | made
    return [made[odd].scaled(shift, sign) for odd, shift, sign in map(split, constants)]


def _worth_dsps(builder: Builder, word_bits: Mapping[int, int]) -> set[int]:
    """Of the constants, each with the width of its word, those that go to DSP blocks.

    If there are too few blocks for all that would gain, they go to the products that take the most adders.
    """
    fabric = builder.fabric
    if fabric.multipliers == "logic":
        return set()
    blocks = {
        constant: tile_count(bits, fabric) for constant, bits in word_bits.items() if constant & constant - 1
    }
    if fabric.multipliers == "auto":
        blocks = {
            constant: count
            for constant, count in blocks.items()
            if fabric.price(Resources(dsps=count))
            < fabric.price(constant_product(word_bits[constant], digit_count(constant), fabric))
        }
    room = fabric.most_dsps - builder.dsps
    if sum(blocks.values()) <= room:
        return set(blocks)
    chosen: set[int] = set()

    def adders_without(constant: int) -> int:
        others = word_bits.keys() - chosen - {constant}
        return len(recipes(frozenset(split(other).odd for other in others)))

    ranked = sorted(blocks, key=lambda constant: (digit_count(constant), constant), reverse=True)
    while ranked := [constant for constant in ranked if constant not in chosen and blocks[constant] <= room]:
        costliest = min(ranked, key=adders_without) if len(word_bits) <= _MOST_COMPARED else ranked[0]
        chosen.add(costliest)
        room -= blocks[costliest]
    return chosen


def tile_count(bits: int, fabric: Fabric) -> int:
    """The DSP blocks that a word of `bits` takes, for one factor that fits their narrower port."""
    port = fabric.family.multiplier[0]
    return 1 + max(0, -(-(bits - port - _OVERHANG) // (port - 1)))


def _tiles(builder: Builder, word: Term) -> tuple[list[Term], Term | None]:
    """`word` cut into parts that fit a DSP block's wider port, and the few low bits that are left, if any."""
    port, tiles, overhang = builder.fabric.family.multiplier[0], [], None
    while (excess := builder.cells[word.cell].bits - port) > 0:
        count = (excess - 1) % (port - 1) + 1
        low, high = builder.ranges[word.cell]
        part = builder.cell("lower", [word], (0, (1 << count) - 1), count).scaled(word.shift, word.sign)
        if count <= _OVERHANG:
            overhang = part
        else:
            tiles.append(part)
        upper = builder.cell("upper", [word], (low >> count, high >> count), count)
        word = upper.scaled(word.shift + count, word.sign)
    return [*tiles, word], overhang


def _scale(builder: Builder, word: Term, odd: int) -> list[Term]:
    """Terms that add up to `word * odd`. Digits of `odd` that a block's port cannot take become adds."""
    digits, terms = signed_digits(odd), []
    while signed_bits(0, split(odd).odd) > builder.fabric.family.multiplier[1]:
        position, sign = digits.pop(0)
        terms.append(word.scaled(position, sign))
        odd -= sign << position
    odd, shift, _ = split(odd)
    if odd == 1:
        return [*terms, word.scaled(shift)]
    tiles, overhang = _tiles(builder, word)
    for tile in tiles:
        low, high = builder.ranges[tile.cell]
        product = builder.cell("scale", [tile], (low * odd, high * odd), odd)
        terms.append(product.scaled(tile.shift + shift, tile.sign))
    if overhang:
        terms += [overhang.scaled(position + shift, sign) for position, sign in signed_digits(odd)]
    return terms


@dataclass(frozen=True)
class Coding:
    """How a table holds a coefficient: `rows` two-bit digits from -1 to 2, then signed fields for DSPs."""

    rows: int
    fields: tuple[int, ...]

    @property
    def widths(self) -> tuple[int, ...]:
        return (2,) * self.rows + self.fields

    def encode(self, value: int) -> int | None:
        """None if `value` does not fit."""
        word = position = 0
        for index, width in enumerate(self.widths):
            offset = 1 if index < self.rows else 1 << width - 1
            digit = (value + offset) % (1 << width) - offset
            word |= digit % (1 << width) << position
            value, position = (value - digit) >> width, position + width
        return None if value else word


def codings(values: Iterable[int], fabric: Fabric, word_bits: int | None = None) -> list[Coding]:
    """The smallest coding of `values` in logic and the smallest in DSP blocks, as far as they are allowed.

    For words of a few `word_bits` there is one, which takes no DSP block: the whole coefficient in a field.
    """
    values = list(values)
    ends, port = (min(values), max(values)), fabric.family.multiplier[1]

    if word_bits is not None and word_bits <= DIGIT_BITS:
        return [Coding(0, (signed_bits(*ends),))]

    def first(options: Iterable[Coding]) -> Coding:
        return next(coding for coding in options if None not in map(coding.encode, ends))

    def with_dsps(bits: int) -> Coding:
        whole, rest = divmod(bits, port)
        if whole and rest <= _OVERHANG:
            return Coding((rest + 1) // 2, (port,) * whole)
        return Coding(0, (port,) * whole + (rest,))

    found = []
    if fabric.multipliers != "dsp":
        found.append(first(Coding(rows, ()) for rows in range(1, 400)))
    if fabric.multipliers != "logic":
        found.append(first(map(with_dsps, range(2, 800))))
    return found


def product(builder: Builder, word: Term, coding: Coding) -> list[Term]:
    """Terms that add up to `word` times a coefficient, whose fields become the graph's next inputs."""
    low, high = builder.ranges[word.cell]
    fields = [
        builder.input(-(1 << w - 1), (1 << w - 1) - 1, ready=builder.ready(word)) for w in coding.widths
    ]
    digits, row = fields[: coding.rows], (min(2 * low, ~high), max(2 * high, ~low))
    terms = [builder.cell("row", [word, digit], row).scaled(2 * k) for k, digit in enumerate(digits)]
    if digits:
        terms.append(builder.cell("borrows", digits, (0, 4**coding.rows // 3)))
    position = 2 * coding.rows
    tiles, overhang = _tiles(builder, Term(word.cell)) if coding.fields else ([], None)
    if builder.cells[word.cell].bits <= DIGIT_BITS:
        tiles, overhang = [], Term(word.cell)
    for field, width in zip(fields[coding.rows :], coding.fields):
        for tile in tiles:
            corners = [a * b for a in builder.ranges[tile.cell] for b in builder.ranges[field.cell]]
            tile_product = builder.cell("multiply", [tile, field], (min(corners), max(corners)))
            terms.append(tile_product.scaled(position + tile.shift))
        if overhang:
            terms += [term.scaled(position) for term in _selected(builder, field, overhang)]
        position += width
    return [term.scaled(word.shift, word.sign) for term in terms]


def _selected(builder: Builder, coefficient: Term, digit: Term) -> list[Term]:
    """Terms that add up to `coefficient` times the few bits of `digit`, each of which gates it."""
    (low, high), (least, most) = builder.ranges[coefficient.cell], builder.ranges[digit.cell]
    if (least, most) == (-1, 1):
        row = builder.cell("row", [coefficient, digit], (min(low, ~high), max(high, ~low)))
        return [row, builder.cell("borrows", [digit], (0, 1))]
    sign_bit = builder.cells[digit.cell].bits - 1
    weights = [(bit, 1) for bit in range(sign_bit)] + [(sign_bit, -1)] * (least < 0)
    return [
        builder.cell("gate", [coefficient, digit], (low, high), bit).scaled(bit, sign)
        for bit, sign in weights
    ]

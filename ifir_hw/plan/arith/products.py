"""Products in a graph: by constants as shared shifts and adds or in DSP blocks, and by a table's words."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...devices import Resources
from ...structure.digits import digit_count, signed_digits
from ..cost.fabric import Fabric
from ..fixedpoint.formats import signed_bits
from .graph import Builder, Term
from .mcm import recipes, split

_SPARE = 4  # up to this many bits beyond a DSP block's port go to logic, not to another block


def dot(builder: Builder, products: Sequence[tuple[Term, int]], top: int, *, dsps: bool) -> Term:
    """The sum of each word times its constant, below bit `top`.

    Words with the same constant are added first, which folds a symmetric filter. The shared adder graph
    then runs backwards: each multiple sums what it owes, and hands that to the two that it is made of.
    """
    equal: dict[int, list[Term]] = defaultdict(list)
    for word, constant in products:
        equal[abs(constant)].append(word.scaled(0, 1 if constant > 0 else -1))
    owed: dict[int, list[Term]] = defaultdict(list)
    for constant, words in equal.items():
        odd, shift, _ = split(constant)
        if dsps and _pays(builder, words[0], odd):
            owed[1] += [part.scaled(shift) for part in _scale(builder, builder.total(words), odd)]
        else:
            owed[odd] += [word.scaled(shift) for word in words]
    for odd, parts in reversed(recipes(frozenset(owed)).items()):
        if owed[odd]:
            total = builder.total(owed[odd], top)
            for part in parts:
                owed[part.odd].append(total.scaled(part.shift, part.sign))
    return builder.positive(builder.total(owed[1], top))


def multiples(builder: Builder, word: Term, constants: Sequence[int], *, dsps: bool) -> list[Term]:
    """`word` times each of `constants`."""
    odds = sorted({split(constant).odd for constant in constants})
    made = {
        odd: builder.total(_scale(builder, word, odd)) for odd in odds if dsps and _pays(builder, word, odd)
    }
    shared = {1: word}
    for odd, parts in recipes(frozenset(odds).difference(made)).items():
        a, b = (shared[part.odd].scaled(part.shift, part.sign) for part in parts)
        shared[odd] = builder.add(a, b, builder.cells[word.cell].bits + odd.bit_length())
    made = shared | made
    return [made[odd].scaled(shift, sign) for odd, shift, sign in map(split, constants)]


def _pays(builder: Builder, word: Term, odd: int) -> bool:
    fabric, bits = builder.fabric, builder.cells[word.cell].bits
    if odd == 1 or fabric.multipliers != "auto":
        return odd > 1 and fabric.multipliers == "dsp"
    adders = fabric.adder(bits + 4, ffs=bits + 6) * (0.7 * (digit_count(odd) - 1))
    return fabric.price(Resources(dsps=1)) < fabric.price(adders)


def _tiles(builder: Builder, word: Term) -> tuple[list[Term], Term | None]:
    """`word` cut into parts that fit a DSP block's wider port, and the few low bits that are left, if any."""
    port, tiles, spare = builder.fabric.family.multiplier[0], [], None
    while (excess := builder.cells[word.cell].bits - port) > 0:
        count = (excess - 1) % (port - 1) + 1
        low, high = builder.ranges[word.cell]
        part = builder.cell("lower", [word], (0, (1 << count) - 1), count).scaled(word.shift, word.sign)
        if count <= _SPARE:
            spare = part
        else:
            tiles.append(part)
        upper = builder.cell("upper", [word], (low >> count, high >> count), count)
        word = upper.scaled(word.shift + count, word.sign)
    return [*tiles, word], spare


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
    tiles, spare = _tiles(builder, word)
    for tile in tiles:
        low, high = builder.ranges[tile.cell]
        product = builder.cell("scale", [tile], (low * odd, high * odd), odd)
        terms.append(product.scaled(tile.shift + shift, tile.sign))
    if spare:
        terms += [spare.scaled(position + shift, sign) for position, sign in signed_digits(odd)]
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


def codings(values: Iterable[int], fabric: Fabric) -> list[Coding]:
    """The smallest coding of `values` in logic and the smallest in DSP blocks, as far as they are allowed."""
    values = list(values)
    ends, port = (min(values), max(values)), fabric.family.multiplier[1]

    def first(options: Iterable[Coding]) -> Coding:
        return next(coding for coding in options if None not in map(coding.encode, ends))

    def with_dsps(bits: int) -> Coding:
        whole, rest = divmod(bits, port)
        if whole and rest <= _SPARE:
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
    tiles, spare = _tiles(builder, Term(word.cell)) if coding.fields else ([], None)
    for field, width in zip(fields[coding.rows :], coding.fields):
        for tile in tiles:
            corners = [a * b for a in builder.ranges[tile.cell] for b in builder.ranges[field.cell]]
            tile_product = builder.cell("multiply", [tile, field], (min(corners), max(corners)))
            terms.append(tile_product.scaled(position + tile.shift))
        for bit in range(builder.cells[spare.cell].bits - 1 if spare else 0):
            assert spare
            terms.append(
                builder.cell("gate", [field, spare], builder.ranges[field.cell], bit).scaled(position + bit)
            )
        position += width
    return [term.scaled(word.shift, word.sign) for term in terms]

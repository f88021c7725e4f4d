"""Adder graphs and products, evaluated clock by clock in plain integers."""

import random

import pytest

from ifir_hw.plan.arith.graph import Builder
from ifir_hw.plan.arith.mcm import recipes
from ifir_hw.plan.arith.products import codings, dot, multiples, product
from ifir_hw.plan.cost.fabric import Fabric
from ifir_hw.structure.digits import digit_count
from tests.trees import hardware


def fabric(**keys):
    return Fabric.of(hardware(**keys))


def value(cell, operands):
    a, b, k = operands[0], operands[-1], cell.constant
    if cell.op == "add":
        return sum(term.sign * x << term.shift for term, x in zip(cell.operands, operands))
    if cell.op == "borrows":
        return sum((digit == -1) << 2 * j for j, digit in enumerate(operands))
    return {
        "hold": a,
        "negate": -a,
        "upper": a >> k if cell.op == "upper" else None,
        "lower": a % 2**k if cell.op == "lower" else None,
        "scale": a * k,
        "multiply": a * b,
        "gate": a * (b >> k & 1) if cell.op == "gate" else None,
        "row": [0, a, 2 * a, ~a][b & 3],
    }[cell.op]


def outputs(graph, inputs, junk):
    """The inputs come for one clock, between junk."""
    old = [0] * len(graph.cells)
    for clock in range(graph.latency + 1):
        new, waiting = [], iter(inputs)
        for cell in graph.cells:
            if cell.op == "input":
                result = next(waiting) if clock == 0 else junk.getrandbits(40)
            else:
                result = value(cell, [(old if cell.registered else new)[term.cell] for term in cell.operands])
            new.append((result + 2 ** (cell.bits - 1)) % 2**cell.bits - 2 ** (cell.bits - 1))
        old = new
    return [term.sign * old[term.cell] << term.shift for term in graph.outputs]


def words(rng, bits, count):
    full = 2 ** (bits - 1)
    return [rng.choice([-full, full - 1, rng.randrange(-full, full)]) for _ in range(count)]


@pytest.mark.parametrize("seed", range(40))
def test_constant_products_are_exact(seed):
    rng = random.Random(seed)
    bits, size = rng.choice([2, 8, 16, 19, 24, 40]), rng.choice([2, 6, 12, 20, 30])
    constants = [rng.choice([-1, 1]) * rng.randint(1, 2**size) for _ in range(rng.randint(1, 20))]
    constants += constants[::-1] * rng.randint(0, 1)
    logic = fabric(multipliers=rng.choice(["logic", "dsp"]), target=rng.choice(["ecp5", "ice40", "xc7"]))
    span = -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
    builder = Builder(logic)
    summed = builder.finish([dot(builder, [(builder.input(*span), c) for c in constants], 200, dsps=True)])
    builder = Builder(logic)
    fanned = builder.finish(multiples(builder, builder.input(*span), constants, dsps=True))
    for _ in range(8):
        x = words(rng, bits, len(constants))
        assert outputs(summed, x, rng) == [sum(a * c for a, c in zip(x, constants))]
        assert outputs(fanned, x[:1], rng) == [x[0] * c for c in constants]


@pytest.mark.parametrize("seed", range(30))
def test_products_with_coded_coefficients_are_exact(seed):
    rng = random.Random(seed)
    bits, logic = rng.choice([2, 16, 18, 20, 24, 40]), fabric(target=rng.choice(["ecp5", "ice40"]))
    constants = words(rng, rng.choice([2, 9, 16, 18, 21, 30, 45]), 6)
    for coding in codings(constants, logic):
        builder = Builder(logic)
        word = builder.input(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
        graph = builder.finish([builder.total(product(builder, word, coding))])
        for x, constant in zip(words(rng, bits, 6), constants):
            fields = [coding.encode(constant) >> sum(coding.widths[:k]) for k in range(len(coding.widths))]
            assert outputs(graph, [x, *fields], rng) == [x * constant]


def test_shared_multiples_take_far_fewer_adders_than_their_digits():
    rng = random.Random(1)
    targets = frozenset(rng.randrange(1, 2**12, 2) for _ in range(40))
    assert len(recipes(targets)) < 0.4 * sum(digit_count(target) - 1 for target in targets)
    assert len(recipes(frozenset({3, 19, 43}))) == 3


@pytest.mark.parametrize(
    ("target", "bits", "constant", "blocks"),
    [
        ("ecp5", 18, 2**17 - 3, 1),
        ("ecp5", 21, 1001, 1),
        ("ecp5", 24, 1001, 2),
        ("xc7", 25, 1001, 1),
        ("ecp5", 16, 64, 0),
    ],
)
def test_a_product_takes_the_fewest_dsp_blocks(target, bits, constant, blocks):
    builder = Builder(fabric(multipliers="dsp", target=target))
    word = builder.input(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    assert builder.finish([dot(builder, [(word, constant)], 99, dsps=True)]).resources.dsps == blocks

import random
from functools import reduce

import numpy as np
import pytest

from ifir_hw.design.ifir.cyclotomic import notation, sections
from ifir_hw.design.ifir.shift_add.sections import running_sum
from ifir_hw.errors import InputError
from ifir_hw.plan.cost.search_prices import Prices
from ifir_hw.structure import cascade, cost, impulse_response

KIKUCHIS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 15, 16, 18, 20, 21, 22, 24, 28, 30, 36, 42)


def by_roots(k, spacing=1, sign=1):
    roots = [np.exp(2j * np.pi * i / k) for i in range(k) if np.gcd(i, k) == 1]
    taps = np.zeros(len(roots) * spacing + 1)
    taps[::spacing] = np.round(np.poly(roots).real) * sign ** np.arange(len(roots) + 1)
    return taps


def built(product):
    return cascade(*sections(product, Prices()))


def same(stages, taps):
    return impulse_response(stages) == pytest.approx(taps, abs=1e-6 * abs(taps).max())


@pytest.mark.parametrize("k", KIKUCHIS)
def test_each_of_the_24_polynomials_has_the_primitive_roots(k):
    assert same(built(f"C{k}"), by_roots(k))
    assert cost(built(f"C{k}")).adds <= np.count_nonzero(by_roots(k)) - 1


def test_simplifying_keeps_the_product_and_adds_no_adder():
    rng = random.Random(1)
    for _ in range(60):
        factors = [(rng.choice(KIKUCHIS), rng.choice([1, 1, 2, 3, 6]), rng.choice([1, -1])) for _ in range(5)]
        stages = built(" ".join(f"C{k}({'-' * (sign < 0)}z^{p})" for k, p, sign in factors))
        assert same(stages, reduce(np.convolve, (by_roots(*factor) for factor in factors)))
        assert cost(stages).adds <= sum(np.count_nonzero(by_roots(*factor)) - 1 for factor in factors)


@pytest.mark.parametrize(
    ("product", "adds"),
    [("C1 C2 C3 C6", 1), ("C2 C6", 1), ("C15 C5 C3", 2), ("C8^3 C4^3 C3(z^2) C2(z^6) C2(z^5) C2^3", 9)],
)
def test_identities_save_adders(product, adds):
    assert cost(built(product)).adds == adds


@pytest.mark.parametrize("product", ["C3(z^2)^2 C2", "C_3^2(z^{2})*C_{2}", "C3(z^-2)C3(z^2)C2(z)"])
def test_spellings(product):
    assert same(built(product), reduce(np.convolve, [by_roots(3, 2), by_roots(3, 2), by_roots(2)]))


def test_notation_reads_back():
    shapes = [running_sum(12, 1), running_sum(2, 5, -1), running_sum(6, 2, -1), running_sum(15, 1, -1)]
    assert same(built(notation(shapes)), impulse_response(cascade(*shapes)))


@pytest.mark.parametrize(
    ("product", "message"),
    [
        ("C3(z", "cannot be read"),
        ("C3^2^2 z", "cannot be read"),
        ("C0", "index"),
        ("C2(z^0)", "powers"),
        ("C2^99999999999", "limit"),
        ("C2(z^99999999999)", "limit"),
    ],
)
def test_a_bad_product_is_refused(product, message):
    with pytest.raises(InputError, match=message):
        sections(product, Prices())

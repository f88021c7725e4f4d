"""Products of cyclotomic polynomials in Kikuchi's notation, and the cheapest sections that build them.

z^n - 1 is the product of C_d over the divisors d of n. So every product is a bag of indices, and so is each
cheap section. Covering the one with the others applies all of the paper's identities at once.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from ...errors import InputError
from ...plan.cost.search_prices import Prices
from ...structure import Filter, Section
from .shift_add.sections import ShiftAdd, running_sum
from .spacing import LONGEST, divisors, primes

_POWER = r"(?:\^ ?\{?(\d+)\}?)?"
_FACTOR = re.compile(
    rf"[ *]*C_?\{{?(\d+)\}}?{_POWER}(?: ?\( ?(-?) ?z(?: ?\^ ?\{{?-?(\d+)\}}?)? ?\))?{_POWER}[ *]*"
)
_MOST_FACTORS = 64
_HIGHEST = 1000
_STATES = 4000  # covers tried in full; after that, each step takes its likeliest section

Bag = tuple[int, ...]


def sections(product: str, prices: Prices) -> list[ShiftAdd]:
    """The cheapest sections whose cascade is `product`, up to its sign."""
    factors = _parse(product)
    literal = [_single(k, spacing) for k, spacing in factors]
    bag = tuple(sorted(index for k, spacing in factors for index in _indices(k, spacing)))
    covers: dict[Bag, tuple[float, tuple[ShiftAdd, ...]]] = {(): (0, ())}

    def cover(bag: Bag) -> tuple[float, tuple[ShiftAdd, ...]]:
        if bag not in covers:
            have = Counter(bag)
            options = [(section, Counter(used)) for section, used in _options(bag[-1]) if used <= have.keys()]
            options.sort(key=lambda option: prices.stage(option[0]) / len(option[1]))
            tried = []
            for section, used in options if len(covers) < _STATES else options[:1]:
                price, rest = cover(tuple(sorted((have - used).elements())))
                tried.append((price + prices.stage(section), (section, *rest)))
            covers[bag] = min(tried, key=lambda pair: pair[0], default=(math.inf, ()))
        return covers[bag]

    price, parts = cover(bag) if len(bag) <= 4 * _MOST_FACTORS else (math.inf, ())
    return list(parts) if price < sum(map(prices.stage, literal)) else literal


def notation(parts: Iterable[Filter]) -> str:
    """Running sums, as a product that `sections` reads."""
    factors: Counter[str] = Counter()
    for section in parts:
        spacing, sign = section.spacing, section.taps[1]
        for prime in primes(len(section.taps)):
            argument = "-" * (sign < 0) + "z" + f"^{spacing}" * (spacing > 1)
            factors[f"C{prime}" + f"({argument})" * (argument != "z")] += 1
            spacing, sign = spacing * prime, sign**prime
    return " ".join(factor + f"^{power}" * (power > 1) for factor, power in factors.items())


def _parse(product: str) -> list[tuple[int, int]]:
    """(k, p) for each factor C_k(z^p)."""
    factors, at = [], 0
    while at < len(product):
        match = _FACTOR.match(product, at)
        if match is None or (match[2] and match[5]):
            raise InputError(
                f"interpolator cannot be read from {product[at : at + 20]!r} on; "
                'write each factor as in "C8^3 C3(z^2) C5(-z^2)^2"'
            )
        k, spacing, power = int(match[1]), int(match[4] or 1), int(match[2] or match[5] or 1)
        if not (0 < k <= _HIGHEST and spacing > 0 and power > 0):
            raise InputError(
                f"interpolator has the factor {match[0].strip(' *')}; "
                f"the index must be from 1 to {_HIGHEST}, and the powers 1 or more"
            )
        if match[3]:
            k = 2 * k if k % 2 else k // 2 if k % 4 else k
        factors += [(k, spacing)] * min(power, _MOST_FACTORS + 1)
        at = match.end()
    if len(factors) > _MOST_FACTORS or sum(k * spacing for k, spacing in factors) > LONGEST:
        raise InputError(
            f"interpolator is past the limit of {_MOST_FACTORS} factors or {LONGEST} taps; "
            "use fewer or shorter factors"
        )
    return factors


def _indices(k: int, spacing: int) -> frozenset[int]:
    """The factors of C_k(z^spacing)."""
    return frozenset(d for d in divisors(k * spacing) if d // math.gcd(d, spacing) == k)


@cache
def _polynomial(k: int) -> tuple[int, ...]:
    taps = np.array([1, *[0] * (k - 1), -1], float)
    for d in divisors(k)[:-1]:
        taps = np.polynomial.polynomial.polydiv(taps, np.array(_polynomial(d), float))[0]
    return tuple(round(tap) for tap in taps)


def _single(k: int, spacing: int) -> ShiftAdd:
    """C_k(z^spacing) as one section."""
    core = math.prod(set(primes(k)))
    taps, spacing = _polynomial(core), spacing * k // core
    recursive = running_sum(len(taps), spacing, 1 if taps[1] > 0 else -1)
    return recursive if recursive.taps == taps else Section(taps, 0, spacing)


def _options(n: int) -> Iterator[tuple[ShiftAdd, frozenset[int]]]:
    """The sections whose highest factor is C_n, with all their factors."""
    for spacing in divisors(n):
        k, whole, own = n // spacing, frozenset(divisors(n)), _indices(2, spacing)
        if k <= _HIGHEST:
            yield _single(k, spacing), _indices(k, spacing)
        if k > 3:
            yield running_sum(k, spacing), whole - set(divisors(spacing))
        if k > 3 and k % 2 == 0:
            yield running_sum(k, spacing, -1), whole - own
        if k > 3 and k % 4 == 2:
            yield running_sum(k // 2, spacing, -1), _indices(2, n // 2) - own

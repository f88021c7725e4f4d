"""Shift-add sections, and the libraries of them from which an interpolator is put together.

1 ± z^-p and the running sums are the products of cyclotomic polynomials that cost one or two adders.
1 + c z^-p + z^-2p places a pair of zeros anywhere, or for |c| > 2 lifts a drooping passband.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...structure import RunningSum, Section
from ..approx.amplitude import Array
from ..approx.bounds import fold, images
from ..approx.target import Target
from .spacing import centre, divisors, extent, radius

Shape = RunningSum | Section

_ONE_DIGIT = (1 / 8, 1 / 4, 1 / 2, 2, 4, 8, 16)
_TWO_DIGITS = (3 / 8, 5 / 8, 3 / 4, 7 / 8, 9 / 8, 5 / 4, 3 / 2, 7 / 4, 15 / 8, 31 / 16, 5 / 2, 3, 5, 6, 10)
_MOST = 2500
_EVERY = 40  # every span up to this is tried
_WEAKEST = 0.1  # a section's least gain in the passband, as a share of its peak


def running_sum(length: int, spacing: int, sign: int = 1) -> Shape:
    """sum((sign * z^-spacing)^k for k < length). Up to three terms it needs no recursion."""
    recursive = RunningSum(length, 0, spacing, sign)
    return recursive if length > 3 else Section(recursive.taps, 0, spacing)


def second_order(middle: float, spacing: int) -> Section:
    """1 + middle * z^-spacing + z^(-2 spacing), in integers."""
    top, bottom = Fraction(middle).as_integer_ratio()
    return Section((bottom, top, bottom), 0, spacing)


@dataclass(frozen=True, eq=False)
class Library:
    """Rows of (length, spacing, sign) for the sums, then of (middle, spacing) for the second-order sections.

    The first is the sum of one term: no section at all.
    """

    sums: Array
    pairs: Array

    def __len__(self) -> int:
        return len(self.sums) + len(self.pairs)

    def __getitem__(self, index: int) -> Shape:
        if index < len(self.sums):
            return running_sum(*map(int, self.sums[index]))
        middle, spacing = self.pairs[index - len(self.sums)]
        return second_order(float(middle), int(spacing))

    @property
    def spans(self) -> NDArray[np.int64]:
        return np.concatenate([(self.sums[:, 0] - 1) * self.sums[:, 1], 2 * self.pairs[:, 1]]).astype(
            np.int64
        )

    @property
    def antisymmetric(self) -> NDArray[np.bool_]:
        flipped = (self.sums[:, 2] < 0) & (self.sums[:, 0] % 2 == 0)
        return np.concatenate([flipped, np.zeros(len(self.pairs), bool)])

    def gains(self, f: Array, dtype: DTypeLike = float) -> Array:
        """The amplitude of each section at `f`, a row for each frequency, as a share of its peak."""
        length, spacing, sign = self.sums.T
        x = np.multiply.outer(f, spacing) + (sign < 0) / 2
        angle = (np.pi * np.maximum(np.abs(x - np.round(x)), 1e-14)).astype(dtype)
        length = length.astype(dtype)
        sums = np.sin(length * angle) / (length * np.sin(angle))
        middle = self.pairs[:, 0].astype(dtype)
        x = np.multiply.outer(f, self.pairs[:, 1])
        pairs = (middle + 2 * np.cos((2 * np.pi * (x - np.round(x))).astype(dtype))) / (np.abs(middle) + 2)
        return np.concatenate([sums, pairs], axis=1)

    def only(self, keep: NDArray[np.bool_]) -> "Library":
        return Library(self.sums[keep[: len(self.sums)]], self.pairs[keep[len(self.sums) :]])


def library(kind: str, target: Target, L: int, minimum_phase: bool) -> Library:
    """The sections that an interpolator of `kind` may use, of those that leave the passband alive."""
    general = kind in ("auto", "cyclotomic") and L <= _EVERY  # then it holds all that L's divisors would add
    return _library(kind, target, 1 if general else L, minimum_phase)


@lru_cache(maxsize=64)
def _library(kind: str, target: Target, L: int, minimum_phase: bool) -> Library:
    reach = 1.3 / radius(target)
    stages = divisors(L)
    sums: Iterable[tuple[int, int]] = []
    pairs: Iterable[tuple[float, int]] = []
    if kind == "linear":
        sums = [(whole // p, p) for p in stages for whole in stages if whole > p and whole % p == 0]
    elif kind == "second-order":
        pairs = [(c, p) for p in stages if p < max(L, 2) for c in _on_images(target, L, p)]
    else:
        spans = sorted({*_steps(reach), *stages, 2 * L})
        strides = sorted({*_peaked(target, reach), *stages})
        sums = {(2, p) for p in [*spans, *strides]} | {(3, p) for p in strides}
        sums = sorted(sums | {(round(span / p), p) for p in strides for span in spans if span > 3.5 * p})
        if kind == "auto":
            middles = [c for c in _ONE_DIGIT + _TWO_DIGITS if c <= 2 or not minimum_phase]
            spacings = sorted({*_steps(reach / 1.3), *stages})
            pairs = [(sign * c, p) for c in middles for sign in (1, -1) for p in spacings]
    rows = [(1, 1, 1)] + [(length, p, sign) for length, p in sums for sign in (1, -1)]
    return _alive(Library(np.array(rows, float), np.array(pairs, float).reshape(-1, 2)), target, kind)


def _steps(largest: float) -> list[int]:
    """Every whole number at first, then steps of a few percent."""
    ratio = 1.025 if largest < 300 else 1.05
    values = list(range(1, max(min(int(largest), _EVERY), 1) + 1))
    while (value := max(values[-1] + 1, int(values[-1] * ratio))) <= largest:
        values.append(value)
    return values


def _peaked(target: Target, reach: float) -> list[int]:
    """The strides at which a sum has a peak nearest to the passband's centre, and the smallest."""
    p = np.arange(1, max(2, int(reach / 3) + 1))
    miss = fold(2 * centre(target) * p, 1) / p  # from the centre to the nearest peak, twice
    near = p[miss * reach < 2]
    return [*p[:24].tolist(), *near[:16].tolist(), *(near[k - 1] for k in _steps(len(near))[16::4])]


def _on_images(target: Target, L: int, spacing: int) -> list[float]:
    """Neuvo's middle taps, in few digits: each puts its zeros on the centre or the edge of an image."""
    first, last = target.passbands[0]
    start, end = extent(target)
    points = [centre(target), *np.linspace(first, last, 5), (start + first) / 2, (last + end) / 2]
    u = np.unique(np.round(fold(images(fold(points, L), L).ravel(), spacing), 6))
    exact = -2 * np.cos(2 * np.pi * u[:: 1 + len(u) // 100])
    return sorted({float(c) for bits in (0, 1, 2, 3, 4, 6, 9) for c in np.round(exact * 2**bits) / 2**bits})


def _alive(found: Library, target: Target, kind: str) -> Library:
    first, last = target.passbands[0]
    found = found.only(found.spans * (last - first) < 2)
    gains = found.gains(np.linspace(first, last, 17))
    least = np.maximum(gains.min(0), -gains.max(0))
    # A staged interpolator has no other section to take a weak one's place.
    keep = least > (_WEAKEST if kind in ("auto", "cyclotomic") else 1e-3)
    if keep.sum() > _MOST:
        rank = np.random.default_rng(0).random(len(found)) + (np.arange(len(found)) >= len(found.sums)) / 2
        rank[: len(found.sums)][(found.sums[:, 1] == 1) | (found.sums[:, 0] == 2)] = 0
        keep &= rank <= np.sort(rank[keep])[_MOST]
    return found.only(keep)

"""Shift-add sections, and the libraries of them from which an interpolator is put together.

1 ± z^-p and the running sums are the products of cyclotomic polynomials that cost one or two adders.
1 + c z^-p + z^-2p places a pair of zeros anywhere, or for |c| > 2 lifts a drooping passband.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ....plan.cost.search_prices import Prices
from ....structure import RunningSum, Section
from ....structure.digits import digit_count
from ...approx.amplitude import Array
from ...approx.bounds import fold, images
from ...approx.minimax import Indices
from ...approx.target import Target
from ..spacing import centre, divisors, extent, passband, radius

ShiftAdd = RunningSum | Section
Row = tuple[float, ...]

# The middle taps of second-order sections, by their signed digits.
_ONE_DIGIT = (1 / 2, 2, 4, 8)
_TWO_DIGITS = (3 / 2, 5 / 2, 3, 5, 6)
_NEUVO_BITS = (0, 1, 2, 3, 4, 6, 9)  # fraction bits of those that are put on an image
_NEUVO_IMAGES = 100  # the most frequencies that they are put on

# Screening takes time in proportion to the library's size, so a library is thinned in these ways:
_MOST_SECTIONS = 2500
_REACH = 1.3  # a sum spans at most this many periods of the distance from the centre to the stopband
_EVERY_SPAN = 40  # every span up to this is tried
_SPAN_STEP, _LONG_SPAN_STEP, _LONG_SPAN = 1.025, 1.05, 300  # then steps of these ratios
_SMALL_STRIDES, _PEAKED_STRIDES = 24, 16
_WEAKEST = 0.1  # a section's least gain in the passband, as a share of its peak
_WEAKEST_STAGED = 1e-3  # a staged interpolator has no other section to take a weak one's place


def running_sum(length: int, spacing: int, sign: int = 1) -> ShiftAdd:
    """sum((sign * z^-spacing)^k for k < length). Up to three terms it needs no recursion."""
    recursive = RunningSum(length, 0, spacing, sign)
    return recursive if length > 3 else Section(recursive.taps, 0, spacing)


def second_order(middle: float, spacing: int) -> Section:
    """1 + middle * z^-spacing + z^(-2 spacing), in integers."""
    top, bottom = middle.as_integer_ratio()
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

    def __getitem__(self, index: int) -> ShiftAdd:
        if index < len(self.sums):
            return running_sum(*map(int, self.sums[index]))
        middle, spacing = self.pairs[index - len(self.sums)]
        return second_order(float(middle), int(spacing))

    @cached_property
    def rows(self) -> list[Row]:
        return [tuple(row) for row in (*self.sums.tolist(), *self.pairs.tolist())]

    @cached_property
    def indices(self) -> dict[Row, int]:
        return {row: index for index, row in enumerate(self.rows)}

    def nudged(self, index: int, steps: int) -> int:
        """The section of the same form that is `steps` longer, or the last that way."""
        form = self._forms[index]
        return form[min(max(form.index(index) + steps, 0), len(form) - 1)]

    @cached_property
    def _forms(self) -> list[list[int]]:
        """For each section, all that differ from it only in span: by length if it is recursive."""
        keys = [(0, *row[1:]) if len(row) == 3 and row[0] > 3 else (row[0], *row[2:]) for row in self.rows]
        forms = defaultdict(list)
        for index, key in enumerate(keys):
            forms[key].append(index)
        return [forms[key] for key in keys]

    @cached_property
    def spans(self) -> Indices:
        spans = np.concatenate([(self.sums[:, 0] - 1) * self.sums[:, 1], 2 * self.pairs[:, 1]])
        return spans.astype(np.intp)

    @property
    def antisymmetric(self) -> NDArray[np.bool_]:
        flipped = (self.sums[:, 2] < 0) & (self.sums[:, 0] % 2 == 0)
        return np.concatenate([flipped, np.zeros(len(self.pairs), bool)])

    def prices(self, prices: Prices) -> Array:
        return _priced(self, prices)

    def gains(self, f: Array, dtype: DTypeLike = float, indices: Indices | None = None) -> Array:
        """A row for each section, or for the rising `indices`: its amplitude at `f`, over its peak."""
        sums, pairs = self.sums, self.pairs
        if indices is not None:
            sums, pairs = sums[indices[indices < len(sums)]], pairs[indices[indices >= len(sums)] - len(sums)]
        gains = np.empty((len(sums) + len(pairs), len(f)), dtype)

        length, spacing, sign = sums.T[..., None]
        cycles = spacing * f + (sign < 0) / 2
        angle = (np.pi * np.maximum(np.abs(cycles - np.rint(cycles)), 1e-14)).astype(dtype)
        length = length.astype(dtype)
        gains[: len(sums)] = np.sin(length * angle) / (length * np.sin(angle))

        middle = pairs[:, :1].astype(dtype)
        spacings, which = np.unique(pairs[:, 1], return_inverse=True)
        cycles = spacings[:, None] * f
        ends = 2 * np.cos((2 * np.pi * (cycles - np.rint(cycles))).astype(dtype))
        gains[len(sums) :] = (middle + ends[which]) / (np.abs(middle) + 2)
        return gains

    def only(self, keep: NDArray[np.bool_]) -> "Library":
        return Library(self.sums[keep[: len(self.sums)]], self.pairs[keep[len(self.sums) :]])


@lru_cache(maxsize=64)
def _priced(library: Library, prices: Prices) -> Array:
    """Sections that differ only in signs, or in which digits they have, are priced once."""
    kinds = [(length, spacing) for length, spacing, _ in library.sums.tolist()]
    kinds += [(-digit_count(c.as_integer_ratio()[0]), spacing) for c, spacing in library.pairs.tolist()]
    examples = {kind: index for index, kind in enumerate(kinds)}
    price = {kind: prices.stage(library[index]) for kind, index in examples.items()}
    return np.array([0, *(price[kind] for kind in kinds[1:])])


def library(kind: str, target: Target, L: int) -> Library:
    """The sections that an interpolator of `kind` may use, of those that leave the passband alive."""
    general = kind in ("auto", "cyclotomic") and L <= _EVERY_SPAN  # it holds all that L's divisors would add
    return _library(kind, target, 1 if general else L)


@lru_cache(maxsize=64)
def _library(kind: str, target: Target, L: int) -> Library:
    reach = _REACH / radius(target)
    stages = divisors(L)
    sums: Iterable[tuple[int, int]] = []
    pairs: Iterable[tuple[float, int]] = []
    if kind == "linear":
        sums = [(whole // p, p) for p in stages for whole in stages if whole > p and whole % p == 0]
    elif kind == "second-order":
        pairs = [(c, p) for p in stages if p < max(L, 2) for c in _on_images(target, L, p)]
    else:
        spans = sorted({*_spans(reach), *stages, 2 * L})
        strides = sorted({*_peaked(target, reach), *stages})
        sums = {(2, p) for p in [*spans, *strides]} | {(3, p) for p in strides}
        sums = sorted(sums | {(round(span / p), p) for p in strides for span in spans if span > 3.5 * p})
        if kind == "auto":
            # A middle tap above 2 puts a zero outside the unit circle.
            middles = [c for c in _ONE_DIGIT + _TWO_DIGITS if c <= 2 or target.phase != "minimum"]
            spacings = sorted({*_spans(reach / _REACH), *stages})
            pairs = [(sign * c, p) for c in middles for sign in (1, -1) for p in spacings]
    rows = [(1, 1, 1)] + [(length, p, sign) for length, p in sums for sign in (1, -1)]
    return _alive(Library(np.array(rows, float), np.array(pairs, float).reshape(-1, 2)), target, kind)


def _spans(largest: float) -> list[int]:
    """Every whole number at first, then steps of a few percent."""
    ratio = _SPAN_STEP if largest < _LONG_SPAN else _LONG_SPAN_STEP
    values = list(range(1, max(min(int(largest), _EVERY_SPAN), 1) + 1))
    while (value := max(values[-1] + 1, int(values[-1] * ratio))) <= largest:
        values.append(value)
    return values


def _peaked(target: Target, reach: float) -> list[int]:
    """The smallest strides, and those at which a sum has a peak near the passband's centre."""
    strides = np.arange(1, max(2, int(reach / 3) + 1))
    miss = fold(2 * centre(target) * strides, 1) / strides  # from the centre to the nearest peak, twice
    near = strides[miss * reach < 2].tolist()
    thinned = [near[k - 1] for k in _spans(len(near))[_PEAKED_STRIDES::4]]
    return [*strides[:_SMALL_STRIDES].tolist(), *near[:_PEAKED_STRIDES], *thinned]


def _on_images(target: Target, L: int, spacing: int) -> list[float]:
    """Neuvo's middle taps, in few digits: each puts its zeros on the centre or the edge of an image."""
    (first, last), (start, end) = passband(target), extent(target)
    points = [centre(target), *np.linspace(first, last, 5), (start + first) / 2, (last + end) / 2]
    u = np.unique(np.round(fold(images(fold(points, L), L).ravel(), spacing), 6))
    exact = -2 * np.cos(2 * np.pi * u[:: 1 + len(u) // _NEUVO_IMAGES])
    return sorted({float(c) for bits in _NEUVO_BITS for c in np.round(exact * 2**bits) / 2**bits})


def _alive(found: Library, target: Target, kind: str) -> Library:
    """Those of `found` with no zero in or beside the passband, thinned at random if they are too many."""
    first, last = passband(target)
    found = found.only(found.spans * (last - first) < 2)
    gains = found.gains(np.linspace(first, last, 17))
    least = np.maximum(gains.min(1), -gains.max(1))
    keep = least > (_WEAKEST if kind in ("auto", "cyclotomic") else _WEAKEST_STAGED)
    if len(target.passing) > 1:
        # The search sees only magnitudes, so it would not notice a zero that inverts one of the passbands.
        length, spacing, sign = found.sums.T
        below, above = (length * (spacing * edge + (sign < 0) / 2) for edge in (first, last))
        zeros = np.floor(above) - np.floor(below) - (np.floor(above / length) - np.floor(below / length))
        keep[: len(zeros)] &= zeros == 0
    if keep.sum() > _MOST_SECTIONS:
        # Sums are kept before second-order sections, and the cheapest sums always.
        rank = np.random.default_rng(0).random(len(found)) + (np.arange(len(found)) >= len(found.sums)) / 2
        rank[: len(found.sums)][(found.sums[:, 1] == 1) | (found.sums[:, 0] == 2)] = 0
        keep &= rank <= np.sort(rank[keep])[_MOST_SECTIONS]
    return found.only(keep)

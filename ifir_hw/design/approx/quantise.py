"""Real taps to integers that keep inside their bounds, with the fewest adders.

Near the real taps, the room within the bounds is about an ellipsoid. A beam search fixes one coefficient
after another and lets the rest make up for it, trading distance in that ellipsoid against signed digits.
Only what then passes the bounds themselves is kept. Of that, a short filter's integers are ranked by the
adder graph that they would share.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...plan.arith.price import adder_count
from ...structure import Fir
from ...structure.digits import digit_count
from .amplitude import Array, amplitude, basis, is_antisymmetric, magnitude, terms, unfold
from .bounds import Bounds

_MAX_BITS = 46
_SPARE_BITS = 2  # beyond the fewest that work: they give more integers to choose cheap ones from
_PORT_WIDTHS = (16, 18, 25)  # of DSP blocks: digits are never saved by outgrowing one
_NONZERO = 2  # a coefficient that is not zero takes two adders besides its digits
_BIT_COST = 1 / 8  # digits in each coefficient that a bit of word length costs
_DIGIT_SHARE = 0.25  # of a digit's cost that stays where an adder graph is counted: an engine has no graph

_BEAM_WORK = 60  # coefficients, above which the beam narrows
_WIDEST_STEP = 12  # a coefficient may move to a multiple of up to 2 to this power
_REACH = 4  # and by about this many times its own room in the ellipsoid
_DIGIT_PRICES = 8 * 4.0 ** np.arange(-2, 3)  # in the ellipsoid's units, for all coefficients together
_FINER_PRICES = 4.0 ** np.array([0.25, 0.5, 0.75])  # then between the highest that works and the next
_SHIFTS_AT_ONCE = 5
_MATRIX_WORK = 300_000  # cosines, above which each result is checked by an FFT of its own
_CHECKED_BY_FFT = 2  # results of each beam
_GRAPHED = 6  # results whose adder graphs are built
_LONGEST_GRAPHED = 24  # coefficients, above which the digits alone tell the graphs apart
_OFFERED = 4  # results that `accept` sees, before the search is made again nearer to the real taps
_RETREAT, _LEAST_MARGIN = 0.7, 1e-3  # the share of the margin that this gives up, while any is left


def quantise(
    taps: Array,
    mask: Bounds,
    limit: float = 0.997,
    accept: Callable[[Fir], bool] | None = None,
    beam: int = 32,
) -> Fir | None:
    """Integer taps near `taps` whose error in `mask` is at most `limit`, or None if there are none.

    Symmetry is kept. For taps that have none, the mask bounds the magnitude. `accept` may veto a result,
    and the next best is then tried. A wider `beam` takes longer and saves digits.
    """
    search = _BeamSearch(np.asarray(taps, float), mask, limit, beam)
    if search.margin <= 0 or (shift := search.least_shift()) is None:
        return None
    bits = search.bits(shift)
    search.save_digits(shift, min([_SPARE_BITS, *(width - bits for width in _PORT_WIDTHS if width >= bits)]))
    for fir in search.results():
        if accept is None or accept(fir):
            return fir
    # The response peaks between the mask's points: stay nearer to the real taps.
    if search.margin < _LEAST_MARGIN:
        return None
    return quantise(taps, mask, limit - _RETREAT * search.margin, accept, beam)


def as_fir(integers: Array, shift: int, spacing: int = 1, *, trim: bool = True) -> Fir:
    """2^-shift * integers, without a common factor of two. With `trim`, also without zeros at both ends."""
    values = [int(value) for value in integers]
    while trim and len(values) > 2 and values[0] == values[-1] == 0:
        values = values[1:-1]
    while any(values) and not any(value & 1 for value in values):
        values, shift = [value >> 1 for value in values], shift - 1
    return Fir(tuple(values), shift, spacing)


def _digits(values: Array) -> NDArray[np.uint8]:
    whole = np.abs(values).astype(np.int64)
    return np.asarray(np.bitwise_count((3 * whole) ^ whole) + np.uint8(_NONZERO) * (whole != 0))


class _Rounded(NamedTuple):
    """Coefficients that passed. `cost` is their digits, and so many more for their word length."""

    cost: float
    error: float
    shift: int
    coefficients: tuple[int, ...]


class _BeamSearch:
    """The search for one filter's integers. `passed` collects all that keep inside the mask."""

    def __init__(self, taps: Array, mask: Bounds, limit: float, beam: int) -> None:
        self.length, self.mask, self.limit = len(taps), mask, limit
        self.antisymmetric = is_antisymmetric(taps)
        mirrored = -taps[::-1] if self.antisymmetric else taps[::-1]
        self.linear = bool(np.abs(taps - mirrored).max() <= 1e-12 * np.abs(taps).max())
        self.centre = taps[: terms(len(taps), self.antisymmetric)] if self.linear else taps
        self.beam = max(1, min(beam, _BEAM_WORK * beam // len(self.centre)))
        small = self.linear and len(self.centre) * len(mask.f) <= _MATRIX_WORK
        self.matrix = basis(mask.f, self.length, self.antisymmetric) if small else None
        errors = mask.errors(self._curves(self.centre[None])[0])
        self.margin = limit - float(errors.max())
        self.passed: set[_Rounded] = set()
        if self.margin > 0:
            self._fit_ellipsoid(taps, (limit - errors) * mask.scale)

    def _curves(self, coefficients: Array) -> Array:
        if self.matrix is not None:
            return coefficients @ self.matrix.T
        curve = amplitude if self.linear else magnitude
        return np.array([curve(self._taps(row), self.mask.f) for row in coefficients])

    def _taps(self, coefficients: Array) -> Array:
        return unfold(coefficients, self.length, self.antisymmetric) if self.linear else coefficients

    def _fit_ellipsoid(self, taps: Array, slack: Array) -> None:
        """As a triangular matrix, from the tightest point of each short stretch: about three to a ripple."""
        count = len(self.centre)
        stretch = max(1, len(slack) // (3 * count + 40))
        padded = np.concatenate([slack, np.full(-len(slack) % stretch, np.inf)]).reshape(-1, stretch)
        self.tightest = at = padded.argmin(1) + stretch * np.arange(len(padded))
        f = self.mask.f[at]
        if self.linear:
            self.tightest_basis = basis(f, self.length, self.antisymmetric)
            rows = self.tightest_basis / slack[at, None]
        else:
            # An error along the response changes its magnitude at once; one across it, to second order.
            waves = np.exp(-2j * np.pi * np.multiply.outer(f, np.arange(count)))
            response = waves @ taps
            waves *= np.exp(-1j * np.angle(response))[:, None]
            across = np.sqrt(slack[at] * (slack[at] + np.abs(response) / 2))
            rows = np.concatenate([waves.real / slack[at, None], waves.imag / across[:, None]])
        # Large coefficients are fixed first, while the most others are left to make up for them.
        self.order = np.argsort(np.abs(self.centre), kind="stable")
        anchor = np.eye(count) / np.abs(self.centre).max()  # keeps the ellipsoid finite
        self.triangle = np.asarray(np.linalg.qr(np.concatenate([rows[:, self.order], anchor]), mode="r"))

    def bits(self, shift: int) -> int:
        return int(np.abs(self.centre).max() * 2.0**shift + 0.5).bit_length() + 1

    def least_shift(self) -> int | None:
        """The fewest fraction bits at which anything passes."""
        lowest = -math.ceil(math.log2(np.abs(self.centre).max()))
        spread = float(np.linalg.norm(np.diag(self.triangle))) / math.sqrt(12)  # of rounding to whole numbers
        first = min(max(lowest, round(math.log2(spread)) - _SHIFTS_AT_ONCE + 2), lowest + _MAX_BITS)
        tried: dict[int, bool] = {}
        while first <= lowest + _MAX_BITS:
            shifts = [shift for shift in range(first, first + _SHIFTS_AT_ONCE) if shift not in tried]
            tried.update(zip(shifts, self._attempt([(shift, 0) for shift in shifts])))
            least = min((shift for shift, works in tried.items() if works), default=None)
            if least is None:
                first += _SHIFTS_AT_ONCE
            elif least > min(tried) or least == lowest:
                return least
            else:
                first = max(lowest, least - _SHIFTS_AT_ONCE)
        return None

    def save_digits(self, least: int, spare: int) -> None:
        """Look for the highest price of a digit at which something still passes."""
        prices = _DIGIT_PRICES / (len(self.centre) + 4)
        works = self._attempt([(least + spare, price) for price in prices])
        price = prices[works].max(initial=prices[0] / 4)
        narrower = [(shift, price) for shift in range(least, least + spare)]
        self._attempt([(least + spare, finer) for finer in price * _FINER_PRICES] + narrower)

    def _attempt(self, settings: Sequence[tuple[int, float]]) -> list[bool]:
        """One beam for each (shift, price of a digit), all at once. Returns whether each found anything."""
        shifts, prices = np.array(settings).T
        scales, each = 2.0**shifts, np.arange(len(settings))[:, None]
        centres = scales[:, None] * self.centre[self.order]
        moved, scores = np.zeros((len(settings), 1, len(self.centre))), np.zeros((len(settings), 1))
        for k in reversed(range(len(self.centre))):
            pivot = self.triangle[k, k]
            compensation = moved[..., k + 1 :] @ self.triangle[k, k + 1 :] / pivot
            wanted = (centres[:, k, None] - compensation)[..., None]
            # The options are the multiples of each power of two on either side of what is wanted.
            reach = int(_REACH * scales.max() / abs(pivot)).bit_length() + 1 if prices.any() else 1
            steps = 2.0 ** np.arange(min(reach, _WIDEST_STEP))
            below = np.floor(wanted / steps) * steps
            options = np.concatenate([below, below + steps], axis=2)
            totals = ((options - wanted) * (pivot / scales)[:, None, None]) ** 2 + scores[..., None]
            if prices.any():
                totals += prices[:, None, None] * _digits(options)
                totals[..., 1:][options[..., 1:] == options[..., :-1]] = np.inf
            totals = totals.reshape(len(settings), -1)
            kept = np.argpartition(totals, min(self.beam, totals.shape[1]) - 1, axis=1)[:, : self.beam]
            moved, scores = moved[each, kept // options.shape[2]], totals[each, kept]
            moved[..., k] = options.reshape(len(settings), -1)[each, kept] - centres[:, k, None]
        coefficients = np.empty_like(moved)
        coefficients[..., self.order] = np.round(moved + centres[:, None])
        return self._check(coefficients, shifts.astype(int), scores)

    def _check(self, coefficients: Array, shifts: NDArray[np.int_], scores: Array) -> list[bool]:
        """Keep those of each beam that pass: first at the tightest points, which rules out most."""
        values = coefficients * 2.0 ** -shifts[:, None, None]
        digits = _digits(coefficients).sum(2, dtype=int)
        likely = np.isfinite(scores) & (digits > 0)
        if self.linear:
            likely &= self.mask.at(self.tightest).errors(values @ self.tightest_basis.T).max(2) <= self.limit
        if self.matrix is None:
            ranks = np.where(likely, scores, np.inf).argsort(1, kind="stable").argsort(1)
            likely &= ranks < _CHECKED_BY_FFT
        works = [False] * len(shifts)
        if likely.any():
            beams = likely.nonzero()[0]
            errors = self.mask.errors(self._curves(values[likely])).max(1)
            costs = digits[likely] + _BIT_COST * len(self.centre) * shifts[beams]
            rows = coefficients[likely].astype(np.int64).tolist()
            for beam, cost, error, row in zip(beams.tolist(), costs.tolist(), errors.tolist(), rows):
                if error <= self.limit:
                    works[beam] = True
                    self.passed.add(_Rounded(cost, error, int(shifts[beam]), tuple(row)))
        return works

    def results(self) -> list[Fir]:
        """The cheapest few, in order."""
        costs: dict[Fir, float] = {}
        for each in sorted(self.passed):
            fir = as_fir(self._taps(np.array(each.coefficients, float)), each.shift)
            if fir not in costs:
                costs[fir] = each.cost - _BIT_COST * len(self.centre) * (each.shift - fir.shift)
                if len(self.centre) <= _LONGEST_GRAPHED:
                    unshared = sum(digit_count(value) - 1 for value in each.coefficients if value)
                    costs[fir] -= (1 - _DIGIT_SHARE) * (unshared - adder_count(each.coefficients))
            if len(costs) == _GRAPHED:
                break
        return sorted(costs, key=costs.__getitem__)[:_OFFERED]

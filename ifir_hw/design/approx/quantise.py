"""Real taps to integers that keep inside a mask, with the fewest signed digits.

Near the real taps, the room in the mask is about an ellipsoid. A beam search fixes one coefficient after
another and lets the rest make up for it, trading distance in that ellipsoid against digits. Only what
then passes the mask itself is kept.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...structure import Fir
from .amplitude import Array, amplitude, basis, is_antisymmetric, magnitude, terms, unfold
from .bounds import Bounds

_MAX_BITS = 46
_PORT_WIDTHS = (16, 18, 25)  # of DSP blocks: digits are never saved by outgrowing one
_NONZERO = 2  # a coefficient that is not zero takes two adders besides its digits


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
    lattice = _Lattice(np.asarray(taps, float), mask, limit, beam)
    if lattice.margin <= 0:
        return None
    shift = lattice.least_shift()
    if shift is None:
        return None
    bits = lattice.bits(shift)
    spare = min([2] + [width - bits for width in _PORT_WIDTHS if width >= bits])
    lattice.save_digits(shift + spare)
    for fir in lattice.results():
        if accept is None or accept(fir):
            return fir
    # The response peaks between the mask's points: stay nearer to the real taps.
    if lattice.margin < 1e-3:
        return None
    return quantise(taps, mask, limit - 0.7 * lattice.margin, accept, beam)


def as_fir(integers: Array, shift: int, spacing: int = 1) -> Fir:
    """2^-shift * integers, without the zeros at both ends or a common factor of two."""
    values = [int(value) for value in integers]
    while len(values) > 2 and values[0] == values[-1] == 0:
        values = values[1:-1]
    while any(values) and not any(value & 1 for value in values):
        values, shift = [value >> 1 for value in values], shift - 1
    return Fir(tuple(values), shift, spacing)


def _digits(values: Array) -> NDArray[np.int64]:
    whole = np.abs(values).astype(np.int64)
    return np.asarray(np.bitwise_count((3 * whole) ^ whole) + _NONZERO * (whole != 0), np.int64)


@dataclass(frozen=True)
class _Found:
    digits: int
    shift: int
    error: float
    coefficients: Array


class _Lattice:
    """The search for one filter's integers. `found` collects all that passed."""

    def __init__(self, taps: Array, mask: Bounds, limit: float, beam: int) -> None:
        self.length, self.mask, self.limit = len(taps), mask, limit
        self.antisymmetric = is_antisymmetric(taps)
        mirrored = -taps[::-1] if self.antisymmetric else taps[::-1]
        self.linear = bool(np.abs(taps - mirrored).max() <= 1e-12 * np.abs(taps).max())
        self.centre = taps[: terms(len(taps), self.antisymmetric)] if self.linear else taps
        self.beam = max(1, min(beam, 60 * beam // len(self.centre)))
        small = self.linear and len(self.centre) * len(mask.f) <= 300_000
        self.matrix = basis(mask.f, self.length, self.antisymmetric) if small else None
        errors = mask.errors(self._curves(self.centre[None])[0])
        self.margin = limit - float(errors.max())
        self.found: list[_Found] = []
        if self.margin > 0:
            self._shape(taps, (limit - errors) * mask.scale)

    def _curves(self, coefficients: Array) -> Array:
        if self.matrix is not None:
            return coefficients @ self.matrix.T
        curve = amplitude if self.linear else magnitude
        return np.array([curve(self._taps(row), self.mask.f) for row in coefficients])

    def _taps(self, coefficients: Array) -> Array:
        return unfold(coefficients, self.length, self.antisymmetric) if self.linear else coefficients

    def _shape(self, taps: Array, slack: Array) -> None:
        """The ellipsoid, as a triangular matrix, from the tightest point of each short stretch."""
        count = len(self.centre)
        stretch = max(1, len(slack) // (3 * count + 40))
        padded = np.r_[slack, np.full(-len(slack) % stretch, np.inf)].reshape(-1, stretch)
        at = padded.argmin(1) + stretch * np.arange(len(padded))
        f = self.mask.f[at]
        if self.linear:
            rows = basis(f, self.length, self.antisymmetric) / slack[at, None]
        else:
            # An error along the response changes its magnitude at once; one across it, to second order.
            waves = np.exp(-2j * np.pi * np.multiply.outer(f, np.arange(count)))
            response = waves @ taps
            waves *= np.exp(-1j * np.angle(response))[:, None]
            across = np.sqrt(slack[at] * (slack[at] + np.abs(response) / 2))
            rows = np.r_[waves.real / slack[at, None], waves.imag / across[:, None]]
        # Large coefficients are fixed first, while the most others are left to make up for them.
        self.order = np.argsort(np.abs(self.centre), kind="stable")
        anchor = np.eye(count) / np.abs(self.centre).max()
        self.triangle = np.asarray(np.linalg.qr(np.r_[rows[:, self.order], anchor], mode="r"))

    def bits(self, shift: int) -> int:
        return int(np.abs(self.centre).max() * 2.0**shift + 0.5).bit_length() + 1

    def least_shift(self) -> int | None:
        """The fewest fraction bits at which anything passes."""
        lowest = -math.ceil(math.log2(np.abs(self.centre).max()))
        spread = float(np.linalg.norm(np.diag(self.triangle))) / math.sqrt(12)
        shift = min(max(lowest, round(math.log2(spread / 2))), lowest + _MAX_BITS)
        if self._attempt(shift, 0):
            while shift > lowest and self._attempt(shift - 1, 0):
                shift -= 1
            return shift
        return next((s for s in range(shift + 1, lowest + _MAX_BITS) if self._attempt(s, 0)), None)

    def save_digits(self, shift: int) -> None:
        """Bisect for the highest price of a digit at which something still passes."""
        price, step = 8 / (len(self.centre) + 4), 4.0
        for _ in range(6 if len(self.centre) < 150 else 3):
            price = price * step if self._attempt(shift, price) else price / step
            step **= 0.6

    def _attempt(self, shift: int, price: float) -> bool:
        triangle = self.triangle * 2.0**-shift
        centre = self.centre[self.order] * 2.0**shift
        steps = 2.0 ** np.arange(min(self.bits(shift), 12) if price else 1)
        moved, scores = np.zeros((1, len(centre))), np.zeros(1)
        for k in range(len(centre) - 1, -1, -1):
            wanted = centre[k] - moved[:, k + 1 :] @ triangle[k, k + 1 :] / triangle[k, k]
            below = np.floor(wanted[:, None] / steps) * steps
            options = np.concatenate([below, below + steps], axis=1)
            total = scores[:, None] + (triangle[k, k] * (options - wanted[:, None])) ** 2
            if price:
                total += price * _digits(options)
                repeated = options[:, 1:] == options[:, :-1]
                total[:, 1:][repeated] = np.inf
            keep = np.argsort(total, axis=None, kind="stable")[: self.beam]
            keep = keep[np.isfinite(total.ravel()[keep])]
            moved, scores = moved[keep // options.shape[1]], total.ravel()[keep]
            moved[:, k] = options.ravel()[keep] - centre[k]
        coefficients = np.empty_like(moved)
        coefficients[:, self.order] = np.round(moved + centre)
        if self.matrix is None:
            coefficients = coefficients[:4]
        errors = self.mask.errors(self._curves(coefficients * 2.0**-shift)).max(1)
        digits = _digits(coefficients).sum(1)
        passed = np.flatnonzero((errors <= self.limit) & (digits > 0))
        self.found += [_Found(int(digits[k]), shift, float(errors[k]), coefficients[k]) for k in passed]
        return len(passed) > 0

    def results(self) -> list[Fir]:
        """The best few. A bit of word length costs about as much as a digit in every eighth coefficient."""
        weight = len(self.centre) / 8
        self.found.sort(key=lambda found: (found.digits + weight * found.shift, found.error))
        firs = (as_fir(self._taps(found.coefficients), found.shift) for found in self.found[:8])
        return list(dict.fromkeys(firs))[:4]

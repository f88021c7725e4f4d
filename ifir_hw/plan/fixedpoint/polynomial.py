"""Transfer functions with integer taps, multiplied out exactly."""

from collections.abc import Sequence
from typing import NamedTuple


class Polynomial(NamedTuple):
    """2^-shift * sum(tap * z^-delay for delay, tap in taps.items()). No tap is zero."""

    taps: dict[int, int]
    shift: int = 0

    def times(self, taps: Sequence[int], spacing: int, shift: int = 0) -> "Polynomial":
        """Followed by the filter 2^-shift * sum(taps[k] * z^(-k * spacing))."""
        product: dict[int, int] = {}
        for k, weight in enumerate(taps):
            if weight:
                for delay, tap in self.taps.items():
                    later = delay + k * spacing
                    product[later] = product.get(later, 0) + tap * weight
        return Polynomial(_without_zeros(product), self.shift + shift)

    def delayed(self, samples: int) -> "Polynomial":
        return Polynomial({delay + samples: tap for delay, tap in self.taps.items()}, self.shift)


def polynomial_sum(terms: Sequence[Polynomial], signs: Sequence[int]) -> Polynomial:
    shift = max(term.shift for term in terms)
    total: dict[int, int] = {}
    for term, sign in zip(terms, signs):
        for delay, tap in term.taps.items():
            total[delay] = total.get(delay, 0) + (sign * tap << shift - term.shift)
    return Polynomial(_without_zeros(total), shift)


def _without_zeros(taps: dict[int, int]) -> dict[int, int]:
    return {delay: tap for delay, tap in taps.items() if tap}

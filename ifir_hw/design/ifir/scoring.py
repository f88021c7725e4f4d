"""What a choice of sections and model length scores: its price, and a fine if it misses the spec."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np

from ...plan.cost.search_prices import Prices
from ...structure import Filter, span, symmetry
from ..approx.amplitude import Array, terms
from ..approx.minimax import Indices
from .folding import Folding, Model, Outcome
from .sections import Library, Shape
from .spacing import Spacing

GOOD = 0.985  # the error that counts as meeting the spec, on the coarse grid of a `Folding`
_BONUS = 0.3  # for beating the spec, as a share of what the taps for that would cost
_KEPT_GAINS = 8e6

Picks = tuple[int, ...]  # places in the library, rising


@dataclass(frozen=True)
class Place:
    """A choice that has been solved. `faults` is the fine for what is wrong with it besides its response."""

    picks: Picks
    model: Model
    outcome: Outcome
    price: float
    faults: float

    @property
    def good(self) -> bool:
        return not self.faults and self.outcome.worst <= GOOD


@dataclass(frozen=True)
class Sketch:
    """A place as others can use it. `error` is at most 1 if it meets the spec."""

    sections: tuple[Shape, ...]
    model: Model
    price: float
    error: float


class Scorer:
    """Scores in one layout, behind the `fixed` stages. A `fine` is the price of a neper of excess error."""

    def __init__(self, layout: Spacing, library: Library, prices: Prices, fixed: Sequence[Filter]) -> None:
        self.layout, self.library, self.prices = layout, library, prices
        self.folding = Folding(layout, library, fixed)
        self.costs, self.spans = _costs(library, prices), library.spans
        # A parity's two bits say whether the span is odd, and whether the taps are antisymmetric.
        self.parities = self.spans % 2 + 2 * library.antisymmetric
        delays, flips = sum(map(span, fixed)), sum(symmetry(stage.taps) < 0 for stage in fixed)
        self.base = sum(map(prices.stage, fixed)), delays + 1, delays % 2 + 2 * (flips % 2)
        self.model_price = cache(partial(prices.fir, spacing=layout.L))
        self.unit = (
            float(np.median(self.costs[1:])) / 2 if len(library) > 1 else 1.0
        )  # about one adder's section
        self.taps_per_neper = 8.7 / (14.6 * layout.L * layout.width)  # by Kaiser's formula
        tap = (self.model_price(17) - self.model_price(3)) / 14
        self.neper = max(tap * self.taps_per_neper, 3 * self.unit)
        self.bit = prices.bit * (self.model_price(layout.length) + 12 * self.unit)
        self.places: dict[tuple[Picks, Model], Place] = {}
        self._gains: dict[int, Array] = {}

    def gain(self, picks: Picks) -> Array:
        gain = self.folding.fixed.copy()
        for index in picks:
            if index not in self._gains:
                if len(self._gains) * gain.size > _KEPT_GAINS:
                    self._gains.clear()
                self._gains[index] = self.folding.gain(self.library[index])
            gain *= self._gains[index]
        return gain

    def visit(self, picks: Picks, model: Model, near: Place | None = None) -> Place:
        """Solve a choice, starting from the solution `near` it."""
        if (picks, model) not in self.places:
            outcome = self.folding.solve(self.gain(picks), model, near.outcome.reference if near else None)
            price, length, parity = self._totals(picks, model)
            faults = float(self._faults(length, parity))
            self.places[picks, model] = Place(picks, model, outcome, price + self.bit * outcome.bits, faults)
        return self.places[picks, model]

    def score(self, place: Place, fine: float) -> float:
        return (
            place.price
            + place.faults * self._severity(fine)
            + float(self._fines(place.outcome.error, place.outcome.conflict, fine))
        )

    def sift(self, picks: Picks, near: Place, fine: float, among: Indices | None = None) -> Array:
        """About the least that `picks` can score with each section of the library, or each `among` it."""
        chosen = slice(None) if among is None else among
        error, conflict, bits = self.folding.sift(self.gain(picks), near.model, near.outcome, among)
        price, length, parity = self._totals(picks, near.model)
        faults = self._faults(length + self.spans[chosen], parity ^ self.parities[chosen])
        faults *= self._severity(fine)
        scores = price + self.costs[chosen] + self.bit * bits + faults + self._fines(error, conflict, fine)
        return np.where(np.isnan(scores), math.inf, scores)

    def sketch(self, place: Place) -> Sketch:
        sections = tuple(self.library[index] for index in place.picks)
        return Sketch(sections, place.model, self.final_price(place), place.outcome.worst)

    def final_price(self, place: Place) -> float:
        """The less room the real taps leave, the more digits their integers need."""
        digits = -terms(*place.model) * math.log2(max(1 - place.outcome.error, 0.01)) / 3
        return place.price + self.prices.digit * digits

    def _severity(self, fine: float) -> float:
        return max(1, fine / (2 * self.neper))

    def _fines(self, error: Array | float, conflict: Array | float, fine: float) -> Array:
        excess = np.log(np.minimum(error, 1e30) / GOOD)
        fines = np.maximum(fine * excess, _BONUS * self.neper * np.maximum(excess, -0.5))
        return np.asarray(fines + fine * np.log(np.maximum(conflict / GOOD, 1)))

    def _faults(self, length: Indices | int, parity: Indices | int) -> Array:
        """Too much delay; or for a complement, which is taken from a whole delay, the wrong parity."""
        target = self.layout.target
        late = np.maximum(length / target.longest - 1, 0)
        allowed = np.array([(1 - bits % 2, bits > 1) in target.kinds for bits in range(4)])
        wrong = ~allowed[parity] * 1.5 * self.unit
        return np.asarray((late > 0) * (1 + 10 * late) * self.neper + wrong)

    def _totals(self, picks: Picks, model: Model) -> tuple[float, int, int]:
        """The price, the taps and the parity of the whole."""
        (price, length, parity), (taps, antisymmetric) = self.base, model
        delays = (taps - 1) * self.layout.L
        price += self.model_price(taps)
        if antisymmetric and taps % 2:  # the middle tap is zero
            price -= self.prices.multiply + 1
        length, parity = length + delays, parity ^ (delays % 2 + 2 * antisymmetric)
        for index in picks:
            price += float(self.costs[index])
            length += int(self.spans[index])
            parity ^= int(self.parities[index])
        return price, length, parity


@lru_cache(maxsize=64)
def _costs(library: Library, prices: Prices) -> Array:
    return np.array([prices.stage(library[k]) for k in range(len(library))])

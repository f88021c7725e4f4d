"""What a choice of sections and of the model's length scores: its price, and a penalty if it misses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ....plan.cost.search_prices import Prices
from ....structure import Filter, span, symmetry
from ...approx.amplitude import Array, terms
from ...approx.minimax import Indices
from ..spacing import ImageLayout
from .folding import Folding, ModelShape, Outcomes, Picks
from .screening import Screen
from .sections import Library

GOOD = 0.985  # the error that counts as meeting the target, on the coarse grid of a `Folding`

_LEAST_ERROR, _MOST_ERROR = 0.05, 1e15  # errors are held between these, so that their logarithms are tame
_BONUS = 0.3  # for beating the target, as a share of what the taps for that would cost
_MOST_BONUS = 0.5  # nepers of margin that earn it
_DIGITS_PER_BIT = 1 / 3  # a coefficient's signed digits for each bit of precision
_LEAST_NEPER = 3  # a neper of error costs at least this many of the cheapest sections
_WRONG_SYMMETRY = 5  # costs as much as the nepers that so many of the cheapest sections buy
_LATE, _LATE_SLOPE = 0.5, 5  # nepers for spanning more than the target allows, and per share beyond that
_TYPICAL_SECTIONS = 12  # an interpolator costs about this many of the cheapest


class Trial(NamedTuple):
    """A choice that has been solved. Its score is `base` plus a penalty for each neper of `excess`.

    A trial with no excess meets the target. `fault` is the part of it that is due to symmetry or span.
    """

    picks: Picks
    model: ModelShape
    price: float
    base: float
    excess: float
    fault: float
    error: float
    conflict: float
    reference: tuple[int, ...]

    def score(self, penalty: float) -> float:
        return self.base + penalty * self.excess


@dataclass(frozen=True)
class Draft:
    """An IFIR before its model filter is designed. `error` is at most 1 if it will meet the target.

    `price` is what the whole is expected to cost, and `interpolator_price` the part that is known.
    """

    layout: ImageLayout
    stages: tuple[Filter, ...]
    model: ModelShape
    price: float
    interpolator_price: float
    error: float


class Scorer:
    """Scores choices in one layout, behind the `fixed` stages.

    `unit` is the price of one of the cheapest sections, and `neper` that of the model's taps which lower the
    error by a factor of e.
    """

    def __init__(
        self, layout: ImageLayout, library: Library, prices: Prices, fixed: tuple[Filter, ...]
    ) -> None:
        self.layout, self.library, self.prices, self.fixed = layout, library, prices, fixed
        self.folding = Folding(layout, library, fixed)
        self.screen = Screen(self.folding)
        self.costs = library.prices(prices).astype(self.folding.dtype)
        self.model_price = cache(partial(prices.fir, spacing=layout.L))

        # A parity's two bits say whether the span is odd, and whether the taps are antisymmetric.
        self.parities = library.spans % 2 + 2 * library.antisymmetric
        self.allowed = np.array([(1 - bits % 2, bits > 1) in layout.target.kinds for bits in range(4)])
        delays, flips = sum(map(span, fixed)), sum(symmetry(stage.taps) < 0 for stage in fixed)
        self._fixed_totals = sum(map(prices.stage, fixed)), delays + 1, delays % 2 + 2 * (flips % 2)

        self.unit = float(np.median(self.costs[1:])) / 2 if len(library) > 1 else 1.0
        self.tap = (self.model_price(17) - self.model_price(3)) / 14
        self.neper = max(self.tap * layout.taps_per_neper, _LEAST_NEPER * self.unit)
        self.bit = prices.bit * (self.model_price(layout.length) + _TYPICAL_SECTIONS * self.unit)

    def suits(self, model: ModelShape) -> bool:
        """Whether some sections give the whole filter an allowed symmetry, behind such a model."""
        reachable = np.flatnonzero(np.bincount(self.parities))
        return bool(self.allowed[self.parity(model) ^ reachable[:, None] ^ reachable].any())

    def parity(self, model: ModelShape) -> int:
        """Of the whole filter, before any section."""
        return int(self._totals([()], model)[2][0])

    def trials(
        self, choices: Sequence[Picks], gains: Array, model: ModelShape, start: Indices, hopeless: Array
    ) -> list[Trial]:
        """Solve `choices`, which have those `gains`. See `Folding.solve`."""
        outcomes, references = self.folding.solve(gains, model, start, hopeless)
        price, length, parity = self._totals(choices, model)
        price, fault = price + self.bit * outcomes.bits, self._faults(length, parity)
        bonus, excess = self._margins(outcomes)
        figures = np.array([price, price - bonus, excess + fault, fault, outcomes.error, outcomes.conflict])
        figures[np.isnan(figures)] = np.inf
        return [
            Trial(picks, model, *row, tuple(reference))  # type: ignore[call-arg]
            for picks, row, reference in zip(choices, figures.T.tolist(), references.tolist())
        ]

    def screened(
        self, choices: Sequence[Picks], gains: Array, model: ModelShape, references: Indices, penalty: float
    ) -> Array:
        """About the least that each of `choices` can score with each section of the library."""
        outcomes = self.screen.lower_bounds(gains, model, references)
        price, length, parity = self._totals(choices, model)
        price, length, parity = price[:, None], length[:, None], parity[:, None]
        bonus, excess = self._margins(outcomes)
        if not self.allowed.all() or length.max() + self.library.spans.max() > self.layout.target.longest:
            excess += self._faults(length + self.library.spans, parity ^ self.parities)
        scores = self.bit * outcomes.bits + penalty * excess - bonus + self.costs + price.astype(excess.dtype)
        return np.asarray(np.fmin(scores, np.inf))  # which also replaces what is not a number

    def draft(self, trial: Trial) -> Draft:
        stages = self.fixed + tuple(self.library[index] for index in trial.picks)
        error = max(trial.error, trial.conflict)
        known = trial.price - self._whole_model_price(trial.model)
        return Draft(self.layout, stages, trial.model, self.expected_price(trial), known, error)

    def expected_price(self, trial: Trial) -> float:
        """The less room the real taps leave, the more digits their integers need."""
        bits = -math.log2(max(1 - trial.error, 1 - GOOD))
        return trial.price + self.prices.digit * _DIGITS_PER_BIT * terms(*trial.model) * bits

    def _margins(self, outcomes: Outcomes) -> tuple[Array, Array]:
        """The bonus for an error below the limit, and the nepers by which error and conflict are above it."""
        nepers = np.log(np.clip(outcomes.error, _LEAST_ERROR, _MOST_ERROR) / GOOD)
        bonus = -_BONUS * self.neper * np.clip(nepers, -_MOST_BONUS, 0)
        return bonus, np.maximum(nepers, 0) + np.log(np.maximum(outcomes.conflict / GOOD, 1))

    def _faults(self, length: Indices, parity: Indices) -> Array:
        late = length / self.layout.target.longest - 1
        wrong = ~self.allowed * (_WRONG_SYMMETRY * self.unit / self.neper)
        return np.asarray(wrong[parity] + (late > 0) * (_LATE + _LATE_SLOPE * late))

    def _whole_model_price(self, model: ModelShape) -> float:
        middle_is_zero = model.antisymmetric and model.length % 2
        return self.model_price(model.length) - middle_is_zero * (self.prices.multiply + 1)

    def _totals(self, choices: Sequence[Picks], model: ModelShape) -> tuple[Array, Indices, Indices]:
        """The price, the taps and the parity of each whole filter."""
        price, length, parity = self._fixed_totals
        delays = (model.length - 1) * self.layout.L
        price += self._whole_model_price(model)
        most = max(1, *map(len, choices))
        picks = np.array([picks + (0,) * (most - len(picks)) for picks in choices])
        return (
            price + self.costs[picks].sum(1, dtype=float),
            length + delays + self.library.spans[picks].sum(1),
            parity ^ (delays % 2 + 2 * model.antisymmetric) ^ np.bitwise_xor.reduce(self.parities[picks], 1),
        )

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
_BONUS = 0.3  # where digits are free: for beating the target, as a share of what the taps for that would cost
_MOST_BONUS = 0.5  # nepers of margin that earn it
_TYPICAL_MARGIN = 0.05  # the least share of the error that a miss is taken to leave for rounding, once mended
_LEAST_NEPER = 3  # a neper of error costs at least this many of the cheapest sections
_WRONG_SYMMETRY = 5  # costs as much as the nepers that so many of the cheapest sections buy
_LATE, _LATE_SLOPE = 0.5, 5  # nepers for spanning more than the target allows, and per share beyond that
_TYPICAL_SECTIONS = 12  # an interpolator costs about this many of the cheapest


class Trial(NamedTuple):
    """A choice that has been solved. Its score is `base` plus a penalty for each neper of `excess`.

    A trial with no excess meets the target. `fault` is the part of it that is due to symmetry or span.
    `price` leaves out the adder graph of the model, whose coefficients need `precision` bits each.
    """

    picks: Picks
    model: ModelShape
    price: float
    base: float
    excess: float
    fault: float
    error: float
    conflict: float
    precision: float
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
        self.model_price = cache(partial(prices.model_filter, spacing=layout.L))

        # A parity's two bits say whether the span is odd, and whether the taps are antisymmetric.
        self.parities = library.spans % 2 + 2 * library.antisymmetric
        self.allowed = np.array([(1 - bits % 2, bits > 1) in layout.target.kinds for bits in range(4)])
        delays, flips = sum(map(span, fixed)), sum(symmetry(stage.taps) < 0 for stage in fixed)
        self._fixed_totals = sum(map(prices.stage, fixed)), delays + 1, delays % 2 + 2 * (flips % 2)

        self.unit = float(np.median(self.costs[1:])) / 2 if len(library) > 1 else 1.0
        self.tap = (prices.fir(17, layout.L) - prices.fir(3, layout.L)) / 14
        self.neper = max(self.tap * layout.taps_per_neper, _LEAST_NEPER * self.unit)
        self.bit = prices.bit * (prices.fir(layout.length, layout.L) + _TYPICAL_SECTIONS * self.unit)

    def suits(self, model: ModelShape) -> bool:
        """Whether some sections give the whole filter an allowed symmetry, behind such a model."""
        reachable = np.flatnonzero(np.bincount(self.parities))
        return bool(self.allowed[self.parity([()], model) ^ reachable[:, None] ^ reachable].any())

    def parity(self, choices: Sequence[Picks], model: ModelShape) -> Indices:
        """Of each whole filter."""
        return self._totals(choices, model)[2]

    def trials(
        self, choices: Sequence[Picks], gains: Array, model: ModelShape, start: Indices, hopeless: Array
    ) -> list[Trial]:
        """Solve `choices`, which have those `gains`. See `Folding.solve`."""
        outcomes, references, precision_bits = self.folding.solve(gains, model, start, hopeless)
        precision = precision_bits() / terms(*model) if self.prices.digit else np.zeros(len(choices))
        price, length, parity = self._totals(choices, model)
        price, fault = price + self.bit * outcomes.bits, self._faults(length, parity)
        rounding, excess = self._margins(outcomes, model, precision)
        figures = np.array([price, price + rounding, excess + fault, fault, *outcomes[:2], precision])
        figures[np.isnan(figures)] = np.inf
        return [
            Trial(picks, model, *row, tuple(reference))  # type: ignore[call-arg]
            for picks, row, reference in zip(choices, figures.T.tolist(), references.tolist())
        ]

    def screened(
        self,
        choices: Sequence[Picks],
        gains: Array,
        model: ModelShape,
        references: Indices,
        penalty: float,
        precision: float = 0,
    ) -> Array:
        """About the least that each of `choices` can score with each section of the library.

        That takes every model to need the same `precision`.
        """
        outcomes = self.screen.lower_bounds(gains, model, references)
        price, length, parity = self._totals(choices, model)
        price, length, parity = price[:, None], length[:, None], parity[:, None]
        rounding, excess = self._margins(outcomes, model, precision)
        if not self.allowed.all() or length.max() + self.library.spans.max() > self.layout.target.longest:
            excess += self._faults(length + self.library.spans, parity ^ self.parities)
        scores = (
            self.bit * outcomes.bits + penalty * excess + rounding + self.costs + price.astype(excess.dtype)
        )
        return np.asarray(np.fmin(scores, np.inf))  # which also replaces what is not a number

    def draft(self, trial: Trial) -> Draft:
        stages = self.fixed + tuple(self.library[index] for index in trial.picks)
        error = max(trial.error, trial.conflict)
        known = trial.price - self._whole_model_price(trial.model)
        return Draft(self.layout, stages, trial.model, self.expected_price(trial), known, error)

    def expected_price(self, trial: Trial) -> float:
        """With the model's adder graph. The less room the real taps leave, the more bits they need."""
        bits = trial.precision - math.log2(max(1 - trial.error, 1 - GOOD))
        return trial.price + terms(*trial.model) * self.prices.coefficient(bits)

    def _margins(
        self, outcomes: Outcomes, model: ModelShape, precision: Array | float
    ) -> tuple[Array, Array]:
        """What the error adds to the price through rounding, and the nepers by which the target is missed."""
        nepers = np.log(np.clip(outcomes.error, _LEAST_ERROR, _MOST_ERROR) / GOOD)
        if self.prices.digit:
            bits = precision - np.log2(np.clip(1 - outcomes.error, _TYPICAL_MARGIN, 1))
            rounding = terms(*model) * self.prices.coefficient(bits)
        else:
            rounding = _BONUS * self.neper * np.clip(nepers, -_MOST_BONUS, 0)
        return rounding, np.maximum(nepers, 0) + np.log(np.maximum(outcomes.conflict / GOOD, 1))

    def _faults(self, length: Indices, parity: Indices) -> Array:
        late = length / self.layout.target.longest - 1
        wrong = ~self.allowed * (_WRONG_SYMMETRY * self.unit / self.neper)
        return np.asarray(wrong[parity] + (late > 0) * (_LATE + _LATE_SLOPE * late))

    def _whole_model_price(self, model: ModelShape) -> float:
        middle_is_zero = model.antisymmetric and model.length % 2
        return self.model_price(model.length) - middle_is_zero * (
            1 + (0 if self.prices.digit else self.prices.multiply)
        )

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

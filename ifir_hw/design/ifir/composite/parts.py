"""What the ways of splitting a target share: a part, a split, and the filter that does what is left."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ....plan.cost.search_prices import Prices
from ....structure import Fir, Stage, cascade, response, span
from ...approx.amplitude import ALL_KINDS, Array
from ...approx.minimax import MAX_TAPS
from ...approx.subfilter import Subfilter
from ...approx.target import Target
from ..interpolated import Check
from ..shift_add.halving import estimated_price
from ..spacing import LONGEST, LONGEST_MODEL, ImageLayout, layouts, narrow_targets

_ESTIMATED = 12  # of a part's largest values of L: the cheapest is among them


@dataclass(frozen=True)
class Part:
    """A filter in z^spacing that is designed alone, for a `target` in its own frequencies."""

    target: Target
    spacing: int = 1

    @cached_property
    def layouts(self) -> list[ImageLayout]:
        if self.target.length() * self.spacing > LONGEST:
            return []
        found = (each for narrow in narrow_targets(self.target) for each in layouts(narrow))
        return [each for each in found if each.length <= LONGEST_MODEL]

    def direct_price(self, prices: Prices) -> float:
        length = self.target.length()
        return prices.fir(length, self.spacing) if length < MAX_TAPS else math.inf

    def interpolated_price(self, prices: Prices) -> float:
        largest = sorted(self.layouts, key=lambda each: each.length)[:_ESTIMATED]
        return min((estimated_price(each, prices.spaced(self.spacing)) for each in largest), default=math.inf)

    def price(self, prices: Prices) -> float:
        """An estimate, before any search."""
        return min(self.direct_price(prices), self.interpolated_price(prices))


@dataclass(frozen=True)
class Split(ABC):
    """`target` as `parts`, and a plain FIR filter of about `rest` taps."""

    target: Target
    parts: tuple[Part, ...]
    rest: int

    @property
    def taps(self) -> int:
        """About the designed taps in all."""
        fewest = (min([part.target.length(), *(each.length for each in part.layouts)]) for part in self.parts)
        return self.rest + sum(fewest)

    def price(self, prices: Prices) -> float:
        """An estimate, before any search."""
        rest = prices.fir(self.rest, 1) if self.rest < MAX_TAPS else math.inf
        return rest + sum(part.price(prices) for part in self.parts)

    @abstractmethod
    def joined(self, designs: Sequence[Stage], check: Check) -> Stage | None:
        """The whole filter from a design of each part, if it passes `check`."""


@dataclass(frozen=True)
class Product(Split):
    """The parts in a row, and then the plain filter, which is designed against their true response.

    The parts are symmetric, and odd in length unless the target has a single passband.
    """

    def joined(self, designs: Sequence[Stage], check: Check) -> Stage | None:
        target, front = self.target, cascade(*designs)

        def whole(rest: Fir) -> Stage:
            signed = replace(rest, taps=tuple(target.sign * tap for tap in rest.taps))
            return target.restored(front if signed == Fir((1,)) else cascade(front, signed))

        if self.rest == 1 and check(whole(Fir((1,)))):
            return whole(Fir((1,)))
        kinds = [(odd, anti) for odd, anti in ALL_KINDS if ((odd + span(front)) % 2, anti) in target.kinds]
        bounds = partial(target.folded, L=1, gain=partial(_amplitude, front))
        subfilter = Subfilter(bounds, target.edges, kinds, detail=span(front), corners=target.corners)
        fit = subfilter.shortest(self.rest)
        rest = subfilter.integers(fit.taps, lambda fir: check(whole(fir))) if fit else None
        return whole(rest) if rest else None


def _amplitude(stages: Stage, f: Array) -> Array:
    """Of symmetric `stages`."""
    return np.asarray((response(stages, f) * np.exp(1j * np.pi * (f * span(stages) % 2))).real)

"""An IFIR with shift-add sections: the search's drafts, rounded, and the cheapest of those."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ....plan.arith.price import adder_count
from ....plan.cost.search_prices import Prices, search_prices
from ....spec import Spec
from ....structure import Fir
from ...method import Jobs, Method, Solution, meets
from ..interpolated import Check, Interpolated
from ..spacing import ImageLayout
from .halving import SuccessiveHalving
from .scoring import Draft

# For each effort. How few adders a short model's integers take is largely luck, so many drafts are rounded.
_ROUNDED = (4, 16, 96)
_ROUNDED_TERMS = 12  # coefficients, above which a model averages its luck out, and fewer are
_ROUNDED_WITHOUT_DIGITS = (2, 24, 48)  # where digits cost nothing, and the only luck is a tap of zero
_ONE_L = 2  # the drafts of one L are more alike, and this many times fewer are rounded
_OFFERED = (2, 4, 16)  # the cheapest results, which go on to be planned
_HOPELESS = 1.15  # a draft at this many times the cheapest's price is not rounded
_SHORTENED = 16  # taps, from which a model may lose one or two on the exact grid


class RoundedDraft(NamedTuple):
    """A draft with its model filter in integers, and its price now that the adders are known."""

    price: float
    solution: Solution


class Rounding:
    """The search at one list of prices, carried through to integers that pass `check`."""

    def __init__(
        self, layouts: Sequence[ImageLayout], kind: str, prices: Prices, check: Check | None
    ) -> None:
        self.halving, self.prices, self.check = SuccessiveHalving(layouts, kind, prices), prices, check
        self.results: dict[Draft, RoundedDraft | None] = {}
        self.checked: set[Draft] = set()

    def cheapest(self, level: int, jobs: Jobs) -> list[RoundedDraft]:
        """The best few of all that have been found by the end of this effort, the cheapest first."""
        drafts = self.halving.drafts(level, jobs)
        count = _ROUNDED_WITHOUT_DIGITS[level]
        if drafts and self.prices.digit:
            count = round(_ROUNDED[level] * min(1, 2 * _ROUNDED_TERMS / drafts[0].model.length))
        count //= 1 if len(self.halving.populations) > 1 else _ONE_L
        count = level + 1 if self.halving.slow else max(count, level + 1)
        likely = [draft for draft in drafts if draft.price <= _HOPELESS * drafts[0].price]
        self._round(likely[:count], jobs)
        if not (found := self._checked(_OFFERED[level])):
            self._round([draft for draft in drafts if draft not in self.results][: 2 * count], jobs)
        return found or self._checked(_OFFERED[level])

    def _checked(self, count: int) -> list[RoundedDraft]:
        """The cheapest that pass. Nearly all do, so only these are checked, and rounded again if not."""
        found: list[RoundedDraft] = []
        for draft, result in sorted(
            self.results.items(), key=lambda item: item[1].price if item[1] else math.inf
        ):
            if result and self.check and draft not in self.checked and not self.check(result.solution.stages):
                result = self.results[draft] = rounded(draft, self.prices, self.check)
            self.checked.add(draft)
            found += [result] if result else []
            if len(found) == count:
                break
        return sorted(found, key=lambda each: each.price)

    def _round(self, drafts: list[Draft], jobs: Jobs) -> None:
        new = [draft for draft in drafts if draft not in self.results]
        work = [partial(rounded, draft, self.prices, None) for draft in new]
        self.results.update(zip(new, jobs.run("rounding coefficients", work)))


class ShiftAddInterpolator(Method):
    def __init__(self, spec: Spec, layouts: Sequence[ImageLayout]) -> None:
        super().__init__(spec)
        check = partial(meets, spec=spec)
        self.searches = [
            Rounding(layouts, spec.interpolator, prices, check) for prices in search_prices(spec)
        ]
        if self.searches[0].halving.slow:
            del self.searches[1:]

    @property
    def least_price(self) -> float | None:
        """Of all found so far, at the first prices."""
        return min((each.price for each in self.searches[0].results.values() if each), default=None)

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        return [each.solution for search in self.searches for each in search.cheapest(level, jobs)]

    def failure(self) -> str:
        spec, closest = self.spec, self.searches[0].halving.closest
        name = "shift-add" if spec.interpolator == "auto" else spec.interpolator
        cures = ['interpolator = "auto"'] * (spec.interpolator != "auto") + ["another L"] * bool(spec.L)
        cure = "try " + " or ".join(cures or ['structure = "auto"'])
        if closest is None:
            return f"no {name} interpolator was found that meets the spec; {cure}"
        if closest.layout.flatness:
            return (
                f"at L = {closest.layout.L} the band's two halves share the model filter's passband, and no "
                f"{name} interpolator was found that stops the images and does not tilt it; {cure}"
            )
        miss = Interpolated.of(closest.layout, closest.stages).miss()
        return f"the best {name} interpolator found, at L = {closest.layout.L}, {miss}; {cure}"


def rounded(draft: Draft, prices: Prices, check: Check | None) -> RoundedDraft | None:
    """`draft` with its model filter designed on the exact grid, in integers."""
    interpolated, (length, antisymmetric) = Interpolated.of(draft.layout, draft.stages), draft.model
    model: Fir | None = None
    if draft.layout.target.phase != "minimum" and (prices.digit or length < _SHORTENED):
        model = interpolated.model_of(length, antisymmetric, check)
    if (model := model or interpolated.shortest_model(length, check)) is None:
        return None
    model_price = prices.integer_fir(model.taps, draft.layout.L, adder_count(model.taps))
    return RoundedDraft(draft.interpolator_price + model_price, interpolated.solution(model))

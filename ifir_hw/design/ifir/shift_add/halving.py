"""Successive halving: a short search at each promising L, and longer ones at those that lead."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ....plan.cost.search_prices import Prices
from ....structure import RunningSum
from ...method import Jobs
from ..spacing import ImageLayout, primes
from .evolution import Population, evolve
from .scoring import Draft


class Cut(NamedTuple):
    """The best `kept` populations go on, until each has had `rounds` in all."""

    kept: int
    rounds: int


# The cuts of each effort. Where the prices are the objective itself, the search alone decides the result,
# and it goes on for longer. Where each trial is slow, the sections are a detail beside the model filter.
_CUTS = ((Cut(2, 1), Cut(1, 3)), (Cut(5, 1), Cut(3, 3), Cut(1, 4)), (Cut(24, 3), Cut(12, 5), Cut(5, 7)))
_EXACT_CUTS = (
    (Cut(6, 1), Cut(4, 2), Cut(2, 4)),
    (Cut(14, 2), Cut(10, 4), Cut(8, 5), Cut(6, 6), Cut(4, 7)),
    (Cut(32, 4), Cut(12, 7), Cut(4, 9)),
)
_SLOW_CUTS = ((Cut(2, 1),), (Cut(3, 1), Cut(2, 2)), (Cut(8, 4),))
_SLOW_TAPS, _SLOW_SPAN = 250, 30_000  # of the model filter, above either of which a trial is slow

_SENDERS = 3  # populations whose best choices are passed to the others at each cut
_BEHIND = 1.25  # a population whose price is this many times the leader's drops out
_LIKELY = 1.8  # and a layout whose estimate is this many times the least comes last
_MOST_ESTIMATED, _MOST_SAMPLED, _MOST_UNLIKELY = 1000, 128, 32  # layouts
_SAMPLING_POWER = 2.5  # above 1, the sample is denser among the best estimates
_TYPICAL_SUMS = 3  # an interpolator costs about this many running sums of L terms


class SuccessiveHalving:
    """The search for sections of `kind`, over `layouts`, at one list of `prices`."""

    def __init__(self, layouts: Sequence[ImageLayout], kind: str, prices: Prices) -> None:
        self.prices = prices
        self.slow = all(each.length > _SLOW_TAPS or each.length * each.L > _SLOW_SPAN for each in layouts)
        self.populations = [Population(layout, kind, prices) for layout in _sampled(layouts, prices, kind)]

    def drafts(self, level: int, jobs: Jobs) -> list[Draft]:
        """All that have been found by the end of this effort, the cheapest first."""
        cuts = (_SLOW_CUTS if self.slow else _EXACT_CUTS if self.prices.exact else _CUTS)[level]
        populations = self.populations
        running = list(range(min(len(populations), cuts[0].kept)))
        for kept, rounds in cuts:
            behind = [k for k in running[:kept] if populations[k].rounds < rounds]
            leaders = sorted(populations, key=lambda population: population.promise)[:_SENDERS]
            immigrants = [migrant for population in leaders for migrant in population.emigrants]
            work = [partial(evolve, populations[k], rounds, immigrants) for k in behind]
            for k, population in zip(behind, jobs.run("searching interpolators", work)):
                populations[k] = population
            running.sort(key=lambda k: populations[k].promise)
            running = [
                k for k in running if populations[k].promise <= _BEHIND * populations[running[0]].promise
            ]
        drafts = [draft for population in populations for draft in population.best]
        return sorted(drafts, key=lambda draft: (draft.price, draft.error))

    @property
    def closest(self) -> Draft | None:
        """The draft with the least error."""
        drafts = [population.closest for population in self.populations if population.closest]
        return min(drafts, key=lambda draft: draft.error, default=None)


def estimated_price(layout: ImageLayout, prices: Prices, kind: str = "auto") -> float:
    """About what an IFIR in `layout` will cost, before any search."""
    stages = sum(primes(layout.L)) if kind == "second-order" else 1
    sums = _TYPICAL_SUMS * stages * (1 + layout.flatness)
    return prices.fir(layout.length, layout.L) + sums * prices.stage(RunningSum(layout.L))


def _sampled(layouts: Sequence[ImageLayout], prices: Prices, kind: str) -> list[ImageLayout]:
    """The layouts in an order whose every beginning is a fair sample of the likely ones."""
    thinned = layouts[:: 1 + len(layouts) // _MOST_ESTIMATED]
    estimates = {layout: estimated_price(layout, prices, kind) for layout in thinned}
    ranked = sorted(estimates, key=estimates.__getitem__)
    likely = [layout for layout in ranked if estimates[layout] <= _LIKELY * estimates[ranked[0]]]
    # Counting with the bits reversed bisects the ranks over and over (van der Corput's sequence).
    bits = (_MOST_SAMPLED - 1).bit_length()
    shares = [int(f"{k:0{bits}b}"[::-1], 2) / _MOST_SAMPLED for k in range(_MOST_SAMPLED)]
    sample = [likely[int(len(likely) * share**_SAMPLING_POWER)] for share in shares]
    safe = [layout for layout in ranked if not layout.straddles][:1]
    return list(dict.fromkeys([ranked[0], *safe, *sample, *ranked[len(likely) :][:_MOST_UNLIKELY]]))

"""The design method for a split target: each part is searched alone, and the best designs are joined."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import assert_never

from ....plan.cost.search_prices import Prices, search_prices
from ....spec import Spec
from ....structure import Cascade, Delay, Down, Fir, Round, RunningSum, Section, Stage, Sum, Up
from ...approx.subfilter import Subfilter
from ...approx.target import Target
from ...method import Jobs, Method, Solution, meets
from ..shift_add.method import RoundedDraft, Rounding
from .cascade import cascades
from .harmonics import combs
from .parallel import sums
from .parts import Part, Split

_SPLITS = (1, 2, 4)  # how many of the likeliest each effort designs
_JOINED = (2, 3, 6)  # and how many choices of the parts' designs it joins
_BEHIND = 1.3  # an estimate that is this many times another is taken as worse
_NARROWED = 4  # see `Target.narrowed`


def splits(target: Target, prices: Prices, rival: float) -> list[Split]:
    """The ways to split `target` whose estimates are below the `rival` price, the likeliest first."""
    found: list[Split] = [*combs(target), *cascades(target), *sums(target)]
    priced = {split: split.price(prices) for split in found}
    bar = min(rival, _BEHIND * min(priced.values(), default=0))
    return sorted((split for split in priced if priced[split] < bar), key=priced.__getitem__)


class Composite(Method):
    def __init__(self, spec: Spec, likeliest: Sequence[Split]) -> None:
        super().__init__(spec)
        self.splits, self.prices = likeliest, search_prices(spec)
        self.searches: dict[tuple[Part, Prices], _PartSearch] = {}
        self.tried: set[tuple[Solution, ...]] = set()

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        work = []
        for split in self.splits[: _SPLITS[level]]:
            for prices in self.prices:
                designs = [self._search(part, prices).cheapest(level, jobs) for part in split.parts]
                for rank in range(_JOINED[level] if all(designs) else 0):
                    choice = tuple(found[min(rank, len(found) - 1)].solution for found in designs)
                    if choice not in self.tried:
                        self.tried.add(choice)
                        work.append(partial(_joined, self.spec, split, choice))
        return [found for found in jobs.run("joining the parts", work) if found]

    def failure(self) -> str:
        return (
            "the bands are too far apart for one IFIR, and no cascade or sum of several was found that meets "
            'the spec; relax the limits, or use structure = "auto"'
        )

    def _search(self, part: Part, prices: Prices) -> "_PartSearch":
        if (part, prices) not in self.searches:
            self.searches[part, prices] = _PartSearch(part, prices)
        return self.searches[part, prices]


class _PartSearch:
    """A part as an IFIR, and as a direct form if that may be cheaper."""

    def __init__(self, part: Part, prices: Prices) -> None:
        self.part, self.prices = part, prices
        spaced = prices.spaced(part.spacing)
        self.rounding = Rounding(part.layouts, "auto", spaced, None) if part.layouts else None

    @cached_property
    def direct(self) -> list[RoundedDraft]:
        part, prices = self.part, self.prices
        if part.direct_price(prices) > _BEHIND * part.interpolated_price(prices):
            return []
        subfilter = Subfilter.of(part.target.narrowed(_NARROWED))
        fit = subfilter.shortest(part.target.length())
        fir = subfilter.integers(fit.taps) if fit else None
        return (
            [RoundedDraft(prices.fir(len(fir.taps), part.spacing), Solution("direct", 1, fir))] if fir else []
        )

    def cheapest(self, level: int, jobs: Jobs) -> list[RoundedDraft]:
        interpolated = self.rounding.cheapest(level, jobs) if self.rounding else []
        return sorted(interpolated + self.direct, key=lambda each: each.price)


def _joined(spec: Spec, split: Split, designs: Sequence[Solution]) -> Solution | None:
    stages = [_spaced(design.stages, part.spacing) for design, part in zip(designs, split.parts)]
    whole = split.joined(stages, partial(meets, spec=spec))
    L = max(design.L * part.spacing for design, part in zip(designs, split.parts))
    return Solution("ifir", L, whole) if whole else None


def _spaced(stage: Stage, spacing: int) -> Stage:
    """`stage` in z^spacing."""
    match stage:
        case Fir() | Section() | RunningSum():
            return replace(stage, spacing=stage.spacing * spacing)
        case Delay():
            return Delay(stage.samples * spacing)
        case Cascade():
            return Cascade(tuple(_spaced(inner, spacing) for inner in stage.stages))
        case Sum():
            return replace(stage, branches=tuple(_spaced(branch, spacing) for branch in stage.branches))
        case Round() | Down() | Up():
            raise ValueError("a part has one rate, and is not yet planned")
        case _:
            assert_never(stage)

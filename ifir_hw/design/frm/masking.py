"""Frequency-response masking as a method of the search, for a sharp edge where no plain IFIR has room."""

from functools import partial

from ...plan.cost.search_prices import Prices, search_prices
from ...spec import Spec
from ..approx.target import Target
from ..method import Jobs, Method, Solution, meets
from . import subfilters
from .levels import Level, arrangements, lengths

_DESIGNED = (1, 3, 10)  # how many of the likeliest arrangements each effort has designed
_LONG, _DESIGNED_IF_LONG = 4000, (1, 1, 4)  # above so many taps of the direct form, each takes seconds


class Frm(Method):
    """Masking whose outermost L is one of `spacings`."""

    def __init__(self, spec: Spec, spacings: list[int]) -> None:
        super().__init__(spec)
        self.prices = search_prices(spec)[0]
        found = arrangements(Target.of(spec), spacings, self.prices)
        # One level has the least storage and the fewest stages, which an engine may prefer.
        single = [each for each in found if len(each) == 1]
        self.arrangements = list(dict.fromkeys([*found[:1], *single[:1], *found]))

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        counts = (0, *(_DESIGNED_IF_LONG if Target.of(self.spec).length() > _LONG else _DESIGNED))
        chosen = self.arrangements[counts[level] : counts[level + 1]]
        work = [partial(_design, self.spec, levels, self.prices) for levels in chosen]
        return [found for found in jobs.run("designing frequency-response masks", work) if found]

    def failure(self) -> str:
        cure = "try another L" if self.spec.L else "widen the transition band"
        if not self.arrangements:
            return f"the model filter would be too long; {cure}"
        sizes = ", ".join(map(str, lengths(self.arrangements[0])))
        return f"no masks and model filter of about {sizes} taps could be made to meet the spec; {cure}"


def _design(spec: Spec, levels: tuple[Level, ...], prices: Prices) -> Solution | None:
    stages = subfilters.design(Target.of(spec), levels, prices, lambda stages: meets(stages, spec))
    return None if stages is None else Solution("frm", levels[0].L, stages)

"""An IFIR whose interpolator the user has written as a product of cyclotomic polynomials."""

from collections.abc import Sequence
from functools import partial
from operator import truediv

from ...plan.cost.search_prices import search_prices
from ...spec import Spec
from ...structure import span
from ..method import Jobs, Method, Solution, meets
from . import cyclotomic
from .interpolated import Interpolated
from .shift_add.evolution import Population, evolve
from .spacing import ImageLayout

_DESIGNED = (0, 3, 10, 40)  # how many values of L each effort has tried by its end
_MOST_WORK = 2_000_000  # the sum of the values of L that are looked at
_SUGGESTION_ROUNDS = 3  # of the search for a product that would work


class UserProduct(Method):
    def __init__(self, spec: Spec, layouts: Sequence[ImageLayout]) -> None:
        super().__init__(spec)
        self.prices = search_prices(spec)[0]
        sections = cyclotomic.sections(spec.interpolator, self.prices)
        # An interpolator has to be about as long as the gaps that it fills.
        reach = 2 * sum(map(span, sections)) + 2
        likely = [layout for layout in layouts if reach >= layout.L] or layouts[:1]
        while sum(layout.L for layout in likely) > _MOST_WORK:
            likely = [layout for k, layout in enumerate(likely) if k % 2 == 0 or reach % layout.L < 3][:-1]
        options = (Interpolated.of(layout, sections) for layout in likely)
        self.leaks = {each: truediv(*each.leak()) for each in options}
        self.usable = [each for each, leak in self.leaks.items() if leak < 1]
        self.usable.sort(key=lambda each: self.prices.fir(each.layout.length, each.layout.L))

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        chosen, check = self.usable[_DESIGNED[level] : _DESIGNED[level + 1]], partial(meets, spec=self.spec)
        work = [partial(each.shortest_model, each.layout.length, check) for each in chosen]
        models = jobs.run("designing the model filter", work)
        return [each.solution(model) for each, model in zip(chosen, models) if model]

    def failure(self) -> str:
        closest = min(self.leaks, key=self.leaks.__getitem__)
        found = evolve(Population(closest.layout, "cyclotomic", self.prices), _SUGGESTION_ROUNDS).best
        product = cyclotomic.notation(found[0].stages) if found else ""
        cure = f'"{product}" would work there, or use' if product else "use"
        where = f"at L = {closest.layout.L}" + ", where it does best," * (self.spec.L is None)
        cause = f'{where} the interpolator "{self.spec.interpolator}" {closest.miss()}'
        return f'{cause}; {cure} interpolator = "auto"'

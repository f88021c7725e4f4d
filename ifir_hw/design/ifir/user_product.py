"""An IFIR whose interpolator the user has typed as a product."""

from collections.abc import Sequence
from functools import partial

from ...plan.cost.search_prices import search_prices
from ...spec import Spec
from ..method import Jobs, Method, Solution
from . import cyclotomic
from .annealer import Annealer, advance
from .interpolated import Interpolated
from .spacing import Spacing

_DESIGNED = (0, 3, 10, 40)  # how many values of L each effort has tried by its end
_MOST_WORK = 2_000_000  # the sum of the values of L that are looked at


class UserProduct(Method):
    def __init__(self, spec: Spec, layouts: Sequence[Spacing]) -> None:
        super().__init__(spec)
        self.prices = search_prices(spec)[0]
        shapes = cyclotomic.sections(spec.interpolator, self.prices)
        # An interpolator has to be about as long as the gaps that it fills.
        reach = 2 * sum((len(shape.taps) - 1) * shape.spacing for shape in shapes) + 2
        likely = [layout for layout in layouts if reach >= layout.L] or layouts[:1]
        while sum(layout.L for layout in likely) > _MOST_WORK:
            likely = [layout for k, layout in enumerate(likely) if k % 2 == 0 or reach % layout.L < 3][:-1]
        self.all = [Interpolated.of(spec, layout, shapes) for layout in likely]
        self.leaks = {each: each.leak() / each.layout.target.ds for each in self.all}
        self.open = [each for each in self.all if self.leaks[each] < 1]
        self.open.sort(key=lambda each: self.prices.fir(each.layout.length, each.layout.L))

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        chosen = self.open[_DESIGNED[level] : _DESIGNED[level + 1]]
        work = [partial(each.finish, each.layout.length) for each in chosen]
        return [found for results in jobs.run("designing the model filter", work) for found in results]

    def failure(self) -> str:
        closest = min(self.all, key=lambda each: self.leaks[each])
        walk = advance(Annealer(closest.layout, "cyclotomic", self.prices), 2)
        product = cyclotomic.notation(walk.best[0].sections) if walk.best else ""
        cure = f'"{product}" would work there, or use' if product else "use"
        where = f"at L = {closest.layout.L}" + ", where it does best," * (self.spec.L is None)
        cause = f'{where} the interpolator "{self.spec.interpolator}" {closest.miss()}'
        return f'{cause}; {cure} interpolator = "auto"'

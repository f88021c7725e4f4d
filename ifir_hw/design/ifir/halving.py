"""An IFIR with shift-add sections: a walk at each promising L, and more steps for those that lead."""

from collections.abc import Sequence
from functools import partial

from ...plan.cost.search_prices import Prices, search_prices
from ...spec import Spec
from ...structure import RunningSum
from ..approx.subfilter import LIMIT
from ..method import Jobs, Method, Solution
from .annealer import Annealer, advance
from .interpolated import Interpolated
from .scoring import Sketch
from .spacing import Spacing, primes

Heats = Sequence[tuple[int, int]]

# For each effort, its heats: the walks that take part, and the rounds that each has had by the end.
_HEATS = (((6, 1), (4, 2), (2, 3)), ((14, 2), (12, 3), (7, 4)), ((32, 3), (16, 4), (12, 5), (6, 6)))
_SIDE_HEATS = (((2, 1),), ((5, 2), (2, 3)), ((12, 3), (6, 5)))  # under the second prices
_FINALS = ((), ((3, 5),), ((3, 7),))  # in their place, if there are none
_FINISHED = ((4, 1), (10, 3), (16, 6))  # walks, and sketches of each
_HEAVY = 250  # taps of the model filter, above which the sections are a detail and every trial is slow
_HEAVY_SPAN = 30_000  # and the span above which a trial is slow at any L
_HEAVY_HEATS = (((2, 1),), ((3, 1), (2, 2)), ((8, 4),))
_BEHIND = 1.3  # a walk this far behind the leader has dropped out


class SuccessiveHalving(Method):
    def __init__(self, spec: Spec, layouts: Sequence[Spacing]) -> None:
        super().__init__(spec)
        self.heavy = all(each.length > _HEAVY or each.length * each.L > _HEAVY_SPAN for each in layouts)
        self.fields = [
            [
                Annealer(layout, spec.interpolator, prices)
                for layout in _entrants(layouts, prices, spec.interpolator)
            ]
            for prices in search_prices(spec)[: 1 if self.heavy else 2]
        ]
        self.finished: set[object] = set()

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        schedule: list[Heats] = [_HEATS[level], _SIDE_HEATS[level]]
        work, (leaders, sketches) = [], _FINISHED[level]
        if self.heavy:
            schedule, leaders, sketches = [_HEAVY_HEATS[level]], level + 1, 1
        elif len(self.fields) == 1:  # the price is the objective itself, so few need finishing
            schedule, leaders, sketches = [_HEATS[level] + _FINALS[level]], 3, 2
        for walks, heats in zip(self.fields, schedule):
            for walk in _run(walks, heats, leaders, jobs):
                for sketch in walk.best[:sketches]:
                    if (key := (walk.layout, sketch.sections, sketch.model)) not in self.finished:
                        self.finished.add(key)
                        work.append(
                            partial(finish, self.spec, walk, sketch, sketch is walk.best[0] and level > 0)
                        )
        return [found for results in jobs.run("rounding coefficients", work) for found in results]

    def failure(self) -> str:
        walks = [walk for walk in self.fields[0] if walk.closest]
        walk = min(walks, key=lambda walk: walk.closest.error if walk.closest else 0, default=None)
        name = "shift-add" if self.spec.interpolator == "auto" else self.spec.interpolator
        cures = ['interpolator = "auto"'] * (self.spec.interpolator != "auto") + ["another L"] * bool(
            self.spec.L
        )
        cure = "try " + " or ".join(cures or ['structure = "auto"'])
        if walk is None or walk.closest is None:
            return f"no {name} interpolator was found that meets the spec; {cure}"
        if walk.layout.flatness:
            return (
                f"at L = {walk.layout.L} the band's two halves share the model filter's passband, and no "
                f"{name} interpolator was found that stops the images and does not tilt it; {cure}"
            )
        closest = Interpolated.of(self.spec, walk.layout, walk.closest.sections)
        return f"the best {name} interpolator found, at L = {walk.layout.L}, {closest.miss()}; {cure}"


def _run(walks: list[Annealer], heats: Heats, leaders: int, jobs: Jobs) -> list[Annealer]:
    """Advance `walks` in place, and return the `leaders`.

    A walk alone is returned as it stood after each heat. So a given L finds all that the free search does.
    """
    running, seen = list(range(min(len(walks), heats[0][0]))), []
    for count, rounds in heats:
        chosen = [k for k in running[:count] if walks[k].rounds < rounds]
        results = jobs.run("searching interpolators", [partial(advance, walks[k], rounds) for k in chosen])
        for k, walk in zip(chosen, results):
            walks[k] = walk
        seen += results
        running.sort(key=lambda k: walks[k].promise)
        running = [k for k in running if walks[k].promise <= _BEHIND * walks[running[0]].promise]
    if len(walks) == 1:
        return seen
    return sorted((walks[k] for k in running if walks[k].best), key=lambda walk: walk.best[0].price)[:leaders]


def finish(spec: Spec, walk: Annealer, sketch: Sketch, longer: bool = False) -> list[Solution]:
    """`sketch` in integers. With `longer`, also with a few more taps, where that may save digits."""
    limits = (LIMIT, 0.8) if longer and walk.prices.digit else (LIMIT,)
    return Interpolated.of(spec, walk.layout, walk.fixed + sketch.sections).finish(sketch.model[0], limits)


def _entrants(layouts: Sequence[Spacing], prices: Prices, kind: str) -> list[Spacing]:
    """The layouts in an order whose every beginning is a fair sample of the likely ones."""

    def estimate(layout: Spacing) -> float:
        L = layout.L
        stages: float = sum(primes(L)) if kind == "second-order" else 1
        stages *= 1 + layout.flatness
        return prices.fir(layout.length, L) + 3 * stages * prices.stage(RunningSum(L))

    ranked = sorted(layouts[:: 1 + len(layouts) // 1000], key=estimate)
    likely = [layout for layout in ranked if estimate(layout) <= 1.8 * estimate(ranked[0])]
    # Bisect the ranks over and over, more finely among the first.
    picks = [int(len(likely) * (int(f"{k:07b}"[::-1], 2) / 128) ** 1.5) for k in range(128)]
    safe = [layout for layout in ranked if not layout.straddles][:1]
    return list(dict.fromkeys([ranked[0], *safe, *(likely[k] for k in picks), *ranked[len(likely) :][:32]]))

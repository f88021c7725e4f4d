"""The search for an interpolator's sections, and the model filter's length, at one spacing.

It starts from sections that put zeros on the images. Each step takes a few sections out, perhaps changes the
model's length, and puts in the best that the library has. A design that misses the spec pays a fine, so the
walk runs along the edge of what works, and keeps the cheapest designs that it saw on the good side.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...plan.cost.search_prices import Prices
from ...structure import Filter
from ..approx.amplitude import ODD
from ..approx.minimax import MAX_TAPS
from .folding import Model
from .scoring import GOOD, Picks, Place, Scorer, Sketch
from .sections import library
from .spacing import Spacing

_KEPT = 6
_MOST_SECTIONS = 40
_FIRST_ROUND = 20  # steps; each round doubles them
_LEG = 80  # steps, after which the walk goes back to its best place or starts afresh
_SHORTLIST, _TRIES = 48, 4  # the sections that are sifted again, and that are solved exactly
_HEAT = 0.35  # the rise in score that a step accepts on average, in units of a one-adder section
_FINE = 1.2  # for missing the spec, as a multiple of what more taps would cost; it trebles along a leg
_MOVES = ((0, 1), (1, 1), (1, 1), (1, 1), (1, 2), (2, 1), (2, 2), (2, 2), (3, 2), (3, 3))  # sections out, in
_LENGTHENINGS = (-2, -2, -1, -1, 0, 1, 2, None, None, None, None, None)


@dataclass(frozen=True)
class Annealer:
    """A search that can go on. What it finds depends only on its first five fields and on its rounds.

    `fixed` are stages that stay: designed masks, or a `given` model, which leaves only a gain to design.
    `closest` is the design with the least error, for when none meets the spec.
    """

    layout: Spacing
    kind: str
    prices: Prices
    fixed: tuple[Filter, ...] = ()
    given: bool = False
    rounds: int = 0
    at: tuple[Picks, Model] | None = None
    score: float = math.inf
    best: tuple[Sketch, ...] = ()
    closest: Sketch | None = None

    @property
    def promise(self) -> float:
        """For ranking walks: the price reached, or nearly reached."""
        return (self.best[0].price + self.score) / 2 if self.best else 2 * self.score


def advance(walk: Annealer, rounds: int) -> Annealer:
    """`walk` after `rounds` in all."""
    layout = walk.layout
    sections = library(walk.kind, layout.target, layout.L, not walk.prices.folded)
    scorer = Scorer(layout, sections, walk.prices, walk.fixed)
    while walk.rounds < rounds:
        walk = _Round(walk, scorer).run()
    return walk


class _Round:
    def __init__(self, walk: Annealer, scorer: Scorer) -> None:
        self.walk, self.scorer = walk, scorer
        self.rng = np.random.default_rng([walk.layout.L, walk.rounds])
        self.fine = _FINE * scorer.neper
        self.kinds = [ODD] if walk.given else scorer.folding.kinds
        self.longest = (
            1 if walk.given else min(MAX_TAPS, 2 * walk.layout.length + 8, len(scorer.folding.u) // 2)
        )
        scorer.places.clear()

    def run(self) -> Annealer:
        walk, scorer = self.walk, self.scorer
        best = self._seed(0) if walk.at is None else scorer.visit(*walk.at)
        steps = max(1, round(_FIRST_ROUND * 2**walk.rounds / self._work()))
        for start in range(0, steps, _LEG):
            here = self._seed(0.3) if start and self.rng.random() < 0.3 else best
            for step in range(min(_LEG, steps - start)):
                self.fine = _FINE * scorer.neper * (1 + 2 * (step / min(_LEG, steps)) ** 2)
                here = self._step(here)
                best = min(best, here, key=self._standing)
        self._repair(best)
        sound = [place for place in scorer.places.values() if not place.faults]
        good = sorted((place for place in sound if place.good), key=scorer.final_price)
        found = {
            (each.sections, each.model): each for each in (*map(scorer.sketch, good[:_KEPT]), *walk.best)
        }
        closest = scorer.sketch(min(sound or [best], key=lambda place: place.outcome.worst))
        return replace(
            walk,
            rounds=walk.rounds + 1,
            at=(best.picks, best.model),
            score=self._standing(best),
            best=tuple(sorted(found.values(), key=lambda each: (each.price, each.error))[:_KEPT]),
            closest=min(closest, walk.closest or closest, key=lambda each: each.error),
        )

    def _work(self) -> float:
        """How much longer a step takes than in a small problem. A round has so many fewer."""
        layout, scorer = self.walk.layout, self.scorer
        sifting = (layout.length / 2 + 6) * (min(layout.L, 8) + 12) * len(scorer.library) / 4e5
        return max(1, 0.5 + sifting + scorer.folding.f.size / 3e4 + (layout.length / 120) ** 2.5)

    def _score(self, place: Place) -> float:
        return self.scorer.score(place, self.fine)

    def _standing(self, place: Place) -> float:
        return self.scorer.score(place, 2 * self.scorer.neper)

    def _seed(self, noise: float) -> Place:
        """Sections that bring the images down fastest for their price, and the model that suits them."""
        scorer = self.scorer
        picks: Picks = ()
        while len(picks) < _MOST_SECTIONS and len(scorer.library) > 1:
            power, conflict = scorer.folding.leaks(scorer.gain(picks))
            merit = np.nan_to_num(np.log(power[0] / np.maximum(power[1:], 0.8))) / scorer.costs[1:]
            merit *= np.exp(noise * self.rng.standard_normal(len(merit)))
            if conflict[0] < 0.8 or merit.max() <= 0:
                break
            picks = tuple(sorted((*picks, 1 + int(merit.argmax()))))
        here = scorer.visit(picks, self._model_near(self.walk.layout.length | 1))
        while better := self._add(here.picks, here, self._score(here), [0]):
            here = better
        for _ in range(4):
            length = here.model[0]
            change = np.clip(
                math.log(here.outcome.error / GOOD) * scorer.taps_per_neper, -0.3 * length, 0.3 * length + 1
            )
            here = min(
                here, scorer.visit(here.picks, self._model_near(length + round(change))), key=self._score
            )
        return here

    def _repair(self, here: Place) -> None:
        """The best place often just misses the spec. Look for one beside it that does not, at any price."""
        scorer, self.fine = self.scorer, 100 * self.scorer.neper
        for more in (1, 2, 3, 4, 6, 9, 14, 20, 30, 50):
            if here.good:
                return
            longer = scorer.visit(here.picks, self._model_near(here.model[0] + more))
            wider = self._add(here.picks, here, self._score(here), [0])
            here = min(here, longer, wider or here, key=self._score)

    def _model_near(self, length: int) -> Model:
        length = min(max(length, 1), self.longest)
        models = [(length + (length + odd) % 2, antisymmetric) for odd, antisymmetric in self.kinds]
        models = [(3, True) if model == (1, True) else model for model in models]
        nearest = [model for model in models if model[0] == min(models)[0]]
        return nearest[self.rng.integers(len(nearest))]

    def _step(self, here: Place) -> Place:
        rng, scorer = self.rng, self.scorer
        bar = self._score(here) - _HEAT * scorer.unit * math.log(1 - rng.random())
        start, picks = here, list(here.picks)
        if (change := _LENGTHENINGS[rng.integers(len(_LENGTHENINGS))]) is not None:
            start = scorer.visit(here.picks, self._model_near(here.model[0] + change))
        out, into = _MOVES[rng.integers(len(_MOVES))]
        removed = [picks.pop(rng.integers(len(picks))) for _ in range(min(out, len(picks)))]
        for _ in range(into - 1):
            scores = scorer.sift(tuple(picks), start, scorer.neper)
            scores[[0, *removed]] = math.inf
            picks.append(int((scores - scorer.unit / 2 * rng.gumbel(size=len(scores))).argmin()))
        barred = (removed or [0]) if start is here and into == 1 else []  # what would only lead back here
        found = self._add(tuple(sorted(filter(None, picks))), start, bar, barred)
        return found or (start if self._score(start) < bar else here)

    def _add(self, picks: Picks, near: Place, bar: float, barred: Sequence[int]) -> Place | None:
        """`picks` with the best one more section, or with none, if that scores under `bar`."""
        scores = self.scorer.sift(picks, near, self.fine)
        scores[list(barred)] = math.inf
        if len(picks) >= _MOST_SECTIONS:
            scores[1:] = math.inf
        among = np.argsort(scores, kind="stable")[:_SHORTLIST]
        scores, best = scores[among], None
        for attempt in range(_TRIES):
            among, scores = among[scores < bar], scores[scores < bar]
            if not len(among):
                break
            at = int(scores.argmin())
            place = self.scorer.visit(tuple(sorted(filter(None, (*picks, int(among[at]))))), near.model, near)
            if (score := self._score(place)) < bar:
                best, bar = place, score
            scores[at] = math.inf
            if attempt + 1 < _TRIES and scores.min() < bar:
                # Its reference shows what went wrong for this one, and likely will for its like.
                scores = np.maximum(scores, self.scorer.sift(picks, place, self.fine, among))
        return best

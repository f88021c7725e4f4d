"""An evolutionary search for an interpolator's sections, and the model filter's length, at one L.

The first choices put zeros on the images, greedily. Each generation then draws parents from the best so
far, takes a few sections out of each, and puts in the best that screening finds in the library. All of a
generation share one length of model, so that they are solved together. A choice that misses the target pays
a penalty, so the population lies along the edge of what works, and the cheapest on the good side are kept.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....plan.cost.search_prices import Prices
from ....structure import Filter
from ...approx.amplitude import ODD, Array, terms
from ...approx.minimax import MAX_TAPS, Indices
from ..spacing import ImageLayout
from .folding import MOST_SECTIONS, ModelShape, Picks, as_picks
from .scoring import GOOD, Draft, Scorer, Trial
from .sections import Row, library
from .seeds import seeds

_DRAFTS = 24  # the cheapest good choices that a search keeps
_EMIGRANTS = 6  # the leading choices that are offered to the searches at other values of L
_SURVIVORS = 96  # the choices that may be parents

# Larger generations spread numpy's cost for each call, and more generations go further from the seeds.
_FIRST_GENERATIONS = 3  # in the first round; each later round doubles the total
_PARENTS, _FEWEST_PARENTS = 16, 3
_CHILDREN = 4  # of each parent: the sections that screen best are solved exactly
_CARRIED = 4  # leaders whose sections are also solved, unchanged, at the generation's length
_PATIENCE = 8  # generations with no progress, after which the search starts again from a part of the leader
_KEPT_SHARE = 0.7  # of its sections
_GENERATION_WORK = 6e6  # array elements in a generation, above which it has fewer parents

# In units of the cheapest section's price:
_TEMPERATURE = 0.15  # the rise in score that makes a parent e times less likely
_FATIGUE = 0.3  # the rise in a parent's score each time that it is drawn, so that others get their turn
_WORSE = 2.0  # a child that screens so much worse than its parent is not solved
_PROGRESS = 0.1  # a smaller fall in the leader's score counts as none


# For a neper of excess error, as a multiple of what the model's taps for it would cost:
_PENALTIES = (1.2, 3.0)  # each generation draws one between these
_RANKING_PENALTY = 2.0
_RESCUE_PENALTY, _RESCUES = 20, 3  # for so many more generations, in a round that has found nothing good

_LEAVING = (0, 1, 1, 1, 2)  # sections that a parent loses: one of these at random
_COPIED = 0.04  # the chance of a copy, for each section beyond two
_NUDGED, _NUDGES = 0.6, (-3, -2, -1, -1, 1, 1, 2, 3)  # the share of parents, and the steps in span
_LENGTHENINGS = (-2, -2, -1, -1, 0, 0, 0, 0, 1, 2)  # steps from the leader's model to the generation's
_STEP_NEPERS = 0.25  # a step is one tap, or as many as change the error by this much
_MOST_LENGTHENING = 0.3  # as a share of the length, for a change that the leader's error calls for
_MORE_TAPS = (1, 2, 3, 5, 8, 13, 21, 34)  # more taps that are tried for the leaders, until one is good


class Migrant(NamedTuple):
    """A choice in a form that the search at another L can read: its sections, and its model's span."""

    sections: tuple[Row, ...]
    model_span: int


@dataclass(frozen=True)
class Population:
    """A search that can go on. It depends only on its first five fields, its rounds and its immigrants.

    `fixed` are stages that stay. With `gain_only` they include the model filter, and only a gain is designed.
    `closest` is the draft with the least error, for when none meets the target.
    """

    layout: ImageLayout
    kind: str
    prices: Prices
    fixed: tuple[Filter, ...] = ()
    gain_only: bool = False
    rounds: int = 0
    survivors: tuple[Trial, ...] = ()
    score: float = math.inf
    emigrants: tuple[Migrant, ...] = ()
    best: tuple[Draft, ...] = ()
    closest: Draft | None = None

    @property
    def promise(self) -> float:
        """For ranking populations: the price reached, or nearly reached."""
        return (self.best[0].price + self.score) / 2 if self.best else 2 * self.score


def evolve(population: Population, rounds: int, immigrants: Sequence[Migrant] = ()) -> Population:
    """`population` after `rounds` in all. The `immigrants` join it first."""
    scorer = _scorer(population.layout, population.kind, population.prices, population.fixed)
    while population.rounds < rounds:
        population, immigrants = _Generations(population, scorer).run(immigrants), ()
    return population


@lru_cache(maxsize=8)  # the tables that a scorer has filled serve its next round
def _scorer(layout: ImageLayout, kind: str, prices: Prices, fixed: tuple[Filter, ...]) -> Scorer:
    return Scorer(layout, library(kind, layout.target, layout.L), prices, fixed)


class _Generations:
    def __init__(self, population: Population, scorer: Scorer) -> None:
        self.population, self.scorer, self.folding = population, scorer, scorer.folding
        layout, columns = population.layout, len(scorer.folding.u)
        self.rng = np.random.default_rng([layout.L, population.rounds])
        self.trials = {(trial.picks, trial.model): trial for trial in population.survivors}
        self.survivors = list(population.survivors)
        self.draws: Counter[tuple[Picks, ModelShape]] = Counter()
        self.references = {trial.model: trial.reference for trial in reversed(population.survivors)}

        kinds = [ODD] if population.gain_only else self.folding.kinds
        self.kinds = [kind for kind in kinds if scorer.suits(ModelShape(2 + kind[0], kind[1]))] or kinds
        self.longest = 1 if population.gain_only else min(MAX_TAPS, 2 * layout.length + 8, columns // 2)

        count = terms(layout.length, False) + 5
        screening = 30 * count * len(scorer.library)
        solving = _CHILDREN * (8 * self.folding.f.size + 150 * columns + count**3)
        parents = _GENERATION_WORK / (screening + solving)
        self.parents = int(min(max(parents, _FEWEST_PARENTS), _PARENTS))
        self.pace = min(1, parents / _FEWEST_PARENTS)  # where even the fewest are slow, fewer generations

    def run(self, immigrants: Sequence[Migrant]) -> Population:
        population, scorer = self.population, self.scorer
        if not self.survivors:
            self._seed()
        self._take_in(immigrants)
        least, idle = math.inf, 0
        for _ in range(math.ceil(self.pace * _FIRST_GENERATIONS * 2 ** max(population.rounds - 1, 0))):
            self._generation(self.rng.uniform(*_PENALTIES))
            score = self._ranking_score(self.survivors[0])
            least, idle = (score, 0) if score < least - _PROGRESS * scorer.unit else (least, idle + 1)
            if idle == _PATIENCE:
                self._restart()
                least, idle = math.inf, 0
        self.survivors = sorted(self.trials.values(), key=self._ranking_score)[:_SURVIVORS]
        self._lengthen()
        for _ in range(_RESCUES):
            if population.best or any(not trial.excess for trial in self.trials.values()):
                break
            self._generation(_RESCUE_PENALTY)
        sound = [trial for trial in self.trials.values() if not trial.fault]
        good = sorted((trial for trial in sound if not trial.excess), key=scorer.expected_price)
        found = [*map(scorer.draft, good[:_DRAFTS]), *population.best]
        drafts = {(draft.stages, draft.model): draft for draft in found}.values()
        closest = scorer.draft(min(sound or self.survivors, key=lambda t: max(t.error, t.conflict)))
        model_span, rows = (self.survivors[0].model.length - 1) * population.layout.L, scorer.library.rows
        leaders = list(dict.fromkeys(trial.picks for trial in self.survivors))[:_EMIGRANTS]
        return replace(
            population,
            rounds=population.rounds + 1,
            survivors=tuple(self.survivors),
            score=self._ranking_score(self.survivors[0]),
            emigrants=tuple(Migrant(tuple(rows[k] for k in picks), model_span) for picks in leaders),
            best=tuple(sorted(drafts, key=lambda draft: (draft.price, draft.error))[:_DRAFTS]),
            closest=min(closest, population.closest or closest, key=lambda draft: draft.error),
        )

    def _ranking_score(self, trial: Trial) -> float:
        return trial.score(_RANKING_PENALTY * self.scorer.neper)

    def _seed(self) -> None:
        model = self._model_near(self.population.layout.length | 1)
        choices = seeds(self.scorer, model, [()] * self.parents, self.rng)
        self._solve_at(choices, model)
        change = self._length_for(self.survivors[0]) - model.length
        length = min(model.length + 2 * round(change / 2), self.longest)  # the same kind keeps the symmetry
        if length > 2 and (length - model.length) % 2 == 0:
            self._solve_at(choices, model._replace(length=length))

    def _restart(self) -> None:
        """The survivors have become alike. Go on from the best so far, with some sections replaced."""
        rng, leader = self.rng, min(self.trials.values(), key=self._ranking_score)
        model = self._model_near(leader.model.length + int(rng.integers(-1, 3)))
        kept = [as_picks(k for k in leader.picks if rng.random() < _KEPT_SHARE) for _ in range(self.parents)]
        before, self.survivors = self.survivors, []
        self._solve_at(seeds(self.scorer, model, kept, rng), model)
        self.survivors = self.survivors or before

    def _take_in(self, immigrants: Sequence[Migrant]) -> None:
        """What does well at another L is often near to what does well here."""
        known, arrivals = self.scorer.library.indices, defaultdict(list)
        for sections, model_span in immigrants:
            length = 1 + round(model_span / self.population.layout.L)
            arrivals[length].append(as_picks(known.get(row, 0) for row in sections))
        for length, choices in arrivals.items():
            self._solve_at(choices, self._model_near(length))

    def _generation(self, severity: float) -> None:
        scorer = self.scorer
        penalty = severity * scorer.neper
        model, parents = self._draw_parents(penalty)
        references = np.array([self._reference(parent.picks, model) for parent in parents])
        choices = [self._thinned(parent.picks) for parent in parents]
        gains = self.folding.gains(choices)
        precision = min(parent.precision for parent in parents)
        scores = scorer.screened(choices, gains, model, references, penalty, precision)
        bars = [parent.score(penalty) + _WORSE * scorer.unit for parent in parents]
        self._solve_children(choices, gains, model, references, scores, np.array(bars), penalty)

    def _thinned(self, picks: Picks) -> Picks:
        """Without a few sections, to make room for a new one.

        One that stays may get a little longer or shorter, as several zeros often have to move together.
        It may also be copied, as a large interpolator is made of many that are alike.
        """
        chance, step, leaving, copy, *keys = self.rng.random(4 + len(picks)).tolist()
        kept = [index for _, index in sorted(zip(keys, picks))][_LEAVING[int(leaving * len(_LEAVING))] :]
        if copy < _COPIED * (len(kept) - 2) and len(kept) < MOST_SECTIONS - 1:
            kept.append(kept[0])
        if kept and chance < _NUDGED:
            kept[0] = self.scorer.library.nudged(kept[0], _NUDGES[int(step * len(_NUDGES))])
        return tuple(kept)

    def _draw_parents(self, penalty: float) -> tuple[ModelShape, list[Trial]]:
        """The generation's model, which is near a leader's, and parents whose own are near that."""
        rng, scorer, survivors = self.rng, self.scorer, self.survivors
        fatigue, temperature = _FATIGUE * scorer.unit, _TEMPERATURE * scorer.unit
        scores = np.array([t.score(penalty) + fatigue * self.draws[t.picks, t.model] for t in survivors])
        leader = survivors[(scores - temperature * rng.gumbel(size=len(scores))).argmin()]
        length = leader.model.length
        length += round(rng.random() * (self._length_for(leader) - length))
        step = max(1, rng.random() * _STEP_NEPERS * self.population.layout.taps_per_neper)
        model = self._model_near(length + round(step * _LENGTHENINGS[rng.integers(len(_LENGTHENINGS))]))
        distances = np.array([abs(trial.model.length - model.length) for trial in survivors])
        scores += distances / step * min(scorer.tap, temperature)
        drawn = (scores - temperature * rng.gumbel(size=(self.parents, len(scores)))).argmin(1)
        parents = [survivors[k] for k in drawn]
        self.draws.update((parent.picks, parent.model) for parent in parents)
        return model, parents

    def _solve_children(
        self,
        choices: Sequence[Picks],
        gains: Array,
        model: ModelShape,
        references: Indices,
        scores: Array,
        bars: Array,
        penalty: float,
    ) -> None:
        """Each of `choices` with the few more sections that score least, of those below its bar."""
        count = min(3 * _CHILDREN, scores.shape[1])
        likeliest = np.argpartition(scores, count - 1, axis=1)[:, :count]
        least = np.take_along_axis(scores, likeliest, 1)
        children: dict[Picks, tuple[int, int]] = {}
        for row, (picks, sections, bounds) in enumerate(zip(choices, likeliest.tolist(), least.tolist())):
            room = _CHILDREN
            for bound, index in sorted(zip(bounds, sections)):
                if bound > bars[row] or not room:
                    break
                child = as_picks((*picks, index))
                if (
                    (child, model) not in self.trials
                    and child not in children
                    and len(child) <= MOST_SECTIONS
                ):
                    children[child] = row, index
                    room -= 1
        rows, indices = np.array([*children.values()], np.intp).reshape(-1, 2).T
        leaders = dict.fromkeys(trial.picks for trial in self.survivors[:_CARRIED])
        carried = [picks for picks in leaders if (picks, model) not in self.trials and picks not in children]
        parts = [self.folding.times_sections(gains[rows], indices)] if children else []
        parts += [self.folding.gains(carried)] if carried else []
        if parts:
            start = np.array([*references[rows], *(self._reference(picks, model) for picks in carried)])
            worst_kept = self._ranking_score(self.survivors[-1]) - self.survivors[0].base
            hopeless = np.full(len(start), max(1.5, math.exp(min(worst_kept / penalty, 30))))
            self._keep(
                self.scorer.trials([*children, *carried], np.concatenate(parts), model, start, hopeless)
            )

    def _lengthen(self) -> None:
        """The leaders often just miss the target. Give them the taps that they lack."""
        for more in _MORE_TAPS:
            good = [trial.base for trial in self.trials.values() if not trial.excess]
            mendable = [
                trial
                for trial in self.survivors
                if trial.excess and not trial.fault and trial.conflict <= GOOD
            ]
            if not mendable or mendable[0].base + more * self.scorer.tap >= min(good, default=math.inf):
                return
            model = self._model_near(mendable[0].model.length + more)
            self._solve_at([trial.picks for trial in mendable[: self.parents]], model)

    def _solve_at(self, choices: Sequence[Picks], model: ModelShape) -> None:
        if new := [picks for picks in dict.fromkeys(choices) if (picks, model) not in self.trials]:
            start = np.array([self._reference(picks, model) for picks in new])
            hopeless = np.full(len(new), np.inf)
            self._keep(self.scorer.trials(new, self.folding.gains(new), model, start, hopeless))

    def _keep(self, trials: list[Trial]) -> None:
        """`trials` all have one model. The best one's reference will start that model's next exchanges."""
        self.trials.update(((trial.picks, trial.model), trial) for trial in trials)
        self.survivors = sorted(self.survivors + trials, key=self._ranking_score)[:_SURVIVORS]
        self.references[trials[0].model] = min(trials, key=self._ranking_score).reference

    def _reference(self, picks: Picks, model: ModelShape) -> tuple[int, ...]:
        if own := self.trials.get((picks, model)):
            return own.reference
        if model not in self.references:
            self.references[model] = tuple(self.folding.first_reference(picks, model).tolist())
        return self.references[model]

    def _length_for(self, trial: Trial) -> int:
        """About the length of model with which `trial` would just meet the target."""
        change = math.log(max(trial.error, 1e-3) / GOOD) * self.population.layout.taps_per_neper
        most = _MOST_LENGTHENING * trial.model.length
        return trial.model.length + round(min(max(change, -most), most + 1))

    def _model_near(self, length: int) -> ModelShape:
        """The shortest model from `length` up, of a kind that can work."""
        length = min(max(length, 1), self.longest)
        models = [ModelShape(length + (length + odd) % 2, antisymmetric) for odd, antisymmetric in self.kinds]
        models = [ModelShape(3, True) if model == (1, True) else model for model in models]
        shortest = [model for model in models if model.length == min(models).length]
        return shortest[self.rng.integers(len(shortest))]

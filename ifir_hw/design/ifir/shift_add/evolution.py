"""An evolutionary search for an interpolator's sections, and the model filter's length, at one L.

The first choices put zeros on the images, greedily. Each generation then draws parents from the best so
far, takes a few sections out of each, and puts in the best that screening finds in the library. All of a
generation share one length of model, so that they are solved together. A choice that misses the target pays
a penalty, so the population lies along the edge of what works, and the cheapest on the good side are kept.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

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

Sections = tuple[Row, ...]  # a choice, in a form that another library can read

_DRAFTS = 12  # the cheapest good choices that a search keeps
_EMIGRANTS = 6  # the leading choices that are offered to the searches at other values of L
_SURVIVORS = 96  # the choices that may be parents

# Larger generations spread numpy's cost for each call, and more generations go further from the seeds.
_FIRST_GENERATIONS = 3  # in the first round; each later round doubles the total
_PARENTS, _FEWEST_PARENTS = 16, 3
_CHILDREN = 4  # of each parent: the sections that screen best are solved exactly
_CARRIED = 4  # leaders whose sections are also solved, unchanged, at the generation's length
_GENERATION_WORK = 6e6  # array elements in a generation, above which it has fewer parents

# In units of the cheapest section's price:
_TEMPERATURE = 0.15  # the rise in score that makes a parent e times less likely
_FATIGUE = 0.3  # the rise in a parent's score each time that it is drawn, so that others get their turn
_WORSE = 2.0  # a child that screens so much worse than its parent is not solved
_NOISE = 0.5  # in the choice of a section that is not the last to go in

# For a neper of excess error, as a multiple of what the model's taps for it would cost:
_PENALTIES = (1.2, 3.0)  # each generation draws one between these
_RANKING_PENALTY = 2.0
_RESCUE_PENALTY, _RESCUES = 20, 3  # for so many more generations, in a round that has found nothing good

_MOVES = np.array([(0, 1), (1, 1), (1, 1), (1, 1), (2, 1), (1, 2), (2, 2)])  # sections out, and in
_LENGTHENINGS = (-2, -2, -1, -1, 0, 0, 0, 0, 1, 2)  # steps from the leader's model to the generation's
_STEP_NEPERS = 0.25  # a step is one tap, or as many as change the error by this much
_MOST_LENGTHENING = 0.3  # as a share of the length, for a change that the leader's error calls for
_MORE_TAPS = (1, 2, 3, 5, 8, 13, 21, 34)  # more taps that are tried for the leaders, until one is good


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
    emigrants: tuple[Sections, ...] = ()
    best: tuple[Draft, ...] = ()
    closest: Draft | None = None

    @property
    def promise(self) -> float:
        """For ranking populations: the price reached, or nearly reached."""
        return (self.best[0].price + self.score) / 2 if self.best else 2 * self.score


def evolve(population: Population, rounds: int, immigrants: Sequence[Sections] = ()) -> Population:
    """`population` after `rounds` in all. The `immigrants` join it first."""
    scorer = _scorer(population.layout, population.kind, population.prices, population.fixed)
    while population.rounds < rounds:
        population, immigrants = _Round(population, scorer).run(immigrants), ()
    return population


@lru_cache(maxsize=8)  # the tables that a scorer has filled serve its next round
def _scorer(layout: ImageLayout, kind: str, prices: Prices, fixed: tuple[Filter, ...]) -> Scorer:
    return Scorer(layout, library(kind, layout.target, layout.L), prices, fixed)


class _Round:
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

    def run(self, immigrants: Sequence[Sections]) -> Population:
        population, scorer = self.population, self.scorer
        if not self.survivors:
            self._seed()
        self._take_in(immigrants)
        for _ in range(math.ceil(self.pace * _FIRST_GENERATIONS * 2 ** max(population.rounds - 1, 0))):
            self._generation(self.rng.uniform(*_PENALTIES))
        self._lengthen()
        for _ in range(_RESCUES):
            if population.best or any(not trial.excess for trial in self.trials.values()):
                break
            self._generation(_RESCUE_PENALTY)
        sound = [trial for trial in self.trials.values() if not trial.fault]
        good = sorted((trial for trial in sound if not trial.excess), key=scorer.expected_price)
        drafts = dict.fromkeys([*population.best, *map(scorer.draft, good[:_DRAFTS])])
        closest = scorer.draft(min(sound or self.survivors, key=lambda t: max(t.error, t.conflict)))
        leaders = list(dict.fromkeys(trial.picks for trial in self.survivors))
        return replace(
            population,
            rounds=population.rounds + 1,
            survivors=tuple(self.survivors),
            score=self._ranking_score(self.survivors[0]),
            emigrants=tuple(tuple(scorer.library.rows[k] for k in picks) for picks in leaders[:_EMIGRANTS]),
            best=tuple(sorted(drafts, key=lambda draft: (draft.price, draft.error))[:_DRAFTS]),
            closest=min(closest, population.closest or closest, key=lambda draft: draft.error),
        )

    def _ranking_score(self, trial: Trial) -> float:
        return trial.score(_RANKING_PENALTY * self.scorer.neper)

    def _seed(self) -> None:
        model = self._model_near(self.population.layout.length | 1)
        choices = seeds(self.scorer, model, self.parents, self.rng)
        self._solve_at(choices, model)
        change = self._length_for(self.survivors[0]) - model.length
        length = min(model.length + 2 * round(change / 2), self.longest)  # the same kind keeps the symmetry
        if length > 2 and (length - model.length) % 2 == 0:
            self._solve_at(choices, model._replace(length=length))

    def _take_in(self, immigrants: Sequence[Sections]) -> None:
        """What does well at another L is often near to what does well here."""
        known = self.scorer.library.indices
        choices = [as_picks([known.get(row, 0) for row in rows]) for rows in immigrants]
        self._solve_at(choices, self.survivors[0].model)

    def _generation(self, severity: float) -> None:
        rng, scorer = self.rng, self.scorer
        penalty = severity * scorer.neper
        model, parents = self._draw_parents(penalty)
        references = np.array([self._reference(parent.picks, model) for parent in parents])
        leaving, entering = _MOVES[rng.integers(len(_MOVES), size=len(parents))].T

        choices, removed = [], []
        for parent, count, keys in zip(parents, leaving, rng.random((len(parents), MOST_SECTIONS)).tolist()):
            shuffled = [index for _, index in sorted(zip(keys, parent.picks))]
            choices.append(tuple(shuffled[count:]))
            removed.append(shuffled[:count])
        gains = self.folding.gains(choices)

        # Where two sections go in, the first is drawn from the good ones, and only the second is the best.
        if len(twice := np.flatnonzero(entering == 2)):
            some = [choices[k] for k in twice]
            scores = scorer.screened(some, gains[twice], model, references[twice], scorer.neper)
            scores -= _NOISE * scorer.unit * rng.gumbel(size=scores.shape)
            for row, k in enumerate(twice):
                scores[row, [0, *removed[k]]] = np.inf
            picked = scores.argmin(1)
            gains[twice] = self.folding.times_sections(gains[twice], picked)
            for k, index in zip(twice, picked.tolist()):
                choices[k] += (index,)

        scores = scorer.screened(choices, gains, model, references, penalty)
        bars = [parent.score(penalty) + _WORSE * scorer.unit for parent in parents]
        self._solve_children(choices, gains, model, references, scores, np.array(bars), penalty)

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
            good = [trial.price for trial in self.trials.values() if not trial.excess]
            mendable = [
                trial
                for trial in self.survivors
                if trial.excess and not trial.fault and trial.conflict <= GOOD
            ]
            if not mendable or mendable[0].price + more * self.scorer.tap >= min(good, default=math.inf):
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

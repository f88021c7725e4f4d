"""The search for sections at one L: its exchange, its screening, and that it repeats."""

from dataclasses import replace

import numpy as np
import pytest

from ifir_hw.design.approx.minimax import minimax
from ifir_hw.design.approx.target import Target
from ifir_hw.design.ifir.interpolated import Interpolated
from ifir_hw.design.ifir.shift_add.evolution import Population, evolve
from ifir_hw.design.ifir.shift_add.scoring import Scorer
from ifir_hw.design.ifir.shift_add.sections import library
from ifir_hw.design.ifir.spacing import layout
from ifir_hw.plan.cost.search_prices import Prices
from ifir_hw.spec import load_spec
from ifir_hw.structure import cascade, impulse_response

LOWPASS = Target.flat([(0, 0.025)], [(0.05, 0.5)], 0.01, 0.001)
BANDPASS = Target.flat([(0.03, 0.05)], [(0, 0.02), (0.06, 0.5)], 0.06, 0.04)
THIRD = Target.flat([(0.3283, 0.3383)], [(0, 0.3183), (0.3483, 0.5)], 0.006, 0.004)
SLOPE = Target.of(
    load_spec(type="differentiator", passband=0.02, stopband=0.06, ripple_db=0.2, attenuation_db=60)
)
CASES = [(LOWPASS, 8), (BANDPASS, 8), (THIRD, 24), (SLOPE, 6)]

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.mark.parametrize(("target", "L"), CASES)
def test_a_trial_has_the_error_that_the_plain_exchange_finds(target, L):
    population = evolve(Population(layout(target, L), "auto", Prices()), 2)
    sections = library("auto", target, L)
    good = [trial for trial in population.survivors if not trial.excess]
    assert good
    for trial in good[:4]:
        subfilter = Interpolated.of(population.layout, [sections[k] for k in trial.picks]).model_filter()
        exact = minimax(subfilter.mask(trial.model.length), *trial.model).error
        # The two count a passband's error differently where its images come near their limit.
        assert exact < trial.error + 0.04
        assert trial.conflict > 1 / 3 or exact > trial.error - 0.1


@pytest.mark.parametrize(("target", "L"), CASES)
def test_screening_rules_out_no_section_that_would_do_a_percent_better(target, L):
    population = evolve(Population(layout(target, L), "auto", Prices()), 1)
    scorer = Scorer(population.layout, library("auto", target, L), Prices(), ())
    leader = population.survivors[0]
    kept, reference = leader.picks[1:], np.array([leader.reference])
    bounds = scorer.screened([kept], scorer.folding.gains([kept]), leader.model, reference, scorer.neper)[0]
    picks = np.argsort(bounds)[:200:5].tolist()
    choices = [tuple(sorted(filter(None, (*kept, pick)))) for pick in picks]
    start, never = reference.repeat(len(picks), 0), np.full(len(picks), np.inf)
    trials = scorer.trials(choices, scorer.folding.gains(choices), leader.model, start, never)
    assert all(bounds[pick] <= 1.01 * trial.score(scorer.neper) for pick, trial in zip(picks, trials))
    assert bounds[leader.picks[0]] == pytest.approx(leader.score(scorer.neper), rel=0.02)


def test_a_search_that_pauses_goes_on_the_same_and_only_gains():
    start = Population(layout(LOWPASS, 8), "cyclotomic", Prices())
    paused = evolve(start, 1)
    assert evolve(paused, 2) == evolve(start, 2)
    assert evolve(paused, 2).best[0].price <= paused.best[0].price


@pytest.mark.parametrize("L", [5, 8, 12, 13])
def test_under_linear_phase_every_draft_is_symmetric(L):
    drafts = evolve(Population(layout(replace(BANDPASS, phase="linear"), L), "auto", Prices()), 2).best
    assert drafts
    for draft in drafts:
        taps = impulse_response(cascade(*draft.stages))
        assert taps == pytest.approx((-1 if draft.model.antisymmetric else 1) * taps[::-1])

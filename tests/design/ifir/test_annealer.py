"""The usable spacings, and the search for sections at one of them."""

import numpy as np
import pytest

from ifir_hw.design.approx.target import Target
from ifir_hw.design.ifir.annealer import Annealer, advance
from ifir_hw.design.ifir.scoring import Scorer
from ifir_hw.design.ifir.sections import library
from ifir_hw.design.ifir.spacing import layout, layouts
from ifir_hw.plan.cost.search_prices import Prices

LOWPASS = Target.flat(((0, 0.025),), ((0.05, 0.5),), 0.01, 0.001)
HIGHPASS = Target.flat(((0.49, 0.5),), ((0, 0.4805),), 0.01, 0.01)
BANDPASS = Target.flat(((0.03, 0.05),), ((0, 0.02), (0.06, 0.5)), 0.06, 0.04)
THIRD = Target.flat(((0.3283, 0.3383),), ((0, 0.3183), (0.3483, 0.5)), 0.006, 0.004)


@pytest.mark.parametrize(("target", "largest"), [(LOWPASS, 10), (HIGHPASS, 25), (BANDPASS, 26), (THIRD, 33)])
def test_the_largest_usable_spacing(target, largest):
    assert max(each.L for each in layouts(target)) == largest


def test_a_bandpass_has_a_bandpass_model_in_one_cell_or_a_lowpass_model_across_two():
    assert [len(layout(BANDPASS, L).cells(L)) for L in (2, 8, 12, 25)] == [1, 1, 2, 2]
    assert layout(BANDPASS, 17) is None


@pytest.mark.parametrize(("target", "L"), [(LOWPASS, 8), (BANDPASS, 8), (THIRD, 24)])
def test_sifting_never_rules_out_a_section_that_would_do_better(target, L):
    walk = advance(Annealer(layout(target, L), "auto", Prices()), 1)
    scorer = Scorer(walk.layout, library("auto", target, L, False), Prices(), ())
    here, kept = scorer.visit(*walk.at), walk.at[0][1:]
    bounds = scorer.sift(kept, here, scorer.neper)
    for pick in np.argsort(bounds)[:400:10].tolist():
        place = scorer.visit(tuple(sorted(filter(None, (*kept, pick)))), here.model)
        assert bounds[pick] <= scorer.score(place, scorer.neper) + 0.01
    whole = scorer.score(here, scorer.neper)
    assert bounds[walk.at[0][0]] == pytest.approx(whole, rel=0.01)


def test_a_walk_that_pauses_goes_on_the_same_and_only_gains():
    start = Annealer(layout(LOWPASS, 8), "cyclotomic", Prices())
    paused = advance(start, 1)
    assert advance(paused, 2) == advance(start, 2)
    assert advance(paused, 2).best[0].price <= paused.best[0].price

"""Any tree whose rate rises and then falls is planned, and keeps its values."""

from fractions import Fraction

import pytest

from ifir_hw.errors import DesignError
from ifir_hw.model import Model
from ifir_hw.plan import make_plan
from ifir_hw.plan.polyphase import fuse_fractions
from ifir_hw.structure import Delay, Down, Fir, RunningSum, Section, Sum, Up, cascade, complement, rate_change
from sim.paced import core_words
from tests.model.test_model import exact, full_scale
from tests.trees import hardware

F, G = Fir((3, -1, 7, 9, 2), 4), Fir((1, 5, 6, 5, 1), 4, 2)
TREES = {
    "no change overall": cascade(Up(2), F, Down(2)),
    "no filter": cascade(Up(3), Down(2)),
    "a common factor": cascade(Up(6), F, G, Down(4)),
    "a CIC": cascade(Up(4), RunningSum(4, 1), RunningSum(4, 1), Delay(1), Down(3)),
    "a sum": cascade(Up(3), complement(Section((1, 2, 1), 3), 1), Down(5)),
    "two levels": cascade(Up(2), F, Up(3), G, Down(2), F, Down(3)),
    "inside a branch": Sum((Delay(2), cascade(Up(2), F, Down(2))), (1, -1)),
    "a fall first": cascade(F, Down(3), Up(2), G),
    "two fractions": cascade(Up(3), F, Down(2), Up(5), F, Down(7)),
}


@pytest.mark.parametrize("name", TREES)
@pytest.mark.parametrize("clocks", [1, 40])
def test_the_tree_keeps_its_values_and_runs(name, clocks):
    tree, rate = TREES[name], rate_change(TREES[name])
    fastest = Fraction(3, 2) if name == "two fractions" else max(1, rate)
    spec = hardware(interpolate=rate.numerator, decimate=rate.denominator, clock=float(clocks * fastest))
    x = [Fraction(k * k % 17 - 8) for k in range(30)]
    assert exact(fuse_fractions(tree, rate.numerator, 0), x) == exact(tree, x)
    plan, words = make_plan(spec, tree), full_scale(spec, 20)
    assert core_words(plan, words).tolist() == Model(plan).process(words).tolist()


def test_stages_that_the_clock_could_not_carry_are_joined():
    tree = cascade(Up(2), F, Up(3), F, Down(5))
    assert len(fuse_fractions(tree, 6, 3).stages) == 5
    assert [type(stage) for stage in fuse_fractions(tree, 6, 5).stages] == [Up, Fir, Down]


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        (cascade(Up(2), Delay(1), Down(2)), "only the zeros"),
        (cascade(Up(3), F, Down(2), Up(2), F, Down(3)), "does not divide"),
    ],
)
def test_a_tree_that_has_no_such_form_is_refused(tree, cause):
    with pytest.raises(DesignError, match=cause):
        make_plan(hardware(clock=10), tree)

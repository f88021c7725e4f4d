"""The order of the filters that an engine runs."""

from ifir_hw.plan import make_plan
from ifir_hw.plan.fixedpoint.ordering import quietest_order
from ifir_hw.structure import Fir, RunningSum, Section, cascade
from tests.trees import hardware

MODEL = Fir((-121, 208, 224, -430, -504, 472, 1184, 472, -504, -430, 224, 208, -121), 10, 6)
FILTERS = (MODEL, RunningSum(20, 4), RunningSum(16, 4), RunningSum(15, 4), Section((1, 1), 1, 2))


def test_a_model_filter_with_a_high_peak_stands_between_its_running_sums():
    order = quietest_order(FILTERS)
    assert sorted(order, key=FILTERS.index) == list(FILTERS)
    assert 0 < order.index(MODEL) < len(FILTERS) - 1


def test_the_engine_then_needs_one_16_bit_ram_for_its_samples_and_its_program():
    plan = make_plan(hardware(target="ice40-up5k", clock=250), cascade(*FILTERS))
    assert (plan.blocks[0].word_bits, plan.resources.brams, plan.blocks[0].rom) == (16, 1, None)


def test_filters_too_long_to_try_have_no_order():
    assert quietest_order([RunningSum(100_000, 17), *FILTERS]) is None

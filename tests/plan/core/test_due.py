"""When output words are due, and which beats hold them back."""

from ifir_hw.plan.beats import Beat
from ifir_hw.plan.core.due import causes, is_prompt, words_due
from ifir_hw.structure import Down, Fir, Up, cascade
from tests.trees import hardware

FIR = Fir((1, 1))


def test_a_decimator_answers_each_channel_of_the_samples_that_it_keeps():
    due = words_due(cascade(FIR, Down(3)), hardware(decimate=3, channels=2), range(9))
    assert due.tolist() == [0, 1, 2, 2, 2, 2, 2, 3, 4]


def test_an_output_beat_is_caused_by_the_input_beat_that_completes_it():
    spec = hardware(interpolate=3, input_lanes=1, output_lanes=2)
    assert causes(cascade(Up(3), FIR), spec, 4).tolist() == [0, 1, 1, 2, 3, 3]


def test_a_gathered_beat_is_prompt_only_if_it_ends_on_the_sample_that_is_kept():
    spec = hardware(decimate=5, input_lanes=4, output_lanes=1)
    verdicts = [is_prompt([FIR, Down(5)], [(0, Beat(5, lead=lead)), (2, Beat())], spec) for lead in range(5)]
    assert verdicts == [False, False, False, False, True]


def test_a_block_whose_rate_falls_and_rises_again_makes_up_for_no_late_beat():
    spec, parts = hardware(input_lanes=2, output_lanes=3), [Down(3), Down(2), Up(2), Up(3)]
    first, last = [(0, Beat(3)), (1, Beat())], [(3, Beat()), (4, Beat(3)), (4, Beat(2))]
    assert not is_prompt(parts, [*first, (1, Beat()), (3, Beat()), *last], spec)
    first = [(0, Beat(3, lead=2)), (1, Beat())]
    assert is_prompt(parts, [*first, (1, Beat()), (3, Beat()), *last], spec)

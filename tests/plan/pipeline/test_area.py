"""What spare clocks, and a slow clock, save in a pipeline."""

import numpy as np
import pytest
from scipy.signal import firwin

from ifir_hw.plan import make_plan, reordered
from ifir_hw.structure import Down, Fir, RunningSum, Up, cascade, response
from tests.trees import hardware

IFIR = cascade(
    Fir((-13, 48, -64, -23, 187, -23, -64, 48, -13), 6, 9),
    *(RunningSum(length, 4) for length in (20, 15, 14, 12)),
)


def lowpass(length, edge, gain=1):
    return Fir(tuple(np.round(firwin(length, edge) * gain * 2**13).astype(int).tolist()), 13)


def luts(stages, **keys):
    return make_plan(hardware(multipliers="logic", memory="logic", **keys), stages).resources.luts


@pytest.mark.parametrize("channels", [1, 2, 3])
def test_a_decimator_at_a_word_a_clock_computes_only_what_it_keeps(channels):
    fir, pace = lowpass(63, 0.2), {"channels": channels, "clock": channels}
    assert luts(cascade(fir, Down(4)), decimate=4, **pace) < 0.85 * luts(fir, **pace)


def test_several_channels_have_the_spare_clocks_behind_a_decimation():
    stages = cascade(*[RunningSum(8, 3)] * 3, Down(8), lowpass(63, 0.4))
    assert luts(stages, decimate=8, channels=2, clock=2) < 1.3 * luts(stages, decimate=8)


def test_a_half_band_interpolator_at_a_word_a_clock_computes_only_one_phase():
    half_band = lowpass(47, 0.5, gain=2)
    assert luts(cascade(Up(2), half_band), interpolate=2) < 0.95 * luts(half_band)


def test_a_slow_clock_takes_fewer_registers():
    clocks = (12e6, 100e6, 200e6)
    ffs = [make_plan(hardware(sample_rate=clock, clock=clock), IFIR).resources.ffs for clock in clocks]
    assert ffs[0] < 0.75 * ffs[2]
    assert ffs == sorted(ffs)


@pytest.mark.parametrize("clock", [6250, 200])
def test_a_clock_that_may_be_in_another_unit_gets_every_register(clock):
    assert (
        make_plan(hardware(sample_rate=clock, clock=clock), IFIR).resources
        == make_plan(hardware(), IFIR).resources
    )


@pytest.mark.parametrize("rate", [48e3, 6e6])
def test_a_faster_clock_gives_no_larger_core_while_the_smaller_one_closes(rate):
    specs = [hardware(target="ice40-up5k", sample_rate=rate, clock=mhz * 1e6) for mhz in (18, 24, 30, 36)]
    areas = [make_plan(spec, IFIR).area for spec in specs]
    assert areas == sorted(areas, reverse=True)


def test_reordering_keeps_the_response_and_saves_area():
    plan, probes = make_plan(hardware(), IFIR), np.linspace(0, 0.5, 37)
    better = reordered(plan)
    assert better.area < plan.area
    assert np.allclose(response(better.stages, probes), response(IFIR, probes))


def test_a_long_filter_with_no_symmetry_is_planned_whole():
    taps = tuple(np.random.default_rng(0).integers(-(2**15), 2**15, 4096).tolist())
    (block,) = make_plan(hardware(target="ecp5-85f"), Fir(taps, 21)).blocks
    assert block.clear_clocks > len(taps)
    assert block.resources.luts < 2.1 * 30 * len(taps)  # about two adders for each tap

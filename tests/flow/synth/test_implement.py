"""What is kept when some of nextpnr's placements fail."""

import pytest

from ifir_hw.devices import Resources
from ifir_hw.flow.synth.implement import Implementation, _best_placement
from ifir_hw.system.tools import ToolError

CROWDED = "ERROR: Unable to find legal placement for all cells"


def best_of(*outcomes):
    """The Fmax that is kept for a 100 MHz clock, and the seeds that ran. A text is a seed's failure."""
    seeds = []

    def place(seed):
        seeds.append(seed)
        if isinstance(outcomes[seed - 1], str):
            raise ToolError(outcomes[seed - 1])
        return Implementation(resources=Resources(), fits=True, fmax_mhz=outcomes[seed - 1], cached=False)

    return _best_placement(place, 100).fmax_mhz, seeds


def test_a_routed_placement_outlives_later_failures_and_its_files_are_put_back():
    assert best_of(95, "killed by SIGKILL", 93, CROWDED) == (95, [1, 2, 3, 4, 1])


def test_placing_stops_when_the_clock_is_met_or_out_of_reach():
    assert best_of(95, CROWDED, 101) == (101, [1, 2, 3])
    assert best_of(70) == (70, [1])


def test_a_dense_design_gets_a_second_seed_but_a_broken_tool_does_not():
    assert best_of(CROWDED, 120) == (120, [1, 2])
    with pytest.raises(ToolError, match="legal placement"):
        best_of(CROWDED, CROWDED, 120)
    with pytest.raises(ToolError, match="no such option"):
        best_of("no such option", 120)

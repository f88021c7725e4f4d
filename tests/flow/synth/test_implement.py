"""What is kept when some of nextpnr's placements fail."""

import pytest

from ifir_hw.devices import Resources
from ifir_hw.flow.synth.implement import Implementation, _best_placement, router_is_stuck
from ifir_hw.system.tools import ToolError, ToolStuckError

CROWDED = "ERROR: Unable to find legal placement for all cells"
STUCK = "made no more progress"


def best_of(*outcomes):
    """The Fmax that is kept for a 100 MHz clock, and the seeds that ran. A text is a seed's failure."""
    seeds = []

    def place(seed):
        seeds.append(seed)
        if isinstance(outcomes[seed - 1], str):
            raise (ToolStuckError if outcomes[seed - 1] == STUCK else ToolError)(outcomes[seed - 1])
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


def test_a_stuck_router_gets_every_other_seed():
    assert best_of(STUCK, STUCK, STUCK, 120) == (120, [1, 2, 3, 4])
    assert best_of(95, STUCK, STUCK, STUCK) == (95, [1, 2, 3, 4, 1])
    for last in (STUCK, CROWDED):
        with pytest.raises(ToolError, match=last):
            best_of(STUCK, STUCK, STUCK, last)


def router_log(reports):
    line = "Info: {:10} | {:8} {:10} | 1000     0 | {:9}|       0.18     107.32|\n"
    return "".join(line.format(1000 * k, 1000 * k - free, free, left) for k, (free, left) in reports)


def test_a_router_is_stuck_only_when_nothing_has_changed_for_long():
    assert router_is_stuck(router_log((k, (918, 442 + k % 2)) for k in range(2, 40)))
    assert not router_is_stuck(router_log((k, (918, 442)) for k in range(2, 12)))
    assert not router_is_stuck(router_log((k, (918, 442 - k)) for k in range(2, 40)))
    assert not router_is_stuck(router_log((k, (918 + k, 442)) for k in range(2, 40)))

"""A core with lanes gives the words of the one-lane model of its tree."""

import pytest

from sim.lanes.cases import check, lanes_case


@pytest.mark.parametrize("seed", range(16))
def test_random_trees_rates_channels_lanes_and_stalls(seed):
    check(*lanes_case(seed), beats=60)

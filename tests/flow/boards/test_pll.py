import re
import subprocess
import sys
from pathlib import Path

import pytest

from ifir_hw.errors import InputError
from ifir_hw.flow.boards import find_board
from ifir_hw.flow.boards.pll import find_pll


def pll(board, mhz):
    board = find_board(board)
    return find_pll(board.name, board.platform(), board.device, mhz * 1e6)


def run(script, *arguments):
    command = [Path(sys.executable).with_name(script), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(("board", "oscillator", "mhz"), [("icebreaker", 12, 25.125), ("blackice", 100, 48)])
def test_ice40_settings_are_as_near_as_icestorms_own(board, oscillator, mhz):
    theirs = float(
        re.search(r"([\d.]+) MHz \(achieved\)", run("yowasp-icepll", "-i", oscillator, "-o", mhz))[1]
    )
    assert pll(board, mhz).frequency / 1e6 == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize(
    ("board", "mhz", "vco_mhz"),
    [
        ("icebreaker", 48, (533, 1066)),
        ("ulx3s", 150, (400, 800)),
        ("tang-nano-9k", 81, (400, 1200)),
        ("tang-primer-20k-dock", 54, (500, 1250)),
        ("arty-a7", 48, (800, 1600)),
    ],
)
def test_round_frequencies_are_met_exactly_with_the_vco_in_range(board, mhz, vco_mhz):
    setting = pll(board, mhz)
    assert setting.frequency == pytest.approx(mhz * 1e6)
    assert vco_mhz[0] <= mhz * setting.post <= vco_mhz[1]


@pytest.mark.parametrize("mhz", [5, 12, 36, 48, 96, 144])
def test_an_ecp5_keeps_its_phase_detector_at_10_mhz_or_more(mhz):
    setting = pll("ulx3s", mhz)
    assert 25 / setting.divide >= 10 and 400 <= 25 / setting.divide * setting.multiply <= 800
    assert setting.frequency == pytest.approx(mhz * 1e6, rel=0.005)


@pytest.mark.parametrize(
    ("board", "device", "mhz"),
    [("tang-nano-9k", "GW1NR-9 C6/I5", 540), ("tang-primer-20k-dock", "GW2A-18 C8/I7", 621)],
)
def test_gowin_settings_are_as_near_as_apiculas_own(board, device, mhz):
    theirs = re.search(r"Achieved output frequency: +([\d.]+)", run("gowin_pll", "-d", device, "-o", mhz))[1]
    assert pll(board, mhz).frequency / 1e6 == pytest.approx(float(theirs), abs=1e-3)


@pytest.mark.parametrize(
    ("board", "mhz", "message"),
    [
        ("icebreaker", 6, r"cannot make the spec's 6 MHz. Leave `clock` out, or set it to 16.125 MHz\."),
        ("tang-nano-9k", 400 / 3, r"or set it to 132 MHz or 135 MHz\."),
        ("upduino-v2", 24, r"48 MHz clock, and no PLL .* Leave `clock` out\."),  # an oscillator on the chip
        ("de0-nano", 100, "ifir cannot set up a cyclone-iv PLL"),
        ("nandland-go", 50, "no PLL"),  # a package without one
    ],
)
def test_a_clock_that_cannot_be_made_is_refused_with_what_can(board, mhz, message):
    with pytest.raises(InputError, match=message):
        pll(board, mhz)

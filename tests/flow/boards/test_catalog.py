import pytest

from ifir_hw.errors import InputError
from ifir_hw.flow.boards import find_board, list_boards
from ifir_hw.spec import load_spec

AUDIO = {"type": "lowpass", "passband": 1e3, "stopband": 2e3, "ripple_db": 1, "attenuation_db": 40}


@pytest.mark.parametrize(
    ("typed", "name", "device", "mhz"),
    [
        ("icebreaker", "icebreaker", "ice40-up5k", 12),
        ("iCEBreaker", "icebreaker", "ice40-up5k", 12),
        ("ulx3s", "ulx3s-12f", "ecp5-12f", 25),
        ("ULX3S_85F_Platform", "ulx3s-85f", "ecp5-85f", 25),
        ("tangnano9k", "tang-nano-9k", "gw1n-9", 27),
        ("arty-a7", "arty-a7-35", "xc7a35t", 100),
        ("de1-soc", "de1-soc", "5csea5", 50),
        ("arty-z7", "arty-z7", "xc7z020", 125),
        ("versa_ecp5_5g", "versa-ecp5-5g", "ecp5-45f", 100),
    ],
)
def test_a_board_is_found_however_it_is_spelt(typed, name, device, mhz):
    board = find_board(typed)
    assert (board.name, board.device.name, board.clock) == (name, device, mhz * 1e6)


def test_every_listed_board_is_found_by_its_name_and_the_first_class_ones_lead():
    boards = list_boards()
    assert [find_board(board.name) for board in boards] == boards and len(boards) > 40
    assert [board.name for board in boards[:3]] == ["icebreaker", "tang-nano-9k", "ulx3s-12f"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("icebraker", r"Did you mean icebreaker\?"),
        ("ecpix5", r"Did you mean ecpix5-45 or ecpix5-85\?"),
        ("kcu105", "has the FPGA xcku040, which is none of the targets.*generic"),
        ("no_such_module:Board", "cannot load the board .*No module named"),
        ("amaranth_boards.icebreaker:os", "has no Amaranth platform class 'os'"),
        ("amaranth.build:Platform", "the platform of .* does not work"),
    ],
)
def test_a_wrong_board_is_refused_with_the_cause(name, message):
    with pytest.raises(InputError, match=message):
        find_board(name)


@pytest.mark.parametrize("path", ["my_board:Mine", "my_board.Mine", "my_board.py:Mine"])
def test_the_users_own_platform_is_found_from_the_current_folder(tmp_path, monkeypatch, path):
    source = "from amaranth_boards.icestick import *\nclass Mine(ICEStickPlatform): device = 'iCE40HX8K'"
    (tmp_path / "my_board.py").write_text(source)
    monkeypatch.chdir(tmp_path)
    assert find_board(path).device.name == "ice40-hx8k"


def test_the_board_sets_the_target_and_the_clock():
    board = find_board("icebreaker")
    spec = board.adopt(load_spec(None, **AUDIO, sample_rate=48e3, target="ecp5"))
    assert (spec.target, spec.clock, board.pll(spec)) == ("ice40-up5k", 12e6, None)
    spec = board.adopt(load_spec(None, **AUDIO, sample_rate=48e3, clock=24e6))
    assert (spec.clock, board.pll(spec).frequency) == (24e6, 24e6)


def test_clocks_per_sample_are_not_taken_for_hertz():
    board = find_board("icebreaker")
    spec = board.adopt(load_spec(None, **AUDIO | {"passband": 0.1, "stopband": 0.2}, clock=50))
    assert (spec.clocks_per_word, board.pll(spec)) == (50, None)


def test_a_rate_beyond_the_boards_clock_is_refused():
    with pytest.raises(InputError, match="12 MHz, is too slow for 16 million words a second"):
        find_board("icebreaker").adopt(load_spec(None, **AUDIO, sample_rate=8e6, channels=2))

"""A board's whole top level in simulation, and the real serial code against it through a pseudo-terminal."""

from pathlib import Path

import numpy as np
import pytest
import serial

from ifir_hw import design_filter
from ifir_hw.cli import main
from ifir_hw.errors import IfirError, InputError
from ifir_hw.flow.boards import find_board
from ifir_hw.flow.boards.link import BoardLink
from ifir_hw.model import Model
from sim.cores.board import SimulatedBoard, pseudo_terminal
from sim.cores.kinds import kind, with_wrong_coefficient

ICEBREAKER = find_board("icebreaker")
PLAN = kind("parallel", multipliers="dsp")
BLINK = 0.4  # seconds


def noise(plan, count):
    port = plan.spec.input_port
    return np.random.default_rng(count).integers(port.lowest, port.highest + 1, count)


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    return SimulatedBoard(PLAN, ICEBREAKER, tmp_path_factory.mktemp("board"))


def test_the_led_lights_and_stays_lit(board):
    assert board.led(BLINK) == "01"


def test_one_changed_coefficient_makes_the_led_blink_and_the_link_say_so(tmp_path):
    board = SimulatedBoard(PLAN, ICEBREAKER, tmp_path, verilog=with_wrong_coefficient(PLAN))
    assert board.led(BLINK) == "010"
    with board.plugged_in() as port, pytest.raises(IfirError, match="did not pass its self-test"):
        BoardLink(PLAN, port, timeout=4).__enter__()


def test_the_uart_returns_the_models_words_and_each_session_starts_afresh(board):
    words = noise(PLAN, 1500)
    with board.plugged_in() as port:
        for cuts in ([1, 1, 700], [1499]):
            with BoardLink(PLAN, port, timeout=4) as link:
                output = np.concatenate([link.process(block) for block in np.split(words, cuts)])
            assert np.array_equal(output, Model(PLAN).process(words))
            with serial.Serial(port, 1_000_000) as line:  # a session that dies in the middle of a word
                line.write(bytes(range(101)))


def test_no_word_is_lost_when_the_output_is_far_slower_than_the_input(tmp_path):
    """Nine bytes come back for each one sent, at 115,200 baud, and the buffer holds eight."""
    plan = kind("interpolator", target="ice40-up5k", memory="logic", input_bits=14)
    source = "from amaranth_boards.icebreaker import *\nclass Mine(ICEBreakerPlatform): pass"
    (tmp_path / "mine.py").write_text(source)
    words = noise(plan, 120)
    with SimulatedBoard(plan, find_board(f"{tmp_path}/mine.py:Mine"), tmp_path).plugged_in() as port:
        with BoardLink(plan, port, timeout=4) as link:
            assert np.array_equal(link.process(words), Model(plan).process(words))


def test_a_fraction_with_unsigned_lanes_is_checked_to_its_last_word(tmp_path):
    plan = kind("fraction", target="ice40-up5k")
    words = noise(plan, 202)  # no block ends with a whole beat
    with SimulatedBoard(plan, ICEBREAKER, tmp_path).plugged_in() as port:
        with BoardLink(plan, port, timeout=4) as link:
            output = np.concatenate([link.process(block) for block in np.split(words, [2, 94])])
        assert np.array_equal(output, Model(plan).process(words)) and link._words >= len(output) > 300

        with pytest.raises(IfirError, match="differs from the model"):
            with BoardLink(plan, port, timeout=4) as link:
                link.process(words[:102])
                link._reference.reset()  # only the words that wait for a full beat are still to be checked


def test_a_board_without_a_uart_tests_itself(tmp_path):
    (tmp_path / "mute.py").write_text(
        "from amaranth_boards.icebreaker import ICEBreakerPlatform as Base\n"
        "class Mute(Base): resources = [each for each in Base.resources if each.name != 'uart']"
    )
    board = SimulatedBoard(kind("multirate"), find_board(f"{tmp_path}/mute.py:Mute"), tmp_path)
    assert board.led(BLINK) == "01"


def test_a_bitstream_of_another_design_is_noticed(board):
    with board.plugged_in() as port, pytest.raises(IfirError, match="bitstream of another design"):
        BoardLink(kind("parallel", multipliers="dsp", rounding="floor"), port, timeout=4).__enter__()


@pytest.mark.parametrize("way", ["to", "from"])
def test_a_lost_byte_is_noticed(board, way):
    with board.plugged_in(**{f"lose_{way}": 500}) as port, BoardLink(PLAN, port) as link:
        with pytest.raises(IfirError, match=f"1 byte was lost on the way {way} the board"):
            link.process(noise(PLAN, 400))


def test_a_wrong_word_is_named_when_no_byte_was_lost(board):
    with board.plugged_in() as port, BoardLink(PLAN, port) as link:
        link.process(noise(PLAN, 100))
        link._reference.reset()
        with pytest.raises(IfirError, match=r"output sample 100 is -?\d+, but the model .* No byte was lost"):
            link.process(noise(PLAN, 50))


def test_a_board_that_falls_silent_is_noticed(board):
    with board.plugged_in() as port, BoardLink(PLAN, port) as link:
        board.process.kill()
        board.process.wait()
        with pytest.raises(IfirError, match=r"fell silent \(it stopped after 0 output words\)"):
            link.process(noise(PLAN, 50))


def test_a_silent_board_is_noticed():
    with pseudo_terminal() as (_, port), pytest.raises(IfirError, match="is silent"):
        BoardLink(PLAN, port, timeout=0.1).__enter__()


@pytest.mark.parametrize(("name", "cause"), [("absent", "No such file"), ("file", "not a serial port")])
def test_a_wrong_port_is_bad_input(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=f"cannot open the port .*{cause}"):
        BoardLink(PLAN, str(tmp_path / name)).__enter__()


def test_ifir_filter_gives_the_same_file_through_the_board_as_through_the_model(tmp_path):
    design = design_filter(Path(__file__).parents[2] / "boards/icebreaker/voice.toml", effort="quick")
    saved, recording = design.save(tmp_path / "design.json"), tmp_path / "in.npy"
    np.save(recording, noise(design._plan, 600).astype(np.int16))
    command = ["filter", str(saved), str(recording)]
    assert main([*command, str(tmp_path / "model.npy")]) == 0
    with SimulatedBoard(design._plan, ICEBREAKER, tmp_path).plugged_in() as port:
        assert main([*command, str(tmp_path / "board.npy"), "--port", port]) == 0
    output = np.load(tmp_path / "board.npy")
    assert np.array_equal(output, np.load(tmp_path / "model.npy")) and output.any()

"""The microphone board's whole top level in simulation, with microphones that repeat a known pattern."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from ifir_hw import InputError, design_filter, load_spec
from ifir_hw.cli import main
from ifir_hw.flow.boards import build_board, find_board
from ifir_hw.flow.boards.link import BoardLink
from ifir_hw.flow.boards.microphone import microphone_divisor
from ifir_hw.model import Model
from ifir_hw.plan import make_plan
from ifir_hw.structure import Down, RunningSum, cascade
from sim.cores.board import SimulatedBoard

EXAMPLE = Path(__file__).parents[2] / "boards/icebreaker-microphone"
BOARD = find_board(f"{EXAMPLE}/board.py:Microphone")
PERIOD = 600  # bits: 5 kHz at 3 MHz


def tone(amplitude):
    """One period of a sine, from a first-order sigma-delta modulator."""
    ones = np.cumsum(0.5 + amplitude / 2 * np.sin(2 * np.pi * np.arange(PERIOD) / PERIOD))
    return np.diff(np.floor(np.r_[0, ones] + 0.5)).astype(int)


MICROPHONES = np.stack([tone(0.5), tone(-0.2)], axis=1)
PATTERNS = ["".join(map(str, bits)) for bits in MICROPHONES.T]


def is_the_models_output(words, plan):
    """Whether `words` come from the pattern, begun at any of its bits."""
    spec = plan.spec

    def from_start(start, frames):
        bits = MICROPHONES[(start + np.arange(frames * spec.decimate)) % PERIOD, : spec.channels]
        return np.array_equal(Model(plan).process(bits.ravel()), words[:frames].ravel())

    return any(from_start(start, 20) and from_start(start, len(words)) for start in range(PERIOD))


@pytest.fixture(scope="module")
def design():
    return design_filter(EXAMPLE / "microphone.toml", effort="quick")


def test_the_example_gets_a_bitstream_with_the_microphones_pins(design, tmp_path):
    built = build_board(design._plan, BOARD, tmp_path)
    assert built.problem is None and built.fmax_mhz > 12 and built.bitstream.stat().st_size > 100_000
    pins = built.constraints.read_text()
    assert "pdm_microphone_0__clk__io 4\n" in pins and "pdm_microphone_0__data__io 2\n" in pins
    assert built.notes[-1].startswith("The microphone gets a 3 MHz clock")


def test_the_example_records_its_microphone_and_still_filters(design, tmp_path):
    saved, wav = design.save(tmp_path / "design.json"), tmp_path / "tone.wav"
    with SimulatedBoard(design._plan, BOARD, tmp_path, microphones=PATTERNS).plugged_in() as port:
        assert main(["record", str(saved), str(wav), "--port", port, "--seconds", "0.01"]) == 0
        with BoardLink(design._plan, port, timeout=4) as link:
            assert len(link.process(np.tile(MICROPHONES[:, 0], 2))) == 10
    words, rate = soundfile.read(wav, dtype="int16")
    assert (len(words), rate) == (240, 24_000) and is_the_models_output(words, design._plan)
    spectrum = np.abs(np.fft.rfft(words[-120:] / 2**15)) / 60
    assert spectrum.argmax() * 200 == 5000 and spectrum.max() == pytest.approx(0.5, rel=0.02)


def test_a_stereo_pair_keeps_its_channels_apart(tmp_path):
    spec = load_spec(
        EXAMPLE / "microphone.toml", channels=2, decimate=200, output_bits=14, passband=1e3, stopband=14e3
    )
    plan = make_plan(spec, cascade(RunningSum(200, 8), RunningSum(200, 8), Down(200)))
    with SimulatedBoard(plan, BOARD, tmp_path, microphones=PATTERNS).plugged_in() as port:
        with BoardLink(plan, port, timeout=4) as link:
            words = np.concatenate(list(link.listen(100)))
    assert words.shape == (100, 2) and is_the_models_output(words, plan)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sample_rate": 3.072e6}, "not by 3.90625. Set `sample_rate` to 3 MHz, or `clock` to 12.288 MHz"),
        ({"sample_rate": 2.4e6, "channels": 2}, "an even number"),
        ({"decimate": 64}, "at most 33,058 samples a second of 16 bits, but the core gives 46,875"),
        ({"channels": 4}, "one channel or two"),
    ],
)
def test_what_the_microphone_or_the_uart_cannot_do_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        microphone_divisor(replace(load_spec(EXAMPLE / "microphone.toml"), **keys), 12)

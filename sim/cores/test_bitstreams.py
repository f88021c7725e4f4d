"""The first-class boards, each from its folder's spec to a bitstream, and a mock programmer."""

import json
import os
from pathlib import Path

import pytest

from ifir_hw.cli import main
from ifir_hw.errors import InputError
from ifir_hw.flow.boards import build_board, find_board, program
from ifir_hw.system.tools import ToolError
from sim.cores.kinds import kind

BOARDS = Path(__file__).parents[2] / "boards"


@pytest.fixture
def programmers(tmp_path, monkeypatch):
    """Mocks that stand before any real programmer. Each keeps the file that it is given as `loaded`."""
    folder = tmp_path / "programmers"
    folder.mkdir()
    for name in ("iceprog", "openFPGALoader"):
        (folder / name).write_text(
            f'#!/bin/sh\necho chatter\nfor file; do :; done\ncp "$file" "{folder}/loaded"\n'
        )
        (folder / name).chmod(0o755)
        monkeypatch.setenv(name.upper(), str(folder / name))
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    return folder


@pytest.mark.parametrize(
    ("board", "mhz", "pin", "mark"),
    [
        ("icebreaker", 12, "clk12_0__io 35", b"\x7e\xaa\x99\x7e"),
        ("ulx3s", 50, 'SITE "G2"', b"LFE5U-12F"),
        ("tang-nano-9k", 27, '"clk27_0__io" 52', b"1010010111000011"),
    ],
    ids=["icebreaker", "ulx3s", "tang-nano-9k"],
)
def test_each_board_gets_a_bitstream_that_meets_timing(board, mhz, pin, mark, programmers, tmp_path, capfd):
    (spec,) = (BOARDS / board).glob("*.toml")
    options = [
        "--board",
        board,
        "--program",
        "--short",
        "--effort",
        "quick",
        "--json",
        "-o",
        str(tmp_path / "a bé"),
    ]
    assert main(["build", str(spec), *options]) == 0
    built = json.loads(capfd.readouterr().out)["board"]
    bitstream = Path(built["bitstream"]).read_bytes()
    assert built["fmax_mhz"] >= built["clock_mhz"] == mhz and mark in bitstream[:1000]
    assert pin in Path(built["constraints"]).read_text()
    assert f"module {spec.stem}_top(" in Path(built["top"]).read_text()
    assert (programmers / "loaded").read_bytes() == bitstream


def test_missed_timing_leaves_no_bitstream_not_even_an_old_one(tmp_path):
    (tmp_path / "two_bits.bin").write_text("old")
    plan = kind("two_bits", target="ice40-up5k", clock=240e6, sample_rate=240e6)
    built = build_board(plan, find_board("icebreaker"), tmp_path)
    assert "but its clock is 240 MHz" in built.problem and built.fmax_mhz < 240
    assert built.bitstream is None and not list(tmp_path.rglob("*.bin"))
    with pytest.raises(InputError, match="no bitstream to load"):
        program(find_board("icebreaker"), built.bitstream)


def test_a_programmer_that_fails_or_is_missing_is_reported(programmers, tmp_path):
    (tmp_path / "board").mkdir()
    for name in ("core.bin", "board/core_top.bin"):
        (tmp_path / name).write_text("bits")
    (programmers / "iceprog").write_text("#!/bin/sh\necho cannot find the USB device >&2\nexit 2\n")
    with pytest.raises(
        ToolError, match=r"the programmer failed with status 2:\n  cannot find the USB device"
    ):
        program(find_board("icebreaker"), tmp_path / "core.bin")
    (programmers / "iceprog").unlink()
    with pytest.raises(
        InputError, match=r"cannot run .*iceprog: No such file.* The bitstream is .*core\.bin"
    ):
        program(find_board("icebreaker"), tmp_path / "core.bin")


def test_a_xilinx_board_gets_its_files_and_is_marked_as_not_built(tmp_path):
    built = build_board(kind("parallel_dsp"), find_board("arty-a7"), tmp_path)
    assert (built.bitstream, built.problem) == (None, None) and built.notes[0].startswith("Not built here")
    assert "LOC E3" in built.constraints.read_text() and "(* src" not in built.top.read_text()
    script = built.top.with_suffix(".tcl").read_text()
    assert 'add_files "parallel_dsp.v"' in script and (built.top.parent / "parallel_dsp.v").exists()
    assert script.index("timing is not met") < script.index("write_bitstream")


def test_a_design_for_another_family_is_refused(tmp_path):
    with pytest.raises(InputError, match="is for xc7a35t, but icebreaker has ice40-up5k"):
        build_board(kind("parallel_dsp"), find_board("icebreaker"), tmp_path)

import subprocess
from contextlib import contextmanager

import pytest

from ifir_hw.flow.boards import build_board, find_board, list_boards
from ifir_hw.flow.boards.build import write_top
from sim.cores.kinds import kind


class Requests(list):
    """Stands for a build's products, and notes which of them a programmer asks for."""

    @contextmanager
    def extract(self, *names):
        self += names
        yield names if len(names) > 1 else names[0]


def test_every_file_that_a_programmer_reads_is_written(tmp_path, monkeypatch):
    for runner in ("check_call", "run"):
        monkeypatch.setattr(subprocess, runner, lambda *_, **__: None)
    needs = {}
    for board in (board for board in list_boards() if board.builds):
        requests = Requests()
        try:
            board.platform().toolchain_program(requests, "two_bits_top")
        except NotImplementedError:
            continue
        needs[board] = [name for name in requests if not name.endswith((".bin", ".bit", ".fs", ".svf"))]
    monkeypatch.undo()

    assert {"versa-ecp5", "ecp5-5g-evn"} <= {board.name for board, names in needs.items() if names}
    for board, names in needs.items():
        if names:
            write_top(kind("two_bits", target=board.device.name), board, tmp_path / board.name)
            assert all((tmp_path / board.name / "board" / name).read_text() for name in names)


@pytest.mark.parametrize(
    ("board", "command", "setting"),
    [
        ("de1-soc", "quartus_sh --flow compile two_bits_top", "DEVICE 5CSEMA5F31C6"),
        ("arty-z7", "vivado -mode batch -source two_bits_top.tcl", "LOC H16"),
    ],
)
def test_a_board_without_open_tools_gets_its_vendors_project(board, command, setting, tmp_path):
    board = find_board(board)
    built = build_board(kind("two_bits", target=board.device.name), board, tmp_path)
    assert command in built.notes[0] and setting in built.constraints.read_text()
    assert (built.bitstream, built.problem, (built.top.parent / "two_bits.v").exists()) == (None, None, True)

"""Loading a bitstream with the programmer that the board's platform names.

The platform calls the programmer itself, so it runs in a child process, whose output goes to a log.
"""

import os
import subprocess
import sys
from pathlib import Path

from amaranth.build.run import LocalBuildProducts

from ...errors import InputError
from ...system.files import Status, locked
from ...system.tools import Tool, ToolError, read_log
from .build import FOLDER, top_name
from .catalog import Board, find_board

_ABSENT = "no programmer: "


def program(board: Board, bitstream: Path | None, *, status: Status = None) -> None:
    """Load the bitstream that `build_board` gave."""
    if bitstream is None or not bitstream.exists():
        raise InputError(f"there is no bitstream to load into {board.name}. Build one first.")
    code = f"import sys, {__name__} as this; this.load(*sys.argv[1:])"
    tool = Tool("the programmer", (sys.executable, "-P", "-c", code))
    with locked(bitstream.parent, status) as folder:
        log = folder / FOLDER / "program.log"
        if status:
            status(f"programming {board.name}")
        try:
            tool.run([board.name, os.getcwd(), log.parent, top_name(bitstream.stem)], log)
        except ToolError:
            last = read_log(log).strip().rpartition("\n")[2]
            if last.startswith(_ABSENT):
                raise InputError(f"{last.removeprefix(_ABSENT)} The bitstream is {bitstream}") from None
            raise


def load(board: str, start: str, folder: str, name: str) -> None:
    """The child's part. `start` is the user's folder, from which a platform class of their own is found."""
    os.chdir(start)
    try:
        find_board(board).platform().toolchain_program(LocalBuildProducts(folder), name)
    except NotImplementedError:
        sys.exit(f"{_ABSENT}the platform of {board} names no programmer: load the bitstream with your own.")
    except OSError as error:
        sys.exit(f"{_ABSENT}cannot run {error.filename}: {error.strerror}. Install it, or put it on PATH.")
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode if error.returncode > 0 else 128 - error.returncode)

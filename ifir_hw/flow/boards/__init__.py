"""From a core to a bitstream for a board.

`catalog` knows the boards. `top` gives `shell` its pins and its clock (`pll`); `shell` surrounds the core
with `selftest`, a `microphone` and `bridge`, which speaks `protocol` over `uart` to the computer's `link`.
`build` runs the tools on it all, and `programmer` loads the result.
"""

from .build import BoardBuild, build_board
from .catalog import Board, find_board, list_boards
from .programmer import program

__all__ = ["Board", "BoardBuild", "build_board", "find_board", "list_boards", "program"]

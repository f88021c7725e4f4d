"""A gain against frequency, as a measuring program exports it."""

import io
from pathlib import Path

from .. import limits
from .table import Table
from .text import read_text


def read_curve(path: Path) -> tuple[tuple[float, float], ...]:
    """Pairs of a frequency and decibels, by rising frequency. Hertz, or the file's unit if it names none."""
    table = Table(io.StringIO(read_text(path, limits.TAP_FILE_BYTES)), path, columns=2)
    return tuple(sorted((row[0], row[1]) for row in table.rows()))

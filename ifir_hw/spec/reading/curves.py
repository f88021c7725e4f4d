"""A gain against frequency, as a measuring program or a simulator exports it."""

import io
import math
import re
from collections.abc import Callable
from itertools import islice, pairwise
from pathlib import Path

from ...errors import InputError
from .. import limits
from .table import NumberTable
from .text import read_text, without_markdown
from .touchstone import HERTZ, decibels, is_touchstone, touchstone_points
from .values import plain, tidy

CurvePoint = tuple[float, float]

_FREQUENCY = r"freq|hz\b|stimulus|rad/s|^f\b"
_NOT_A_GAIN = r"phase|(?<![a-z])(deg|rad|ang|arg)|°|delay|coherence|thd|swr|ohm"
_DECIBELS = r"db|spl|log ?mag"
_LINEAR = r"(?<![a-z])lin|[(\[](v/v|x|mag|abs|ratio)[)\]]"
_REAL, _IMAGINARY = r"(?<![a-z])re(al)?(?![a-z])", r"(?<![a-z])im(ag|aginary)?(?![a-z])"
_LIKELY_A_RATIO = 2  # gains from 0 to here, with no unit, may be either ratios or decibels
_PREFIXES = {"": "", "k": "e3", "K": "e3", "M": "e6", "G": "e9"}


def read_curve(path: Path) -> tuple[CurvePoint, ...]:
    """Pairs of a frequency and decibels, by rising frequency. Hertz, or the file's unit if it names none."""
    text = without_markdown(plain(read_text(path, limits.TAP_FILE_BYTES)), path)
    points = touchstone_points(text, path) if is_touchstone(text, path) else _table_points(text, path)
    if len(points) > limits.CURVE_POINTS:
        raise InputError(f"{path} is over the limit of {limits.CURVE_POINTS} points; export fewer")
    points = [point for k, point in enumerate(points) if not k or point != points[k - 1]]
    if len(points) < 2:
        raise InputError(f"{path} has fewer than two points; give a row for each frequency")
    if all(first[0] > second[0] for first, second in pairwise(points)):
        points.reverse()
    for (before, _), (after, _) in pairwise(points):
        if not 0 <= before < after:
            raise InputError(
                f"{path}: the frequency {after:.10g} follows {before:.10g}; "
                "give one sweep from 0 or above, with each frequency once and in order"
            )
    for frequency, gain in points:
        if not math.isfinite(gain):
            raise InputError(f"{path} has no gain above 0 at {frequency:.10g}; remove that row")
    return tuple((tidy(float(f"{frequency:.15g}")), tidy(gain)) for frequency, gain in points)


def _table_points(text: str, path: Path) -> list[CurvePoint]:
    table = NumberTable(
        io.StringIO(re.sub(r"^ *\d.*", _without_units, text, flags=re.M)), path, 2, times=False
    )
    rows: list[list[float]] = []
    for row in islice(table.rows(), limits.CURVE_POINTS + 1):
        rows.append(row)
        if len(row) != len(rows[0]) or len(row) < 2:
            raise InputError(
                f"{path}, line {table.line}, has {len(row)} number(s); give each a frequency and decibels"
            )
    names = table.names if len(table.names) == len(rows[0]) else [""] * len(rows[0])
    across = (_named(_FREQUENCY, names) or [0])[0]
    if not any(names) and len(names) > 2 and _has_index(rows):
        raise InputError(f"{path} may begin with a column of row numbers; head its columns, as in 'n,Hz,dB'")
    hertz = _hertz(names[across], table.preamble)
    gain = _gain(names, across, rows, path)
    return [(row[across] * hertz, gain(row)) for row in rows]


def _without_units(line: re.Match[str]) -> str:
    """A row such as "1.5 kHz, -3 dB", or LTspice's "1e3 (-3dB,-45°)", as bare numbers."""
    text = re.sub(r"\(([^,()]+)dB,([^,()]+?)[°\ufffd]\)", r"\1\t\2", line[0])
    text = re.sub(r"(?<=\d) ?(?:([kKMG]) ?(?:Hz)?|Hz)\b", lambda unit: _PREFIXES[unit[1] or ""], text)
    return re.sub(r"(?<=\d) ?(dB\b|°)", "", text)


def _named(pattern: str, names: list[str]) -> list[int]:
    return [k for k, name in enumerate(names) if re.search(pattern, name, re.I)]


def _has_index(rows: list[list[float]]) -> bool:
    counts = rows[0][0] in (0, 1) and all(b[0] - a[0] == 1 for a, b in pairwise(rows))
    return counts and all(0 <= a[1] < b[1] for a, b in pairwise(rows))


def _hertz(name: str, preamble: list[str]) -> float:
    """The frequency column's unit, from its name, or else from a line such as "Frequency in kHz" above."""
    if "rad/s" in name.lower():
        return 1 / math.tau
    stated = [name, *(line for line in reversed(preamble) if not re.search(r"\d", line))]
    unit = next((found[0] for text in stated if (found := re.search(r"[kmg]?hz(?![a-z])", text, re.I))), "Hz")
    return 1e-3 if unit == "mHz" else HERTZ[unit.lower()]


def _gain(
    names: list[str], across: int, rows: list[list[float]], path: Path
) -> Callable[[list[float]], float]:
    """How to get decibels from a row."""
    others = [k for k in range(len(names)) if k != across and k not in _named(_NOT_A_GAIN, names)]
    if not any(names):
        return lambda row: row[1]

    def among(columns: list[int], pattern: str) -> list[int]:
        return [k for k in columns if k in _named(pattern, names)]

    others = among(others, "s_?21") or others
    real, imaginary = among(others, _REAL), among(others, _IMAGINARY)
    if len(real) == len(imaginary) == 1 and not among(others, _DECIBELS):
        return lambda row: decibels(math.hypot(row[real[0]], row[imaginary[0]]))
    gains = among(others, _DECIBELS) or among(others, "mag|gain|level|ampl") or others
    if len(gains) != 1:
        listed = ", ".join(names[k] for k in gains or range(len(names)))[:100]
        cause = "several columns that may be the gain" if gains else "no column of gains"
        raise InputError(f"{path} has {cause} ({listed}); keep one, in dB, beside the frequencies")
    (column,) = gains
    name = names[column]
    if re.search("loss|atten", name, re.I) and any(row[column] > 0 for row in rows):
        raise InputError(f"{path} has the column {name[:40]!r}, not a gain; negate it, and head it 'dB'")
    if among(gains, _DECIBELS):
        return lambda row: row[column]
    if among(gains, _LINEAR):
        return lambda row: decibels(row[column])
    other_unit = re.search(r"[(\[]([mu]?v|vrms|vpp|pa|%)[)\]]", name, re.I)
    if other_unit or all(0 < row[column] <= _LIKELY_A_RATIO for row in rows):
        raise InputError(f"{path}: the column {name[:40]!r} may not be in decibels; head it 'dB' or 'linear'")
    return lambda row: row[column]

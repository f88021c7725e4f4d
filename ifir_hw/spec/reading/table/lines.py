"""The lines of a text file of numbers: comments removed, and the preamble told from the first row."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TextIO

from ....errors import InputError
from ... import limits
from ..values import plain

SNIFFED_LINES = 5000  # the layout is judged from so many lines; more would slow the start
NUMERIC = r"[+-]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?"
BRACKETED = re.compile(rf"\({NUMERIC}\)")  # how accountants write a negative number
EMPTY_CELL = '""'  # in a file of one column, where a blank line would not show it

_COMMENT = re.compile(r"(?:^|\s)(?:#(?![A-Z/0]+[!?]|N/A|#*$)|%|//).*|^!.*")
_OPENING = re.compile(r"^(?:[\w .*\[\]]+=\s*)?(?:[\w.]+\()?[\[{(]+")  # as in "h = [" or "int h[] = {"
_CLOSING = re.compile(r"(?:[\]})]+'?[;,]?|\.\.\.)$")
_MISSING_NUMBER = re.compile(r"(?:[+-]?(?:nan|inf|infinity)|null|none|n/?a|#\S+)$", re.I)
_DATA_START = re.compile(r"\W*data start\W*", re.I)  # REW's, below a preamble of bare numbers
_BESIDE_THE_DATA = ("Record Length", "ProID")  # the first label of Tektronix's and Siglent's, and of Micsig's
_LABEL_COLUMNS = 3  # of such a preamble: a label, a value and a unit


class TextLine(NamedTuple):
    number: int
    text: str  # without its comment and an array's brackets
    raw: str


class TextLines:
    """A file as its `preamble`, the `head` of its rows, and the `rest`, which is read only on demand."""

    def __init__(self, file: TextIO, path: Path) -> None:
        lines = _read(file, path)
        sniffed = list(islice(lines, 2 * SNIFFED_LINES))
        start = _first_row(sniffed, path)
        self.preamble = sniffed[:start]
        self.titles = [line for line in self.preamble if line.text]
        self.rest = (line for line in chain(sniffed[start:], lines) if line.text)
        self.head = list(islice(self.rest, SNIFFED_LINES))


def _read(file: TextIO, path: Path) -> Iterator[TextLine]:
    label_columns: set[int] = set()
    for number, raw in enumerate(iter(lambda: file.readline(limits.LINE_CHARACTERS), ""), 1):
        if len(raw) >= limits.LINE_CHARACTERS:
            raise InputError(
                f"{path}, line {number}, is over the limit of {limits.LINE_CHARACTERS} characters; "
                "put the numbers in a column"
            )
        text = raw = raw.strip(" \n\x1a\0")
        if number == 1:
            label_columns = _label_columns(raw)
        if label_columns:
            text = ",".join(cell for k, cell in enumerate(raw.split(",")) if k not in label_columns)
        if text.strip("0123456789+-.,;eE \t"):
            text = _COMMENT.sub("", plain(text)).strip(" ")
            if not BRACKETED.search(text) and not (_CLOSING.search(text) and _ends_in_a_unit(text)):
                text = _CLOSING.sub("", _OPENING.sub("", text)).strip(" ")
        if text.strip(',;|\t" ') or text == EMPTY_CELL:
            yield TextLine(number, text, raw)
        elif raw.strip(',;|\t" '):
            yield TextLine(number, "", raw)


def _ends_in_a_unit(text: str) -> bool:
    """Whether the last bracket closes a header's unit, as in "Level (dB)", and not an array."""
    return bool(re.search(r"[(\[][^\d()\[\]]{1,12}[)\]][;,]?$", text[-20:]))


def _label_columns(first_line: str) -> set[int]:
    """The columns of a preamble that an oscilloscope writes beside its first samples, not above them."""
    cells = [cell.strip('" ') for cell in first_line[:2000].split(",")]
    if cells[0] not in _BESIDE_THE_DATA or len(cells) < _LABEL_COLUMNS + 2:
        return set()
    if not cells[_LABEL_COLUMNS] or cells[_LABEL_COLUMNS] in _BESIDE_THE_DATA:
        return set()
    starts = [k for k, cell in enumerate(cells) if cell in _BESIDE_THE_DATA]
    return {start + k for start in starts for k in range(_LABEL_COLUMNS)}


def _first_row(lines: list[TextLine], path: Path) -> int:
    """Where in `lines` the numbers begin."""
    marked = next((k for k, line in enumerate(lines) if _DATA_START.fullmatch(line.text)), 0)
    filled = [k for k in range(marked, len(lines)) if lines[k].text]
    for k in filled:
        if not _is_title(lines[k].text):
            return k
    labelled = [k for k in filled if _is_labelled_row(lines[k].text)]
    if labelled and labelled == filled[-1:]:
        return labelled[0]
    raise InputError(f"{path} holds no numbers without words before them; put them in a column or a row")


def any_is(pattern: str, cells: Iterable[str]) -> bool:
    return any(map(re.compile(pattern).fullmatch, cells))


def is_word(cell: str) -> bool:
    return bool(cell) and not re.match(r"[(+.,-]*\d", cell) and not _MISSING_NUMBER.match(cell)


def _is_labelled_row(text: str) -> bool:
    return len(re.findall(r"[,;\s]\s*[+-]?\d", text)) > 2


def _is_title(text: str) -> bool:
    """Words make a title. A damaged or missing number does not, as it would then be dropped unseen."""
    if text == EMPTY_CELL or re.fullmatch(r",0(,1(,\d+)*)?|\d{1,4}([-/.])\d\d?\3\d{2,4}([ T][\d:]+)?", text):
        return True  # the header that pandas writes for unnamed columns, or a date
    if re.match(rf'[|\s]*"?{NUMERIC}"?\s*[,;|\t]', text):
        return False
    cells = [cell for cell in re.split(r"""[,;|\s"']+""", text[:2000]) if cell]
    words = list(filter(is_word, cells))
    return bool(words) and (words[0] == cells[0] or any(len(word) > 2 and word.isalpha() for word in words))

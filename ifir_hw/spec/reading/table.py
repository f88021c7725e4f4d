"""Rows of numbers from text as people and spreadsheets save it, read a line at a time."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise, zip_longest
from pathlib import Path
from typing import TextIO

from ...errors import InputError
from .. import limits
from .values import plain, with_point

Line = tuple[int, str]  # its number and its text

_SNIFFED_LINES = 5000
_COMMENT = re.compile(r"(?:^|\s)(?:#(?![A-Z/0]+[!?]|N/A|#*$)|%|//).*")
_OPENING = re.compile(r"^(?:[\w .*\[\]]+=\s*)?(?:[\w.]+\()?[\[{(]+")  # as in "h = [" or "int h[] = {"
_CLOSING = re.compile(r"(?:[\]})]+'?[;,]?|\.\.\.)$")
_NOT_A_TITLE = re.compile(r"(?:[+-]?(?:nan|inf|infinity)|null|none|n/?a|#\S+)$", re.I)
_COUNTER = re.compile(
    r"|(#|n|k|no\.?|idx|index|t|time|timestamp|seconds|unnamed: 0)([ _]?[(\[].*|_m?s)?", re.I
)
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?(e[+-]?\d+)?", re.I)
# No pair of integers is written as -0,5 or 3,05, and nobody writes the pair 1 and 5e-3 that way.
_ONLY_DECIMAL = re.compile(r"-0,|.*,0\d|.*,\d+e", re.I)
_NUMERIC = r"[+-]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?"
_BRACKETED = re.compile(rf"\({_NUMERIC}\)")  # how accountants write a negative number
_EMPTY_CELL = '""'  # in a file of one column, where a blank line would not show it


class Table:
    """The numbers of a text file, below any title and header, less columns of times, indices or notes.

    `columns` is the number of columns that the caller expects. It settles only what the file leaves open.
    """

    def __init__(self, file: TextIO, path: Path, columns: int) -> None:
        self._path, self._columns = path, columns
        self._lines = self._read(file)
        self.has_fractions = False  # whether a number read so far was written with decimals or an exponent
        self.line = 0  # of the row read last
        titles, self._head = self._skip_titles()
        self._delimiter = self._find_delimiter(
            [text for _, text in self._head], titles[-1][1] if titles else ""
        )
        rows = [self._split(text) for _, text in self._head]
        self._check_last_title(titles, len(rows[0]))
        header = self._find_header(titles, rows)
        self._width = len(header)
        self._skipped = self._find_skipped(header, rows)
        cells = [cell for row in rows for cell in self._kept(row)]
        self._comma_is_decimal = _any(r"[+-]?(0,\d+|\d+,(\d\d?|\d{4,}))([eE].*)?", cells)
        self._point_is_decimal = _any(r"[+-]?(0?\.\d+|[\d,]+\.(\d\d?|\d{4,})|\d{4,}\.\d+)", cells)
        # Sheets that part cells with semicolons group thousands with points.
        self._points_may_group = not self._point_is_decimal and any(
            ";" in t.strip(";") for _, t in self._head
        )

    def rows(self) -> Iterator[list[float]]:
        for number, text in chain(self._head, self._lines):
            self.line = number
            yield [self._number(cell) for cell in self._kept(self._split(text)) or [text.strip('"')]]

    def _kept(self, cells: list[str]) -> list[str]:
        cells = cells + [""] * (self._width - len(cells))
        return [cell for k, cell in enumerate(cells) if k not in self._skipped]

    def _read(self, file: TextIO) -> Iterator[Line]:
        for number, line in enumerate(iter(lambda: file.readline(limits.LINE_CHARACTERS), ""), 1):
            if len(line) >= limits.LINE_CHARACTERS:
                raise InputError(
                    f"{self._path}, line {number}, is over the limit of {limits.LINE_CHARACTERS} characters; "
                    "put the numbers in a column"
                )
            text = line.strip(" \n\x1a\0")
            if text.strip("0123456789+-.,;eE \t"):
                text = _COMMENT.sub("", plain(text)).strip(" ")
                if not _BRACKETED.search(text):
                    text = _CLOSING.sub("", _OPENING.sub("", text)).strip(" ")
            if text.strip(',;|\t" ') or text == _EMPTY_CELL:
                yield number, text

    def _skip_titles(self) -> tuple[list[Line], list[Line]]:
        """The lines above the numbers, and the first lines of numbers."""
        titles: list[Line] = []
        for number, text in islice(self._lines, _SNIFFED_LINES):
            if not _is_title(text):
                return titles, [(number, text), *islice(self._lines, _SNIFFED_LINES)]
            titles.append((number, text))
        if (
            titles
            and _is_labelled_row(titles[-1][1])
            and not any(_is_labelled_row(t) for _, t in titles[:-1])
        ):
            return [], titles[-1:]
        raise InputError(
            f"{self._path} holds no numbers without words before them; put them in a column or a row"
        )

    def _check_last_title(self, titles: list[Line], width: int) -> None:
        """A first row with a stray word in it must not be dropped as a title."""
        number, text = titles[-1] if titles else (0, "")
        cells = text.split(self._delimiter) if width > 1 else [text]
        if width > 1:
            damaged = _any(_NUMERIC, cells) and all(re.search(r"\d", cell) for cell in cells)
        else:
            under_header = len(titles) > 1 and not re.search(r"\d", titles[-2][1])
            damaged = under_header and _any(r"[^\d:=]+(?:(?<=[ ~])-\d+|\d*[.,]\d+|\d{3,})", cells)
        if text == _EMPTY_CELL or (damaged and len(cells) == width):
            raise InputError(
                f"{self._path}, line {number}: {text[:40]!r} is neither a header nor a row of numbers; "
                "correct or remove it"
            )

    def _find_header(self, titles: list[Line], rows: list[list[str]]) -> list[str]:
        """The columns' names, if the file has them. A row of units may stand between them and the numbers."""
        widths = (len(rows[0]), max(map(len, rows)), len(self._split(self._head[0][1], trimmed=False)))
        headers = [cells for _, text in titles[-2:] if len(cells := self._split(text)) in widths]
        named = [cells for cells in headers if any(map(_COUNTER.fullmatch, filter(None, cells)))]
        return (named or headers or [[]])[-1]

    def _find_skipped(self, header: list[str], rows: list[list[str]]) -> set[int]:
        columns = list(zip_longest(header, *rows, fillvalue="")) if header else []
        blank = min(next((k for k, cell in enumerate(row) if cell), len(row)) for row in rows if row)
        skipped = set(range(blank)) if len(rows) > 1 or header else set()
        for k, (name, *cells) in enumerate(columns):
            notes = any(map(_is_word, cells)) and not _any(_NUMERIC, cells)
            counter = _COUNTER.fullmatch(name) and (_rises(cells) if k or len(columns) == 1 else True)
            if notes or counter:
                skipped.add(k)
        if columns and len(skipped) == len(columns):
            raise InputError(
                f"{self._path} has only the column(s) {', '.join(header)[:60]}; add one of values"
            )
        if not header and len(rows) == 1 and len(rows[0]) > 2 and _is_word(rows[0][0]):
            skipped.add(0)  # the label of the one row
        return skipped

    def _find_delimiter(self, texts: list[str], title: str) -> str:
        bare = [re.sub(r'"[^"]*"', "0", text).strip(",;|\t ") for text in texts]
        for delimiter in ";\t|":
            if any(delimiter in text for text in bare):
                return delimiter
        if not any("," in text for text in bare):
            grouped = self._columns == 1 < len(bare) and any(re.search(r"\d 0\d\d\b", text) for text in bare)
            if not grouped and any(" " in text for text in bare):
                return " "
            return next((mark for mark in ";\t|," if any(t.strip(mark) != t for t in texts)), ",")
        cells = [cell for text in bare for cell in text.split()]
        if not all(map(_DECIMAL_COMMA.fullmatch, cells)):
            return ","
        spaced = len(cells) > len(bare)
        if spaced or any(map(_ONLY_DECIMAL.match, cells)):
            return " " if spaced else ";"
        if self._columns == 2 or "," in title:
            return ","
        if not all("," in cell for cell in cells) or all(cell.startswith("0,") for cell in cells):
            return ";"
        raise InputError(
            f"{self._path}, line {self._head[0][0]}: {texts[0]!r} may be two columns or one number with a "
            f"comma in it, and {self._columns} column(s) are expected; write decimals with a point"
        )

    def _split(self, text: str, trimmed: bool = True) -> list[str]:
        if self._delimiter == " ":
            return [cell.strip('"') for cell in text.split()]
        if '"' in text:
            cells = next(csv.reader([text], delimiter=self._delimiter, skipinitialspace=True))
        else:
            cells = text.split(self._delimiter)
        while trimmed and cells and not cells[-1].strip(",; \t"):
            cells.pop()
        return [cell.strip() for cell in cells]

    def _number(self, cell: str) -> float:
        digits = cell.strip("';")
        try:
            if "," in digits and self._comma_is_decimal != self._point_is_decimal:
                digits = digits.replace(".", "").replace(",", ".") if self._comma_is_decimal else digits
            if self._comma_is_decimal and "." in cell and "," not in cell:
                raise InputError("has a point, but other numbers have decimal commas; use one or the other")
            if self._points_may_group and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", cell):
                raise InputError(
                    f"is ambiguous, as the point may mark thousands; write {cell.replace('.', '')} or {cell}0"
                )
            if _BRACKETED.fullmatch(cell):
                raise InputError("has brackets, which may mean that it is negative; use a minus sign or none")
            try:
                value = float(digits)
            except ValueError:
                digits = with_point(digits)
                value = float(digits)
            if not math.isfinite(value):
                raise ValueError
        except ValueError as error:
            cause = error if isinstance(error, InputError) else "is not a number; correct or remove it"
            what = repr(cell[:40]) if cell else "an empty cell"
            raise InputError(f"{self._path}, line {self.line}: {what} {cause}") from None
        self.has_fractions = self.has_fractions or not digits.lstrip("+-").isdigit()
        return value


def _any(pattern: str, cells: Iterable[str]) -> bool:
    return any(map(re.compile(pattern).fullmatch, cells))


def _is_word(cell: str) -> bool:
    return bool(cell) and not re.match(r"[(+.,-]*\d", cell) and not _NOT_A_TITLE.match(cell)


def _rises(cells: list[str]) -> bool:
    try:
        numbers = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    return len(numbers) > 1 and all(first < second for first, second in pairwise(numbers))


def _is_labelled_row(text: str) -> bool:
    return len(re.findall(r"[,;\s]\s*[+-]?\d", text)) > 2


def _is_title(text: str) -> bool:
    """Words make a title. A damaged or missing number does not, as it would then be dropped unseen."""
    if text == _EMPTY_CELL or re.fullmatch(r",0(,1(,\d+)*)?|\d{1,4}([-/.])\d\d?\3\d{2,4}([ T][\d:]+)?", text):
        return True  # the header that pandas writes for unnamed columns, or a date
    if re.match(rf'"?{_NUMERIC}"?\s*[,;|\t]', text):
        return False
    cells = [cell for cell in re.split(r"""[,;|\s"']+""", text[:2000]) if cell]
    words = list(filter(_is_word, cells))
    return bool(words) and (words[0] == cells[0] or any(len(word) > 2 and word.isalpha() for word in words))

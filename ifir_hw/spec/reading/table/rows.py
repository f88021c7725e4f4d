"""Rows of numbers from text as people, spreadsheets and instruments save it, read a line at a time."""

import math
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TextIO

from ....errors import InputError
from .cells import Notation, as_float, find_delimiter, split
from .columns import TOTAL, Column
from .lines import EMPTY_CELL, NUMERIC, TextLine, TextLines, any_is, is_word

_HEADER_LINES = 2  # a row of names, and one of units
_RULE = re.compile(r"[-=_:|+\s]*")  # under a header
_END = re.compile(r"\W*(end|eof)\b\D*", re.I)


class NumberTable:
    """The numbers of a text file, between any preamble and any totals, less columns of times or notes.

    `columns` is the number of columns that the caller expects. It settles only what the file leaves open.
    Without `times`, only a column that is headed as an index is left out, since frequencies rise evenly too.
    """

    def __init__(self, file: TextIO, path: Path, columns: int, times: bool = True) -> None:
        self._path = path
        self._lines = lines = TextLines(file, path)
        self.preamble = [line.raw for line in lines.preamble]
        self.first_line = lines.head[0].raw
        self.line = 0  # of the row read last
        self.time = math.nan  # of that row, from `counter`

        titles = [line for line in lines.titles if not _RULE.fullmatch(line.text)]
        body = [line for line in lines.head if not _is_footer(line.text)] or lines.head
        self._delimiter = find_delimiter(body, titles[-1].text if titles else "", columns, path)
        rows = [split(line.text, self._delimiter) for line in body]
        self._check_last_title(titles, len(rows[0]))
        found = self._find_columns(titles, rows)

        self.has_header = any(column.headings for column in found)
        self._counters = self._find_counters(found, times) if len(rows) > 1 or self.has_header else []
        self.counter = found[self._counters[0]] if self._counters else None  # the times or the index
        self.counter_is_named = any(self._is_named(found, k, times) for k in self._counters)
        self._left_out = {*self._counters, *self._find_clutter(found, rows)}
        self._width = len(found) if self.has_header or self._counters else 0
        if found and len(self._left_out) == len(found):
            listed = ", ".join(column.name for column in found)
            raise InputError(f"{path} has only the column(s) {listed[:60]}; add one of values")
        names = [column.name for column in found] if self.has_header else self._names_in_comments(len(found))
        self.names = self._values(names)  # of the columns that `rows` gives; empty where the file has none
        self.notation = Notation(
            [cell for row in rows for cell in self._values(row)],
            has_semicolons=any(";" in line.text.strip(";") for line in body),
        )

    def rows(self, blank_ends: bool = False) -> Iterator[list[float]]:
        """With `blank_ends`, rows that have a time and no value may open and close the table."""
        footer: TextLine | None = None
        begun = False
        for line in chain(self._lines.head, self._lines.rest):
            self.line = line.number
            cells = split(line.text, self._delimiter)
            values = self._values(cells) or [line.text.strip('"')]
            blank = blank_ends and self._counters and not any(values)
            if blank and not begun:
                continue
            if blank or _is_footer(line.text):
                footer = footer or line
                continue
            if footer:
                raise self._error(
                    footer, footer.text, "stands among the rows of numbers; correct or remove it"
                )
            self._read_time(line, cells)
            begun = True
            yield [self._number(line, cell) for cell in values]

    def _values(self, cells: list[str]) -> list[str]:
        cells = cells + [""] * (self._width - len(cells))
        return [cell for k, cell in enumerate(cells) if k not in self._left_out]

    def _number(self, line: TextLine, cell: str) -> float:
        try:
            return self.notation.number(cell)
        except InputError as error:
            raise self._error(line, cell, str(error)) from None

    def _read_time(self, line: TextLine, cells: list[str]) -> None:
        """A row without its time or index is no sample: it holds a total, or the like."""
        if self._counters:
            cell = cells[self._counters[0]] if self._counters[0] < len(cells) else ""
            self.time = as_float(cell.replace(",", "."))
            if math.isnan(self.time) and self._counts_in_digits and not re.search(r"\d", cell):
                raise self._error(line, line.text, "has no time or index, as the rows above do; remove it")

    @property
    def _counts_in_digits(self) -> bool:
        return bool(self.counter and re.search(r"\d", self.counter.cells[0]))

    def _error(self, line: TextLine, text: str, cause: str) -> InputError:
        return InputError(
            f"{self._path}, line {line.number}: {repr(text[:40]) if text else 'an empty cell'} {cause}"
        )

    def _check_last_title(self, titles: list[TextLine], width: int) -> None:
        """A first row with a stray word in it must not be dropped as a title."""
        if not titles:
            return
        text = titles[-1].text
        cells = text.split(self._delimiter) if width > 1 else [text]
        if width > 1:
            damaged = any_is(NUMERIC, cells) and all(re.search(r"\d", cell) for cell in cells)
        else:
            under_header = len(titles) > 1 and not re.search(r"\d", titles[-2].text)
            damaged = under_header and any_is(r"[^\d:=]+(?:(?<=[ ~])-\d+|\d*[.,]\d+|\d{3,})", cells)
        if text == EMPTY_CELL or (damaged and len(cells) == width):
            raise self._error(
                titles[-1], text, "is neither a header nor a row of numbers; correct or remove it"
            )

    def _find_columns(self, titles: list[TextLine], rows: list[list[str]]) -> list[Column]:
        width = max(map(len, rows))
        padded_width = len(split(self._lines.head[0].text, self._delimiter, trimmed=False))
        headers = []
        for title in titles[-_HEADER_LINES:]:
            cells = _headings(title.text, self._delimiter)
            if re.search(r"Start\W+Increment|^Sequence\W", title.text):  # Rigol's: two more cells of its own
                cells = cells[:width]
            if len(cells) in (len(rows[0]), width, padded_width):
                headers.append(cells)
        width = max([width, *map(len, headers)])

        def cells_at(k: int, lines: list[list[str]]) -> tuple[str, ...]:
            return tuple(cells[k] if k < len(cells) else "" for cells in lines)

        return [Column(cells_at(k, headers), cells_at(k, rows)) for k in range(width)]

    def _names_in_comments(self, width: int) -> list[str]:
        """A header that is commented out, or whose delimiter is not that of the rows."""
        last = next((text for text in reversed(self.preamble) if not _RULE.fullmatch(text)), "")
        tries = (_headings(last.lstrip("#%*!/; "), delimiter) for delimiter in ",;\t ")
        return next((names for names in tries if len(names) == width > 1), [])

    @staticmethod
    def _is_named(columns: list[Column], k: int, times: bool) -> bool:
        leads = len(columns) > 1 and all(column.is_empty for column in columns[:k])
        return columns[k].is_named_index(leads) or (times and columns[k].is_named_time(leads))

    def _find_counters(self, columns: list[Column], times: bool) -> list[int]:
        """The columns of times and indices. Each channel may bring its own."""
        filled = [k for k, column in enumerate(columns) if not column.is_empty]
        found = [k for k in filled if self._is_named(columns, k, times)]
        if times:
            even = [k for k in filled if k not in found and columns[k].has_even_steps()]
            values = [k for k in filled if k not in found and not columns[k].is_notes]
            # If every column is a ramp, one of them is the signal.
            found += even if len(even) < len(values) else [] if found else even[:-1]
        return sorted(found, key=lambda k: columns[k].seconds is None)

    def _find_clutter(self, columns: list[Column], rows: list[list[str]]) -> Iterator[int]:
        """The columns of notes, of totals and of nothing."""
        if len(rows) == 1 and not self.has_header:
            if len(rows[0]) > 2 and is_word(rows[0][0]):
                yield 0  # the label of the one row
            return
        any_values = any(not column.is_empty for k, column in enumerate(columns) if k not in self._counters)
        for k, column in enumerate(columns):
            unused = column.is_empty and (any_values or not column.name)
            is_notes = column.is_notes and self.has_header
            if unused or (len(columns) > 1 and (column.is_total or is_notes)):
                yield k


def _headings(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # a unit in brackets belongs to the word before it
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?', text)]
    return split(text, delimiter)


def _is_footer(text: str) -> bool:
    """Whether a line is a sheet's row of totals, or an instrument's mark of the end."""
    if not text.strip("0123456789+-.,;eE \t"):
        return False
    words = re.split(rf"[,;|\t:=]|(?<!\w){NUMERIC}", text[:2000])
    return any(map(TOTAL.fullmatch, words)) or bool(_END.fullmatch(text))

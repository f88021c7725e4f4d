"""The column of times in a text recording: the sample rate that it shows, and any gap in it."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from ..spec.reading.table import NumberTable, as_float

_GAP = 1.75  # times the shortest step: more than rounding in print makes, and less than a lost sample
_RATE_ERROR = 1e-4  # of times that are printed to five digits
_RATE_DIGITS = 7


class TimeBase:
    """Follows the times of a table's rows. Without a column of times it has nothing to say."""

    def __init__(self, table: NumberTable, path: Path) -> None:
        self._table, self._path = table, path
        self._steps = 0
        self._first = self._last = math.nan
        self._shortest, self._longest = (math.inf, 0), (-math.inf, 0)  # a step, and the line that ends it

    def add(self, time: float, line: int) -> None:
        if math.isnan(self._last):
            self._first = time
        else:
            step = (time - self._last, line)
            self._shortest, self._longest = min(self._shortest, step), max(self._longest, step)
            self._steps += 1
        self._last = time

    @property
    def name(self) -> str:
        counter = self._table.counter
        if counter and self._table.counter_is_named:
            return f"the times or indices in {counter.name[:30]!r}"
        return "a column that rises in even steps, as times do"

    @property
    def _mean_step(self) -> float:
        return (self._last - self._first) / self._steps if self._steps else math.nan

    @property
    def _odd_step(self) -> tuple[float, int] | None:
        """A step backwards, or else a gap. Times so coarse that they repeat cannot show a gap."""
        if self._shortest[0] < 0:
            return self._shortest
        return self._longest if 0 < _GAP * self._shortest[0] < self._longest[0] else None

    @property
    def _seconds(self) -> float | None:
        """The unit of the column, if the file states it."""
        table = self._table
        if not table.counter:
            return None
        above = "\n".join([*table.preamble, table.first_line])
        if increment := re.search(r"Start,Increment,?\n.*,([^,\n]+),?$", above, re.M):  # Rigol counts samples
            return as_float(increment[1])
        in_seconds = re.search(r"^\W*(Horizontal Units\W+s\b|Record Length\W.*,.*,.*,|LECROY)", above, re.M)
        return table.counter.seconds or (1 if in_seconds else None)

    @property
    def rate(self) -> float | None:
        period = self._mean_step * (self._seconds or math.nan)
        return float(f"{1 / period:.{_RATE_DIGITS}g}") if period > 0 and not self._odd_step else None

    @property
    def rate_error(self) -> float:
        """Relative. The steps differ by the last printed digit, and each end may be out by as much."""
        spread = (self._longest[0] - self._shortest[0]) / (self._last - self._first) if self.rate else 0
        return _RATE_ERROR + 2 * spread

    def warnings(self) -> Iterator[str]:
        if self._table.counter and not self._table.counter_is_named and not self._seconds:
            yield f"{self._path} has {self.name}, which was left out; if it is a signal, head it CH1"
        if odd := self._odd_step:
            yield (
                f"{self._path}, line {odd[1]}: the time steps by {odd[0]:.6g}, where the mean is "
                f"{self._mean_step:.6g}; the samples were filtered as if they were evenly spaced"
            )

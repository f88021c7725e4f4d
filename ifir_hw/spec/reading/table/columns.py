"""What each column of a table holds: values, a count of time or of rows, or something to leave out."""

import re
from dataclasses import dataclass
from itertools import pairwise

from .cells import as_float
from .lines import NUMERIC, any_is, is_word

TOTAL = re.compile(
    r"\W*((grand |sub-?)?totals?|sum|summe|somme|suma|gesamt|mean|average|\u03a3)( of \w+)?\W*", re.I
)

_UNIT = r"([ _]?[(\[].*|_m?s)?"
_INDEX = re.compile(rf"|(#|n|k|no\.?|idx|index|unnamed: 0){_UNIT}", re.I)
_TIME = re.compile(rf"(t|time|timestamp|seconds){_UNIT}", re.I)
# These name a signal in some files, so the column must rise too.
_PERHAPS_TIME = re.compile(
    rf"(x|x[- ]?axis|second|sec|in s|[mun]?s|sequence|counter|samples?|points?|addr|address|time\b.*){_UNIT}",
    re.I,
)
_SIGNAL = re.compile(r"(ch|chan|channel|signal)\W?\d*\b.*", re.I)
_TIME_UNIT = re.compile(r"(?<![a-z])(m|milli|u|μ|micro|n|nano|p)?(s|sec|seconds?)(?![a-z])", re.I)
_SECONDS = {
    "": 1,
    "m": 1e-3,
    "milli": 1e-3,
    "u": 1e-6,
    "μ": 1e-6,
    "micro": 1e-6,
    "n": 1e-9,
    "nano": 1e-9,
    "p": 1e-12,
}

_FEWEST_EVEN_ROWS = 4  # fewer rise evenly by chance
_EVEN = 0.02  # of a step: how far a short column of times may lie from a straight line
_FEWEST_ROUGH_ROWS = 32  # from here on, times may be rounded in print, or jitter, by
_ROUGH = 0.02  # of their whole range


@dataclass(frozen=True)
class Column:
    """One column: its `headings` from top to bottom, such as a name and a unit, and its first `cells`."""

    headings: tuple[str, ...]
    cells: tuple[str, ...]

    @property
    def name(self) -> str:
        return " ".join(filter(None, self.headings))

    @property
    def numbers(self) -> list[float]:
        return [as_float(cell.replace(",", ".")) for cell in self.cells]

    @property
    def is_empty(self) -> bool:
        return not any(self.cells)

    @property
    def is_notes(self) -> bool:
        return any(map(is_word, self.cells)) and not any_is(NUMERIC, self.cells)

    @property
    def is_total(self) -> bool:
        return any(map(TOTAL.fullmatch, self.headings))

    @property
    def seconds(self) -> float | None:
        """The unit of time that the headings state."""
        unit = _TIME_UNIT.search(self.name)
        return _SECONDS.get((unit[1] or "").lower()) if unit else None

    def is_named_index(self, leads: bool) -> bool:
        """Whether it is headed as a count of rows. One that `leads` other columns need not rise."""
        return bool(self.headings) and self._headed(_INDEX) and (leads or self._rises())

    def is_named_time(self, leads: bool) -> bool:
        if self._headed(_TIME):
            return leads or self._rises()
        return self._headed(_PERHAPS_TIME) and leads and self._rises()

    def has_even_steps(self) -> bool:
        """Whether it rises as times do, under no heading that calls it a signal."""
        numbers = [number for number in self.numbers if number == number]
        steps = len(numbers) - 1
        if len(numbers) < max(_FEWEST_EVEN_ROWS, len(self.cells) - 1) or self._headed(_SIGNAL):
            return False
        rise = numbers[-1] - numbers[0]
        slack = _ROUGH * rise if len(numbers) >= _FEWEST_ROUGH_ROWS else _EVEN * rise / steps
        on_a_line = all(
            abs(number - numbers[0] - rise * k / steps) <= slack for k, number in enumerate(numbers)
        )
        return rise > 0 and on_a_line and all(first <= second for first, second in pairwise(numbers))

    def _headed(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, [heading for heading in self.headings if heading] or [""]))

    def _rises(self) -> bool:
        numbers = self.numbers
        return len(numbers) > 1 and numbers[0] < numbers[-1] and all(a <= b for a, b in pairwise(numbers))

"""A sum of taps to be built, and a form in which it could be."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ....devices import Resources
from ...fixedpoint.formats import signed_bits
from ..units import Unit

Reads = tuple[tuple[int, int], ...]  # taps, each as its line and its delay in words


@dataclass(frozen=True)
class Problem:
    """A sum of operands times constants, of which the low `bits` are wanted.

    Operand k is the tap `taps[k]`. `constants` has a row for each phase.
    """

    taps: Reads
    constants: tuple[tuple[int, ...], ...]
    ranges: tuple[tuple[int, int], ...]  # of each line
    bits: int
    steady: int  # clocks from one word to the next
    designed: bool  # the constants count as multiplies, and may take DSP blocks

    @cached_property
    def word_bits(self) -> int:
        """Of the widest line."""
        return max(signed_bits(*span) for span in self.ranges)


class Form(NamedTuple):
    """A way to build a sum, which takes time to work out and so is only built if it could win.

    `kind` is the class of its unit or of that unit's feed. It `reads` taps of the lines outside it, and takes
    no less than `estimate` besides. `build` gives None if the form turns out not to apply.
    """

    kind: type
    reads: Reads
    estimate: Resources
    build: Callable[[], Unit | None]

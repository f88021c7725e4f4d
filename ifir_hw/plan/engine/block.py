"""An engine block as planned."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from ..block import Block
from ..cost.memory import Ram, Rom
from ..fixedpoint.formats import Format
from .arithmetic import MultiplyAdd, ShiftAdd
from .layout import MemoryMap
from .program import Program
from .tasks import Task
from .timing import InstructionTiming

ARITHMETIC = ("shift-add", "logic", "dsp")


@dataclass(frozen=True, kw_only=True)
class Engine(Block):
    """Stored signal 0 is the input, rounded to odd, and signal k the sum of task k - 1, rounded to even.

    The last task's sum is the output. Without a `rom`, the program lies in `ram`, behind the samples.
    """

    style: ClassVar[str] = "engine"
    drops_at_once: ClassVar[bool] = True

    arithmetic: str
    tasks: tuple[Task, ...] = field(compare=False)
    formats: tuple[Format, ...]  # of each signal
    unit: ShiftAdd | MultiplyAdd
    layout: MemoryMap
    timing: InstructionTiming
    program: Program
    ram: Ram
    rom: Rom | None

    @property
    def word_bits(self) -> int:
        """The width of the widest stored signal."""
        return max(kept.bits for kept in self.formats[:-1])

    @property
    def input_gap(self) -> int:
        return self.timing.slot_clocks * self.program.segments[0].length

    def options(self) -> dict[str, Any]:
        return {"arithmetic": self.arithmetic}

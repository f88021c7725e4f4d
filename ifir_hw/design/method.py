"""What a design method is to the search, and the check that all its results go through."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from ..spec import Spec
from ..structure import Achieved, Stage, measure
from ..system.workers import WorkerPool

T = TypeVar("T")

EFFORTS = ("quick", "normal", "thorough")


class Solution(NamedTuple):
    """A tree whose integers meet the spec."""

    structure: str
    L: int
    stages: Stage


@dataclass(frozen=True)
class Jobs:
    """Runs a method's work, and tells the user how far it is.

    `outclassed` collects the designs that are so far behind the best that more effort on them is wasted.
    """

    workers: WorkerPool
    progress: Callable[[str], None]
    outclassed: set[Solution] = field(default_factory=set)

    def run(self, what: str, jobs: Sequence[Callable[[], T]]) -> list[T]:
        def tick(done: int) -> None:
            self.progress(f"{what} ({done + 1} of {len(jobs)})" if len(jobs) > 1 else what)

        return self.workers.run(jobs, tick)


class Method(ABC):
    """One way to meet `spec`. It is asked for each level of effort in turn, from the lowest."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    @abstractmethod
    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        """What this level finds beyond those before it. That may not depend on `spec.effort`."""

    @abstractmethod
    def failure(self) -> str:
        """If no level found anything: what was missed, by how much, and what would work."""


def meets(stages: Stage, spec: Spec) -> bool:
    return measure(stages, spec).meets(spec)


def shortfall(achieved: Achieved, spec: Spec) -> str:
    """What was achieved, and by how much it misses `spec`, as a phrase."""
    over, short = (
        achieved.ripple_db - spec.wanted.ripple_db,
        spec.wanted.attenuation_db - achieved.attenuation_db,
    )
    parts = [
        f"{achieved.ripple_db:.4g} dB of ripple" + f" ({over:.3g} dB too much)" * (over > 0),
        f"{achieved.attenuation_db:.4g} dB of attenuation" + f" ({short:.3g} dB too little)" * (short > 0),
    ]
    if achieved.peak > 1.001 * max(achieved.passband_high, 1 + spec.dp):
        parts.append(f"a gain of {achieved.peak:.3g} outside the passband")
    return " and ".join(parts)

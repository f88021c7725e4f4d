"""What a sweep found: a row for each L, each row's pair of cores, and which of them are worth taking."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import le
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..devices import Resources
from ..plan.cost.area import area
from ..report import sweep_text, text
from ..report.facts import RESOURCES, estimate_facts
from ..spec import Spec
from ..structure import passband_delay
from ..system.tools import shell_word
from . import saved
from .design import Design

if TYPE_CHECKING:
    from ..flow.synth.synthesize import Synthesis

PAGES = ("sweep.csv", "sweep.html")


@dataclass
class SweepCore:
    """One core of a sweep. `problem` says why it has no design, or is of no use.

    It is `on_frontier` if every other core of the sweep takes more LUTs or more DSP blocks.
    """

    folder: Path
    design: Design | None = None
    synthesis: "Synthesis | None" = None
    problem: str | None = None
    on_frontier: bool = field(default=False, kw_only=True)

    @property
    def resources(self) -> Resources:
        """As measured, or else as estimated."""
        counts = self.core_json()["resources"]
        return Resources(*(counts[key] for key in RESOURCES))

    def core_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {}
        if self.design:
            estimate = estimate_facts(self.design._plan) | {"fmax_mhz": None, "estimated": True}
            measured = self.synthesis and self.synthesis.to_json() | {"estimated": False}
            data["resources"] = measured or estimate
            data["command"] = f"ifir build {shell_word(self.folder / saved.FILE_NAME)}"
        return data | {"problem": self.problem, "on_frontier": self.on_frontier}


@dataclass
class _Spaced:
    """A base class of its own makes `L` a row's first field."""

    L: int | None


@dataclass
class SweepRow(SweepCore, _Spaced):
    """One L, or the direct form if `L` is None, with the core that the spec asks for.

    `logic` has the same taps with no DSP block, and `dsp` has them with their products in DSP blocks.
    Often one of the two is the row itself. `dsp` is None on a device that has no such blocks.
    If it takes more than a few, `mixed` may have the costliest products in a few and the rest in logic.
    """

    best: bool = False
    unbeaten: bool = False
    logic: SweepCore | None = field(default=None, repr=False, compare=False)
    dsp: SweepCore | None = field(default=None, repr=False, compare=False)
    mixed: SweepCore | None = field(default=None, repr=False, compare=False)

    @property
    def cores(self) -> list[SweepCore]:
        """The row itself, and those of its other cores that differ from it."""
        return [self, *(core for core in (self.logic, self.dsp, self.mixed) if core and core is not self)]

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"structure": None if self.L else "direct", "L": self.L or 1}
        if self.design:
            data = self.design.to_json(compare=False)
        others = {"logic": self.logic, "dsp": self.dsp, "mixed": self.mixed}
        data |= self.core_json() | {"best": self.best, "unbeaten": self.unbeaten}
        return data | {side: core and core.core_json() for side, core in others.items()}


@dataclass
class Sweep:
    """What `sweep` found. `problems` is empty unless a tool failed or no row is of use."""

    spec: Spec
    folder: Path
    rows: list[SweepRow]
    problems: list[str]

    @property
    def best(self) -> SweepRow | None:
        return next((row for row in self.rows if row.best), None)

    def to_json(self) -> dict[str, Any]:
        """What `ifir sweep --json` prints."""
        rows = [row.to_json() for row in self.rows]
        return {
            "rows": rows,
            "advice": sweep_text.advice(rows),
            "files": [str(self.folder / name) for name in PAGES],
            "problems": list(self.problems),
        }

    def summary(self) -> str:
        """What `ifir sweep` prints."""
        data = self.to_json()
        return text.paragraphs([sweep_text.sweep_text(self.spec, data["rows"]), text.wrote(data["files"])])


def rank(result: Sweep) -> None:
    """Mark the best row, the unbeaten rows, and the cores on the frontier of LUTs against DSP blocks."""
    cores = [core for row in result.rows for core in row.cores if core.design and not core.problem]
    for core in _frontier(cores):
        core.on_frontier = True
    rows = [row for row in result.rows if row.design and not row.problem]
    if not rows:
        result.problems.append(f"no row meets the spec, fits {result.spec.target} and closes timing")
        return
    min(rows, key=_objective).best = True
    counts = [_counts(row) for row in rows]
    for row, own in zip(rows, counts):
        row.unbeaten = not any(other != own and all(map(le, other, own)) for other in counts)


def _frontier(cores: Sequence[SweepCore]) -> Iterator[SweepCore]:
    """By rising DSP blocks, each core that takes fewer LUTs than all before it."""
    fewest = None
    for core in sorted(cores, key=lambda core: (core.resources.dsps, core.resources.luts, *_counts(core))):
        if fewest is None or core.resources.luts < fewest:
            fewest = core.resources.luts
            yield core


def _counts(core: SweepCore) -> list[float]:
    """The figures of which less is better."""
    used = core.resources
    return [used.luts, used.brams, used.ffs, used.dsps, -((core.synthesis and core.synthesis.fmax_mhz) or 0)]


def _objective(row: SweepRow) -> tuple[float, float]:
    """What the spec minimises, and then the area."""
    assert row.design
    spec = row.design.spec
    share = area(row.resources, spec)
    if spec.minimize == "delay":
        return passband_delay(row.design._candidate.stages, spec)[1], share
    return row.design.cost.operations if spec.minimize == "operations" else share, share

"""The best design for each L beside the direct form, each measured."""

import shlex
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, as_completed
from contextlib import nullcontext
from dataclasses import dataclass, replace
from operator import le
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..design import usable_L
from ..devices import Resources
from ..errors import IfirError, InputError
from ..flow.synth.advice import too_large
from ..report import text
from ..report.sheet import sweep_csv
from ..spec import Spec, limits
from ..spec.reading.values import parse_integer_list
from ..system.files import discard_folder, fresh_folder, locked, remove, write_atomic
from ..system.tools import prepare
from ..system.workers import WorkerPool, cores
from . import saved
from .build import default_folder, synthesis_tools
from .design import Design, PathLike, Progress, spec_for
from .rows import design_row, synthesize_row

if TYPE_CHECKING:
    from ..flow.synth.synthesize import Synthesis

_ROWS_BY_DEFAULT = 16
_PAGES = ("sweep.csv", "sweep.html")


@dataclass
class SweepRow:
    """One L, or the direct form if `L` is None. `problem` says why it has no design, or is of no use."""

    L: int | None
    folder: Path
    design: Design | None = None
    synthesis: "Synthesis | None" = None
    problem: str | None = None
    best: bool = False
    unbeaten: bool = False

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"structure": None if self.L else "direct", "L": self.L or 1}
        if self.design:
            data = self.design.to_json(compare=False)
            estimate = data["estimate"] | {"fmax_mhz": None, "estimated": True}
            data["resources"] = (
                self.synthesis.to_json() | {"estimated": False} if self.synthesis else estimate
            )
            data["command"] = f"ifir build {shlex.quote(str(self.folder / saved.FILE_NAME))}"
        return data | {"problem": self.problem, "best": self.best, "unbeaten": self.unbeaten}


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
        files = [str(self.folder / name) for name in _PAGES]
        return {"rows": [row.to_json() for row in self.rows], "files": files, "problems": list(self.problems)}

    def summary(self) -> str:
        """What `ifir sweep` prints."""
        data = self.to_json()
        return text.paragraphs([text.sweep_text(self.spec, data["rows"]), text.wrote(data["files"])])


def sweep(
    source: PathLike | Spec | None = None,
    /,
    *,
    folder: PathLike | None = None,
    L: Iterable[int] | int | str | None = None,
    estimate: bool = False,
    board: str | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
    progress: Progress = None,
    **keys: Any,
) -> Sweep:
    """Design and synthesise a core for each `L`, and the direct form. `source` and `keys` are `load_spec`'s.

    `L` is a list, or text such as "4..10"; for a multirate spec it holds the factors. With `estimate`,
    nothing is synthesised. The rows run in `jobs` local processes, or else on `executor`, whose workers need
    ifir-hw but no access to `folder`.
    """
    spec = spec_for(source, board, keys)
    if spec.structure == "direct":
        raise InputError(
            'a sweep compares values of L, and structure = "direct" has none; drop the structure'
        )
    if jobs is not None and (jobs < 1 or executor):
        raise InputError("jobs must be 1 or more, and is not for use with an executor")
    status = (lambda phrase: progress(phrase, 0, 0)) if progress else None
    tools = [] if estimate or executor else synthesis_tools(spec)
    folder = Path(folder) if folder is not None else default_folder(spec.name)
    spec = replace(spec, L=None)
    rows = [SweepRow(value, folder / f"L{value}") for value in _values(spec, L)]
    result = Sweep(spec, folder, [*rows, SweepRow(None, folder / "direct")], [])
    with locked(folder, status), nullcontext(executor) if executor else WorkerPool(jobs or cores()) as pool:
        _design(result, pool, progress)
        remove(*(folder / name for name in _PAGES))
        for row in result.rows:
            if row.design:
                row.design.save(fresh_folder(row.folder) / saved.FILE_NAME)
            else:
                discard_folder(row.folder)
        for tool in tools:
            prepare(tool, status)
        if not estimate:
            _synthesize(result, pool, progress)
        _rank(result)
        _write_pages(result)
    return result


def _values(spec: Spec, asked: Iterable[int] | int | str | None) -> list[int]:
    if asked is not None:
        try:
            return parse_integer_list(asked, 1, limits.FACTOR, limits.SWEEP_ROWS)
        except InputError as error:
            raise InputError(f"L = {str(asked)[:60]} {error}") from None
    usable = usable_L(spec)
    if len(usable) <= _ROWS_BY_DEFAULT:
        return usable
    ratio = (usable[-1] / usable[0]) ** (1 / (_ROWS_BY_DEFAULT - 1))
    chosen: list[int] = []
    for k in range(_ROWS_BY_DEFAULT):  # evenly spread on a log scale
        chosen.append(min(set(usable) - set(chosen), key=lambda L: (abs(L - usable[0] * ratio**k), L)))
    return sorted(chosen)


def _run(
    result: Sweep, pool: Executor, doing: str, progress: Progress, tasks: list[tuple[Any, ...]]
) -> Iterator[tuple[SweepRow, Any]]:
    """Each task is a row, a function and its arguments. One that fails marks its row and yields nothing."""
    futures = {pool.submit(*task): row for row, *task in tasks}
    try:
        if progress:
            progress(doing, 0, len(futures))
        for done, future in enumerate(as_completed(futures), 1):
            try:
                outcome = future.result()
            except InputError:  # a missing tool fails every row alike
                raise
            except Exception as error:
                _fail(result, futures[future], error)
            else:
                yield futures[future], outcome
            if progress:
                progress(doing, done, len(futures))
    finally:
        for future in futures:
            future.cancel()


def _fail(result: Sweep, row: SweepRow, error: Exception) -> None:
    row.problem = str(error) if isinstance(error, IfirError) else f"{type(error).__name__}: {error}"
    result.problems.append(f"the row {row.folder.name} failed: {row.problem}")


def _design(result: Sweep, pool: Executor, progress: Progress) -> None:
    refusals = {}
    tasks = [(row, design_row, result.spec, row.L) for row in result.rows]
    for row, outcome in _run(result, pool, "designing", progress, tasks):
        if isinstance(outcome, IfirError):
            row.problem, refusals[row.L] = str(outcome), outcome
        else:
            row.design = Design(outcome)
    spaced = [refusals.get(row.L) for row in result.rows if row.L]
    if spaced and all(isinstance(refusal, InputError) for refusal in spaced):
        raise InputError(str(spaced[0]))


def _synthesize(result: Sweep, pool: Executor, progress: Progress) -> None:
    tasks = [(row, synthesize_row, row.design._plan, str(row.folder)) for row in result.rows if row.design]
    tasks.sort(key=lambda task: -task[2].resources.luts)  # the slowest must not start last
    for row, (outcome, files) in _run(result, pool, "synthesising", progress, tasks):
        for name, content in files.items():
            write_atomic(row.folder / name, content)
        if isinstance(outcome, IfirError):
            _fail(result, row, outcome)
        else:
            row.synthesis, row.problem = outcome, outcome.problem


def _rank(result: Sweep) -> None:
    """Mark the best row by the spec's objective, and the rows that no other beats on every count."""
    spec, scored = result.spec, []
    for row in result.rows:
        if not row.design or row.problem:
            continue
        data = row.to_json()
        counts = [data["resources"][key] for key in ("luts", "ffs", "dsps", "brams")]
        if Resources(*counts).excess(spec.device):
            row.problem = too_large(spec, spec.device, Resources(*counts), "the core", estimated=True)
            continue
        area = Resources(*counts).share(spec.device)
        goals = {
            "area": area,
            "operations": data["cost"]["operations"],
            "delay": data["achieved"]["delay"][1],
        }
        scored.append((row, (goals[spec.minimize], area), [*counts, -(data["resources"]["fmax_mhz"] or 0)]))
    if not scored:
        result.problems.append(f"no row meets the spec, fits {spec.target} and closes timing")
        return
    min(scored, key=lambda entry: entry[1])[0].best = True
    for row, _, own in scored:
        row.unbeaten = not any(other != own and all(map(le, other, own)) for _, _, other in scored)


def _write_pages(result: Sweep) -> None:
    from ..report.pages import sweep_page

    rows = result.to_json()["rows"]
    for name, content in zip(_PAGES, (sweep_csv(rows), sweep_page(result.spec, rows))):
        write_atomic(result.folder / name, content)

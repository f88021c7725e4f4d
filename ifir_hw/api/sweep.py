"""The best design for each L beside the direct form, each measured."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, as_completed
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..design import Candidate, usable_L
from ..errors import IfirError, InputError
from ..flow.synth.advice import too_large
from ..report.sheet import sweep_csv
from ..spec import Spec, limits
from ..spec.reading.values import parse_integer_list
from ..system.files import discard_folder, fresh_folder, locked, remove, write_atomic
from ..system.tools import prepare
from ..system.workers import WorkerPool, cores
from . import saved
from .build import default_folder, synthesis_tools
from .comparison import PAGES, Sweep, SweepCore, SweepRow, rank
from .design import Design, PathLike, Progress, spec_for
from .rows import SIDES, design_row, synthesize_row

_ROWS_BY_DEFAULT = 16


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

    Each row also gets the same taps in logic alone and on DSP blocks. A spec of given taps has only one
    row.

    `L` is a list, or text such as "4..10"; for a multirate spec it holds the factors. With `estimate`,
    nothing is synthesised. The rows run in `jobs` local processes, or else on `executor`, whose workers need
    ifir-hw but no access to `folder`.
    """
    spec = spec_for(source, board, keys)
    if spec.structure == "direct" and not spec.wanted.taps:
        raise InputError(
            'a sweep compares values of L, and structure = "direct" has none; drop the structure'
        )
    if jobs is not None and (jobs < 1 or executor):
        raise InputError("jobs must be 1 or more, and is not for use with an executor")
    status = (lambda phrase: progress(phrase, 0, 0)) if progress else None
    tools = [] if estimate or executor else synthesis_tools(spec)
    folder = Path(folder) if folder is not None else default_folder(spec.name)
    spec = replace(spec, L=None)
    rows = [SweepRow(L=value, folder=folder / f"L{value}") for value in _values(spec, L)]
    result = Sweep(spec, folder, [*rows, SweepRow(L=None, folder=folder / "direct")], [])
    with locked(folder, status), nullcontext(executor) if executor else WorkerPool(jobs or cores()) as pool:
        _design(result, pool, progress)
        remove(*(folder / name for name in PAGES))
        for row in result.rows:
            _save(row)
        for tool in tools:
            prepare(tool, status)
        if not estimate:
            _synthesize(result, pool, progress)
        _note_misfits(result)
        rank(result)
        _write_pages(result)
    return result


def _values(spec: Spec, asked: Iterable[int] | int | str | None) -> list[int]:
    if spec.wanted.taps:
        if asked is not None:
            raise InputError("given taps have no L to sweep; leave L out, or see `ifir init --like`")
        return []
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
) -> Iterator[tuple[Any, Any]]:
    """Each task is a core, a function and its arguments. One that fails marks its core and yields nothing."""
    futures = {pool.submit(*task): core for core, *task in tasks}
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


def _fail(result: Sweep, core: SweepCore, error: Exception) -> None:
    core.problem = str(error) if isinstance(error, IfirError) else f"{type(error).__name__}: {error}"
    result.problems.append(f"the row {core.folder.name} failed: {core.problem}")


def _design(result: Sweep, pool: Executor, progress: Progress) -> None:
    refusals = {}
    tasks = [(row, design_row, result.spec, row.L) for row in result.rows]
    for row, outcome in _run(result, pool, "designing", progress, tasks):
        if isinstance(outcome, IfirError):
            row.problem, refusals[row.L] = str(outcome), outcome
        else:
            own, others = outcome
            row.design = Design(own)
            row.logic, row.dsp, row.mixed = (
                _core(row, side, others[side]) if side in others else None for side in SIDES
            )
    spaced = [refusals.get(row.L) for row in result.rows if row.L]
    if spaced and all(isinstance(refusal, InputError) for refusal in spaced):
        raise InputError(str(spaced[0]))


def _folder(row: SweepRow, side: str) -> Path:
    return row.folder.with_name(f"{row.folder.name}-{side}")


def _core(row: SweepRow, side: str, found: Candidate | IfirError | None) -> SweepCore:
    """One of the row's other cores. None stands for the row's own core."""
    if found is None:
        return row
    if isinstance(found, IfirError):
        return SweepCore(folder=_folder(row, side), problem=str(found))
    return SweepCore(folder=_folder(row, side), design=Design(found))


def _save(row: SweepRow) -> None:
    """Write the row's designs, and delete what an earlier sweep left for it."""
    for folder in (row.folder, *(_folder(row, side) for side in SIDES)):
        discard_folder(folder)
    for core in row.cores:
        if core.design:
            core.design.save(fresh_folder(core.folder) / saved.FILE_NAME)


def _designed(result: Sweep) -> list[tuple[SweepCore, Design]]:
    return [(core, core.design) for row in result.rows for core in row.cores if core.design]


def _synthesize(result: Sweep, pool: Executor, progress: Progress) -> None:
    slowest_first = sorted(_designed(result), key=lambda entry: -entry[1].estimate.luts)
    tasks = [(core, synthesize_row, design._plan, str(core.folder)) for core, design in slowest_first]
    for core, (outcome, files) in _run(result, pool, "synthesising", progress, tasks):
        for name, content in files.items():
            write_atomic(core.folder / name, content)
        if isinstance(outcome, IfirError):
            _fail(result, core, outcome)
        else:
            core.synthesis, core.problem = outcome, outcome.problem


def _note_misfits(result: Sweep) -> None:
    for core, design in _designed(result):
        spec = design.spec
        if not core.problem and core.resources.excess(spec.device):
            core.problem = too_large(spec, spec.device, core.resources, "the core", estimated=True)


def _write_pages(result: Sweep) -> None:
    from ..report.pages import sweep_page

    rows = [row.to_json() for row in result.rows]
    for name, content in zip(PAGES, (sweep_csv(rows), sweep_page(result.spec, rows))):
        write_atomic(result.folder / name, content)

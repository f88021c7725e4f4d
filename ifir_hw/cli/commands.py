"""What each command calls, and what it prints."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ifir_hw

from ..errors import InputError
from .terminal import Progress, complain

if TYPE_CHECKING:
    from .. import Design

_STEPS = {
    "design": [],
    "verilog": ["verilog"],
    "sim": ["verilog", "sim"],
    "synth": ["verilog", "synth"],
    "build": ["verilog", "sim", "synth", "report"],
}
_BUILD_OPTIONS = ("program", "simulator", "waves", "netlist", "short", "synth_direct")


def run(options: Namespace) -> int:
    commands: dict[str, Callable[[Namespace], int]] = {
        "init": _init,
        "sweep": _sweep,
        "filter": _filter,
        "record": _record,
        "boards": _boards,
    }
    return commands.get(options.command, _build)(options)


def _show(options: Namespace, data: dict[str, Any], text: str, problems: Sequence[str] = ()) -> int:
    encoding = sys.stdout.encoding or "utf-8"  # a file's name may hold what the terminal cannot show
    shown = text.encode(encoding, "backslashreplace").decode(encoding)
    print(json.dumps(data, indent=2) if options.json else shown, flush=True)
    for problem in problems:
        complain("failed", problem)
    return 1 if problems else 0


def _is_saved(source: str | None) -> bool:
    return source is not None and (source.lower().endswith(".json") or Path(source, "design.json").is_file())


def _check_spec(options: Namespace) -> None:
    """Read it before the slow imports, so that a slip in the spec is answered at once."""
    if options.source is None and not options.keys:
        raise InputError(f"name a spec, or give its keys as flags; see `ifir {options.command} --help`")
    ifir_hw.load_spec(options.source, **options.keys)


def _design(options: Namespace, progress: Progress) -> "Design":
    if _is_saved(options.source):
        return ifir_hw.load_design(
            options.source, board=options.board, status=progress.status, **options.keys
        )
    _check_spec(options)
    return ifir_hw.design_filter(options.source, board=options.board, status=progress.status, **options.keys)


def _build(options: Namespace) -> int:
    extras = {name: value for name, value in vars(options).items() if name in _BUILD_OPTIONS}
    # A saved design promises no search, so its direct form is designed only where it is the point.
    compare = not _is_saved(options.source) or options.command in ("design", "build")
    compare = compare or extras.get("synth_direct", False)
    with Progress(options.quiet) as progress:
        design = _design(options, progress)
        if compare:
            design.direct(status=progress.status)
        result = ifir_hw.build(
            design,
            options.folder,
            steps=_STEPS[options.command],
            board=options.board if options.command == "build" else None,
            status=progress.status,
            **extras,
        )
    data = result.to_json(compare=compare)
    if options.json or not sys.stdout.isatty():  # otherwise the summary shows them
        for warning in data["warnings"]:
            complain("warning", warning)
    return _show(options, data, result.summary(compare=compare), result.problems)


def _sweep(options: Namespace) -> int:
    values = options.keys.pop("L", None)
    with Progress(options.quiet) as progress:
        source = ifir_hw.load_design(options.source).spec if _is_saved(options.source) else options.source
        if not _is_saved(options.source):
            _check_spec(options)
        result = ifir_hw.sweep(
            source,
            folder=options.folder,
            L=values,
            estimate=options.estimate,
            board=options.board,
            jobs=options.jobs,
            progress=progress.count,
            **options.keys,
        )
    return _show(options, result.to_json(), result.summary(), result.problems)


def _filter(options: Namespace) -> int:
    if options.source is None and not options.keys:
        raise InputError("a file is missing; write `ifir filter SOURCE IN OUT`")
    with Progress(options.quiet) as progress:
        result = ifir_hw.filter_file(
            _design(options, progress),
            options.recording,
            options.result,
            full_scale=options.full_scale,
            bit_order=options.bit_order,
            port=options.port,
            progress=progress.count,
        )
    for warning in result.warnings:
        complain("warning", warning)
    return _show(options, result.to_json(), result.summary())


def _record(options: Namespace) -> int:
    from ..api.microphone import record

    if options.source is None or not options.port:
        raise InputError("write `ifir record SOURCE OUT --port DEVICE`, with the design that the board runs")
    options.board = None
    with Progress(options.quiet) as progress:
        design = _design(options, progress)
        data = record(
            design, options.result, port=options.port, seconds=options.seconds, progress=progress.count
        )
    for warning in data["warnings"]:
        complain("warning", warning)
    text = f"Wrote {data['samples']:,} samples at {data['sample_rate']:.10g} Hz to {', '.join(data['files'])}"
    return _show(options, data, text)


def _init(options: Namespace) -> int:
    from ..spec.template import commented_spec
    from ..system.files import write_atomic

    path = Path(options.file or "filter.toml")
    keys, remarks = _measured(options.like, options.keys) if options.like else (options.keys, [])
    text = "".join(f"# {remark}\n" for remark in remarks) + commented_spec(keys, path.parent)
    if options.file == "-":
        print(text, end="")
        return 0
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already; name a new file")
    write_atomic(path, text)
    options.json = False
    return _show(options, {}, "\n".join([*remarks, f"Wrote {path}. Edit it, then run: ifir build {path}"]))


def _measured(taps: str, given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The keys of the spec that a tap file meets, with the `given` ones, and what is to be said of it."""
    from ..analysis.recognise import spec_like
    from ..report.wording import filter_line

    keys, source, caveats = spec_like(taps, given)
    found = filter_line(ifir_hw.load_spec(**keys))
    return keys, [f"The {len(source.taps or ()):,} taps meet this spec: {found}.", *caveats]


def _boards(options: Namespace) -> int:
    from ..flow.boards import list_boards
    from ..report.text import boards_text

    boards = list_boards()
    return _show(options, {"boards": [board.to_json() for board in boards]}, boards_text(boards))

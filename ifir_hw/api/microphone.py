"""Recording the PCM that a board's core makes of its PDM microphone."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..recording import OutputRecording, Recording, files_of, writer_for
from ..recording.signals import Words
from .design import Design, PathLike, Progress

MOST_SECONDS = 24 * 3600


def record(
    design: Design, destination: PathLike, *, port: str, seconds: float, progress: Progress = None
) -> dict[str, Any]:
    """Record from the board on the serial port `port`, which runs `design`. Gives what `--json` prints."""
    from ..flow.boards.link import BoardLink

    spec, destination = design.spec, Path(destination)
    write = writer_for(destination)
    if spec.input_port.coding != "pdm":
        raise InputError('only a core with input_format = "pdm" can record; use `ifir filter --port`')
    if not 0 < seconds <= MOST_SECONDS:
        raise InputError(f"--seconds is {seconds:g}; give more than 0 and at most {MOST_SECONDS:,}")
    frames, sink = max(1, round(seconds * spec.output_rate)), spec.output_port
    warnings: list[str] = []

    with BoardLink(design._plan, port) as link:

        def blocks() -> Iterator[Words]:
            done = 0
            for words in link.listen(frames):
                done += len(words)
                if progress:
                    progress("recording", done, frames)
                yield words - sink.zero

        source = Recording(
            files=(Path(port),),
            channels=spec.channels,
            frames=frames,
            blocks=lambda _: iter(()),
            floating=False,
        )
        output = OutputRecording(
            source=source,
            blocks=blocks(),
            bits=sink.bits,
            full_scale=None,
            rate=spec.output_rate,
            offset=sink.zero,
            warnings=warnings,
        )
        write(destination, output)
    return {
        "files": list(map(str, files_of(destination))),
        "channels": spec.channels,
        "samples": frames,
        "sample_rate": spec.output_rate,
        "warnings": warnings,
    }

"""A recording through the bit-exact model, or through a board."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..recording import OutputRecording, Recording, files_of, open_recording, writer_for
from ..recording.signals import Values, Words
from ..report import text
from ..spec import Spec, limits
from .design import Design, PathLike, Progress

_BLOCK = 2**17  # words
_BOARD_BLOCK = 2**12
_PDM_SLACK = 0.01  # of full scale, which the largest word of a WAV file is one step short of
_PLAINLY_FRACTIONS = 2  # floats that peak below this are taken as fractions of full scale


@dataclass
class Filtered:
    """What `filter_file` did. Samples are counted for one channel, and clipped words over all."""

    files: list[str]
    channels: int
    samples_in: int
    samples_out: int = 0
    sample_rate: float | None = None  # of the output
    full_scale: float = 1  # the value in the input that was taken as full scale
    clipped_in: int = 0
    clipped_out: int = 0
    warnings: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        """What `ifir filter --json` prints."""
        return asdict(self)

    def summary(self) -> str:
        """What `ifir filter` prints."""
        return text.filtered_text(self.to_json())


def filter_file(
    design: Design,
    source: PathLike,
    destination: PathLike,
    *,
    full_scale: float | None = None,
    bit_order: str | None = None,
    port: str | None = None,
    progress: Progress = None,
) -> Filtered:
    """Filter the recording `source` into `destination`, in constant memory. Suffixes give the formats.

    `full_scale` is the value in `source` that stands for the core's full scale. `bit_order` is "msb" or
    "lsb": the earliest bit in a byte of packed PDM. With `port`, the board on that serial port does the
    filtering, and each word is compared with the model's.
    """
    spec, source, destination = design.spec, Path(source), Path(destination)
    write = writer_for(destination)
    if full_scale is not None and not 0 < full_scale < math.inf:
        raise InputError(f"the full scale is {full_scale}; give the positive value that stands for it")
    with ExitStack() as stack:
        recording = open_recording(source, spec.channels, stack, spec.input_format == "pdm", bit_order)
        _check_files(recording, destination)
        result = Filtered(list(map(str, files_of(destination))), recording.channels, recording.frames)
        result.warnings += [*recording.warnings, *_differences(recording, spec, port)]
        scale = full_scale or recording.full_scale or _guessed_scale(recording)
        result.full_scale = scale or 2 ** (spec.input_bits - 1)

        if port:
            from ..flow.boards.link import BoardLink

            cores: Sequence[Any] = [stack.enter_context(BoardLink(design._plan, port))]
        else:
            cores = [design.model() for _ in range(0, recording.channels, spec.channels)]
        words_per_frame = len(cores) * spec.channels * spec.rate.outputs(1)
        size = max(1, (_BOARD_BLOCK if port else _BLOCK) // words_per_frame)
        to_words = _to_bits if spec.input_format == "pdm" else _to_words
        offset = spec.output_port.zero

        def blocks() -> Iterator[Words]:
            done = 0
            for values in recording.blocks(size):
                _check_finite(values, recording, done)
                words = _process(cores, to_words(values, scale, spec, result), spec.channels) - offset
                done, result.samples_out = done + len(values), result.samples_out + len(words)
                if progress:
                    progress("filtering", done, recording.frames)
                yield words
            if done != recording.frames:
                raise InputError(f"{source} ends after {done:,} of its {recording.frames:,} samples")

        rate = _input_rate(recording, spec)
        result.sample_rate = rate and float(Fraction(rate) * spec.rate.ratio)
        output = OutputRecording(
            source=recording,
            blocks=blocks(),
            bits=spec.output_bits,
            full_scale=scale if recording.floating else None,
            rate=result.sample_rate,
            change=spec.rate,
            offset=offset,
            warnings=result.warnings,
        )
        write(destination, output)
        result.clipped_out = int(sum(core.clipped for core in cores))
    if result.clipped_in:
        words = f"the core's words, {spec.input_port.lowest} to {spec.input_port.highest},"
        bounds = f"the full scale of {scale:.10g}" if scale else words
        result.warnings.append(
            f"{result.clipped_in:,} samples of {source} were beyond {bounds} and were clipped; "
            "--full-scale sets what stands for full scale"
        )
    return result


def _check_files(recording: Recording, destination: Path) -> None:
    for target in files_of(destination):
        if target.exists() and any(map(target.samefile, recording.files)):
            raise InputError(f"{target} is the recording itself, which is never overwritten; name a new file")
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is not a file; name the file to write")
    if not recording.frames:
        raise InputError(f"{recording.files[-1]} holds no samples")
    if recording.channels > limits.RECORDING_CHANNELS:
        raise InputError(f"{recording.files[0]} is over the limit of {limits.RECORDING_CHANNELS} channels")


def _input_rate(recording: Recording, spec: Spec) -> float | None:
    """The spec's sample rate, unless the recording plainly has another. None if neither has one."""
    if spec.sample_rate == 1:
        return recording.rate
    if recording.rate and not math.isclose(recording.rate, spec.sample_rate, rel_tol=recording.rate_error):
        return recording.rate
    return spec.sample_rate


def _differences(recording: Recording, spec: Spec, port: str | None) -> Iterator[str]:
    name = recording.files[0]
    if recording.rate and spec.sample_rate != 1 and _input_rate(recording, spec) != spec.sample_rate:
        factor = recording.rate / spec.sample_rate
        edges = " and ".join(spec.frequency(edge * factor) for edge in spec.passband)
        effect = f"moves the passband edge to {edges}" if edges else f"scales every frequency by {factor:.6g}"
        if spec.rate.changes:
            effect += f" and the output's rate to {spec.output_rate * factor:.10g} Hz"
        yield (
            f"{name} has a sample rate of {recording.rate:.10g} Hz, but the spec's is "
            f"{spec.sample_rate:.10g} Hz, which {effect}; "
            f"--sample-rate {recording.rate:.10g} designs for the recording"
        )
    if recording.channels != spec.channels:
        cause = f"{name} has {recording.channels} channel(s), but the spec has {spec.channels}"
        if port:
            raise InputError(f"{cause}; build for the board with --channels {recording.channels}")
        yield f"{cause}; each was filtered as one channel of the core would be"


def _guessed_scale(recording: Recording) -> float | None:
    """For bare numbers: 1 if they are fractions of full scale, None if they are the core's own words."""
    if not recording.floating:
        return None
    peak, whole, done = 0.0, True, 0
    for values in recording.blocks(max(1, _BLOCK // recording.channels)):
        _check_finite(values, recording, done)
        peak, whole = max(peak, np.abs(values).max()), whole and bool(np.all(values == np.round(values)))
        done += len(values)
    if peak < _PLAINLY_FRACTIONS:
        return 1
    if whole:
        return None
    raise InputError(
        f"{recording.files[0]} holds numbers up to {peak:.6g} that are neither whole words nor fractions "
        f"of 1; say which value is full scale, as in --full-scale {2 ** math.ceil(math.log2(peak)):.10g}"
    )


def _check_finite(values: Values, recording: Recording, done: int) -> None:
    if not np.isfinite(values).all():
        first = done + int(np.argmin(np.isfinite(values).all(axis=1))) + 1
        raise InputError(
            f"{recording.files[-1]}: sample {first:,} is not a finite number; correct or remove it"
        )


def _to_words(values: Values, scale: float | None, spec: Spec, result: Filtered) -> Words:
    """The words on the input port. With no `scale`, the values are those words already."""
    top, zero = 2 ** (spec.input_bits - 1), spec.input_port.zero
    with np.errstate(over="ignore"):
        scaled = values - zero if scale is None else values / scale * top
    # A fraction of exactly 1 is full scale, not beyond it, though the largest word is one step less.
    result.clipped_in += int(np.count_nonzero((scaled < -top) | (scaled > top - (scale is None))))
    return np.clip(np.rint(scaled), -top, top - 1).astype(np.int64) + zero


def _to_bits(values: Values, scale: float | None, spec: Spec, result: Filtered) -> Words:
    """PDM's 0 and 1, from those or from the two ends of the full scale."""
    level = np.abs(values) / (scale or 1)
    is_bit = (np.abs(level - 1) < _PDM_SLACK) | ((values == 0) & (values.min() >= 0) & ((scale or 1) == 1))
    if not is_bit.all():
        raise InputError(
            f"the core takes PDM, but the recording holds the value {values[~is_bit][0]:.10g}; give it bits "
            "as 0 and 1 or as -1 and 1, or packed in the bytes of a .pdm file"
        )
    return (values > 0).astype(np.int64)


def _process(cores: Sequence[Any], words: Words, channels: int) -> Words:
    """Deal the columns of `words` out to the cores, `channels` to each, with silence on any that is spare."""
    padded = np.pad(words, ((0, 0), (0, len(cores) * channels - words.shape[1])))
    parts = (core.process(part.ravel()) for core, part in zip(cores, np.hsplit(padded, len(cores))))
    return np.hstack([part.reshape(-1, channels) for part in parts])[:, : words.shape[1]]

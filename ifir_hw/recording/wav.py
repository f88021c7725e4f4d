"""WAV files, through libsndfile."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..errors import IfirError, InputError
from ..spec.reading.wav import SAMPLE_BYTES, open_wav
from ..system.files import atomic_path
from .signals import OutputRecording, Recording, Values

_LARGEST_RIFF = 2**32 - 2**16


def read(file: BinaryIO, path: Path, stack: ExitStack) -> Recording:
    sound, fault = open_wav(file, path, stack)
    bits = 8 * SAMPLE_BYTES.get(sound.subtype, 2)  # compressed samples unpack to 16 bits
    floating = sound.subtype in ("FLOAT", "DOUBLE")
    full_scale = 1 if floating else 2 ** (bits - 1)

    def blocks(size: int) -> Iterator[Values]:
        while len(block := sound.read(size, always_2d=True)):
            yield block * full_scale

    return Recording(
        files=(path,),
        channels=sound.channels,
        frames=sound.frames,
        blocks=blocks,
        floating=floating,
        full_scale=full_scale,
        rate=sound.samplerate,
        bits=bits,
        warnings=[fault] if fault else [],
    )


def write(path: Path, output: OutputRecording) -> None:
    import soundfile

    rate, channels = _whole_rate(path, output), output.source.channels
    floating = output.full_scale is not None
    if floating:
        bits, subtype = (64, "DOUBLE") if output.needs_double else (32, "FLOAT")
    else:
        bits = output.container((8, 16, 24, 32) if output.source.bits == 8 else (16, 24, 32))
        subtype = "PCM_U8" if bits == 8 else f"PCM_{bits}"
    kind = "RF64" if output.frames * channels * bits // 8 > _LARGEST_RIFF else "WAV"
    with atomic_path(path) as partial, partial.open("w+b") as file:
        try:
            with soundfile.SoundFile(file.fileno(), "w", rate, channels, subtype, None, kind, False) as sound:
                for words in output.blocks:
                    # libsndfile keeps the top bits of an integer.
                    top = (words << (32 - output.bits)).astype(np.int32)
                    sound.write(top / 2**31 if floating else top)
        except (soundfile.LibsndfileError, AssertionError):  # how soundfile reports a short write
            raise IfirError(f"cannot write {path}. Free some space, or write to another disk.") from None


def _whole_rate(path: Path, output: OutputRecording) -> int:
    if output.rate is None:
        raise InputError(
            f"{path} needs a sample rate, and neither the recording nor the spec has one; "
            "give the spec a sample_rate, or write .csv or .npy"
        )
    rate = round(output.rate)
    if not 1 <= rate < 2**31:
        raise InputError(f"a WAV file cannot hold a sample rate of {output.rate:g} Hz; write .npy or SigMF")
    if rate != output.rate:
        output.warnings.append(f"a WAV's rate is whole, so {path} says {rate} Hz for {output.rate:.10g} Hz")
    return rate

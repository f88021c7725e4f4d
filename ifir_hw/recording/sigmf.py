"""SigMF recordings: a .sigmf-meta and .sigmf-data pair, or the two in a .sigmf archive."""

import hashlib
import json
import math
import re
import tarfile
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from ..errors import InputError
from ..spec import limits
from ..spec.reading.text import open_binary, read_text
from ..system.files import atomic_path, remove
from .compressed import DAMAGE
from .signals import OutputRecording, Recording, raw_blocks

SUFFIXES = (".sigmf", ".sigmf-meta", ".sigmf-data")

_DATATYPE = re.compile(r"([rc])(?:([iu])(8)(?:_[lb]e)?|([iu](?=16|32)|f(?=32|64))(\d\d)_([lb])e)")
_OF_THE_OLD_DATA = (
    "core:sha512",
    "core:dataset",
    "core:trailing_bytes",
    "core:header_bytes",
    "core:data_doi",
)
_HASHED_BYTES = 2**20  # at a time
_SAMPLE_NUMBERS = ("core:sample_start", "core:global_index", "core:offset")


def pair(path: Path) -> tuple[Path, Path]:
    return path.with_suffix(SUFFIXES[1]), path.with_suffix(SUFFIXES[2])


def read(path: Path, stack: ExitStack, archive: IO[bytes] | None = None) -> Recording:
    """The recording in the open `archive`, or else in the pair of files that `path` is one of."""
    try:
        if archive:
            return _read_archive(archive, path, stack)
        meta, data = pair(path)
        metadata = json.loads(read_text(meta, limits.METADATA_BYTES))
        data = data.with_name(Path(metadata["global"].get("core:dataset", data.name)).name)
        return _recording(metadata, stack.enter_context(open_binary(data)), (meta, data))
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:80]
        raise InputError(f"{path} is not valid SigMF ({cause}); correct its metadata") from None


def _read_archive(file: IO[bytes], path: Path, stack: ExitStack) -> Recording:
    try:
        members, open_member = _members(file, stack)
        names = [PurePosixPath(name) for name in members if name.endswith(SUFFIXES[1])]
        names = [name for name in names if not name.name.startswith("._")]  # macOS adds such files
        if len(names) != 1:
            raise InputError(f"{path} holds {len(names)} recordings; unpack it and name one .sigmf-meta file")
        meta, data = (open_member(str(names[0].with_suffix(end))) for end in SUFFIXES[1:])
        assert meta and data
        return _recording(json.loads(meta.read(limits.METADATA_BYTES)), data, (path,))
    except (tarfile.TarError, *DAMAGE):
        raise InputError(
            f"{path} is not a whole SigMF archive; name the .sigmf-meta file of a pair"
        ) from None


def _members(file: IO[bytes], stack: ExitStack) -> tuple[list[str], Callable[[str], IO[bytes] | None]]:
    """The names of the files in a tar or zip archive, and a function that opens one."""
    is_zip = file.read(2) == b"PK" and zipfile.is_zipfile(file)
    file.seek(0)
    if is_zip:
        zipped = stack.enter_context(zipfile.ZipFile(file))
        return zipped.namelist(), zipped.open
    archive = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
    files = {str(PurePosixPath(member.name)): member for member in archive if member.isfile()}
    return list(files), lambda name: archive.extractfile(files[name])


def _recording(metadata: dict[str, Any], file: IO[bytes], files: tuple[Path, ...]) -> Recording:
    about, captures = metadata["global"], metadata.get("captures") or [{}]
    match = _DATATYPE.fullmatch(about["core:datatype"])
    if not match:
        raise ValueError(f"core:datatype is {about['core:datatype']!r}, not one such as ci16_le")
    kind, bits = match[2] or match[4], int(match[3] or match[5])
    dtype = np.dtype(f"{'>' if match[6] == 'b' else '<'}{kind}{bits // 8}")
    channels = _count(about, "core:num_channels", 1) * (2 if match[1] == "c" else 1)
    rate = about.get("core:sample_rate")
    if rate is not None and not 0 < rate < math.inf:
        raise ValueError("core:sample_rate is not above 0")
    if any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise InputError(f"{files[0]} has headers between its captures; save it as a conforming dataset")
    start = _count(captures[0], "core:header_bytes", 0)
    size = file.seek(0, 2) - start - _count(about, "core:trailing_bytes", 0)
    frames, rest = divmod(size, channels * dtype.itemsize)
    if rest or size < 0:
        raise InputError(f"{files[-1]} ends in mid-sample; it is cut short, or its core:datatype is wrong")
    _check_hash(about.get("core:sha512"), file, files[-1])
    file.seek(start)
    raw = raw_blocks(file, files[-1], dtype, (frames, channels))
    full_scale = 1 if kind == "f" else 2 ** (bits - 1)
    return Recording(
        files=files,
        channels=channels,
        frames=frames,
        blocks=(lambda count: (block - full_scale for block in raw(count))) if kind == "u" else raw,
        floating=kind == "f",
        full_scale=full_scale,
        rate=rate,
        bits=bits,
        is_complex=match[1] == "c",
        metadata={"global": about, "captures": [dict(capture) for capture in captures if capture]},
    )


def _check_hash(stated: str | None, file: IO[bytes], path: Path) -> None:
    if not stated:
        return
    file.seek(0)
    digest = hashlib.sha512()
    while block := file.read(_HASHED_BYTES):
        digest.update(block)
    if digest.hexdigest() != stated.lower():
        raise InputError(
            f"{path} does not match the core:sha512 of its metadata, so it is damaged, cut or another "
            "recording; copy it again, or remove core:sha512 if you changed the samples yourself"
        )


def _count(table: dict[str, Any], key: str, least: int) -> int:
    value = table.get(key, least)
    if type(value) is not int or value < least:
        raise ValueError(f"{key} is not a whole number of {least} or more")
    return value


def write(path: Path, output: OutputRecording) -> None:
    if path.suffix.lower() != SUFFIXES[0]:
        meta, data = pair(path)
        with atomic_path(meta) as partial_meta, atomic_path(data) as partial_data:
            _write_pair(partial_meta, partial_data, output)
            remove(meta)  # the old metadata must never describe the new data
        return
    with atomic_path(path) as partial, ExitStack() as stack:
        parts = pair(partial)
        stack.callback(remove, *parts)
        _write_pair(*parts, output)
        with tarfile.open(partial, "w", format=tarfile.PAX_FORMAT) as archive:
            for part in parts:
                archive.add(part, f"{path.stem}/{path.stem}{part.suffix}")


def _write_pair(meta: Path, data: Path, output: OutputRecording) -> None:
    source = output.source
    floating = output.full_scale is not None
    bits = (64 if output.needs_double else 32) if floating else output.container((16, 32))
    kind = "f" if floating else "i"
    digest = hashlib.sha512()
    with data.open("wb") as file:
        for words in output.blocks:
            values = output.values(words) if floating else words << (bits - output.bits)
            block = values.astype(f"<{kind}{bits // 8}").tobytes()
            digest.update(block)
            file.write(block)

    def carried(table: dict[str, Any]) -> dict[str, Any]:
        return {
            key: math.floor(value * output.change.ratio)
            if key in _SAMPLE_NUMBERS and type(value) is int
            else value
            for key, value in table.items()
            if key not in _OF_THE_OLD_DATA
        }

    about = {"core:version": "1.2.0"} | carried(source.metadata.get("global", {}))
    about["core:datatype"] = f"{'c' if source.is_complex else 'r'}{kind}{bits}_le"
    about["core:num_channels"] = source.channels // (2 if source.is_complex else 1)
    about["core:sha512"] = digest.hexdigest()
    if output.rate:
        about["core:sample_rate"] = output.rate
    captures = [carried(capture) for capture in source.metadata.get("captures") or [{"core:sample_start": 0}]]
    meta.write_text(
        json.dumps({"global": about, "captures": captures, "annotations": []}, indent=2) + "\n",
        encoding="utf-8",
    )

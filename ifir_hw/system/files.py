"""Writing files so that a fault never leaves half of one, and keeping two runs out of one folder."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from ..errors import IfirError, InputError

Status = Callable[[str], None] | None
"""Told in a short phrase what long step starts now."""

_MARK = ".made-by-ifir"


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write `path` into an error that names the cure."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise IfirError(
                f"cannot write {path}: {error.strerror}. Free some space, or write to another disk."
            ) from None
        raise InputError(
            f"cannot write {path}: {error.strerror or error}. Choose a place that you may write to."
        ) from None


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Give a temporary path, with the same suffix, that replaces `path` if the block ends without error."""
    partial = path.with_name(f".partial-{secrets.token_hex(4)}{path.suffix}")
    with explained(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield partial
            os.replace(partial, path)
        finally:
            with suppress(OSError):
                partial.unlink()


def write_atomic(path: Path, content: str | bytes) -> Path:
    """Write the whole of `content` to `path`, or leave what was there. Text is UTF-8 with LF line ends."""
    with atomic_path(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def check_room(path: Path) -> None:
    """Fail if `path` could not grow. Tools end with status 0 when the disk fills under them."""
    with explained(path), path.open("ab", buffering=0) as file:
        size = file.tell()
        try:
            for _ in range(2):  # the first write may be cut short without an error
                file.write(bytes(8192))
        finally:
            file.truncate(size)


def remove(*paths: Path) -> None:
    """Delete an earlier run's results, so that they cannot pass for those of a run that then fails."""
    for path in paths:
        with explained(path):
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink(missing_ok=True)


def fresh_folder(path: Path) -> Path:
    """An empty folder at `path` for one step's files. Only a folder that this function made is emptied."""
    discard_folder(path)
    with explained(path):
        if path.exists() and any(path.iterdir()):
            raise InputError(f"{path} holds files that ifir did not make. Move them, or use another folder.")
        path.mkdir(parents=True, exist_ok=True)
        (path / _MARK).touch()
    return path


def discard_folder(path: Path) -> None:
    """Delete a folder that `fresh_folder` made. A user's own folder of that name stays."""
    with explained(path):
        if (path / _MARK).exists():
            remove(*(inner for inner in path.iterdir() if inner.name != _MARK))
            remove(path)


@contextmanager
def scratch() -> Iterator[Path]:
    """A temporary folder."""
    with explained(Path(os.environ.get("TMPDIR", "a temporary folder"))):
        folder = tempfile.TemporaryDirectory(prefix="ifir-")
    with folder:
        yield Path(folder.name)


@contextmanager
def locked(folder: Path, status: Status = None) -> Iterator[Path]:
    """Make `folder` and keep other runs out of it, waiting for one that is there. Gives its absolute path.

    A thread may nest it. The system frees the lock when its process dies, so none is ever stale.
    """
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        folder = folder.resolve()
        lock = filelock.FileLock(folder / ".lock", is_singleton=True)
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            if status:
                status(f"waiting for another run in {folder}")
            lock.acquire()
    try:
        yield folder
    finally:
        lock.release()

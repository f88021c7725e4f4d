"""The files that a tool made, kept between runs under a hash of all that they depend on.

An entry is one zip file, written atomically and checked by its CRCs when read, so that any number of runs
may share the cache. It is only a cache: when it is damaged, full or read-only, the tool simply runs.
"""

import hashlib
import os
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import platformdirs

from ..errors import IfirError
from .files import atomic_path, write_atomic

BYTES_KEPT = 2**29


def cache_folder() -> Path:
    return Path(os.environ.get("IFIR_CACHE_DIR") or platformdirs.user_cache_dir("ifir-hw", appauthor=False))


def cached(key: Sequence[str], folder: Path, names: Sequence[str], make: Callable[[], object]) -> bool:
    """Put the files `names` in `folder`: from the cache, which gives True, or else by calling `make`."""
    entry = cache_folder() / f"{hashlib.sha256(repr((list(key), list(names))).encode()).hexdigest()}.zip"
    try:
        with zipfile.ZipFile(entry) as archive:
            contents = [archive.read(name) for name in names]
    except Exception:  # a damaged header may name any decompressor, and each has errors of its own
        pass
    else:
        for name, content in zip(names, contents):
            write_atomic(folder / name, content)
        with suppress(OSError):
            os.utime(entry)
        return True

    make()
    with suppress(IfirError, OSError):
        with atomic_path(entry) as partial:
            with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for name in names:
                    archive.write(folder / name, name)
        _prune()
    return False


def _prune() -> None:
    """Drop the entries that were used longest ago."""
    entries = [(path.stat(), path) for path in cache_folder().glob("[0-9a-f]" * 64 + ".zip")]
    total = 0
    for stat, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        total += stat.st_size
        if total > BYTES_KEPT:
            path.unlink(missing_ok=True)

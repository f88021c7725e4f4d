"""The search, with its results kept between runs. It repeats exactly, so keeping them changes nothing."""

import functools
import hashlib
import json
from pathlib import Path

import numpy
import scipy

from ..design import Candidate, best_candidate, direct_form, direct_spec
from ..errors import InputError
from ..spec import Spec, spec_to_json
from ..system.cache import cached
from ..system.files import Status, scratch, write_atomic
from . import saved


def best_design(spec: Spec, status: Status) -> Candidate:
    found = _kept(spec, False, status)
    assert found is not None
    return found


def direct_design(spec: Spec, status: Status) -> Candidate | None:
    """The shortest direct form for the filter and hardware of `spec`. None if it is too long to design."""
    return _kept(direct_spec(spec), True, status)


def _kept(spec: Spec, direct: bool, status: Status) -> Candidate | None:
    fresh: list[Candidate | None] = []

    def find() -> Candidate | None:
        if status:
            status("designing the direct form" if direct else "searching")
        return direct_form(spec) if direct else best_candidate(spec, progress=status)

    with scratch() as folder:
        path = folder / saved.FILE_NAME

        def make() -> None:
            fresh.append(found := find())
            write_atomic(path, saved.dumps(found) if found else "")

        if not cached([_program(), json.dumps(spec_to_json(spec)), str(direct)], folder, [path.name], make):
            return fresh[0]
        text = path.read_text(encoding="utf-8")
    try:
        return saved.loads(text) if text else None
    except InputError:
        return find()


@functools.cache
def _program() -> str:
    """A hash of every source file of the package, so that no change or move leaves an old result in use."""
    digest = hashlib.sha256(f"{numpy.__version__} {scipy.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()

"""Multirate design as a method of the search."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from ...errors import DesignError, InputError
from ...spec import Spec
from ...structure import Stage
from ..method import EFFORTS
from .finalists import Designer

_designer = lru_cache(maxsize=2)(Designer)


def candidates(spec: Spec) -> Iterator[tuple[int, Stage]]:
    """The finalists at the spec's effort. None at all is an error where nothing else can serve."""
    try:
        designer = _designer(replace(spec, effort=EFFORTS[0]))
        if not (found := designer.finalists(EFFORTS.index(spec.effort))):
            raise designer.failure()
        yield from found
    except (DesignError, InputError):
        if spec.structure == "multirate" or spec.rate.changes:
            raise

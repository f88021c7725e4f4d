"""From a spec to the best tree of stages that meets it."""

from .search.best import best_candidate, direct_form, direct_length, direct_spec
from .search.methods import usable_L
from .search.ranking import Candidate
from .search.spurs import allowing_spurs, limits_spurs_by_default, with_its_spurs

__all__ = [
    "Candidate",
    "allowing_spurs",
    "best_candidate",
    "direct_form",
    "direct_length",
    "direct_spec",
    "limits_spurs_by_default",
    "usable_L",
    "with_its_spurs",
]

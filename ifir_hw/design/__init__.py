"""From a spec to the best tree of stages that meets it."""

from .search.best import best_candidate, direct_form, direct_length
from .search.methods import usable_L
from .search.ranking import Candidate

__all__ = ["Candidate", "best_candidate", "direct_form", "direct_length", "usable_L"]

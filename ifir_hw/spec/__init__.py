"""What the user wants: the spec, its validation, and the reading of the user's files."""

from .load import load_spec, spec_from_json, spec_to_json
from .ports import Port
from .rate import Rate
from .spec import Spec
from .wanted import Passband, Stopband, Wanted

__all__ = [
    "Passband",
    "Port",
    "Rate",
    "Spec",
    "Stopband",
    "Wanted",
    "load_spec",
    "spec_from_json",
    "spec_to_json",
]

"""From a filter spec to the smallest verified FIR core for an FPGA.

The names in `__all__` are the whole public API. Each is imported on first use, to keep `ifir --help` quick.
"""

import importlib
from typing import TYPE_CHECKING

from .version import __version__ as __version__

if TYPE_CHECKING:
    from .api.build import Build, build
    from .api.comparison import Sweep, SweepRow
    from .api.design import Design, design_filter, load_design
    from .api.filtering import Filtered, filter_file
    from .api.sweep import sweep
    from .errors import DesignError, IfirError, InputError
    from .spec import Spec, load_spec

__all__ = [
    "Build",
    "Design",
    "DesignError",
    "Filtered",
    "IfirError",
    "InputError",
    "Spec",
    "Sweep",
    "SweepRow",
    "build",
    "design_filter",
    "filter_file",
    "load_design",
    "load_spec",
    "sweep",
]

_HOMES = {
    "api.build": ("Build", "build"),
    "api.comparison": ("Sweep", "SweepRow"),
    "api.design": ("Design", "design_filter", "load_design"),
    "api.filtering": ("Filtered", "filter_file"),
    "api.sweep": ("sweep",),
    "errors": ("DesignError", "IfirError", "InputError"),
    "spec": ("Spec", "load_spec"),
}

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

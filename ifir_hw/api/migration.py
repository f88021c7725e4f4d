"""The specs of designs saved in earlier formats, restated so that they say what those designs are."""

from dataclasses import replace

from ..design import with_its_spurs
from ..spec import Spec
from ..structure import Stage
from ..structure.phase import keeps_phase


def from_format_1(spec: Spec, stages: Stage) -> Spec:
    """In format 1, `linear` let a passband be inverted or turned, and spurs had no limit of their own."""
    if spec.phase == "linear" and not keeps_phase(stages, spec.wanted):
        spec = replace(spec, phase="constant-delay")
    return with_its_spurs(spec, stages)

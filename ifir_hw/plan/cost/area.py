"""What a core's resources cost the user, who may have DSP blocks and block RAMs to spare."""

from dataclasses import replace

from ...devices import Resources
from ...spec import Spec


def area(used: Resources, spec: Spec) -> float:
    """The share of the device that `used` takes. Blocks that the spec calls spare do not count."""
    paid = replace(
        used,
        dsps=max(0, used.dsps - (spec.spare_dsps or 0)),
        brams=max(0, used.brams - (spec.spare_rams or 0)),
    )
    return paid.share(spec.device)


def excess(used: Resources, spec: Spec) -> dict[str, tuple[float, int]]:
    """Each resource of which the device, or what is spare of it, has too little: needed and available."""
    lacking = used.excess(spec.device)
    for name, needed, spare in (
        ("DSP blocks", used.dsps, spec.spare_dsps),
        ("block RAMs", used.brams, spec.spare_rams),
    ):
        if spare is not None and needed > spare and name not in lacking:
            lacking[name] = needed, spare
    return lacking

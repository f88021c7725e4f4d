"""A core's taps, as CSV and as the .coe files of AMD's FIR Compiler."""

from collections.abc import Iterable

import numpy as np

from ...plan import Plan
from ...structure import Filter, Fir, impulse_response, leaves, span

MOST_TAPS = 2**18  # of the whole response, which for a multirate filter can run to millions


def tap_files(plan: Plan) -> dict[str, str]:
    """The one direct-form filter with the core's response, and the integers of each of its stages."""
    name, files = plan.spec.name, {}
    up = plan.spec.rate.up
    scale = f" at {up} times its input's rate; multiply by {up} to keep the gain" * (up > 1)
    if span(plan.stages) < MOST_TAPS:
        taps = [f"{tap:.15f}" for tap in np.round(impulse_response(plan.stages), 15) + 0.0]
        files[f"{name}_taps.csv"] = "".join(f"{tap}\n" for tap in taps)
        files[f"{name}_taps.coe"] = _coe(f"The whole response of {name}{scale}", taps)

    rows = ["stage,kind,spacing,shift,index,tap"]
    for number, stage in enumerate((part for part in leaves(plan.stages) if isinstance(part, Filter)), 1):
        head = f"{number},{type(stage).__name__},{stage.spacing},{stage.shift}"
        rows += [f"{head},{index},{tap}" for index, tap in enumerate(stage.taps)]
        if isinstance(stage, Fir):
            title = f"Stage {number} of {name}: taps {stage.spacing} apart, scaled by 2^{-stage.shift}"
            files[f"{name}_stage{number}.coe"] = _coe(title, map(str, stage.taps))
    return files | {f"{name}_stages.csv": "\n".join(rows) + "\n"}


def _coe(title: str, taps: Iterable[str]) -> str:
    return f"; {title}\nradix=10;\ncoefdata=\n" + ",\n".join(taps) + ";\n"

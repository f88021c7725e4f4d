"""The default limit on spurs, and the designs that it keeps out.

A multirate core can be far smaller than a single-rate one, but a passband tone leaves it with aliases and
images. A user who asked for neither a change of rate nor a structure does not get those unless they say so.
"""

import math
from dataclasses import replace

from ...spec import Spec
from ...structure import Stage, measure
from ...structure.aliases import changes_rate


def limits_spurs_by_default(spec: Spec) -> bool:
    """Whether only the default keeps spurs lower than other aliases."""
    return spec.spur_db is None and spec.wanted.spur < spec.wanted.alias and not spec.wanted.taps


def allowing_spurs(spec: Spec) -> Spec:
    """`spec` with spurs held no lower than other aliases."""
    wanted = spec.wanted
    decibels = -20 * math.log10(wanted.alias / wanted.spur_level)
    return replace(spec, spur_db=max(1, math.floor(round(decibels, 6))))


def with_its_spurs(spec: Spec, stages: Stage) -> Spec:
    """`spec` with the `spur_db` that `stages` reach, in place of a default that they may miss."""
    if not limits_spurs_by_default(spec) or not changes_rate(stages):
        return spec
    reached = measure(stages, spec).spur_db or math.inf
    default = -20 * math.log10(spec.wanted.spur / spec.wanted.spur_level)
    return replace(spec, spur_db=max(1, math.floor(min(reached, round(default, 6)))))

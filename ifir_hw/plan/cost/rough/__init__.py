"""A quick guess at the area of a stage tree, for ranking many of them before a few are planned."""

from ....devices import Resources
from ....spec import Spec
from ....structure import Stage
from .. import core
from ..area import area
from ..fabric import Fabric
from .engines import engines
from .parts import parts_of
from .pipelined import pipelined

_TYPICAL_CLEAR_BITS = 7
_BUFFERED_WORDS = 3  # in registers' worth: what stands between a pipeline and an engine


def rough_area(spec: Spec, stages: Stage) -> float:
    """The least of one pipeline, and of engines for the stages below each rate, from counts alone."""
    fabric, bits, skid = Fabric.of(spec), spec.output_bits, spec.clocks_per_output_word < 3
    ends = core.output_lane(bits, 0, fabric, limits=True, skid=skid)
    ends += core.clearing(_TYPICAL_CLEAR_BITS, fabric)
    ends += core.output_control(spec.channels, fabric, adds=False, skid=skid)
    return min(area(used + ends, spec) for used in rough_builds(spec, stages, fabric, spec.interpolate))


def rough_builds(spec: Spec, stages: Stage, fabric: Fabric, period: int) -> list[Resources]:
    """What `stages` take, fed at `period`: first as one pipeline, then with engines from each rate down."""
    clocks, parts = spec.clocks_per_word / spec.interpolate, parts_of(stages, spec, period)
    own, used = [], Resources()
    for part in parts:
        own.append(pipelined(part, clocks, spec, fabric.after(used)))
        used += own[-1]
    entrance = fabric.logic(ffs=2 * spec.input_bits)
    buffer = fabric.logic(ffs=_BUFFERED_WORDS * spec.output_bits)
    options = [used + entrance]
    for fastest in {part.period for part in parts}:
        fast = [used for part, used in zip(parts, own) if part.period < fastest]
        before = sum(fast, entrance + buffer) if fast else Resources()
        slow = [part for part in parts if part.period >= fastest]
        options += [before + used for used in engines(slow, clocks, spec, fabric.after(before))]
    return options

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
    fabric, clocks = Fabric.of(spec), spec.clocks_per_word / spec.interpolate
    parts = parts_of(stages, spec)
    own, used = [], Resources()
    for part in parts:
        own.append(pipelined(part, clocks, spec, fabric.after(used)))
        used += own[-1]
    bits, skid = spec.output_bits, spec.clocks_per_output_word < 3
    ends = core.output_lane(bits, 0, fabric, limits=True, skid=skid) + core.clearing(
        _TYPICAL_CLEAR_BITS, fabric
    )
    ends += core.output_control(spec.channels, fabric, adds=False, skid=skid)
    entrance = fabric.logic(ffs=2 * spec.input_bits)
    options = [used + entrance]
    for period in {part.period for part in parts}:
        fast = [used for part, used in zip(parts, own) if part.period < period]
        before = sum(fast, entrance + fabric.logic(ffs=_BUFFERED_WORDS * bits)) if fast else Resources()
        slow = [part for part in parts if part.period >= period]
        options += [before + used for used in engines(slow, clocks, spec, fabric.after(before))]
    return min(area(used + ends, spec) for used in options)

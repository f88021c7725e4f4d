"""A quick guess at the area of a stage tree whose ports may have lanes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ...devices import Resources
from ...spec import Spec
from ...spec.ports import ROUNDING
from ...structure import Delay, Down, Filter, Fir, RunningSum, Stage, Sum, Up, cascade, chain, rate_change
from ..beats import Beat
from ..cost import rough
from ..cost.area import area
from ..cost.fabric import Fabric
from ..cost.lanes import filter_adders, gearbox_resources, lanes_for, line_resources, tabled_resources
from .rewrite import rate_splittings

_GUARD_BITS = 2  # by which a word inside a core is wider than its output


class _Group(NamedTuple):
    """A stage, with the change of rate that it is computed together with. `rate` is that of its input."""

    stage: Stage
    up: int
    down: int
    rate: float  # words in a clock

    @property
    def stages(self) -> list[Stage]:
        return [*[Up(self.up)] * (self.up > 1), self.stage, *[Down(self.down)] * (self.down > 1)]

    @property
    def fastest(self) -> float:
        return self.rate * max(1, self.up / self.down) * (1 - ROUNDING)


def rough_area(spec: Spec, stages: Stage) -> float:
    """Stages with more than a word a clock are priced on lanes, and the others as a core of their own.

    It is infinite for a tree that cannot give each output beat when it is due.
    """
    rate = 1 / spec.clocks_per_word
    if max(rate, 1 / spec.clocks_per_output_word) <= 1 + ROUNDING:
        return rough.rough_area(spec, stages)
    fabric = Fabric.of(spec)
    ends = fabric.logic(ffs=spec.input_bits) * spec.input_port.lanes
    ends += fabric.logic(3 * spec.output_bits, 3 * spec.output_bits) * spec.output_port.lanes
    return min(_area(tree, rate, ends, spec, fabric) for tree in rate_splittings(stages, spec))


def _area(stage: Stage, rate: float, used: Resources, spec: Spec, fabric: Fabric) -> float:
    """Of `stage`, whose input has `rate` words in a clock, together with `used`."""
    if _holds_back(stage, rate, spec):
        return math.inf
    serial, bits = 0.0, min(spec.input_bits, spec.output_bits + _GUARD_BITS)
    lanes = lanes_for(rate)
    for fast, run in groupby(_groups(chain(stage), rate), lambda group: group.fastest > 1):
        groups = list(run)
        if not fast or (max(group.fastest for group in groups) <= spec.channels and _has_cic(groups)):
            serial += _serial_area(groups, bits, spec)
            bits, lanes = spec.output_bits + _GUARD_BITS, 0
            continue
        for group in groups:
            # The fewest copies of the filter that keep the pace. Each takes `down` samples and gives `up`.
            copies = lanes_for(group.rate / group.down)
            if group.up > 1 and group.down > 1:
                copies = lanes_for(group.rate) // math.gcd(lanes_for(group.rate), group.down)
            elif lanes:
                used += gearbox_resources(lanes, copies * group.down, bits, fabric)
            if isinstance(group.stage, Sum):
                serial += sum(_area(b, group.rate, Resources(), spec, fabric) for b in group.stage.branches)
            used += min(_options(group, copies, bits, spec, fabric), key=fabric.price)
            bits, lanes = spec.output_bits + _GUARD_BITS, copies * group.up
    if lanes > 1:
        used += gearbox_resources(lanes, lanes_for(rate * rate_change(stage)), bits, fabric)
    return area(used, spec) + serial


def _holds_back(stage: Stage, rate: float, spec: Spec) -> bool:
    """Whether the rate falls and rises again, and at its lowest needs lanes that no input beat fills."""
    groups = _groups(chain(stage), rate)
    fall = math.prod(group.down for group in groups)
    needs_lanes = rate / fall / spec.channels > 1 + ROUNDING
    return rate_change(stage) == 1 and needs_lanes and Beat.of(spec.input_port).samples % fall > 0


def _groups(parts: Sequence[Stage], rate: float) -> list[_Group]:
    groups: list[_Group] = []
    up = 1
    for part in parts:
        if isinstance(part, Up):
            up *= part.factor
        elif isinstance(part, Down):
            last = groups.pop() if groups and up == 1 else _Group(Delay(0), up, 1, rate)
            groups.append(last._replace(down=last.down * part.factor))
            rate, up = rate * up / part.factor, 1
        else:
            groups.append(_Group(part, up, 1, rate))
            rate, up = rate * up, 1
    return groups + [_Group(Delay(0), up, 1, rate)] * (up > 1)


def _has_cic(groups: Sequence[_Group]) -> bool:
    """Or any other change of rate that is large enough for a block's copies to beat lanes."""
    return any(max(group.up, group.down) > 2 * group.fastest for group in groups)


def _serial_area(groups: Sequence[_Group], bits: int, spec: Spec) -> float:
    """As a core of its own, with a copy for each lane of channels."""
    least = lanes_for(max(group.fastest for group in groups))
    copies = next(count for count in range(least, spec.channels + 1) if spec.channels % count == 0)
    tree = cascade(*(stage for group in groups for stage in group.stages))
    up, down = rate_change(tree).as_integer_ratio()
    own = replace(
        spec,
        sample_rate=spec.core_clock * groups[0].rate / spec.channels,
        clock=spec.core_clock,
        channels=spec.channels // copies,
        interpolate=up,
        decimate=down,
        input_bits=bits,
        input_lanes=None,
        output_lanes=None,
    )
    return copies * rough.rough_area(own, tree)


def _options(group: _Group, copies: int, bits: int, spec: Spec, fabric: Fabric) -> Iterator[Resources]:
    yield _unrolled(group, copies, bits, spec, fabric)
    if group.up > 1 and isinstance(group.stage, Fir):
        samples = lanes_for(group.rate * group.up / group.down / spec.channels)
        yield tabled_resources(group.stage, group.up, samples, spec.channels, bits, fabric)


def _unrolled(group: _Group, copies: int, bits: int, spec: Spec, fabric: Fabric) -> Resources:
    stage, lanes = group.stage, copies * group.down
    if isinstance(stage, Delay):
        return line_resources(stage.samples * spec.channels // group.up, 1, bits, lanes, fabric)
    if not isinstance(stage, Filter):
        return fabric.adder(bits + 1, ffs=2 * bits) * (copies * group.up)
    samples = max(1, copies // spec.channels)
    length = stage.length if isinstance(stage, RunningSum) else len(stage.taps)
    words = (length - 1) * stage.spacing * spec.channels // group.up
    # Taps cut a lane's line wherever they read it: at every beat, unless their spacing is longer.
    cuts = 1 if isinstance(stage, RunningSum) else max(1, min(length - 1, words // lanes))
    lines = line_resources(words // cuts, cuts, bits, lanes, fabric)
    return filter_adders(stage, bits, samples, fabric) * copies + lines

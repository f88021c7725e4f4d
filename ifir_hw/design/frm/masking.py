"""Frequency-response masking, for a sharp edge where no plain IFIR has room.

A(z^L) and its complement have sharp edges in every cell, and two gentle masks pick the cells to keep:
H = A Ma + (1 - A) Mc. It is built as A (Ma - Mc) + z^-D Mc, so that the delay comes from A's own line.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ...plan.cost.search_prices import Prices, search_prices
from ...spec import Spec
from ...spec.wanted import Interval
from ...structure import Delay, Fir, Stage, Sum, cascade, span
from ..approx.amplitude import ODD, Array, amplitude, real_taps
from ..approx.bounds import fold
from ..approx.minimax import MAX_TAPS
from ..approx.quantise import quantise
from ..approx.subfilter import Subfilter
from ..approx.target import Target
from ..method import Jobs, Method, Solution, meets
from .joint import Joint, padded

_DESIGNED = (1, 4, 10)  # how many of the likeliest switches each effort designs
LONGEST = 1 << 16  # taps of the direct form
_SHARE = 0.9  # of the allowed error, for the real taps: three filters have to be rounded


@dataclass(frozen=True)
class Switch:
    """A model filter at spacing L that turns over in each of `turns`, and what its two masks have to do."""

    L: int
    turns: tuple[Interval, ...]
    masks: tuple[Target, Target]  # Ma, and the shorter, Mc

    @property
    def lengths(self) -> tuple[int, int, int]:
        width = min(high - low for low, high in self.turns)
        return self.masks[0].length(width), self.masks[0].length(), self.masks[1].length()

    def price(self, prices: Prices) -> float:
        return sum(map(prices.fir, self.lengths, (self.L, 1, 1)))


class Frm(Method):
    def __init__(self, spec: Spec, spacings: list[int]) -> None:
        super().__init__(spec)
        self.prices = search_prices(spec)[0]
        found = [switch for L in spacings for switch in switches(Target.of(spec), L)]
        self.switches = sorted(found, key=lambda switch: switch.price(self.prices))

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        chosen = self.switches[: _DESIGNED[level]]
        if level == 1 and Target.of(self.spec).length() > 4000:  # too long to trim, and the first is done
            chosen = chosen[1:2]
        work = [partial(_design, self.spec, switch, self.prices, level) for switch in chosen]
        return [found for found in jobs.run("designing frequency-response masks", work) if found]

    def failure(self) -> str:
        lengths = ", ".join(map(str, self.switches[0].lengths))
        return f"no model filter and masks of about {lengths} taps could be made to meet the spec; " + (
            "try another L" if self.spec.L else "widen the transition band"
        )


def spacings(target: Target) -> list[int]:
    """The values of L at which masking can work. The best is near 1 / (2 sqrt(transition))."""
    if target.length() > LONGEST:
        return []
    middle = 0.5 / math.sqrt(target.width)
    for reach in (3, 12, 48):
        if found := [L for L in range(2, round(reach * middle) + 1) if any(switches(target, L))]:
            return found
    return []


def switches(target: Target, L: int) -> Iterator[Switch]:
    """The ways for a model at spacing L to make one of the transitions, or both."""
    turns = [_turn(transition, L) for transition in target.transitions]
    options: list[tuple[Interval, ...]] = [(turn,) for turn in turns]
    if len(turns) == 2:
        first, second = sorted(turns)
        options.append((first, second) if first[1] <= second[0] else ((second[0], min(first[1], second[1])),))
    for option in dict.fromkeys(options):
        points = [0.0, *(edge for turn in option for edge in turn), 0.5]
        flats = list(zip(points[::2], points[1::2]))
        masks = sorted((_mask(target, L, flats[side::2]) for side in (0, 1)), key=lambda mask: mask.width)
        switch = Switch(L, option, (masks[0].narrowed(2), masks[1].narrowed(2)))
        gentler = all(mask.transitions and mask.width > 1.01 * target.width for mask in masks)
        if gentler and min(high - low for low, high in option) > 0 and max(switch.lengths) < MAX_TAPS / 2:
            yield switch


def _turn(transition: Interval, L: int) -> Interval:
    """The longest part of `transition` that lies in one cell, as the model filter sees it."""
    low, high = (2 * L * edge for edge in transition)
    points = [low, *range(math.floor(low) + 1, min(math.ceil(high), math.floor(low) + 3))]
    piece = max(
        pairwise([*points, min(high, math.floor(points[-1]) + 1)]), key=lambda piece: piece[1] - piece[0]
    )
    first, last = sorted(fold(np.array(piece) / 2, 1).tolist())
    return first, last


def _mask(target: Target, L: int, idle: list[Interval]) -> Target:
    """`target`, less the ends of its bands at which this mask's branch is `idle`."""

    def slide(f: float, way: int) -> float:
        x = f * L * way
        for low, high in idle:
            spans = [(-high if low == 0 else low, 1 - low if high == 0.5 else high)]
            for start, end in [*spans, (-spans[0][1], -spans[0][0])]:
                turns = math.floor(x - start + 1e-9)
                if x < end + turns:
                    return way * (end + turns) / L
        return f

    def trimmed(band: Interval) -> Interval:
        low, high = band
        return slide(low, 1) if low else low, slide(high, -1) if high < 0.5 else high

    return target.with_edges(trimmed)


def _design(spec: Spec, switch: Switch, prices: Prices, level: int) -> Solution | None:
    """The masks alone, then the model against them. With more effort, all three are trimmed together."""
    target, L = Target.of(spec), switch.L
    for share in (0.85, 0.5):
        fits = [
            Subfilter(mask.bounds, mask.edges, [ODD]).shortest(mask.length(), share * _SHARE)
            for mask in switch.masks
        ]
        if fits[0] is None or fits[1] is None:
            return None
        base = fits[1].taps
        length = max(len(fits[0].taps), len(base))
        difference = padded(fits[0].taps, length) - padded(base, length)
        if fit := _model(target, L, difference, base).shortest(switch.lengths[0], _SHARE):
            joint = Joint(target, L, (fit.taps, difference, base))
            for each in dict.fromkeys([joint.trimmed(prices, _SHARE, level), joint]):
                if stages := _integers(spec, each, level):
                    return Solution("frm", L, stages)
    return None


def _model(target: Target, L: int, difference: Array, base: Array) -> Subfilter:
    bounds = partial(target.folded, L=L, gain=partial(amplitude, difference), offset=partial(amplitude, base))
    return Subfilter(bounds, fold(target.edges, L).tolist(), [ODD], detail=len(difference) / L)


def _integers(spec: Spec, joint: Joint, level: int) -> Stage | None:
    """Round Mc, then Ma - Mc, then A. Those still real make up for each before the next."""
    target, L, rounded = joint.target, joint.L, []
    for k in (2, 1):
        mask = joint.bounds(k)
        error = mask.error(amplitude(joint.taps[k], mask.f))
        fir = quantise(joint.taps[k], mask, max(error + 0.01, (error + 1) / 2))
        if fir is None:
            return None
        rounded.append(fir)
        joint = joint.with_taps(k, real_taps(fir))
        joint = joint.optimised(k) if level and k == 2 else joint
    base, difference = rounded

    def tree(model: Fir) -> Stage:
        upper = cascade(replace(model, spacing=L), difference)
        lag = (span(upper) - span(base)) // 2
        if lag < 0:
            return Sum((cascade(Delay(-lag), upper), base), (1, 1))
        return Sum((upper, cascade(Delay(lag), base) if lag else base), (1, 1))

    subfilter = _model(target, L, *joint.taps[1:])
    fit = subfilter.shortest(len(joint.taps[0]))
    model = subfilter.integers(fit.taps, lambda fir: meets(tree(fir), spec)) if fit else None
    return None if model is None else tree(model)

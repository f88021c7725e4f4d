"""From a chain and its model filter to the stage tree."""

import math
from dataclasses import replace

import numpy as np

from ...structure import Down, Fir, Stage, Sum, Up, cascade, response, span
from ..frm.masked import transformed
from .band import KeptBand
from .chain import Path, Raised

_Hop = tuple[int, list[Stage], int]  # as a decimator: the factor up, the filters, and the factor down


def spare_gain(path: Path, factor: int) -> float:
    """The part of the zero stuffing's loss that shifts cannot make up. The model filter undoes it."""
    up = path.run_period * factor if path.band.round_trip else path.band.spec.rate.up
    return 2.0 ** _bits(up) / up


def whole_tree(path: Path, model: Stage, factor: int) -> Stage:
    """The whole filter, with `model` below `path` and ahead of a last drop in rate by `factor`."""
    band = path.band
    hops: list[_Hop] = [
        (each.raised, list(each.filters), each.factor) for each in path.stages if not each.spaced
    ]
    lowest: list[Stage] = []
    spacing = 1
    for stage in path.stages[len(hops) :]:
        lowest += [replace(part, spacing=spacing) for part in stage.filters]
        spacing *= stage.factor
    last_up = path.factor if isinstance(path, Raised) else 1
    if factor * last_up > 1 or not _is_wire(model):
        lowest.append(transformed(model, spacing=spacing))
    last: _Hop = last_up, lowest, factor

    if band.round_trip:
        returns: list[_Hop] = [(1, list(each.filters), each.factor) for each in path.returns]
        parts = _decimator([*hops, last]) + _interpolator([*returns, last] if factor > 1 else returns)
    else:
        parts = (_decimator if band.decimating else _interpolator)([*hops, last])
    return band.target.restored(_upright(band, with_stuffing_gain(parts)))


def with_stuffing_gain(parts: list[Stage]) -> list[Stage]:
    """`parts`, with the filter after each `Up` made louder by the power of two that keeps the gain near 1."""
    louder, total = list(parts), 1
    for k, part in enumerate(parts):
        if isinstance(part, Up):
            louder[k + 1] = transformed(parts[k + 1], shift=_bits(total) - _bits(total * part.factor))
            total *= part.factor
    return louder


def _decimator(hops: list[_Hop]) -> list[Stage]:
    return [part for up, filters, down in hops for part in _resampler(up, filters, down)]


def _interpolator(hops: list[_Hop]) -> list[Stage]:
    return [part for down, filters, up in hops[::-1] for part in _resampler(up, filters[::-1], down)]


def _resampler(up: int, filters: list[Stage], down: int) -> list[Stage]:
    return [*[Up(up)] * (up > 1), *filters, *[Down(down)] * (down > 1)]


def _is_wire(model: Stage) -> bool:
    """Whether `model` is a gain of 1 or -1."""
    return isinstance(model, Fir) and len(model.taps) == 1 and abs(model.taps[0]) == 2**model.shift


def _upright(band: KeptBand, parts: list[Stage]) -> Stage:
    """`parts`, with one designed filter negated if they would turn a tone in the passband over."""
    tree, (low, high) = cascade(*parts), band.target.passbands[0]
    tone, delay = (low + high) / 2, span(tree) / 2
    if band.target.phase == "minimum":  # only a constant has a sign
        tone, delay = low, 0
    gain = response(tree, [tone])[0] * np.exp(2j * np.pi * (tone * delay % 1)) / band.target.turn
    if gain.real > -abs(gain) / 2:
        return tree
    for k, part in enumerate(parts):
        if isinstance(part, Fir | Sum):
            return cascade(*parts[:k], transformed(part, sign=-1), *parts[k + 1 :])
    return cascade(*parts, Fir((-1,)))


def _bits(factor: int) -> int:
    return round(math.log2(factor))

"""The filters of a masking design one by one: their first real taps, and in the end their integers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...plan.cost.search_prices import Prices
from ...structure import Fir, Stage
from ..approx.amplitude import ODD, Array, Kind, amplitude, is_antisymmetric, real_taps
from ..approx.bounds import Bounds, within
from ..approx.quantise import quantise
from ..approx.subfilter import Subfilter
from ..approx.target import Target
from . import joint
from .levels import Level
from .masked import MaskedFilter

# The share of the allowed error that the real taps may use. Rounding needs the rest: much of it if digits
# have a price, and little if only the number of taps counts.
_SHARE_WITH_DIGITS, _SHARE_WITHOUT = 0.9, 0.98
_MASK_SHARES = (0.85, 0.5)  # of that, for masks designed alone. The second leaves the inner filter more.
_CURVE_TAPS = 100  # that a mask may take, beyond its transitions' needs, to follow a sloping passband
_WIDEST_GAP = 2  # of a mask, in its narrowest transitions: a wider one saves nothing and slows the exchange


def design(
    target: Target, levels: Sequence[Level], prices: Prices, accept: Callable[[Stage], bool]
) -> Stage | None:
    """A tree of `levels` for `target` that `accept` takes, or None."""
    for share in _MASK_SHARES:
        masked = _separate(target, levels, share * real_share(prices), real_share(prices))
        if masked and (stages := finish(masked, prices, accept)):
            return stages
    return None


def real_share(prices: Prices) -> float:
    return _SHARE_WITH_DIGITS if prices.digit else _SHARE_WITHOUT


def finish(masked: MaskedFilter, prices: Prices, accept: Callable[[Stage], bool]) -> Stage | None:
    """`masked`, shortened if that works, and rounded."""
    tap_prices = [prices.fir(5, spacing) - prices.fir(3, spacing) for spacing in masked.spacings]
    shorter = joint.shortened(masked, tap_prices, real_share(prices)) if masked.factors else None
    return (shorter and _integers(shorter, accept)) or _integers(masked, accept)


def with_model(masks: MaskedFilter, kind: Kind, estimate: int, limit: float) -> MaskedFilter | None:
    """`masks`, whose last filter only stands for one of `kind`, with the shortest that does the job."""
    last = len(masks.taps) - 1
    fit = _subfilter(masks, last, kind).shortest(estimate, limit)
    return None if fit is None else masks.with_taps(last, fit.taps)


def _separate(
    target: Target, levels: Sequence[Level], mask_limit: float, limit: float
) -> MaskedFilter | None:
    """Each level's masks against the levels outside it, and then the model filter against all."""
    masked = MaskedFilter(target, (), (np.ones(1),))
    for depth, level in enumerate(levels):
        kind = (1, target.turn != 1) if depth == 0 else ODD
        outer = partial(masked.bounds, 2 * depth) if depth else target.bounds
        designs = [_mask(mask, outer, kind, mask_limit) for mask in level.masks]
        if designs[0] is None or designs[1] is None:
            return None
        length = max(len(designs[0]), len(designs[1]))
        difference = _padded(designs[0], length) - _padded(designs[1], length)
        taps = (*masked.taps[:-1], designs[1], difference, np.ones(1))
        masked = replace(masked, factors=(*masked.factors, level.L), taps=taps)
    return with_model(masked, ODD, levels[-1].inner.length(), limit)


def _mask(outline: Target, outer: Callable[[Array], Bounds], kind: Kind, limit: float) -> Array | None:
    """The shortest mask that keeps inside `outer` in the bands of `outline`."""
    narrowed = outline.narrowed(_WIDEST_GAP)

    def bounds(f: Array) -> Bounds:
        own, active = outer(f), within(f, [band.edges for band in outline.bands])
        return Bounds(f, *np.where(active, (own.low, own.high, own.scale), narrowed.limits(f)))

    subfilter = Subfilter(bounds, [*narrowed.edges, *outline.edges], [kind], corners=outline.corners)
    fit = subfilter.shortest(outline.length(), limit, longest=3 * outline.length() + _CURVE_TAPS)
    return None if fit is None else fit.taps


def _padded(taps: Array, length: int) -> Array:
    return np.pad(taps, (length - len(taps)) // 2)


def _subfilter(masked: MaskedFilter, k: int, kind: Kind) -> Subfilter:
    """The problem of filter `k`, with the others as they are."""
    spacing = masked.spacings[k]
    detail = masked.length / spacing - len(masked.taps[k])
    return Subfilter(partial(masked.bounds, k), masked.edges(k), [kind], detail=detail)


def _integers(masked: MaskedFilter, accept: Callable[[Stage], bool]) -> Stage | None:
    """The filters are rounded from the outermost inwards. Those still real make up for each level."""
    firs: list[Fir] = []
    last = len(masked.taps) - 1
    for k in range(last):
        taps = masked.taps[k]
        bounds = masked.bounds(k, _subfilter(masked, k, ODD).mask(len(taps)).f)
        error = bounds.error(amplitude(taps, bounds.f))
        fir = quantise(taps, bounds, error + max((1 - error) / 2, 0.005))
        if fir is None:
            return None
        firs.append(fir)
        masked = masked.with_taps(k, real_taps(fir))
        if k < last - 1:
            masked = joint.optimised(masked, fixed=k + 1)
    taps = masked.taps[last]
    subfilter = _subfilter(masked, last, (len(taps) % 2, is_antisymmetric(taps)))
    fit = subfilter.shortest(len(taps))
    model = subfilter.integers(fit.taps, lambda fir: accept(masked.tree([*firs, fir]))) if fit else None
    return None if model is None else masked.tree([*firs, model])

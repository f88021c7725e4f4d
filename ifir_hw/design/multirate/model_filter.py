"""The last filter to be designed: it makes the transition band, and undoes the droop of all the stages."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...plan.cost.search_prices import search_prices
from ...spec.wanted import Gain, Passband
from ...structure import Stage
from ..approx.amplitude import EVEN, ODD, Array, Kind
from ..approx.bounds import fold, images, within
from ..approx.target import Target
from ..frm import levels, subfilters
from .chain import NEAREST_IMAGES, Path, RateChain, RoundTrip
from .fitting import Fitting, Limits
from .oversampled import OversampledFitting, oversampled
from .tree import spare_gain

_SIDE = 0.985  # of the limit on what folds onto the band, whose gain is only read from tables
_MASKINGS = 2  # the arrangements that are tried for a masked model filter


def model_fitting(path: Path, factor: int, estimate: float) -> Fitting | OversampledFitting:
    """The problem for the filter below `path`, which itself lowers the rate by `factor`."""
    band, target, period = path.band, path.band.target, path.period
    twice = band.round_trip and factor > 1
    fitting = Fitting(partial(_twice if twice else _once, path, factor), band.edges(period), estimate)
    fitting.corners = list(fold(target.corners, period))
    fitting.minimum_phase = target.phase == "minimum"
    fitting.detail = path.length / period
    fitting.mirror = band.mirrored(period) and target.turn == 1
    kinds: list[Kind] = [ODD, EVEN] if target.turn == 1 else [(1, True), (0, True)]
    fitting.kinds = kinds[:1] if band.needs_odd_length(period, "both" if twice else "once") else kinds
    if twice and band.holds_dc:
        fitting.factor = (1,) * factor
    return oversampled(fitting, factor, np.array(band.extent) * period)


def low_rate_target(path: Path) -> Target:
    """The bands that the model filter sees, with no curves."""
    band, period = path.band, path.period
    start, end = sorted(band.unfold(np.array([0, 0.5]), period).tolist())
    inside = band.target.with_edges(lambda edges: (max(edges[0], start), min(edges[1], end)))
    seen = inside.with_edges(
        lambda edges: (float(fold(edges, period).min()), float(fold(edges, period).max()))
    )
    ends = band.passband
    highest = band.target.highest / float(path.main(np.array(ends)).min())
    sloped = band.target.passing[0].gain.differentiator
    gain = Gain(highest / (2 * max(ends) * period), differentiator=True) if sloped else Gain(highest)
    bands = [replace(each, gain=gain) if isinstance(each, Passband) else each for each in seen.bands]
    top = 1.5 * max(highest, band.target.between[1])
    return replace(seen, bands=tuple(sorted(bands, key=lambda each: each.low)), between=(-top, top))


def masked_model(path: Path, factor: int, accept: Callable[[Stage], bool]) -> Stage | None:
    """A model filter made by frequency-response masking that `accept` takes."""
    outline, prices = low_rate_target(path), search_prices(path.band.spec)[0]
    exact = _LimitedTarget(
        outline.bands, outline.between, turn=outline.turn, own=partial(_once, path, factor)
    )
    for arrangement in levels.arrangements(outline, levels.spacings(outline), prices)[:_MASKINGS]:
        if stages := subfilters.design(exact, arrangement, prices, accept):
            return stages
    return None


@dataclass(frozen=True, kw_only=True)
class _LimitedTarget(Target):
    """A target whose bands only say where its `own` limits jump."""

    own: Callable[[Array], Limits] = field(compare=False)

    def limits(self, f: Array) -> Limits:
        return self.own(f)


def _once(path: Path, factor: int, u: Array) -> Limits:
    band, last = path.band, np.float64(spare_gain(path, factor))
    if isinstance(path, RateChain) and not band.fits(path.period):
        # The transition band folds onto itself, so each tone that the last stage folds has its own limits.
        stage, path = path.stage, path.above
        own = round(2 * stage.factor * float(fold([band.centre], path.period)[0]))
        reach = 2 * NEAREST_IMAGES + 1 if stage.long_sums else stage.factor
        x = images(u, stage.factor, range(max(0, own - reach), min(stage.factor, own + reach)))
        last = last * stage.gain(x)  # type: ignore[assignment]
    else:
        x = u[None]
    f = band.unfold(x, path.period)
    main, side = (np.maximum(gain * last, 1e-30) for gain in (path.main(f), path.side(f)))
    low, high, scale = (bound / main for bound in band.limits(f))
    return _capped(low, high, scale, _SIDE * band.image_limit(f) / side)


def _twice(path: Path, factor: int, u: Array) -> Limits:
    """Rabiner and Crochiere's own form: the same sharp filter ends the way down and starts the way up."""
    assert isinstance(path, RoundTrip)
    band, target, period = path.band, path.band.target, path.period
    f = band.unfold(u[None], period)
    spare = np.sqrt(spare_gain(path, factor))
    main, loudest = (
        np.maximum(spare * gain, 1e-30) for gain in (path.up.main(f), path.up.loudest(f * period))
    )
    passed, stopped = within(f, target.passbands), within(f, target.stopbands)
    bottom, top = (np.sqrt(np.abs(bound)) for bound in target.limits(f)[:2])
    peak = np.sqrt(target.highest * (1 + target.dp))
    lands = band.unfold(fold(f, period * factor), period * factor)
    alias = np.minimum(band.outside_limit, band.inside_limit(lands))
    leak = _SIDE * np.minimum(alias / peak, np.sqrt(target.ds))
    high = np.where(stopped, leak / loudest, np.where(passed, top / main, peak / loudest))
    low = np.where(passed, bottom / main, -high)
    scale = np.where(stopped, high, np.where(passed, top - bottom, peak * target.dp) / 2 / main)
    return _capped(low, high, scale, np.sqrt(_SIDE * target.ds / np.maximum(path.side(f), 1e-60)) / spare)


def _capped(low: Array, high: Array, scale: Array, ceiling: Array) -> Limits:
    """The tightest of each column's bounds, and within ± `ceiling`."""
    return (
        np.maximum(low, -ceiling).max(0),
        np.minimum(high, ceiling).min(0),
        np.minimum(scale, ceiling).min(0),
    )

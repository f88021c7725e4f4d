"""The last filter to be designed: it makes the transition band, and undoes the droop of all the rungs."""

import numpy as np

from ...structure import Fir, span
from ..approx.amplitude import ODD, Array
from ..approx.bounds import fold, images, within
from .chain import RateChain
from .fitting import Fitting, Limits

_SIDE = 0.985  # of the limit on what folds onto the band, whose gain is only read from tables


def model_fitting(ladder: RateChain, factor: int, estimate: float) -> Fitting:
    """The problem for the filter below `ladder`, which itself lowers the rate by `factor`."""
    band = ladder.band
    twice = band.change == 1 and factor > 1
    edges = fold([*band.extent, *band.passband], ladder.period).tolist()
    fitting = Fitting(lambda u: (_twice if twice else _once)(ladder, factor, u), edges, estimate)
    fitting.mirror = band.mirrored(ladder.period)
    fitting.minimum_phase = band.spec.phase == "minimum"
    rest = span(ladder.tree(Fir((1, 1)), factor)) - ladder.period * (1 + twice)
    fitting.detail = rest / ladder.period
    if twice and band.holds_dc:
        fitting.factor = (1,) * factor
    elif band.target.inverted and not twice and (ladder.period % 2 or fitting.mirror):
        fitting.kinds = [ODD]  # a complement needs a whole delay, and no quarter turn of phase
    return fitting


def _once(ladder: RateChain, factor: int, u: Array) -> Limits:
    band = ladder.band
    if band.fits(ladder.period) or ladder.above is None or ladder.rung is None:
        f = band.unfold(u[None], ladder.period)
        gains, last = ladder.both_ways(f), np.ones(f.shape)
    else:
        # The transition band folds onto itself, so each tone that the last rung folds has its own limits.
        x = images(u, ladder.rung.factor)
        f = band.unfold(x, ladder.above.period)
        gains, last = ladder.above.both_ways(f), ladder.rung.gain(x)
    last *= ladder.spare_gain(factor)
    main, side = (np.maximum(gain * last, 1e-30) for gain in (gains.main, gains.side))
    low, high, scale = (bound / main for bound in band.target.limits(f))
    return _capped(low, high, scale, _SIDE * band.target.ds / side)


def _twice(ladder: RateChain, factor: int, u: Array) -> Limits:
    """Rabiner and Crochiere's own form: the same sharp filter ends the way down and starts the way up."""
    band, target = ladder.band, ladder.band.target
    f = band.unfold(u[None], ladder.period)
    spare = np.sqrt(ladder.spare_gain(factor))
    gains = ladder.one_way(f)
    main, loudest = (
        np.maximum(spare * gain, 1e-30) for gain in (gains.main, np.maximum(gains.main, gains.side))
    )
    passed, stopped = within(f, target.passbands), within(f, target.stopbands)
    bottom, top = np.sqrt(1 - target.dp), np.sqrt(1 + target.dp)
    leak = _SIDE * min(band.spec.ds / top, np.sqrt(target.ds))
    high = np.where(stopped, leak / loudest, top / np.where(passed, main, loudest))
    low = np.where(passed, bottom / main, -high)
    scale = np.where(stopped, high, (top - bottom) / 2 / main)
    return _capped(
        low, high, scale, np.sqrt(_SIDE * target.ds / np.maximum(ladder.both_ways(f).side, 1e-60)) / spare
    )


def _capped(low: Array, high: Array, scale: Array, ceiling: Array) -> Limits:
    """The tightest of each column's bounds, and within ± `ceiling`."""
    return (
        np.maximum(low, -ceiling).max(0),
        np.minimum(high, ceiling).min(0),
        np.minimum(scale, ceiling).min(0),
    )

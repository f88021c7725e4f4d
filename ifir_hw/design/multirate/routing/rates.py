"""The rates that a chain may pass through, and the steps between them."""

import math
from typing import NamedTuple

from ...ifir.spacing import LONGEST, divisors
from ..band import KeptBand

# The odd parts of the factors that are tried, and those that are if none comes near the largest factor.
_ODD_PARTS = ([1, 3, 5, 7, 9, 15], [21, 25, 27, 35, 45, 63, 75, 81, 105, 125, 135, 225])
_ALL_UP_TO = 16
_FACTOR_RANGE = 10  # the largest factor that is tried, over the smallest
_SPACINGS, _SPACINGS_AT_GIVEN_L = 4, 32  # the largest of an IFIR at the low rate of a round trip
_LARGEST_CHEAP_PRIME = 7
_MOST_OVERSAMPLING = 4  # of a rate inside a fraction, against the faster side


class Junction(NamedTuple):
    """A point between two stages. The next has its taps `period` apart, and runs at `run_period`."""

    period: int
    run_period: int


class Hop(NamedTuple):
    """A stage from one junction to another. See `RateStage`."""

    start: Junction
    end: Junction
    factor: int
    raised: int
    spaced: bool


def multiples(band: KeptBand, base: int) -> list[int]:
    """The multiples of `base` that carry the band and have small factors, down to a tenth of the largest."""
    most = band.longest_period // base
    found: list[int] = []
    for odd_parts in _ODD_PARTS:
        doubled = (odd << k for odd in odd_parts for k in range(1, most.bit_length()))
        sizes = {*range(2, _ALL_UP_TO + 1), *doubled}
        found += [base * size for size in sizes if size <= most and band.fits(base * size)]
        if 2 * max(found, default=0) > base * most:
            break
    return sorted(period for period in set(found) if _FACTOR_RANGE * period >= max(found))


def junctions(band: KeptBand) -> list[Junction]:
    """All that a route may pass, from the port. Every hop leads to a later one."""
    port = Junction(band.outer_period, band.outer_period)
    found = set() if band.one_stage else _round_trip(band) if band.round_trip else _rate_change(band)
    return [port, *sorted(found - {port}, key=lambda each: (_lowered(band, each), each.period))]


def hops(band: KeptBand, points: list[Junction]) -> list[Hop]:
    """In the order of their starts."""
    found = []
    for k, start in enumerate(points):
        if k and not band.fits(start.period):
            continue
        lowered, rest = _lowered(band, start), to_raise(band, start)
        for end in points[k + 1 :]:
            if end.run_period == start.run_period:
                if end.period % start.period == 0:
                    found.append(Hop(start, end, end.period // start.period, 1, True))
            elif start.period == start.run_period and end.period == end.run_period:
                factor, left = divmod(_lowered(band, end), lowered)
                if factor > 1 and not left and rest % to_raise(band, end) == 0:
                    found.append(Hop(start, end, factor, rest // to_raise(band, end), False))
    return found


def to_raise(band: KeptBand, junction: Junction) -> int:
    """The part of a fraction's numerator by which the rate has yet to be raised."""
    return math.gcd(junction.run_period, band.outer_period)


def _lowered(band: KeptBand, junction: Junction) -> int:
    """The product of the factors by which the rate has been lowered so far."""
    return junction.run_period // to_raise(band, junction)


def _round_trip(band: KeptBand) -> set[Junction]:
    L = band.spec.L
    lowest = [L] if L else multiples(band, 1)
    # With several samples in a beat, each beat has to give a whole number of slow samples, or less than one.
    samples = max(1, band.spec.input_port.lanes // band.spec.channels)
    lowest = [run for run in lowest if run > samples or samples % run == 0] or lowest
    # The filter at the low rate may be an IFIR, but not in a complement, where that saves no storage.
    spacings = [1] if band.target.inverted else range(1, (_SPACINGS_AT_GIVEN_L if L else _SPACINGS) + 1)
    spaced = {Junction(run * size, run) for run in lowest for size in spacings if band.fits(run * size)}
    return spaced | {Junction(run, run) for top in lowest for run in divisors(top)}


def _rate_change(band: KeptBand) -> set[Junction]:
    inner, L = band.inner_period, band.spec.L
    whole = {run for run in divisors(inner) if band.fits(run) or (run == inner and _folds_transition(band))}
    periods = {run * rest for run in divisors(inner) for rest in divisors(band.outer_period)[1:]}
    periods = {run for run in periods if band.fits(run)} | whole
    fastest = min(band.spec.rate.fast_period / _MOST_OVERSAMPLING, max(whole))
    found = {Junction(run, run) for run in periods if run >= fastest and math.gcd(run, inner) > 1}
    # Where the rate can drop no further, or only by a large prime, spacing takes over.
    for run in whole if band.outer_period == 1 else whole & {inner}:
        stuck = not any(run < lower <= _LARGEST_CHEAP_PRIME * run and lower % run == 0 for lower in whole)
        tops = multiples(band, run) if stuck else []
        if L and L % run == 0 and band.fits(L):
            tops = [L] if stuck or run == math.gcd(L, inner) else []
        if band.taps(run) <= LONGEST:  # spaced stages store every sample at their rate
            found |= {Junction(run * size, run) for top in tops for size in divisors(top // run)}
    return found


def _folds_transition(band: KeptBand) -> bool:
    """Whether the slow side carries the passbands, so that only the transition bands fold."""
    return band.fits(band.inner_period, band.passband)

"""Which band of a spec a lower rate can carry, and what to tell the user when there is none."""

from dataclasses import replace

from ...errors import DesignError, InputError
from ...spec import Spec
from ...spec.wanted import Stopband
from ...structure.measure import folded_bands
from ..approx.minimax import MAX_TAPS
from ..approx.target import Target
from ..ifir.spacing import divisors
from . import oversampled
from .band import KeptBand
from .routing.rates import multiples

_SIMILAR_RATES = 4  # the ratio up to which the sharp filter of a fraction may be on the faster side
_SMALL_PRIME = 31  # a designed stage by up to this factor is never too long
_NEARLY = 0.9  # of a limit on taps: an estimate above this is taken as the cause of a failure


def kept_bands(spec: Spec) -> list[KeptBand]:
    """The band to keep: the passband, or for a complement the stopband. A fraction may have two."""
    _check_options(spec)
    bands = _in_rate_change(spec) if spec.rate.changes else [_in_round_trip(spec)]
    _check_factor(bands[0])
    return bands


def no_design(band: KeptBand, length: int, has_routes: bool) -> str:
    """Why nothing could be designed for `band`, whose shortest model filter has about `length` taps.

    Without routes, some filter would have passed a limit.
    """
    spec = band.spec
    limits = f"a filter has at most {MAX_TAPS}, or {oversampled.LONGEST} if masking or a spline can make it"
    if spec.L and band.fits(spec.L):
        length = round(band.taps(spec.L))
    prime = _largest_prime(spec.rate.slow_period)
    in_one_step = round(band.taps(spec.rate.slow_period // prime))
    if not has_routes and prime > _SMALL_PRIME and spec.L is None and spec.structure != "direct":
        return (
            f"the rate changes by the prime factor {prime} in one step, where running sums cannot stop what "
            f"folds onto this band, and a designed filter would need about {in_one_step} taps: {limits}; "
            "widen the transition band, or choose a ratio with smaller factors"
        )
    if length > _NEARLY * MAX_TAPS:
        forced = spec.structure in ("direct", "ifir") or spec.L is not None
        cure = 'use structure = "auto" and leave L out' if forced else "widen the transition band"
        return f"the filter that makes the transition band needs about {length} taps: {limits}; {cure}"
    if spec.structure == "frm":
        return 'no masked model filter meets the spec; use structure = "auto"'
    given = [key for key in ("L", "interpolator") if getattr(spec, key) not in (None, "auto")]
    cure = f"leave {' and '.join(given)} out" if given else "widen the transition band or relax the limits"
    return f"no multirate design meets the spec; {cure}"


def _largest_prime(number: int) -> int:
    prime = 1
    while number > 1:
        prime = divisors(number)[1]
        number //= prime
    return prime


def _in_rate_change(spec: Spec) -> list[KeptBand]:
    """With the model filter on the slower side, and on the faster one too if that has the smaller factor."""
    rate, target = spec.rate, _with_folded_bands(spec)
    sides = [rate.down > rate.up]
    similar = rate.fractional and rate.slow_period < _SIMILAR_RATES * rate.fast_period
    if similar and divisors(rate.fast_period)[1] < divisors(rate.slow_period)[1] and spec.L is None:
        sides.append(not sides[0])
    return [
        KeptBand(spec, target, decimating) for decimating in sides[: 1 if spec.structure == "direct" else 2]
    ]


def _with_folded_bands(spec: Spec) -> Target:
    """The spec's target, with a stopband wherever it has none and the rate change would fold a tone."""
    target = Target.of(spec)
    limit = max((band.limit for band in target.stopping), default=spec.wanted.alias)
    edges = [0.0, *target.edges, 0.5]
    gaps = [
        Stopband(max(start, low), min(end, high), limit)
        for start, end in zip(edges[::2], edges[1::2])
        for low, high in folded_bands(spec.wanted, spec.rate).tolist()
        if max(start, low) < min(end, high)
    ]
    return replace(target, bands=tuple(sorted([*target.bands, *gaps], key=lambda band: band.edges)))


def _in_round_trip(spec: Spec) -> KeptBand:
    whole = Target.of(spec)
    linear = replace(whole, phase="linear")
    targets = [whole, linear.complement()] if linear.has_complement else [whole]
    bands = [band for target in targets if multiples(band := KeptBand(spec, target), 1)]
    if not bands:
        raise DesignError(
            "no lower rate holds the band with its transitions, so multirate cannot help: "
            'use structure = "auto"'
        )
    usable = [band for band in bands if whole.has_complement or not band.target.inverted]
    if not usable:
        raise DesignError(
            "a multirate filter this wide is a delay minus a narrow filter, whose phase is linear: "
            'use phase = "linear" or structure = "auto"'
        )
    return max(usable, key=lambda band: band.longest_period)


def _check_options(spec: Spec) -> None:
    if spec.wanted.taps:
        raise InputError("given taps are built as they are, so they have no multirate design")
    if spec.structure == "frm" and (spec.phase == "minimum" or not spec.rate.changes):
        raise InputError('frequency-response masking needs phase = "linear"; use structure = "auto"')
    if spec.model is not None:
        raise InputError("a multirate filter designs its model filter against its own droop: leave model out")
    if spec.interpolator not in ("auto", "fir", "cyclotomic"):
        raise InputError(
            "the stages of a multirate filter are running sums or designed filters: "
            'set interpolator to "cyclotomic", "fir" or "auto"'
        )


def _check_factor(band: KeptBand) -> None:
    L = band.spec.L
    if L is None or (not band.round_trip and L in (1, band.inner_period)):
        return

    def works(period: int) -> bool:
        nests = band.inner_period % period == 0 or period % band.inner_period == 0
        return period > 1 and band.fits(period) and (nests or band.outer_period == 1) and not band.one_stage

    if works(L):
        return
    nearest = next(filter(works, range(min(L, band.longest_period), 1, -1)), None)
    cure = f"the next below it that works is {nearest}" if nearest else "leave L out"
    raise InputError(f"L = {L} gives no lower rate that holds the band without aliasing: {cure}")

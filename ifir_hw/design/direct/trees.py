"""The trees that compute exactly one set of integer taps, at one change of rate."""

from dataclasses import replace

from ...spec import Rate
from ...structure import Delay, Down, Filter, Fir, RunningSum, Stage, Up, cascade
from ...structure.digits import trailing_zeros
from ..method import Solution
from .factors import Integers, factorings, spacing_of
from .rounding import ScaledTaps, digits

_SUM_DIGITS = 4  # a running sum costs about as much as this many digits of taps


def plain(integers: ScaledTaps, rate: Rate) -> Solution:
    """The taps as one filter."""
    if rate.fractional:  # one polyphase filter, whose leading zeros set its phases
        stages: Stage = cascade(
            Up(rate.up), _fir(_trimmed(integers.taps, False), integers.shift), Down(rate.down)
        )
    else:
        stages = _arranged([_fir(_trimmed(integers.taps), integers.shift)], _lead(integers.taps), rate)
    return Solution("direct", 1, stages)


def factored(integers: ScaledTaps, rate: Rate, gain: ScaledTaps | None = None) -> list[Solution]:
    """The taps, times the one tap of `gain`, as running sums and a spaced filter, if they are such."""
    taps = _trimmed(integers.taps)
    splits = [((), taps), *factorings(taps)]
    fewest = min(splits, key=lambda split: _SUM_DIGITS * len(split[0]) + digits(split[1]))
    # Running sums beside a change of rate are nearly free, so there the complete factoring competes too.
    chosen = dict.fromkeys([fewest, splits[-1]] if rate.changes and len(fewest[0]) else [fewest])
    solutions = []
    for sums, quotient in chosen:
        spacing = spacing_of(quotient)
        if (sums or spacing > 1 or gain) and not rate.fractional:
            filters = _filters(
                sums, quotient[::spacing], spacing, integers.shift, gain or ScaledTaps((1,), 0)
            )
            solutions.append(Solution("ifir", spacing, _arranged(filters, _lead(integers.taps), rate)))
    return solutions


def _lead(taps: Integers) -> int:
    return next(k for k, tap in enumerate(taps) if tap)


def _trimmed(taps: Integers, leading: bool = True) -> Integers:
    return taps[_lead(taps) * leading : len(taps) - _lead(taps[::-1])]


def _fir(taps: Integers, shift: int, spacing: int = 1) -> Fir:
    """Without a common factor of two."""
    twos = min(trailing_zeros(tap) for tap in taps if tap)
    return Fir(tuple(tap >> twos for tap in taps), shift - twos, spacing)


def _filters(
    sums: tuple[RunningSum, ...], taps: Integers, spacing: int, shift: int, gain: ScaledTaps
) -> list[Filter]:
    """Each running sum takes the shift that brings its gain to 1 or below, and the taps take the rest."""
    scaled = [replace(each, shift=(each.length - 1).bit_length()) for each in sums]
    left = shift - sum(each.shift for each in scaled)
    if len(taps) == 1:
        firs = [_fir((taps[0] * gain.taps[0],), left + gain.shift)]
    else:
        own = sum(map(abs, taps)).bit_length() if gain.taps != (1,) else left + gain.shift
        firs = [_fir(taps, own, spacing), _fir(gain.taps, left + gain.shift - own)]
    filters: list[Filter] = [*scaled, *firs]
    if len(filters) > 1 and firs[-1].taps == (1,):  # a bare shift needs no stage
        filters.pop()
        filters[-1] = replace(filters[-1], shift=filters[-1].shift + firs[-1].shift)
    return filters


def _arranged(filters: list[Filter], delay: int, rate: Rate) -> Stage:
    """The filters around a whole change of rate. Each takes the slow side if its spacing allows."""
    factor = rate.slow_period
    slow, fast = [], []
    for each in filters:
        if rate.changes and len(each.taps) == 1 and len(filters) > 1:
            slow.append(each)
        elif rate.changes and each.spacing % factor == 0:
            slow.append(replace(each, spacing=each.spacing // factor))
        else:
            fast.append(each)
    # A filter computes only the samples that matter if it adjoins the change of rate, so the delay does not.
    fast_delay, slow_delay = (
        [Delay(samples)] * bool(samples) for samples in (delay % factor, delay // factor)
    )
    if rate.up > 1:
        return cascade(*slow_delay, *slow, Up(factor), *reversed(fast), *fast_delay)
    return cascade(*fast_delay, *fast, *[Down(factor)] * rate.changes, *slow_delay, *slow)

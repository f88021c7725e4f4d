"""The rules that join a spec's keys: the response, rates, ports, the clock and the search's options."""

import math

from ..errors import InputError
from . import limits
from .forms.response import check_response
from .ports import ROUNDING, Port, fewest_lanes, suits
from .spec import Spec
from .wanted import Interval


def check(spec: Spec) -> None:
    """Raise `InputError` unless the keys of `spec`, each valid alone, make sense together."""
    check_response(spec)
    if spec.rate.changes and not spec.wanted.taps:
        _check_rate_change(spec)
    _check_clock(spec)
    _check_lanes(spec, "input", spec.input_port, 1 / spec.clocks_per_word)
    _check_lanes(spec, "output", spec.output_port, 1 / spec.clocks_per_output_word)
    _check_options(spec)


def _clashing_shifts(spec: Spec) -> list[Interval]:
    """The shifts in frequency that lay something outside the stopbands on a passband."""
    unstopped = [band for low, high in spec.wanted.unstopped for band in ((low, high), (-high, -low))]
    return [(low - top, high - bottom) for low, high in spec.passbands for bottom, top in unstopped]


def _clashes(shifts: list[Interval], factor: int) -> bool:
    for low, high in shifts:
        first, last = math.floor(low * factor + ROUNDING) + 1, math.ceil(high * factor - ROUNDING) - 1
        if first < last or (first == last and first % factor):
            return factor > 1
    return False


def _check_rate_change(spec: Spec) -> None:
    rate, shifts = spec.rate, _clashing_shifts(spec)
    if not _clashes(shifts, rate.up) and not _clashes(shifts, rate.down):
        return
    cure = _cure_by_edges(spec)
    if rate.fractional:
        raise InputError(
            f"from {spec.frequency(spec.sample_rate)} to {spec.frequency(spec.output_rate)}, an image or an "
            f"alias of the passband would lie outside the stopband; {cure}"
        )
    if rate.up > 1:
        raise InputError(
            f"interpolate = {rate.up} leaves an image of the passband outside the stopband; {cure}"
        )
    bound = min(int(2 / max(high - low for low, high in shifts)) + 1, limits.FACTOR)
    largest, below = (
        next(n for n in range(start, 0, -1) if not _clashes(shifts, n))
        for start in (bound, min(bound, rate.down))
    )
    nearer = f", and the next below {rate.down} is {below}" if largest > rate.down else ""
    raise InputError(
        f"decimate = {rate.down} would alias into the passband; "
        f"the largest factor that works is {largest}{nearer}. To keep the factor, {cure}"
    )


def _cure_by_edges(spec: Spec) -> str:
    slow_rate = min(spec.sample_rate, spec.output_rate)
    low, top = spec.passbands[0][0], spec.passbands[-1][1] * spec.fast_rate
    if not spec.stopbands:
        return "add a stopband"
    if low > 0:
        return "narrow the passband or the transition band"
    if 2 * top >= slow_rate:
        nyquist = f"the slower side's Nyquist frequency, {spec.frequency(slow_rate / 2)}"
        if spec.type == "bandstop":  # whose upper passband has no edge to move
            return f"write the filter as [[band]] tables, and end the last passband below {nyquist}"
        return f"end the passband below {nyquist}"
    return f"start the stopband at {spec.frequency(slow_rate - top)} or lower, and run it to the end"


def _check_clock(spec: Spec) -> None:
    if spec.clock is None:
        return
    if fewest_lanes(min(spec.word_rate / spec.clock, limits.LANES + 1), spec.channels) > limits.LANES:
        raise InputError(
            f"the clock, {spec.frequency(spec.clock)}, is too slow: {spec.channels} channel(s) at "
            f"{spec.frequency(spec.word_rate / spec.channels)} would need more than the limit of "
            f"{limits.LANES} words in a beat; raise clock, or lower the rate or the channels"
        )
    if spec.clocks_per_word > limits.CLOCKS_PER_WORD:
        raise InputError(
            f"the clock gives {spec.clocks_per_word:.3g} clocks per word, over the limit of "
            f"{limits.CLOCKS_PER_WORD:.0e}; check clock and sample_rate"
        )


def _check_lanes(spec: Spec, side: str, port: Port, words_per_clock: float) -> None:
    if not suits(port.lanes, port.channels):
        raise InputError(
            f"{side}_lanes = {port.lanes} is neither a divisor nor a multiple of the {port.channels} "
            f"channels; use {fewest_lanes(max(port.lanes, words_per_clock), port.channels)}, or leave it out"
        )
    if port.lanes < (fewest := fewest_lanes(words_per_clock, port.channels)):
        raise InputError(
            f"{side}_lanes = {port.lanes} is too few for the clock: the {side} has {words_per_clock:.6g} "
            f"words for each clock; use {fewest} or leave it out, or raise clock"
        )


def _check_options(spec: Spec) -> None:
    if spec.multipliers == "dsp" and not spec.device.dsps:
        raise InputError(f'multipliers = "dsp", but {spec.target} has no DSP block; use "auto" or "logic"')
    if spec.multipliers == "dsp" and spec.spare_dsps == 0:
        raise InputError('multipliers = "dsp", but spare_dsps = 0 leaves no block; drop one of the two')
    if spec.memory == "block" and spec.spare_rams == 0:
        raise InputError('memory = "block", but spare_rams = 0 leaves no block; drop one of the two')
    if spec.structure == "direct":
        for key, given in (("L", (spec.L or 1) > 1), ("interpolator", spec.interpolator != "auto")):
            if given:
                raise InputError(f'{key} has no meaning for structure = "direct"; drop one of the two')

"""The one check of a tree's integer taps against a spec."""

import math

import numpy as np
from numpy.typing import NDArray

from ..spec import Passband, Rate, Spec, Wanted
from .achieved import Achieved
from .aliases import worst_alias
from .extremes import Question, as_bands, extremes, overlaps
from .fine_grid import Floats, Indices, lattice_gain, lattice_size, live_points
from .phase import keeps_phase
from .response import impulse_response, periods, rate_change, span
from .stages import Filter, Stage, Sum
from .tap_error import tap_error

_LONGEST_FFT = 1 << 18
_MOST_IMAGES = 2048  # of more, the images of the passbands are not told from the rest of the stopbands

# Gains below these shares of a limit are not looked for. The later ones serve filters far better than asked.
_FLOORS = (2.0**-3, 2.0**-9, 2.0**-15)


def measure(stage: Stage, spec: Spec) -> Achieved:
    """What `stage` achieves of all that `spec` wants: its bands, aliases and spurs, phase, and given taps.

    A change of the overall rate may fold the spec's transition band onto itself: that alone is not counted
    as an alias.
    """
    wanted, rate = spec.wanted, Rate.of(rate_change(stage))
    error = tap_error(stage, wanted.taps) if wanted.taps else None
    if wanted.taps and not wanted.passbands:
        return Achieved(1, 1, 0, float(wanted.taps.spectrum.max()) / rate.up, tap_error=error)

    folded, images = folded_bands(wanted, rate), _image_bands(wanted, rate.up)
    questions = [Question(as_bands((0, 0.5))), Question(folded), Question(images)]
    questions += [Question(as_bands(band.edges)) for band in wanted.stopbands]
    for band in wanted.passbands:
        questions += [
            Question(as_bands(band.edges), sign, None if band.gain.flat else band) for sign in (-1, 1)
        ]
    for floor in _FLOORS:
        index, size, gain, unseen = _sample(stage, wanted, folded, floor)
        peak, fold, image, *answers = extremes(stage, index, size, gain, questions)
        stopped, passed = answers[: len(wanted.stopbands)], answers[len(wanted.stopbands) :]
        if min([*stopped, fold if len(folded) else unseen]) >= unseen:
            break

    stopbands = tuple(max(gain, unseen) for gain in stopped)
    passbands = tuple(map(_shares, wanted.passbands, passed[::2], passed[1::2]))
    inner_alias = _inner_alias(stage, wanted.alias, None)
    inner_spur = _inner_alias(stage, wanted.spur, as_bands(wanted.passed)) if inner_alias else 0.0
    return Achieved(
        passband_low=min(low for low, _ in passbands),
        passband_high=max(high for _, high in passbands),
        stopband=max(stopbands, default=0.0),
        peak=max([peak, *(high for band, high in zip(wanted.passbands, passed[1::2]) if band.gain.flat)]),
        alias=max(inner_alias, max(fold, unseen) if len(folded) else 0.0),
        inner_alias=inner_alias,
        spur=max(inner_spur, max(image, unseen) if len(images) else 0.0),
        each_passband=passbands,
        each_stopband=stopbands,
        phase_kept=keeps_phase(stage, wanted),
        tap_error=error,
        level=wanted.level,
        spur_level=wanted.spur_level,
    )


def _shares(band: Passband, negated_lowest: float, highest: float) -> tuple[float, float]:
    wanted = band.gain.level if band.gain.flat else 1  # a sloped band's answers are shares already
    return max(-negated_lowest, 0) / wanted, highest / wanted


def _inner_alias(stage: Stage, limit: float, tones: Floats | None) -> float:
    for floor in _FLOORS:
        if (alias := worst_alias(stage, floor * limit, tones)) != floor * limit:
            break
    return alias


def folded_bands(wanted: Wanted, rate: Rate) -> Floats:
    """The frequencies that a change of the overall rate makes into aliases or images."""
    if not rate.changes:
        return as_bands(())
    if len(wanted.passbands) > 1:
        return as_bands(wanted.stopped)
    # The passband lies in one Nyquist zone of the slower side. A transition band may reach past the zone's
    # edge, as far as the mirror image of the passband.
    width = 0.5 / rate.slow_period
    first, last = wanted.passed[0]
    zone = math.floor((first + last) / 2 / width)
    bottom, top = zone * width, (zone + 1) * width
    below = min(bottom, max([2 * bottom - first, *(end for _, end in wanted.stopped if end <= first)]))
    above = max(top, min([2 * top - last, *(start for start, _ in wanted.stopped if start >= last)]))
    return as_bands([(start, end) for start, end in ((0, below), (above, 0.5)) if end - start > 1e-12])


def _image_bands(wanted: Wanted, up: int) -> Floats:
    """Where raising the rate by `up` puts copies of the passbands."""
    if up == 1 or up * len(wanted.passbands) > _MOST_IMAGES:
        return as_bands(wanted.stopped if up > 1 else ())
    copies = as_bands(as_bands(wanted.passed) + (np.arange(1, up) / up)[:, None, None])
    # What lies above 1/2 is seen as its mirror image.
    copies = np.clip(np.r_[copies, 1 - copies[:, ::-1], copies - 1], 0, 0.5)
    copies = copies[copies[:, 1] - copies[:, 0] > 1e-12]
    copies = copies[np.argsort(copies[:, 0])]
    copies[:, 1] = np.maximum.accumulate(copies[:, 1])
    return as_bands(copies)


def _sample(stage: Stage, wanted: Wanted, folded: Floats, floor: float) -> tuple[Indices, int, Floats, float]:
    """The gain at index / size, and a bound on it in the parts of the stopbands that were passed over."""
    size = lattice_size(span(stage), 1)
    if size <= _LONGEST_FFT or wanted.taps:
        gain = np.abs(np.fft.rfft(impulse_response(stage), size))
        return np.arange(-1, len(gain) + 1), size, np.r_[gain[1], gain, gain[-2]], 0
    unseen = floor * min(wanted.limit, wanted.spur if len(folded) else 1)

    def matters(start: Floats, end: Floats, low: Floats, high: Floats) -> NDArray[np.bool_]:
        live = (overlaps(start, end, as_bands(wanted.stopped)) | overlaps(start, end, folded)) & (
            high > unseen
        )
        live |= high > wanted.ceiling * (1 + floor * wanted.deviation) / (1 + wanted.deviation)
        for band in wanted.passbands:
            off = np.maximum(band.gain.level - low, high - band.gain.level) / band.gain.level
            live |= overlaps(start, end, as_bands(band.edges)) & (
                (off > floor * band.deviation) | (not band.gain.flat)
            )
        return live

    size = lattice_size(span(stage), _longest_stride(stage))
    index = live_points(periods(stage), size, matters)
    return index, size, lattice_gain(periods(stage), index, size), unseen


def _longest_stride(stage: Stage, period: int | None = None) -> int:
    strides = [1]
    for part, step in periods(stage, period):
        if isinstance(part, Sum):
            strides += [_longest_stride(branch, step) for branch in part.branches]
        elif isinstance(part, Filter):
            strides.append(step * part.spacing)
    return max(strides)

"""The minimum-phase filter whose magnitude keeps inside a mask.

Its squared magnitude is a linear-phase filter of twice the length, which the exchange can design. Below
about -110 dB that square is lost in rounding, so a linear-phase design lends its magnitude instead.
"""

import math
from collections.abc import Callable

import numpy as np

from .amplitude import ODD, Array, magnitude
from .bounds import Bounds
from .minimax import LIMIT, MAX_TAPS, Fit, shortest

_FLOOR = 0.01  # of a stopband's power: it keeps the zeros inside the circle, where the cepstrum dies away
_DEEPEST = 3e-6  # the lowest stopband whose square can be designed
_SQUARE_TAPS = 1.7  # of the square, as a multiple of a linear-phase filter's
_SQUARE_LIMIT = 0.97
_FINE, _FINEST = 6, 400  # a short square's grid suits so many times its taps, up to this many
_SPARES = (0.02, 0.1, 0.3)  # shares of the error that a linear-phase design leaves for its change of phase
_TAPER = 25  # nepers by which the taper makes the cepstrum fall over the length of the FFT
_POINTS_PER_TAP, _FFT_BITS = 1024, (16, 22)
_HIGHEST_FLOOR = 30  # times the tightest stopband's power: the most that the floor is taken as a share of


def shortest_minimum_phase(
    mask: Callable[[int], Bounds], estimate: int, limit: float = LIMIT, longest: int | None = None
) -> Fit | None:
    """As `minimax.shortest`, where `mask` bounds the magnitude. `estimate` is a linear-phase length."""
    probe = mask(min(estimate, MAX_TAPS))
    if probe.conflict > limit:
        return None
    if probe.high.min() > _DEEPEST * probe.low.max() and _SQUARE_TAPS * estimate < MAX_TAPS:

        def fine(length: int) -> Bounds:
            return mask(max(length, min(_FINE * length, _FINEST)))

        twice = None if longest is None else 2 * longest - 1
        guess = round(_SQUARE_TAPS * estimate)
        square = shortest(lambda n: _squared(fine(n), n, limit), guess, [ODD], _SQUARE_LIMIT, twice)
        if square is not None:
            length = (len(square.taps) + 1) // 2
            power = np.abs(np.fft.rfft(square.taps, _size(length)))
            fit = _checked(_from_magnitude(np.sqrt(power), length), fine(len(square.taps)))
            if fit.error <= (1 + limit) / 2:
                return fit
    for spare in _SPARES:
        linear = shortest(mask, estimate, limit=limit - spare, longest=longest)
        if linear is None:
            break
        fit = _checked(with_minimum_phase(linear.taps), mask(len(linear.taps)))
        if fit.error <= limit:
            return fit
    return None


def with_minimum_phase(taps: Array) -> Array:
    """Taps of minimum phase with almost the magnitude of the linear-phase `taps`."""
    # A slight taper takes the zeros off the circle, and changes the magnitude only to second order.
    size = _size(len(taps))
    tapered = taps * np.exp(np.linspace(1, -1, len(taps)) * (_TAPER * len(taps) / size))
    return _from_magnitude(np.abs(np.fft.rfft(tapered, size)), len(taps))


def _size(length: int) -> int:
    return 1 << min(max(math.ceil(math.log2(_POINTS_PER_TAP * length)), _FFT_BITS[0]), _FFT_BITS[1])


def _from_magnitude(gain: Array, length: int) -> Array:
    """Folding the cepstrum onto its causal half moves the zeros in."""
    cepstrum = np.fft.irfft(np.log(np.maximum(gain, 1e-16 * gain.max())))
    half = len(cepstrum) // 2
    cepstrum[1:half] *= 2
    cepstrum[half + 1 :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:length]


def _squared(mask: Bounds, length: int, limit: float) -> Bounds:
    """The bounds on a power of `length` taps, for a magnitude with an error of `limit` in `mask`."""
    from scipy.ndimage import minimum_filter1d  # slow to import, and only minimum phase needs it

    passed = mask.low > 0
    spare = (1 - limit) * mask.scale
    low, high = (mask.low + spare) ** 2, (mask.high - spare) ** 2
    # Outside the passband the power has only to stay positive, by a share of the tightest bound nearby.
    window = 2 * min(max(len(mask.f) // length, 1), len(mask.f)) + 1
    tight = minimum_filter1d(np.where(passed, np.inf, high), 2 * window, mode="nearest")
    tight = np.minimum(tight, _HIGHEST_FLOOR * high[~passed].min(initial=np.inf))
    transition = ~passed & (mask.high > 1.001 * mask.scale)
    tight = np.where(transition, high[~passed].min(initial=np.inf), tight)
    low = np.where(passed, low, _FLOOR * tight)
    return Bounds(mask.f, low, high, np.where(passed, 2 * mask.scale * np.sqrt(high), tight / 2))


def _checked(taps: Array, mask: Bounds) -> Fit:
    return Fit(taps, mask.error(magnitude(taps, mask.f)))

"""The real amplitude of linear-phase taps: their response with the delay taken out.

Symmetric taps give sum(h[k] cos(2 pi f (c - k))) and antisymmetric taps the same with sines, where c is
the centre. Both hold for any real f, so a filter at spacing L is evaluated at L * f.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import map_coordinates

from ...structure import Filter, RunningSum, symmetry

Array = NDArray[np.float64]
Kind = tuple[int, bool]  # the length modulo 2, and whether the taps are antisymmetric

ODD: Kind = (1, False)
EVEN: Kind = (0, False)
ALL_KINDS: tuple[Kind, ...] = (ODD, EVEN, (0, True), (1, True))

_DIRECT_WORK = 40_000  # up to this many cosines, a matrix beats the FFT


def terms(length: int, antisymmetric: bool) -> int:
    """The free coefficients of a linear-phase filter."""
    return length // 2 if antisymmetric else (length + 1) // 2


def basis(f: Array, length: int, antisymmetric: bool) -> Array:
    """The matrix that takes the first `terms` taps to the amplitude at `f`."""
    offsets = (length - 1) / 2 - np.arange(terms(length, antisymmetric))
    angles = np.multiply.outer(2 * np.pi * f, offsets)
    matrix = np.sin(angles, out=angles) if antisymmetric else np.cos(angles, out=angles)
    matrix *= np.where(offsets == 0, 1.0, 2.0)
    return np.asarray(matrix)


def envelope(f: Array, length: int, antisymmetric: bool) -> Array:
    """The magnitude of the factor that all taps of one kind share: it has their zeros at 0 and 1/2."""
    angle = np.pi * f * (2 * antisymmetric if length % 2 else 1)
    return np.asarray(np.abs(np.sin(angle) if antisymmetric else np.cos(angle)))


def unfold(half: Array, length: int, antisymmetric: bool) -> Array:
    """All the taps, from the first `terms` of them."""
    taps = np.zeros(length)
    taps[length - len(half) :] = -half[::-1] if antisymmetric else half[::-1]
    taps[: len(half)] = half
    return taps


def is_antisymmetric(taps: Array) -> bool:
    return bool(taps @ taps[::-1] < 0)


def amplitude(taps: ArrayLike, f: Array) -> Array:
    """The amplitude of symmetric or antisymmetric `taps` at `f`, which may have any shape."""
    h = np.asarray(taps, float)
    antisymmetric = is_antisymmetric(h)
    if f.size * len(h) <= 2 * _DIRECT_WORK or len(h) < 6:
        return basis(f, len(h), antisymmetric) @ h[: terms(len(h), antisymmetric)]
    # A quintic spline through an oversampled FFT is good to about 1e-13. The table spans two cycles,
    # the period of an even length, and the spline's own droop is taken out of the taps beforehand.
    size = 1 << math.ceil(math.log2(128 * len(h) if f.size < 2000 else max(128 * len(h), 8192)))
    places = len(h) - 1 - 2 * np.arange(len(h))
    angle = 2 * np.pi * places / size
    spread = np.zeros(size)
    spread[places] = h * 60 / (33 + 26 * np.cos(angle) + np.cos(2 * angle))
    spectrum = np.fft.rfft(spread)
    half = -spectrum.imag if antisymmetric else spectrum.real
    table = np.concatenate([half, -half[-2:0:-1] if antisymmetric else half[-2:0:-1]])
    at = (f.ravel() * (size / 2)) % size
    values = map_coordinates(table, at[None], order=5, mode="grid-wrap", prefilter=False)
    return np.asarray(values).reshape(f.shape)


def magnitude(taps: ArrayLike, f: Array) -> Array:
    """The magnitude of any `taps` at `f`."""
    h = np.asarray(taps, float)
    return np.hypot(amplitude((h + h[::-1]) / 2, f), amplitude((h - h[::-1]) / 2, f))


def real_taps(stage: Filter) -> Array:
    return np.array(stage.taps, float) * 2.0**-stage.shift


def stage_amplitude(stage: Filter, f: Array) -> Array:
    """The amplitude of one stage at its spacing, or its magnitude if its phase is not linear."""
    x = f * stage.spacing
    if not isinstance(stage, RunningSum):
        return (amplitude if symmetry(stage.taps) else magnitude)(real_taps(stage), x)
    size = stage.length
    if stage.sign < 0:
        x = x - 0.5
    turns = np.round(x)
    x = x - turns
    sign = 1 - 2 * (turns * (size - 1) % 2)
    return np.asarray(sign * np.sinc(size * x) / np.sinc(x) * (size * 2.0**-stage.shift))

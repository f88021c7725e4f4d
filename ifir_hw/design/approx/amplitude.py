"""The real amplitude of linear-phase taps: their response with the delay taken out.

Symmetric taps give sum(h[k] cos(2 pi f (c - k))) and antisymmetric taps the same with sines, where c is
the centre. Both hold for any real f, so a filter at spacing L is evaluated at L * f.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...structure import Filter, RunningSum, symmetry

Array = NDArray[np.float64]
Kind = tuple[int, bool]  # the length modulo 2, and whether the taps are antisymmetric

ODD: Kind = (1, False)
EVEN: Kind = (0, False)
ALL_KINDS: tuple[Kind, ...] = (ODD, EVEN, (0, True), (1, True))

_DIRECT_WORK = 10_000  # up to this many cosines, a matrix beats the FFT
_MATRIX_WORK = 60_000  # and up to this many if it is used again and again
_OVERSAMPLING = 64  # of the FFT: a quintic spline through it is then good to about 1e-12
_QUINTIC = (  # the B-spline's weights for six neighbours, as polynomials in the place between the middle two
    np.array(
        [
            [1, -5, 10, -10, 5, -1],
            [26, -50, 20, 20, -20, 5],
            [66, 0, -60, 0, 30, -10],
            [26, 50, 20, -20, -20, 10],
            [1, 5, 10, 10, 5, -5],
            [0, 0, 0, 0, 0, 1],
        ]
    )
    / 120
)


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


def evaluator(f: Array, length: int, antisymmetric: bool) -> Callable[[Array], Array]:
    """A function from the first `terms` taps to the amplitude at `f`, for use many times over."""
    if len(f) * terms(length, antisymmetric) <= _MATRIX_WORK:
        return basis(f, length, antisymmetric).__matmul__
    spline = Spline(f, length, antisymmetric)
    return lambda half: spline(unfold(half, length, antisymmetric))


def is_antisymmetric(taps: Array) -> bool:
    return bool(taps @ taps[::-1] < 0)


def amplitude(taps: ArrayLike, f: Array) -> Array:
    """The amplitude of symmetric or antisymmetric `taps` at `f`, which may have any shape."""
    h = np.asarray(taps, float)
    antisymmetric = is_antisymmetric(h)
    if f.size * len(h) <= 2 * _DIRECT_WORK or len(h) < 2 * len(_QUINTIC):
        return basis(f, len(h), antisymmetric) @ h[: terms(len(h), antisymmetric)]
    return Spline(f, len(h), antisymmetric)(h)


class Spline:
    """The amplitude at `f` of any taps of one length and kind, by a spline through an oversampled FFT.

    The table spans two cycles of frequency, the period of an even length.
    """

    def __init__(self, f: Array, length: int, antisymmetric: bool) -> None:
        self.shape, self.antisymmetric = f.shape, antisymmetric
        self.size = size = 2 << (_OVERSAMPLING * length).bit_length() - 1
        self.places = length - 1 - 2 * np.arange(length)
        angle = 2 * np.pi * self.places / size
        self.lift = 60 / (33 + 26 * np.cos(angle) + np.cos(2 * angle))  # undoes the spline's own droop
        at = (f.ravel() * (size / 2)) % size
        below = np.floor(at)
        self.weights = np.vander(at - below, len(_QUINTIC), increasing=True) @ _QUINTIC.T
        neighbours = (below.astype(np.intp)[:, None] + np.arange(-2, 4)) % size
        mirrored = neighbours > size // 2  # the FFT gives only the first half of the table
        self.neighbours = np.where(mirrored, size - neighbours, neighbours)
        if antisymmetric:
            self.weights *= np.where(mirrored, 1, -1)

    def __call__(self, taps: Array) -> Array:
        spread = np.zeros(self.size)
        spread[self.places] = taps * self.lift
        spectrum = np.fft.rfft(spread)
        table = spectrum.imag if self.antisymmetric else spectrum.real
        return np.asarray(np.einsum("ij,ij->i", table[self.neighbours], self.weights)).reshape(self.shape)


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

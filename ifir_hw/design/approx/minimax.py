"""The linear-phase filter that keeps furthest inside a mask, and the shortest one that keeps inside it.

The problem is a linear program: find the least e with bottom - e * unit <= A <= top + e * unit at every
frequency. In a band, top and bottom are both the wanted gain; in a transition they lie apart. A Remez
exchange solves it, and HiGHS takes over if the exchange stalls.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgesv
from scipy.optimize import linprog

from .amplitude import ALL_KINDS, Array, Kind, amplitude, basis, terms, unfold
from .bounds import Bounds

Indices = NDArray[np.intp]

MAX_TAPS = 4096  # of one designed subfilter
_LONG, _NEAR = 1000, 0.01  # above so many taps a design takes a second, and may be this share too long
_MATRIX_WORK = 300_000
_PROGRAM_WORK = 100_000


@dataclass(frozen=True)
class Fit:
    """Taps, and their error as `Bounds.error` gives it: at most 1 if they keep inside the mask.

    No taps of this length have an error below `bound`.
    """

    taps: Array
    error: float
    bound: float = math.inf


@dataclass(frozen=True)
class Exchange:
    """Where an exchange ended. The best error lies between `bound` and `error`."""

    half: Array
    error: float
    bound: float
    reference: Indices
    signs: Array


def minimax(mask: Bounds, length: int, antisymmetric: bool = False, decide: float = math.inf) -> Fit:
    """The best `length` taps for `mask`. With `decide`, it stops once the error is clearly above that."""
    count = terms(length, antisymmetric)
    # Some kinds are zero at 0 or 1/2 whatever their taps: those points can be checked, but not steered.
    envelope = np.abs(basis(mask.f, (3 if antisymmetric else 1) if length % 2 else 2, antisymmetric)[:, 0])
    free = envelope > 1e-12
    if not 0 < count < free.sum():
        return Fit(np.zeros(length), math.inf)
    f, low, high = mask.f[free], mask.low[free], mask.high[free]
    room = np.maximum((high - low) / 2, 1e-3 * mask.scale[free])
    unit = np.minimum(mask.scale[free], room)
    top, bottom = (high + low) / 2 + (room - unit), (high + low) / 2 - (room - unit)
    matrix = basis(f, length, antisymmetric) if count * len(f) <= _MATRIX_WORK else None

    def rows(at: Indices) -> Array:
        return basis(f[at], length, antisymmetric) if matrix is None else matrix[at]

    def evaluate(half: Array) -> Array:
        return amplitude(unfold(half, length, antisymmetric), f) if matrix is None else matrix @ half

    def settled(bound: float, error: float) -> bool:
        return error - bound <= (0.1 if bound > decide else 5e-4) * error or error < 0.01

    start = leja_points(f, envelope[free] / room, count + 1)
    result = exchange(rows, evaluate, top, bottom, unit, start, settled, 60)
    half = result.half
    hopeless = result.bound > decide
    stalled = not result.error - result.bound <= 0.1 * result.error or result.error == math.inf
    if (
        stalled
        and result.error > 0.1
        and not hopeless
        and matrix is not None
        and matrix.size <= _PROGRAM_WORK
    ):
        solved = linear_program(matrix, top, bottom, unit)
        half = half if solved is None else solved
    taps = unfold(half, length, antisymmetric)
    values = np.zeros(len(mask.f))
    values[free] = evaluate(half)
    return Fit(taps, mask.error(values), result.bound)


def leja_points(f: Array, weight: Array, count: int) -> Indices:
    """A first reference: each point is where the weighted polynomial through those before it is largest."""
    x = np.sin(np.pi * f) ** 2
    size = weight / weight.max()
    points = np.empty(count, np.intp)
    for k in range(count):
        points[k] = at = size.argmax()
        size *= np.abs(x - x[at]) / max(size[at], 1e-300)
    return np.sort(points)


def exchange(
    rows: Callable[[Indices], Array],
    evaluate: Callable[[Array], Array],
    top: Array,
    bottom: Array,
    unit: Array,
    reference: Indices,
    settled: Callable[[float, float], bool],
    steps: int,
) -> Exchange:
    """Remez's multiple exchange from `reference`, until `settled(bound, error)`."""
    size = len(reference)
    alternate = np.ones(size)
    alternate[1::2] = -1
    system, sides = np.empty((size, size), order="F"), np.empty((size, 2), order="F")
    half, least = np.zeros(size - 1), math.inf
    bound, signs, levelled = -math.inf, alternate, reference
    for turn in range(steps):
        step = unit[reference]
        system[:, :-1] = rows(reference) / step[:, None]
        system[:, -1] = -alternate
        sides[:, 0], sides[:, 1] = top[reference] / step, bottom[reference] / step
        sides[1::2] = sides[1::2, ::-1].copy()
        *_, solution, singular = dgesv(system, sides)
        flipped = bool(-solution[-1, 1] > solution[-1, 0])
        level = float(-solution[-1, 1] if flipped else solution[-1, 0])
        if singular or not math.isfinite(level):
            break
        bound, signs, levelled = level, -alternate if flipped else alternate, reference
        trial = solution[:-1, int(flipped)]
        curve = evaluate(trial)
        over, under = (curve - top) / unit, (bottom - curve) / unit
        errors = np.maximum(over, under)
        worst = float(errors.max())
        if worst < least:
            half, least = trial, worst
        if settled(bound, least) or (turn > 12 and bound < 1e-7):  # a level so low is lost in rounding
            break
        reference = _next_reference(errors, over > under, reference, signs > 0, level)
        if len(reference) != size or (reference == levelled).all():
            break
    return Exchange(half, least, bound, levelled, signs)


def _next_reference(
    errors: Array, above: NDArray[np.bool_], old: Indices, old_above: NDArray[np.bool_], level: float
) -> Indices:
    """As many alternating peaks as `old` has. The old points stay eligible, so there are always enough."""
    errors[old], above[old] = level, old_above
    peak = errors > level
    turn = above[1:] != above[:-1]
    rising = errors[1:] > errors[:-1]
    peak[1:] &= rising | turn
    peak[:-1] &= ~rising | turn
    peak[old] = True
    found = peak.nonzero()[0]
    points: list[int] = []
    sizes: list[float] = []
    last = None
    for point, size, side in zip(found.tolist(), errors[found].tolist(), above[found].tolist()):
        if side != last:
            points.append(point)
            sizes.append(size)
            last = side
        elif size > sizes[-1]:
            points[-1], sizes[-1] = point, size
    while len(points) > len(old):
        k = sizes.index(min(sizes))
        if len(points) == len(old) + 1:
            k = 0 if sizes[0] < sizes[-1] else len(points) - 1
        end = k + 1
        if 0 < k < len(points) - 1:  # an inner peak leaves with its smaller neighbour
            k, end = (k - 1, end) if sizes[k - 1] < sizes[k + 1] else (k, end + 1)
        del points[k:end], sizes[k:end]
    return np.array(points)


def linear_program(matrix: Array, top: Array, bottom: Array, unit: Array) -> Array | None:
    """The same problem by HiGHS, on an orthogonal basis so that its tolerances mean something."""
    q, r = np.linalg.qr(matrix / ((top - bottom) / 2 + unit)[:, None])
    q *= ((top - bottom) / (2 * unit) + 1)[:, None]
    ones = np.ones((len(top), 1))
    result = linprog(
        np.r_[np.zeros(q.shape[1]), 1],
        A_ub=np.block([[q, -ones], [-q, -ones]]),
        b_ub=np.r_[top / unit, -bottom / unit],
        bounds=[(None, None)] * q.shape[1] + [(0, None)],
        method="highs-ds",
        options={"maxiter": 50 * q.shape[1] + 500, "presolve": False},
    )
    return np.asarray(np.linalg.lstsq(r, result.x[:-1], rcond=1e-15)[0]) if result.status == 0 else None


def possible_kinds(mask: Bounds, kinds: Iterable[Kind]) -> list[Kind]:
    """Those of `kinds` that are not zero at an end of the axis where `mask` wants a gain."""
    wanted = [mask.f[end] in (0, 0.5) and mask.low[end] * mask.high[end] > 0 for end in (0, -1)]
    return [
        (odd, anti) for odd, anti in kinds if not (anti and wanted[0]) and not (odd == anti and wanted[1])
    ]


def shortest(
    mask: Callable[[int], Bounds],
    estimate: int,
    kinds: Iterable[Kind] = ALL_KINDS,
    limit: float = 0.99,
    longest: int | None = None,
) -> Fit | None:
    """The fewest taps, of one of `kinds`, whose error in `mask(length)` is at most `limit`.

    The search starts at `estimate` and gives up beyond `longest`, by default about thrice that.
    """
    longest = min(MAX_TAPS, 3 * estimate + 30 if longest is None else longest)
    probe = mask(max(1, min(estimate, longest)))
    if probe.conflict > limit:
        return None
    best: Fit | None = None
    for parity, antisymmetric in possible_kinds(probe, kinds):
        first = (3 if antisymmetric else 1) if parity else 2
        last = len(best.taps) - 1 if best else longest
        last -= (last - parity) % 2
        best = _least(mask, antisymmetric, first, last, last if best else estimate, limit) or best
        if best and len(best.taps) > _LONG:
            break
    return best


def _least(
    mask: Callable[[int], Bounds], antisymmetric: bool, first: int, last: int, guess: float, limit: float
) -> Fit | None:
    """The least of first, first + 2, ... last that works. The log of the error falls about linearly."""
    found: Fit | None = None
    tried: list[tuple[int, float]] = []
    while first <= last:
        length = min(max(first + 2 * math.ceil((guess - first) / 2), first), last)
        fit = minimax(mask(length), length, antisymmetric, limit)
        error = fit.error if fit.error <= limit or fit.bound == math.inf else max(fit.bound, fit.error / 1.05)
        excess = math.log(max(error / limit, 1e-3))
        if fit.error <= limit:
            found, last = fit, length - 2
        elif fit.bound < 0.1 * limit:  # it stalled for having far too many taps
            last, guess = length - 2, 0.7 * length
            continue
        else:
            first = length + 2
        slope = 5 / (length + 4)
        if tried and math.isfinite(excess + tried[-1][1]):
            measured = (tried[-1][1] - excess) / (length - tried[-1][0])
            slope = min(max(measured, slope / (1 + 2 ** len(tried))), 4 * slope)
        tried.append((length, excess))
        guess = length + min(max(excess / slope, -length / 2), length / 2 + 2)
        if found and len(tried) > 5:
            guess = (first + last) / 2
        if length > _LONG:
            if found and max(guess, first) > (1 - _NEAR) * len(found.taps):
                break
            guess = max(guess, first) * (1 + _NEAR / 2)
    return found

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

from .amplitude import ALL_KINDS, Array, Kind, basis, envelope, evaluator, terms, unfold
from .bounds import Bounds

Indices = NDArray[np.intp]

MAX_TAPS = 4096  # of one designed subfilter
LIMIT = 0.99  # the share of the allowed error that real taps may use: the rest is for rounding them

# The exchange ends once its error is within this share of its lower bound, or after so many steps.
_PRECISION, _ROUGH_PRECISION, _STEPS = 5e-4, 0.1, 60
_AMPLE = 0.01  # or once its error is below this, as nothing is gained by less
_LOST_LEVEL, _LOST_AFTER = 1e-7, 12  # or if its level stays so low for so many steps: it is lost in rounding
_LEAST_ROOM = 1e-3  # of the unit of error, where the bounds touch or cross
_PROGRAM_WORK = 100_000  # entries of the matrix, above which HiGHS would take seconds

# The search for the least length.
_LONG, _NEAR = 1000, 0.01  # above so many taps a design takes a second, and may be this share too long
_TYPICAL_NEPERS = 5  # by which the error falls from no taps to those needed: the first guess at its slope
_STALLED = 0.1  # a miss with a lower bound below this share of the limit means far too many taps
_STALLED_CUT = 0.7  # the share of them that is tried next
_SECANT_STEPS = 5  # after which it bisects


@dataclass(frozen=True)
class Fit:
    """Taps, and their error as `Bounds.error` gives it: at most 1 if they keep inside the mask.

    No taps of this length have an error below `bound`. The error peaks at the frequencies of `reference`.
    """

    taps: Array
    error: float
    bound: float = math.inf
    reference: Array | None = None


@dataclass(frozen=True)
class Exchange:
    """Where an exchange ended. The best error lies between `bound` and `error`."""

    half: Array
    error: float
    bound: float
    reference: Indices
    signs: Array


def minimax(
    mask: Bounds, length: int, antisymmetric: bool = False, decide: float = math.inf, near: Fit | None = None
) -> Fit:
    """The best `length` taps for `mask`. With `decide`, it stops once the error is clearly above that.

    It takes fewer steps from the fit of a filter that is `near` this one.
    """
    count = terms(length, antisymmetric)
    # Some kinds are zero at 0 or 1/2 whatever their taps: those points can be checked, but not steered.
    shared = envelope(mask.f, length, antisymmetric)
    free = shared > 1e-12
    if not 0 < count < free.sum():
        return Fit(np.zeros(length), math.inf)
    f, low, high = mask.f[free], mask.low[free], mask.high[free]
    room = np.maximum((high - low) / 2, _LEAST_ROOM * mask.scale[free])
    unit = np.minimum(mask.scale[free], room)
    top, bottom = (high + low) / 2 + (room - unit), (high + low) / 2 - (room - unit)
    evaluate = evaluator(f, length, antisymmetric)

    def rows(at: Indices) -> Array:
        return basis(f[at], length, antisymmetric)

    def settled(bound: float, error: float) -> bool:
        return error - bound <= (_ROUGH_PRECISION if bound > decide else _PRECISION) * error or error < _AMPLE

    def stalled(result: Exchange) -> bool:
        close = result.error - result.bound <= _ROUGH_PRECISION * result.error < math.inf
        return not close and result.error > _ROUGH_PRECISION and result.bound <= decide

    result = None
    if near is not None and near.reference is not None and len(near.reference) == count + 1:
        start = np.searchsorted(f, near.reference).clip(max=len(f) - 1)
        if (np.diff(start) > 0).all():
            result = exchange(rows, evaluate, top, bottom, unit, start, settled, _STEPS)
    if result is None or stalled(result):
        start = leja_points(f, shared[free] / room, count + 1)
        result = exchange(rows, evaluate, top, bottom, unit, start, settled, _STEPS)
    half = result.half
    if stalled(result) and count * len(f) <= _PROGRAM_WORK:
        solved = linear_program(basis(f, length, antisymmetric), top, bottom, unit)
        half = half if solved is None else solved
    values = np.zeros(len(mask.f))
    values[free] = evaluate(half)
    return Fit(unfold(half, length, antisymmetric), mask.error(values), result.bound, f[result.reference])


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
    system, sides = np.empty((size, size)), np.empty((size, 2))
    half, least = np.zeros(size - 1), math.inf
    bound, signs, levelled = -math.inf, alternate, reference
    for turn in range(steps):
        # The error may start above or below: each is a right-hand side, and the higher level is the one.
        step = unit[reference]
        system[:, :-1] = rows(reference) / step[:, None]
        system[:, -1] = -alternate
        sides[:, 0], sides[:, 1] = top[reference] / step, bottom[reference] / step
        sides[1::2] = sides[1::2, ::-1].copy()
        try:
            solution = np.linalg.solve(system, sides)
        except np.linalg.LinAlgError:
            break
        flipped = bool(-solution[-1, 1] > solution[-1, 0])
        level = float(-solution[-1, 1] if flipped else solution[-1, 0])
        if not math.isfinite(level):
            break
        bound, signs, levelled = level, -alternate if flipped else alternate, reference
        trial = np.asarray(solution[:-1, int(flipped)], float)
        curve = evaluate(trial)
        over, under = (curve - top) / unit, (bottom - curve) / unit
        errors = np.maximum(over, under)
        worst = float(errors.max())
        if worst < least:
            half, least = trial, worst
        if settled(bound, least) or (turn > _LOST_AFTER and bound < _LOST_LEVEL):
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
    from scipy.optimize import linprog  # its import takes as long as a whole search, and it is seldom needed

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
    limit: float = LIMIT,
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
        elif fit.bound < _STALLED * limit:
            last, guess = length - 2, _STALLED_CUT * length
            continue
        else:
            first = length + 2
        slope = _TYPICAL_NEPERS / (length + 4)
        if tried and math.isfinite(excess + tried[-1][1]):
            measured = (tried[-1][1] - excess) / (length - tried[-1][0])
            slope = min(max(measured, slope / (1 + 2 ** len(tried))), 4 * slope)
        tried.append((length, excess))
        guess = length + min(max(excess / slope, -length / 2), length / 2 + 2)
        if found and len(tried) > _SECANT_STEPS:
            guess = (first + last) / 2
        if length > _LONG:
            if found and max(guess, first) > (1 - _NEAR) * len(found.taps):
                break
            guess = max(guess, first) * (1 + _NEAR / 2)
    return found

"""Remez's exchange for many short problems at once, each from a reference that is nearly right.

A short problem takes numpy longer to start than to solve, so a whole generation of them goes through each
step together. The price is a simpler exchange than that of `approx.minimax`: each point of the reference
moves to the top of its own ripple, and only the one worst point may enter from another ripple.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...approx.amplitude import Array
from ...approx.minimax import Indices

_STEPS = 14
_PRECISION = 0.005  # the share of the error by which it may still stand above its lower bound
_NEGLIGIBLE_TAP = 1 / 32  # of the largest: a smaller tap is no easier to round, as it may as well be zero
_RANKS = 1 << 24  # steps of error by which the points of one ripple are told apart


class Corridors(NamedTuple):
    """A row for each problem: the error at a point is (|amplitude - centre| - slack) / unit."""

    centre: Array
    slack: Array
    unit: Array


def exchange(basis: Array, corridors: Corridors, start: Indices, hopeless: Array) -> tuple[Array, Indices]:
    """The least error of each problem over amplitudes `basis @ taps`, and the reference that gives it.

    A problem is left once its error is known to be above its figure in `hopeless`.
    """
    errors, references = np.full(len(start), np.inf), start.copy()
    active, reference = np.arange(len(start)), start
    centre, slack, unit = corridors
    for _ in range(_STEPS):
        rows = np.arange(len(active))[:, None]
        try:
            taps, level, signs = _levelled(*_equations(basis, Corridors(centre, slack, unit), reference))
        except np.linalg.LinAlgError:
            break
        deviation = taps @ basis.T - centre
        error = (np.abs(deviation) - slack) / unit
        worst = error.max(1)
        errors[active], references[active] = np.fmin(errors[active], worst), reference
        going = (worst - level > _PRECISION * worst) & (level < hopeless[active])
        if not going.any():
            break
        above = deviation > 0
        above[rows, reference] = signs > 0
        if not going.all():
            active, reference, error, above, signs, worst, centre, slack, unit = (
                each[going] for each in (active, reference, error, above, signs, worst, centre, slack, unit)
            )
        reference = _next_reference(error / worst[:, None], above, reference, signs[:, 0] > 0)
    return errors, references


def precision_bits(basis: Array, corridors: Corridors, reference: Indices) -> Array:
    """About the significant bits that each problem's coefficients need in all, if its error were small.

    The taps that keep inside the corridor at the reference fill a volume that is the inverse of the
    equations' determinant. The bits are the logarithm of the taps' product over that volume.
    """
    system, sides = _equations(basis, corridors, reference)
    try:
        sizes = np.abs(_levelled(system, sides)[0])
    except np.linalg.LinAlgError:
        return np.full(len(reference), np.inf)
    sizes = np.maximum(sizes, _NEGLIGIBLE_TAP * sizes.max(1, keepdims=True))
    return np.asarray(np.linalg.slogdet(system)[1] / np.log(2) + np.log2(sizes).sum(1))


def _equations(basis: Array, corridors: Corridors, reference: Indices) -> tuple[Array, Array]:
    """For the taps and the level: a matrix, and two right-hand sides, for the centre and for the slack."""
    rows = np.arange(len(reference))[:, None]
    centre, slack, unit = (each[rows, reference] for each in corridors)
    alternate = np.where(np.arange(reference.shape[1]) % 2, -1.0, 1.0)
    system = np.empty((*reference.shape, reference.shape[1]))
    system[..., :-1], system[..., -1] = basis[reference] / unit[..., None], -alternate
    sides = np.empty((*reference.shape, 2))
    sides[..., 0], sides[..., 1] = centre / unit, alternate * slack / unit
    return system, sides


def _levelled(system: Array, sides: Array) -> tuple[Array, Array, Array]:
    """The taps whose error is equal at the reference and alternates, that error, and its signs."""
    # The slack pushes the way that the signs go, and which way they start is only known once it is solved.
    solution = np.linalg.solve(system, sides)
    first = np.where(solution[:, -1:, 0] < 0, -1.0, 1.0)
    both = solution[..., 0] + first * solution[..., 1]
    return both[:, :-1], first[:, 0] * both[:, -1], -first * system[..., -1]


def _next_reference(
    share: Array, above: NDArray[np.bool_], old: Indices, starts_above: NDArray[np.bool_]
) -> Indices:
    """`share` is each point's error over the worst. A ripple is a run of points on one side of the centre."""
    (count, points), rows = share.shape, np.arange(len(old))
    begins = np.ones((count, points), bool)
    np.not_equal(above[:, 1:], above[:, :-1], out=begins[:, 1:])
    ripples = np.flatnonzero(begins)
    # With a point's index in the low part of its rank, the highest rank of a ripple says where its top is.
    ranks = (np.maximum(share, -1) * _RANKS).astype(np.int64) * points + np.arange(points)
    tops = np.maximum.reduceat(ranks.ravel(), ripples) % points
    new = tops[np.searchsorted(ripples, old + points * rows[:, None], "right") - 1]

    # The worst point replaces the neighbour on its own side. Past an end, the point at the far end leaves.
    worst = ranks.argmax(1)
    place = (new < worst[:, None]).sum(1)
    same_side = (starts_above == (place % 2 == 0)) == above[rows, worst]
    new[rows, (place - ~same_side) % new.shape[1]] = worst
    new.sort(axis=1)
    return np.asarray(new)

"""The three filters of H = A(z^L) P + Q, optimised together.

Designed one by one, each has to allow for the worst of the others. Gauss-Newton steps on ever higher powers
of the error bring all three near the minimax design, which lets each of them lose taps.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dposv

from ...plan.cost.search_prices import Prices
from ..approx.amplitude import Array, amplitude, basis, terms, unfold
from ..approx.bounds import Bounds, grid
from ..approx.target import Target

_POWERS = (4, 8, 16, 32, 64, 128)
_STEPS = 8
_TRIALS = (0, 16, 40)  # optimisations that each effort may spend on trimming
_WORK = 2e8  # multiplications in one step, above which there are fewer trials
_MOST_WORK = 1e9


@dataclass(frozen=True, eq=False)
class Joint:
    """The real taps of A, P and Q: all symmetric, and odd in number."""

    target: Target
    L: int
    taps: tuple[Array, ...]
    error: float = 0

    @property
    def length(self) -> int:
        return len(self.taps[0]) * self.L + len(self.taps[1])

    @property
    def _work(self) -> float:
        return 3 * self.length * (sum(map(len, self.taps)) / 2) ** 2

    def with_taps(self, k: int, taps: Array) -> "Joint":
        return replace(self, taps=(*self.taps[:k], taps, *self.taps[k + 1 :]))

    def bounds(self, k: int) -> Bounds:
        """On P (1) or on Q (2), with the other two as they are."""
        f = grid(self.length, self.target.edges, 12)
        a, p, q = (amplitude(taps, f * spacing) for taps, spacing in zip(self.taps, (self.L, 1, 1)))
        gain, rest = (np.where(a == 0, 1e-30, a), q) if k == 1 else (np.ones(len(f)), a * p)
        low, high, scale = self.target.limits(f)
        low, high = np.sort([(low - rest) / gain, (high - rest) / gain], axis=0)
        return Bounds(f, low, high, scale / np.abs(gain))

    def trimmed(self, prices: Prices, limit: float, level: int) -> "Joint":
        """With as many taps taken off as leave the error under `limit`."""
        trials = int(_TRIALS[level] * min(1, _WORK / self._work)) if self._work < _MOST_WORK else 0
        best = self
        cuts = [max(1, round(len(taps) * share / 2)) for taps, share in zip(self.taps, (0.04, 0.15, 0.15))]
        spacings = (self.L, 1, 1)
        for _ in range(trials):
            cuts = [min(cut, len(taps) // 2) for cut, taps in zip(cuts, best.taps)]
            if not any(cuts):
                break
            k = max(range(3), key=lambda k: cuts[k] * prices.fir(3, spacings[k]))
            trial = best.with_taps(k, best.taps[k][cuts[k] : -cuts[k]]).optimised(3, limit)
            if trial.error <= limit:
                best = trial
            else:
                cuts[k] //= 2
        return best.optimised(3) if trials else self

    def optimised(self, free: int, goal: float = 0) -> "Joint":
        """With the first `free` of the three moved. It stops early once `goal` is reached or out of reach."""
        if self._work > _MOST_WORK:
            return self
        mask = self.target.bounds(grid(self.length, self.target.edges, 8))
        top, bottom = mask.high - mask.scale, mask.low + mask.scale
        bases = [
            basis(mask.f * spacing, len(taps), False) for taps, spacing in zip(self.taps, (self.L, 1, 1))
        ]
        halves = [taps[: terms(len(taps), False)] for taps in self.taps]
        splits = np.cumsum([len(half) for half in halves])

        def misses(x: Array) -> tuple[Array, Array, Array]:
            a, p, q = (matrix @ half for matrix, half in zip(bases, np.split(x, splits[:2])))
            response = a * p + q
            return (response - np.minimum(np.maximum(response, bottom), top)) / mask.scale, a, p

        x = best = np.concatenate(halves)
        miss, a, p = misses(x)
        least = np.abs(miss).max()
        for power in (2, *_POWERS) if least > 2 else _POWERS:
            damping = 1e-9
            for _ in range(_STEPS):
                size = np.abs(miss).max()
                weight = (np.abs(miss) / size) ** (power / 2 - 1) * (miss != 0)
                at = np.flatnonzero(weight > 1e-3)
                slopes = [bases[0][at] * p[at, None], bases[1][at] * a[at, None], bases[2][at]]
                jacobian = np.hstack(slopes[:free]) * (weight / mask.scale)[at, None]
                normal = jacobian.T @ jacobian
                normal[np.diag_indices_from(normal)] += (
                    damping * normal.trace() / len(normal) * mask.scale.min()
                )
                _, step, singular = dposv(normal, jacobian.T @ (weight * miss)[at])
                step = np.r_[step, np.zeros(len(x) - len(step))] / (power - 1)
                before, after, moved = _norm(miss, power), np.inf, None
                for reach in () if singular else (2, 1, 0.4, 0.1):
                    trial = misses(x - reach * step)
                    if (norm := _norm(trial[0], power)) < min(before, after):
                        after, moved = norm, (x - reach * step, trial)
                    elif moved:
                        break
                if moved is None:
                    damping *= 1e3
                    continue
                x, (miss, a, p) = moved
                if np.abs(miss).max() < least:
                    best, least = x, np.abs(miss).max()
                if after > 0.999 * before:
                    break
            if least < 0.98 * goal or (goal and _norm(miss, power) > 1.02 * goal):
                break
        taps = (unfold(half, len(old), False) for half, old in zip(np.split(best, splits[:2]), self.taps))
        return replace(self, taps=tuple(taps), error=float(least))


def padded(taps: Array, length: int) -> Array:
    return np.pad(taps, (length - len(taps)) // 2)


def _norm(miss: Array, power: int) -> float:
    """The mean of that power: never above the largest."""
    size = np.abs(miss).max()
    return float(size * np.mean((np.abs(miss) / size) ** power) ** (1 / power))

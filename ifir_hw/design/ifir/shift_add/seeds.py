"""First choices of sections, made greedily: each section lowers the passband's images most for its price."""

from collections.abc import Sequence

import numpy as np

from .folding import MOST_SECTIONS, ModelShape, Picks, as_picks
from .scoring import Scorer

_NOISE = 0.3  # in the logarithm of a section's merit, for all seeds but the first
_ENOUGH = 0.8  # the images' power over their limit, at which a seed is complete


def seeds(
    scorer: Scorer, model: ModelShape, starts: Sequence[Picks], rng: np.random.Generator
) -> list[Picks]:
    """Each of `starts`, completed.

    One that is complete with the wrong symmetry takes a section that mends it, and then keeps it.
    """
    folding, chosen = scorer.folding, [np.zeros(len(starts), np.intp)]
    gains, parity, mended = folding.gains(starts), scorer.parity(starts, model), np.zeros(len(starts), bool)
    for _ in range(MOST_SECTIONS - max(map(len, starts)) if len(scorer.library) > 1 else 0):
        power = np.fmin(scorer.screen.image_power(gains), np.inf)
        merit = np.fmax(np.log(power[:, :1] / np.maximum(power, _ENOUGH)), 0)
        merit[:, 1:] /= scorer.costs[1:]
        merit[1:] *= np.exp(_NOISE * rng.standard_normal(merit[1:].shape))
        right = scorer.allowed[parity[:, None] ^ scorer.parities]
        merit *= right | ~mended[:, None]
        picked = merit.argmax(1)  # with no merit anywhere, that is index 0: no section

        wrong = (picked == 0) & ~right[:, 0] & ~mended
        if wrong.any():
            harm = np.log(np.maximum(power, _ENOUGH)) + scorer.costs / scorer.unit
            picked[wrong] = np.where(right, harm, np.inf)[wrong].argmin(1)
            mended |= wrong
        if not picked.any():
            break
        gains = folding.times_sections(gains, picked)
        parity ^= scorer.parities[picked]
        chosen.append(picked)
    return [as_picks([*start, *row]) for start, row in zip(starts, np.array(chosen).T.tolist())]

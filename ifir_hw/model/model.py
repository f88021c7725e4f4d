"""The golden model of a core."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..plan import Plan
from ..plan.fixedpoint.steps import is_fractional
from .stages import Queue, process_of
from .words import Words

_BLOCK = 2**14  # words at the faster rate: a few such arrays stay in the processor's cache


class Model:
    """Gives the core's output words for its input words. Channels are interleaved, the first being channel 0.

    It keeps its state from one call to the next, so the size of the blocks changes nothing. `clipped` counts
    the output words that were out of range.
    """

    def __init__(self, plan: Plan) -> None:
        self._spec, self._stages = plan.spec, plan.stages
        self._fractional = is_fractional(plan.stages, plan.spec)
        self.reset()

    def reset(self) -> None:
        """Forget every word, as a reset of the core does."""
        self._process = process_of(self._stages, self._spec.channels)
        self._queue, self._taken = Queue(), 0
        self.clipped = 0

    def process(self, words: ArrayLike) -> NDArray[np.int64]:
        """Every output word that is due once these input words are in."""
        spec, x = self._spec, self._checked(words)
        size = max(1, _BLOCK * spec.rate.fast_period // spec.interpolate) * (8 if spec.rate.ratio < 1 else 1)
        results = [np.zeros(0, np.int64)]
        for start in range(0, len(x), size):
            block = x[start : start + size]
            due = self._due(self._taken + len(block)) - self._due(self._taken)
            self._taken += len(block)
            exact = self._process(Words(block, spec.input_bits - 1, 1 << spec.input_bits - 1))
            results.append(self._limited(exact if self._fractional else self._queue.take(exact, due)))
        return np.concatenate(results)

    def _checked(self, words: ArrayLike) -> NDArray[np.int64]:
        x, bits = np.asarray(words), self._spec.input_bits
        if x.ndim != 1:
            raise InputError(f"the model takes one row of interleaved words, not an array of shape {x.shape}")
        if x.size and x.dtype.kind not in "iu":
            raise InputError(
                f"the model takes integer words, not {x.dtype}: scale by 2**{bits - 1} and round"
            )
        if x.size and not -(1 << bits - 1) <= int(x.min()) <= int(x.max()) < 1 << bits - 1:
            raise InputError(f"the input runs from {x.min()} to {x.max()}, more than {bits} signed bits hold")
        return x.astype(np.int64, copy=False)

    def _due(self, taken: int) -> int:
        spec = self._spec
        samples, rest = divmod(taken, spec.channels * spec.decimate)
        return samples * spec.channels * spec.interpolate + min(rest, spec.channels)

    def _limited(self, exact: Words) -> NDArray[np.int64]:
        fraction = self._spec.output_bits - 1
        y = exact.rounded(fraction, self._spec.rounding).padded(fraction).values
        full = 1 << fraction
        kept = (
            np.clip(y, -full, full - 1)
            if self._spec.overflow == "saturate"
            else (y + full) % (2 * full) - full
        )
        self.clipped += int(np.count_nonzero(kept != y))
        return np.asarray(kept, np.int64)

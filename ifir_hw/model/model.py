"""The golden model of a core."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..plan import Plan
from ..plan.beats import port_format
from ..plan.core.due import words_due
from .stages import EarlyWords, process_of
from .words import Words

_BLOCK = 2**14  # words at the faster rate: a few such arrays stay in the processor's cache


class Model:
    """Gives the core's output words for its input words. Channels are interleaved, the first being channel 0.

    Words are as on the ports: signed, offset binary from 0 up, or PDM's 0 and 1. Lanes change no word, and
    the model does not wait for a beat to fill.

    It keeps its state from one call to the next, so the size of the blocks changes nothing. `clipped` counts
    the output words that were out of range.
    """

    def __init__(self, plan: Plan) -> None:
        self._spec, self._stages = plan.spec, plan.stages
        self.reset()

    def reset(self) -> None:
        """Forget every word, as a reset of the core does."""
        self._process = process_of(self._stages, self._spec.channels)
        self._queue, self._taken = EarlyWords(), 0
        self.clipped = 0

    def process(self, words: ArrayLike) -> NDArray[np.int64]:
        """Every output word that is due once these input words are in."""
        spec, x = self._spec, self._checked(words)
        size = max(1, _BLOCK * spec.rate.fast_period // spec.interpolate) * (8 if spec.rate.ratio < 1 else 1)
        results = [np.zeros(0, np.int64)]
        for start in range(0, len(x), size):
            block = x[start : start + size]
            before, after = words_due(self._stages, spec, [self._taken, self._taken + len(block)])
            self._taken += len(block)
            exact = self._process(self._decoded(block))
            results.append(self._limited(self._queue.take(exact, after - before)))
        return np.concatenate(results)

    def _checked(self, words: ArrayLike) -> NDArray[np.int64]:
        x, port = np.asarray(words), self._spec.input_port
        if x.ndim != 1:
            raise InputError(f"the model takes one row of interleaved words, not an array of shape {x.shape}")
        if x.size and x.dtype.kind not in ("iub" if port.coding == "pdm" else "iu"):
            cure = {
                "signed": f"scale by 2**{port.bits - 1} and round",
                "unsigned": f"add 1, scale by 2**{port.bits - 1} and round",
                "pdm": "give 0 and 1",
            }
            raise InputError(f"the model takes integer words, not {x.dtype}: {cure[port.coding]}")
        if x.size and not port.lowest <= int(x.min()) <= int(x.max()) <= port.highest:
            holds = "PDM's 0 and 1" if port.coding == "pdm" else f"{port.bits} {port.coding} bits hold"
            raise InputError(f"the input runs from {x.min()} to {x.max()}, more than {holds}")
        return x.astype(np.int64, copy=False)

    def _decoded(self, words: NDArray[np.int64]) -> Words:
        port = self._spec.input_port
        word = port_format(port)
        values = 2 * words - 1 if port.coding == "pdm" else words - (port.lowest - word.low)
        return Words(values, word.fraction, -word.low)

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
        return np.asarray(kept + (full + self._spec.output_port.lowest), np.int64)

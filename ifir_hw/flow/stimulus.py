"""Test signals, as the input port's words, with the channels interleaved.

Every channel gets a different one.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..plan import Plan
from ..structure import Filter, Stage, Sum, cascade, chain, impulse_response, rate_change, span
from .runs import Words
from .timing import fill_samples, rate_period


class Signals:
    """Each method gives `frames` samples of every channel."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.spec = plan, plan.spec
        self.rng = np.random.default_rng(1)
        self.period, self.fill = rate_period(plan), fill_samples(plan)

    def _words(self, columns: NDArray[np.float64]) -> Words:
        """The words for fractions of full scale."""
        port = self.spec.input_port
        if port.coding == "pdm":  # a first-order modulator: a 1 whenever the density adds up to another
            ones = np.floor(np.cumsum((np.clip(columns, -1, 1) + 1) / 2, axis=0))
            return np.clip(np.diff(ones, axis=0, prepend=0), 0, 1).astype(np.int64).ravel()
        full = 2 ** (port.bits - 1)
        words = np.round(columns * full) + (port.lowest + full)
        return np.clip(words, port.lowest, port.highest).astype(np.int64).ravel()

    def _spread(self, signal: NDArray[np.float64]) -> Words:
        """`signal` on channel 0, its negative on channel 1, and ever weaker copies on the rest."""
        channel = np.arange(self.spec.channels)
        return self._words(np.outer(signal, (-1.0) ** channel * (1 - channel // 2 / self.spec.channels)))

    def impulse(self, frames: int) -> Words:
        return self._spread(np.r_[-1.0, np.zeros(frames - 1)])

    def step(self, frames: int) -> Words:
        """Up to full scale, and half way through, down to its negative."""
        return self._spread(np.where(np.arange(frames) < frames / 2, 1.0, -1.0))

    def noise(self, frames: int) -> Words:
        """White, over a passband tone: a narrow filter turns white noise alone into a few low bits."""
        low, high = max(self.spec.passbands, key=lambda band: band[1] - band[0])
        shape = (frames, self.spec.channels)
        tones = self._tones(frames, self.rng.uniform((2 * low + high) / 3, high, self.spec.channels))
        return self._words(0.6 * tones + self.rng.uniform(-0.7, 0.7, shape))

    def tones(self, frames: int) -> Words:
        """One at each band edge."""
        edges = [edge for band in (*self.spec.passbands, *self.spec.stopbands) for edge in band]
        edges = [edge for edge in edges if 0 < edge < 0.5] or edges
        tones = [self._tones(frames, np.full(self.spec.channels, edge)) for edge in edges]
        return self._words(np.mean(tones, 0))

    def _tones(self, frames: int, frequencies: NDArray[np.float64]) -> NDArray[np.float64]:
        cycles = np.outer(np.arange(frames) * self.spec.interpolate, frequencies)
        return np.cos(2 * np.pi * (cycles + self.rng.random(len(frequencies))))

    def worst_case(self, frames: int) -> Words:
        """The inputs that drive the output, and then each node in turn, to either extreme.

        It may be shorter than `frames`, and leaves out a node that takes longer.
        """
        pieces, length = [], 0
        for path in [self.plan.stages, *_paths(self.plan.stages)]:
            step = math.lcm(*(rate_change(part).numerator for part in _beginnings(path)))
            if span(path, step) // step > frames:
                continue
            taps = impulse_response(path, step)
            taps = np.pad(taps, (0, -len(taps) % step)).reshape(-1, step)
            signs = np.where(taps[::-1, abs(taps).sum(0).argmax()] < 0, -1.0, 1.0)
            for piece in (signs, -signs):
                lead = -(length + len(piece) - 1) % self.period  # so that its last sample is one that is kept
                pieces += [np.zeros(min(lead, frames)), piece]
                length += lead + len(piece)
            if length >= frames:
                break
        # An overflow in the last piece must still reach the output.
        return self._spread(
            np.concatenate([*pieces, np.zeros(min(frames, self.fill // 2 + self.period))])[:frames]
        )


def _beginnings(stage: Stage) -> Iterator[Stage]:
    """The cascade up to each of its stages."""
    parts = chain(stage)
    return (cascade(*parts[:end]) for end in range(len(parts) + 1))


def _paths(stage: Stage, before: tuple[Stage, ...] = ()) -> Iterator[Stage]:
    """The filter from the input to each node."""
    for part in chain(stage):
        if isinstance(part, Sum):
            for branch in part.branches:
                yield from _paths(branch, before)
        before = (*before, part)
        if isinstance(part, Filter | Sum):
            yield cascade(*before)

"""The stages between the fast rate and the model filter: their gains, and the tree that they make."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...structure import Down, Filter, Fir, RunningSum, Stage, Up, cascade, complement, response, span
from ..approx.amplitude import Array, stage_amplitude
from ..approx.bounds import fold
from .band import KeptBand


@dataclass(frozen=True)
class RateStage:
    """Filters that clear the way for a rate `factor` times lower.

    Unless the rung is `spaced`, the rate then drops. If it is, the stages after it are spaced `factor`
    times wider instead, as in an IFIR: by the noble identity the response is the same.
    """

    filters: tuple[Filter, ...]
    factor: int
    spaced: bool

    @property
    def length(self) -> int:
        return span(cascade(*self.filters)) + 1

    def gain(self, x: Array) -> Array:
        first, scale = self.filters[0], 2.0 ** -sum(part.shift for part in self.filters)
        return np.asarray(np.abs(stage_amplitude(replace(first, shift=0), x)) ** len(self.filters) * scale)

    def offsets(self) -> list[float]:
        """From a frequency to those that fold onto it. Of a long running sum's, only the nearest matter."""
        steps = range(1, self.factor)
        if isinstance(self.filters[0], RunningSum) and self.factor > 7:
            return [k / self.factor for k in (-3, -2, -1, 1, 2, 3)]
        return [k / self.factor for k in steps]


@dataclass(frozen=True)
class Gains:
    """For a tone in the band's own Nyquist zone: its gain, and the loudest of all that fold onto it."""

    main: Array
    side: Array


@dataclass(frozen=True, eq=False)
class RateChain:
    """Rungs from the fast rate downwards, as a list linked through `above`."""

    band: KeptBand
    above: "RateChain | None" = None
    rung: RateStage | None = None

    @cached_property
    def rungs(self) -> tuple[RateStage, ...]:
        return () if self.above is None or self.rung is None else (*self.above.rungs, self.rung)

    @property
    def period(self) -> int:
        """The spacing of the next stage's taps, in samples at the fast rate."""
        return math.prod(rung.factor for rung in self.rungs)

    @property
    def drop(self) -> int:
        """The sample period at which the next stage runs."""
        return math.prod(rung.factor for rung in self.rungs if not rung.spaced)

    def then(self, rung: RateStage) -> "RateChain":
        return RateChain(self.band, self, rung)

    def one_way(self, f: Array) -> Gains:
        """The gains from the fast rate to here. Once rungs are spaced, the way back up is included."""
        if self.above is None or self.rung is None:
            return Gains(np.ones(f.shape), np.zeros(f.shape))
        before = self.above.both_ways(f) if self.rung.spaced else self.above.one_way(f)
        x = f * self.above.period
        own = self.rung.gain(x)
        side = before.side * own
        for offset in self.rung.offsets():
            folded = self.rung.gain(x + offset) * self.above.loudest(x + offset, self.rung.spaced)
            side = np.maximum(side, folded)
        return Gains(before.main * own, side)

    def both_ways(self, f: Array) -> Gains:
        """The gains from input to output. With the rate raised again, `side` bounds every alias too."""
        gains = self.one_way(f)
        if not self._returns:
            return gains
        # An alias has the limit of the spec, and a tone that returns to itself that of the stopband.
        alias = gains.side * np.maximum(gains.main, gains.side) * self.band.target.ds / self.band.spec.ds
        return Gains(gains.main**2, np.maximum(gains.side**2, alias))

    def loudest(self, x: Array, both_ways: bool) -> Array:
        """The largest gain of any tone that appears here at `x`. It is smooth, so a table serves."""
        gain = np.interp(fold(x, 1), *self._loudest)
        return np.asarray(gain**2 if both_ways and self._returns else gain)

    @property
    def _returns(self) -> bool:
        return self.band.change == 1 and not (self.rung and self.rung.spaced)

    @cached_property
    def _loudest(self) -> tuple[Array, Array]:
        x = np.linspace(0, 0.5, 513 + 32 * round(self._ripples))
        gains = self.one_way(self.band.unfold(x, self.period))
        return x, np.maximum(gains.main, gains.side)

    @property
    def _ripples(self) -> float:
        """The length of the rungs together, counted in taps of the next stage."""
        if self.above is None or self.rung is None:
            return 0
        return (self.above._ripples + self.rung.length) / self.rung.factor

    def spare_gain(self, factor: int) -> float:
        """The part of the zero stuffing's loss that shifts cannot make up. The model filter undoes it."""
        drop = self.drop * factor
        return 1.0 if self.band.spec.decimate > 1 else 2.0 ** _bits(drop) / drop

    def tree(self, model_filter: Fir, factor: int) -> Stage:
        """The whole filter, with `model_filter` ahead of a last drop in rate by `factor`."""
        steps: list[tuple[tuple[Filter, ...], int]] = []
        bottom: list[Filter] = []
        spacing = 1
        for rung in self.rungs:
            if rung.spaced:
                bottom += [replace(part, spacing=spacing) for part in rung.filters]
                spacing *= rung.factor
            else:
                steps.append((rung.filters, rung.factor))
        if abs(model_filter.taps[0]) != 2**model_filter.shift or len(model_filter.taps) > 1 or factor > 1:
            bottom.append(replace(model_filter, spacing=spacing))
        if factor > 1:
            steps, bottom = [*steps, (tuple(bottom), factor)], []

        down: list[Stage] = []
        up: list[Stage] = []
        drop = 1
        for filters, step in steps:
            down += [*filters, Down(step)]
            louder = replace(filters[-1], shift=filters[-1].shift - _bits(drop * step) + _bits(drop))
            up = [Up(step), louder, *filters[-2::-1], *up]
            drop *= step
        spec = self.band.spec
        parts = [*(down if spec.interpolate == 1 else []), *bottom, *(up if spec.decimate == 1 else [])]
        tree = self._upright(parts)
        return complement(tree, span(tree) // 2) if self.band.target.inverted else tree

    def _upright(self, parts: list[Stage]) -> Stage:
        """`parts`, with one designed filter negated if they would turn a tone in the passband over."""
        tree, centre = cascade(*parts), self.band.centre if self.band.passband[0] else 0.0
        delay = span(tree) / 2 if self.band.spec.phase == "linear" else 0
        if (response(tree, [centre])[0] * np.exp(2j * np.pi * (centre * delay % 1))).real > -0.5:
            return tree
        for k, part in enumerate(parts):
            if isinstance(part, Fir):
                return cascade(*parts[:k], replace(part, taps=tuple(-t for t in part.taps)), *parts[k + 1 :])
        return cascade(*parts, Fir((-1,)))


def _bits(factor: int) -> int:
    return round(math.log2(factor))

"""The stages between the ports and the model filter, and their gains.

At each point of a chain, many tones have folded onto one. The one in the band's own Nyquist zone has the
`main` gain, and the loudest of the others the `side` gain.
"""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from ...plan.cost.load import StageKind
from ...structure import Filter, cascade, span
from ..approx.amplitude import Array, stage_amplitude
from ..approx.bounds import fold
from .band import KeptBand

NEAREST_IMAGES = 3  # on each side: a long running sum's further ones are weaker

# A table of gains has so many points across the zone, more for each ripple, and more across the band.
_ZONE_POINTS, _RIPPLE_POINTS, _BAND_POINTS = 129, 32, 65


@dataclass(frozen=True)
class RateStage:
    """Filters that clear the way for a rate `factor` times lower. A fractional stage is first `raised`.

    Unless the stage is `spaced`, the rate then drops. If it is, the stages after it are spaced `factor` times
    wider instead, as in an IFIR: by the noble identity the response is the same.
    """

    kind: StageKind
    filters: tuple[Filter, ...]
    factor: int
    spaced: bool = False
    raised: int = 1

    @cached_property
    def length(self) -> int:
        return span(cascade(*self.filters)) + 1

    @property
    def long_sums(self) -> bool:
        return self.kind == "sums" and self.factor > 2 * NEAREST_IMAGES + 1

    def gain(self, x: Array) -> Array:
        """The magnitude at `x`, in cycles per tap."""
        alike = Counter(replace(part, shift=0) for part in self.filters)
        gains = (np.abs(stage_amplitude(part, x)) ** count for part, count in alike.items())
        return np.asarray(reduce(np.multiply, gains) * 2.0 ** -sum(part.shift for part in self.filters))

    def offsets(self) -> Array:
        """From a frequency to those that fold onto it, as a column."""
        steps = np.arange(1, NEAREST_IMAGES + 1 if self.long_sums else self.factor)
        return np.asarray((np.r_[-steps, steps] if self.long_sums else steps)[:, None] / self.factor)


class Path(ABC):
    """All the stages from the ports down to some point.

    There, the next filter has its taps `period` apart and runs at the sample period `run_period`. `stages`
    are in the order of a decimator, and `returns` are those of a round trip's way up. `length` is that of
    all of them together, in samples at the filter's rate.
    """

    band: KeptBand
    period: int
    run_period: int
    stages: tuple[RateStage, ...] = ()
    returns: tuple[RateStage, ...] = ()
    length: int = 0

    @abstractmethod
    def main(self, f: Array) -> Array:
        """The gain of the tones `f`."""

    @abstractmethod
    def side(self, f: Array) -> Array:
        """The gain of the loudest other tone that has folded onto `f`, which is in the band's own zone."""

    def loudest(self, x: Array) -> Array:
        """The largest gain of any tone that appears here at `x`, in cycles per tap."""
        return np.asarray(np.interp(fold(x, 1), self._points, self._loudest))

    @cached_property
    def _points(self) -> Array:
        """Those of a table, from 0 to 1/2 in cycles per tap."""
        (low, high), (first, last) = self.band.extent, self.band.passband
        across = np.linspace([low, first, last], [first, last, high], _BAND_POINTS).ravel()
        zone = np.linspace(0, 0.5, _ZONE_POINTS + _RIPPLE_POINTS * self.length // self.period)
        return np.unique(np.r_[zone, fold(across, self.period)])

    @cached_property
    def _loudest(self) -> Array:
        f = self.band.unfold(self._points, self.period)
        return np.maximum(self.main(f), self.side(f))


class Start(Path):
    """No stages yet."""

    def __init__(self, band: KeptBand) -> None:
        self.band, self.period, self.run_period = band, band.outer_period, band.outer_period

    def main(self, f: Array) -> Array:
        return np.ones(f.shape)

    def side(self, f: Array) -> Array:
        return np.zeros(f.shape)

    def loudest(self, x: Array) -> Array:
        return np.ones(x.shape)


class Raised(Path):
    """`above`, with its rate raised by `factor`: the first step of a fractional stage."""

    def __init__(self, above: Path, factor: int) -> None:
        self.above, self.factor, self.band = above, factor, above.band
        self.period = self.run_period = above.period // factor
        self.stages, self.length = above.stages, above.length

    def main(self, f: Array) -> Array:
        return self.above.main(f)

    def side(self, f: Array) -> Array:
        # Outside the narrower zone above, all is stopband, and the loudest tone stands for the others.
        period = self.above.period
        own = np.floor(2 * period * f) == self.band.zone(period)
        return np.where(own | (not self.stages), self.above.side(f), self.above.loudest(f * period))

    def loudest(self, x: Array) -> Array:
        return self.above.loudest(x * self.factor)


class RateChain(Path):
    """`above`, and then `stage`."""

    def __init__(self, above: Path, stage: RateStage) -> None:
        self.above, self.stage, self.band = above, stage, above.band
        self.period = above.period * stage.factor
        self.run_period = above.run_period * (1 if stage.spaced else stage.factor)
        self.stages, self.returns = (*above.stages, stage), above.returns
        self.length = above.length + stage.length * above.period

    def main(self, f: Array) -> Array:
        return self.above.main(f) * self.stage.gain(f * self.above.period)

    def side(self, f: Array) -> Array:
        return np.asarray(np.interp(fold(f, self.period), self._points, self._side))

    @cached_property
    def _side(self) -> Array:
        f = self.band.unfold(self._points, self.period)
        x = f * self.above.period
        others = x + self.stage.offsets()
        folded_here = (self.stage.gain(others) * self.above.loudest(others)).max(0)
        return np.maximum(self.above.side(f) * self.stage.gain(x), folded_here)


class RoundTrip(Path):
    """A way `down` and a way `up`, by the same factors. Its gains are those from input to output.

    `side` covers every alias and image too. Each is scaled so that its limit is that of the stopband.
    """

    def __init__(self, down: Path, up: Path) -> None:
        self.down, self.up, self.band = down, up, down.band
        self.period = self.run_period = down.period
        self.stages, self.returns, self.length = down.stages, up.stages, down.length + up.length

    def main(self, f: Array) -> Array:
        down = self.down.main(f)
        return down * (down if self.up is self.down else self.up.main(f))

    def side(self, f: Array) -> Array:
        band, x = self.band, f * self.period
        down, up = self.down.side(f), self.up.side(f)
        from_outside = down * self.up.loudest(x) / band.outside_limit
        from_inside = self.down.loudest(x) * up / band.inside_limit(f)
        return np.asarray(np.maximum(down * up, np.maximum(from_outside, from_inside) * band.target.ds))


def raised(path: Path, factor: int) -> Path:
    return Raised(path, factor) if factor > 1 else path

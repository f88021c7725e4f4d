"""The one statement of the response that a spec asks for, whatever form it was written in.

Frequencies are in cycles per sample at `Spec.fast_rate`. Gains are linear, with full scale in as full scale
out. numpy is imported where it is used, because `ifir --help` loads this module.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    Floats = NDArray[np.float64]

Interval = tuple[float, float]

SLOPE_OVERSHOOT = 10 ** (1 / 20)  # past its edge, a sloping passband needs room to turn


@dataclass(frozen=True)
class Cic:
    """The user's own CIC filter. `period` is the sample period of its slow side."""

    order: int
    factor: int
    delay: int = 1
    period: int = 1

    def gain(self, f: "Floats") -> "Floats":
        import numpy as np

        slow = f * self.period
        return np.asarray((np.sinc(slow * self.delay) / np.sinc(slow / self.factor)) ** self.order)


@dataclass(frozen=True)
class Gain:
    """The magnitude that a passband asks for, as a function of frequency. It is the product of:

    - `level`;
    - `curve`, whose points (frequency, dB) are joined by straight lines;
    - the inverse of the droop of `cic`;
    - for a `differentiator`, 2 f.
    """

    level: float = 1.0
    curve: tuple[tuple[float, float], ...] = ()
    cic: Cic | None = None
    differentiator: bool = False

    @property
    def flat(self) -> bool:
        return not (self.curve or self.cic or self.differentiator)

    def __call__(self, frequencies: "ArrayLike") -> "Floats":
        import numpy as np

        f = np.asarray(frequencies, float)
        gain = np.full(f.shape, self.level, float)
        if self.curve:
            gain *= 10 ** (np.interp(f, *self._columns) / 20)
        if self.cic:
            gain /= self.cic.gain(f)
        if self.differentiator:
            gain *= 2 * f
        return gain

    @cached_property
    def _columns(self) -> tuple["Floats", "Floats"]:
        import numpy as np

        frequencies, decibels = np.array(self.curve, float).T.copy()
        return frequencies, decibels


@dataclass(frozen=True)
class Passband:
    """From `low` to `high`, the gain is `gain(f)` times a factor within 1 ± `deviation`."""

    low: float
    high: float
    deviation: float
    gain: Gain = Gain()

    @property
    def edges(self) -> Interval:
        return self.low, self.high

    @property
    def corners(self) -> tuple[float, ...]:
        """The edges, and the frequencies between them at which `gain` bends."""
        return self.low, *(f for f, _ in self.gain.curve if self.low < f < self.high), self.high

    @cached_property
    def highest(self) -> float:
        """The highest gain asked for."""
        if self.gain.flat:
            return self.gain.level
        evenly = [self.low + (self.high - self.low) * k / 64 for k in range(1, 64)]
        return float(self.gain([*self.corners, *evenly]).max())


@dataclass(frozen=True)
class Stopband:
    """From `low` to `high`, the gain is at most `limit`."""

    low: float
    high: float
    limit: float

    @property
    def edges(self) -> Interval:
        return self.low, self.high


@dataclass(frozen=True)
class GivenTaps:
    """The user's whole filter: the core computes `scipy.signal.upfirdn(values, x, up, down)`.

    With `integers`, each value is exactly its integer over 2^`shift`, and may not change. Otherwise the
    values may be rounded. The response then stays within `tolerance` times its peak of theirs; or, if that
    is None, within the spec's bands.
    """

    values: tuple[float, ...]
    integers: tuple[int, ...] | None = None
    shift: int = 0
    tolerance: float | None = None

    @cached_property
    def spectrum(self) -> "Floats":
        """The magnitude of the values' transform, at even steps from 0 to 1/2."""
        import numpy as np

        return np.abs(np.fft.rfft(self.values, 32 << len(self.values).bit_length()))

    @cached_property
    def main_band(self) -> Interval:
        """The frequencies around the peak at which the gain is within 3 dB of it."""
        import numpy as np

        peak, last = int(self.spectrum.argmax()), len(self.spectrum) - 1
        weak = np.flatnonzero(self.spectrum < self.spectrum[peak] * 0.5**0.5)
        low, high = weak[weak < peak].max(initial=-1) + 1, weak[weak > peak].min(initial=last + 1) - 1
        return float(low / last / 2), float(high / last / 2)


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """Bands with their limits, or the user's taps, or both.

    `level` is the spec's `gain_db` as a factor. The bands' gains and limits already include it.

    `phase` is one of:

    - "linear": in every passband, the gain is real and positive once a delay and `turn` are taken out.
    - "constant-delay": a passband may also be inverted, or turned by a quarter.
    - "minimum".
    - "any": that of the given taps.

    `turn` is 1, or -1j for a Hilbert transformer, or 1j for a differentiator. With `whole_delay`, the delay
    is a whole number of samples.

    `alias` is the most gain from any tone to another frequency, and `spur` the most from a passband tone.
    """

    passbands: tuple[Passband, ...] = ()
    stopbands: tuple[Stopband, ...] = ()
    taps: GivenTaps | None = None
    level: float = 1.0
    phase: str = "linear"
    turn: complex = 1
    whole_delay: bool = False
    alias: float = 1.0
    spur: float = 1.0

    @property
    def passed(self) -> tuple[Interval, ...]:
        """Where signals pass: the passbands, or else the main band of the given taps."""
        if self.taps and not self.passbands:
            return (self.taps.main_band,)
        return tuple(band.edges for band in self.passbands)

    @property
    def stopped(self) -> tuple[Interval, ...]:
        return tuple(band.edges for band in self.stopbands)

    @property
    def unstopped(self) -> tuple[Interval, ...]:
        """All that lies outside the stopbands."""
        points = [0.0, *(edge for band in self.stopbands for edge in band.edges), 0.5]
        return tuple((low, high) for low, high in zip(points[::2], points[1::2]) if low < high)

    @property
    def deviation(self) -> float:
        """The tightest of the passbands' deviations. Taps alone have their tolerance."""
        return min((band.deviation for band in self.passbands), default=self.alias)

    @property
    def limit(self) -> float:
        """The tightest of the stopbands' limits, or that on aliases."""
        return min((band.limit for band in self.stopbands), default=self.alias)

    @property
    def ripple_db(self) -> float:
        """`deviation`, from peak to peak."""
        return round(20 * math.log10((1 + self.deviation) / (1 - self.deviation)), 12)

    @property
    def attenuation_db(self) -> float:
        """`limit`, below `level`."""
        return round(20 * math.log10(self.level / self.limit), 9)

    @property
    def highest(self) -> float:
        """The highest gain that a passband asks for."""
        return max((band.highest for band in self.passbands), default=self.level)

    @property
    def spur_level(self) -> float:
        """What spurs are counted from: the tone that goes in, or the loudest that comes out if less."""
        return min(1, self.highest)

    @cached_property
    def ceiling(self) -> float:
        """The most gain anywhere, also between the bands."""
        tops = [
            max(band.highest * (1 if band.gain.flat else SLOPE_OVERSHOOT), self.level) * (1 + band.deviation)
            for band in self.passbands
        ]
        return max(tops, default=math.inf)

    @cached_property
    def transition(self) -> float:
        """The width of the narrowest gap in which the gain has to change. It sets the filter's length."""
        if not self.passbands:
            return 1 / len(self.taps.values) if self.taps else 0.5
        bands: list[Passband | Stopband] = [*self.passbands, *self.stopbands]
        bands.sort(key=lambda band: band.edges)
        gaps = [above.low - below.high for below, above in pairwise(bands) if not joins(below, above)]
        if self.whole_delay:  # the gain changes sign at 0 and at 1/2
            gaps += [2 * bands[0].low, 1 - 2 * bands[-1].high]
        elif self.turn != 1 and isinstance(bands[-1], Passband) and bands[-1].high < 0.5:
            gaps.append(1 - 2 * bands[-1].high)
        return min(gaps, default=0.5)


def joins(below: Passband | Stopband, above: Passband | Stopband) -> bool:
    """Whether one gain suits both of the facing edges of two bands."""
    if isinstance(below, Passband) and isinstance(above, Passband):
        one, other = float(below.gain(below.high)), float(above.gain(above.low))
        return abs(one - other) < one * below.deviation + other * above.deviation
    return isinstance(below, Stopband) and isinstance(above, Stopband)

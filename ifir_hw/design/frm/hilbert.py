"""Hilbert transformers with spaced taps, and by masking (Lim, Yu and Saramäki).

An antisymmetric filter G of even length has an amplitude that is a square wave: about 1 from 0 to 1 cycle per
sample, and -1 from 1 to 2. So for an even M, G(z^M) or its negative is a Hilbert transformer for any band
between two neighbouring multiples of 1 / M. What lies outside the band is free, so this IFIR needs no
interpolator. M = 2 suits every band, and leaves half of the taps zero.

G has one sharp edge, at 0. Masking makes it as G = A(z^L) P + Q. Q is a gentle Hilbert transformer, which
falls short of 1 below 1 / L. P is the lowpass that makes up the rest, and A, a square wave like G, gives it
the sign of the frequency.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...plan.cost.search_prices import Prices, search_prices
from ...spec import Spec
from ...spec.wanted import Passband
from ...structure import Stage
from ..approx.amplitude import Array
from ..approx.minimax import MAX_TAPS
from ..approx.target import Target
from ..method import Jobs, Method, Solution, meets
from . import subfilters
from .levels import LONGEST, MOST_LEVELS
from .masked import MaskedFilter, transformed

_SQUARE_WAVE = (0, True)  # the kind of G: even in length, and antisymmetric
_DESIGNED = (1, 3, 8)  # how many of the likeliest arrangements each effort has designed
_FACTORS = range(3, 25)  # the values of L that a level of masking may have
_WIDEST_EDGE = 0.15  # of the inner filter: with a wider one, the masks do most of the work
_FIRST_ERROR = 0.5  # where the line of G's log error against its length starts
_JOINT_SHARE = 0.55  # of the window method's length that a mask keeps, once all are optimised together
_MASK_SHARE = 0.5  # of the allowed error, for the masks of all levels as the window method makes them


@dataclass(frozen=True)
class Arrangement:
    """The filter `sign` * G(z^`spacing`). G meets `target`, and is masked by each of `factors` in turn."""

    target: Target
    spacing: int
    sign: int
    factors: tuple[int, ...] = ()

    @property
    def structure(self) -> str:
        return "frm" if self.factors else "ifir"

    @property
    def L(self) -> int:
        """The spacing of the taps inside the outermost masks."""
        return self.spacing * math.prod(self.factors[:1])

    @property
    def inner_edge(self) -> float:
        """Where the band of the innermost filter starts, on its own axis."""
        return self.target.passing[0].low * math.prod(self.factors)

    @property
    def inner_length(self) -> int:
        return _square_wave_length(self.target.dp, self.inner_edge)

    def price(self, prices: Prices) -> float:
        spacing, total = self.spacing, 0.0
        for L in self.factors:
            total += 2 * prices.fir(round(_JOINT_SHARE * _window_length(self.target.dp / 4, 1 / L)), spacing)
            spacing *= L
        return total + prices.fir(self.inner_length, spacing)


class Hilbert(Method):
    """The designs of a Hilbert transformer that have spaced taps."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.prices = search_prices(spec)[0]
        allowed = [each for each in arrangements(spec) if spec.L in (None, each.L)]
        self.arrangements = sorted(allowed, key=lambda each: each.price(self.prices))

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        chosen = self.arrangements[(0, *_DESIGNED)[level] : _DESIGNED[level]]
        if level == 0:  # the least storage and the simplest program, which an engine may prefer
            chosen += [each for each in self.arrangements if not each.factors][:1]
        work = [partial(_design, self.spec, each, self.prices) for each in dict.fromkeys(chosen)]
        return [found for found in jobs.run("designing a Hilbert transformer", work) if found]

    def failure(self) -> str:
        return (
            f"no Hilbert transformer with a model filter of about {self.arrangements[0].inner_length} taps "
            "could be made to meet the spec; " + ("try another L" if self.spec.L else "allow more ripple")
        )


def applies(target: Target) -> bool:
    """Whether `target` is a Hilbert transformer with one flat band, which leaves the rest free."""
    return target.whole_delay and target.turn != 1 and len(target.bands) == 1 and target.passing[0].gain.flat


def arrangements(spec: Spec) -> list[Arrangement]:
    """All that `spec.structure` allows, whatever `spec.L` is."""
    target = Target.of(spec)
    if target.length() > LONGEST:
        return []
    spaced = list(_spaced(target))
    found = [] if spec.structure == "frm" else spaced
    if spec.structure != "ifir":
        found = [*found, *_masked(max(spaced, key=lambda each: each.inner_edge))]
    return [each for each in found if each.inner_length < MAX_TAPS / 2]


def _spaced(target: Target) -> Iterator[Arrangement]:
    band = target.passing[0]
    for spacing in range(2, min(int(1 / (band.high - band.low)), target.longest) + 1, 2):
        wave = math.floor(spacing * band.low)  # the half period of the square wave that holds the band
        edge = min(spacing * band.low - wave, wave + 1 - spacing * band.high)
        if edge > 0 and (
            spacing == 2 or spacing * (_square_wave_length(band.deviation, edge) - 1) < target.longest
        ):
            own = replace(target, bands=(Passband(edge, 0.5, band.deviation, band.gain),), whole_delay=False)
            yield Arrangement(own, spacing, target.sign * (-1) ** wave)


def _masked(outer: Arrangement) -> Iterator[Arrangement]:
    """`outer` with one more level of masking, or several. Their order matters little, so L only falls."""
    for L in _FACTORS if len(outer.factors) < MOST_LEVELS else ():
        inner = replace(outer, factors=(*outer.factors, L))
        if inner.inner_edge < _WIDEST_EDGE and min(outer.factors, default=L) >= L:
            yield inner
            yield from _masked(inner)


def _square_wave_length(deviation: float, edge: float) -> int:
    """About the taps of G for a band from `edge` to 1/2. Each tap multiplies the error by one factor."""
    factor = math.tan(math.pi * max(0.5 - edge, 1e-9) / 2)
    return 2 * max(1, math.ceil(math.log(deviation / _FIRST_ERROR) / math.log(factor) / 2))


def _window_length(deviation: float, width: float) -> int:
    """Kaiser's even number of taps for a step from -1 to 1 across `width`, with a window."""
    decibels = max(-20 * math.log10(deviation / 2), 21)
    return 2 * math.ceil((decibels - 8) / (14.36 * width) / 2)


def _masks(edge: float, L: int, deviation: float) -> tuple[Array, Array]:
    """Q and P, by the window method. Q + P steps from -1 to 1 between `edge` - 1 / L and `edge`."""
    length, centre = _window_length(deviation, 1 / L) + 2, edge - 0.5 / L
    beta = 0.1102 * (max(-20 * math.log10(deviation / 2), 30) - 8.7)

    def window(time: Array) -> Array:
        return np.asarray(np.i0(beta * np.sqrt(1 - (2 * time / (length - 1)) ** 2)) / np.i0(beta))

    # A(z^L) has a delay of half a sample if L is odd. Otherwise P needs one, to be in line with Q.
    q_time, p_time = ((size - 1) / 2 - np.arange(size, dtype=np.float64) for size in (length, length - L % 2))
    q = window(q_time) * np.cos(2 * np.pi * centre * q_time) / (np.pi * q_time)
    p = window(p_time) * -2 * centre * np.sinc(2 * centre * p_time)
    return q, p


def _design(spec: Spec, arrangement: Arrangement, prices: Prices) -> Solution | None:
    target, factors = arrangement.target, arrangement.factors
    edge, taps = target.passing[0].low, list[Array]()
    for depth, L in enumerate(factors):
        gain = 1 if depth else target.highest
        taps += [gain * mask for mask in _masks(edge, L, _MASK_SHARE * target.dp / len(factors))]
        edge *= L
    masks = MaskedFilter(target, factors, (*taps, np.array([0.5, -0.5])))
    masked = subfilters.with_model(
        masks, _SQUARE_WAVE, arrangement.inner_length, subfilters.real_share(prices)
    )

    def whole(stages: Stage) -> Stage:
        return transformed(stages, arrangement.spacing, arrangement.sign)

    stages = masked and subfilters.finish(masked, prices, lambda stages: meets(whole(stages), spec))
    return Solution(arrangement.structure, arrangement.L, whole(stages)) if stages else None

"""A window on the plane of gain against frequency, and the responses and limits that are drawn in it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...spec import Spec
from ...spec.wanted import Passband
from ...structure import Stage
from . import curves
from .chart import BEST, DIRECT, FORBIDDEN, LIMIT, OURS, Plot, axis, chart, joined, line, rounded

_NARROW = 0.012  # edges below this are lost on a linear axis
DEEPEST_PASSBAND = 0.03  # of the highest gain: how far down a differentiator's slope is shown enlarged
CURVE_POINTS = 300
_GIVEN_DEPTH_DB = 80  # stands in for the attenuation of given taps


def decibels(gain: ArrayLike) -> Any:
    return 20 * np.log10(np.maximum(gain, 1e-15))


def wanted_gain(band: Passband) -> curves.Curve:
    """Enough points of the wanted gain to draw it."""
    if band.gain.flat:
        return np.array(band.edges), band.gain(band.edges)
    corners = band.corners[:: 1 + len(band.corners) // CURVE_POINTS]
    near_zero = np.geomspace(band.high / 1e4, band.high, CURVE_POINTS // 4).clip(band.low)
    f = np.unique(np.r_[np.linspace(band.low, band.high, CURVE_POINTS), corners, near_zero])
    return f, band.gain(f)


def is_level(spec: Spec) -> bool:
    """Whether every passband asks for one and the same gain."""
    return len({band.gain for band in spec.wanted.passbands}) <= 1 and all(
        band.gain.flat for band in spec.wanted.passbands
    )


def looks(stages: Stage, direct: Stage | None) -> list[tuple[str, Stage, str, float, int]]:
    """Each design's name, tree, colour, line width and place in the legend. The last is drawn on top."""
    own = ("this design", stages, OURS, 1.5, 1)
    return [("direct form", direct, DIRECT, 0.8, 2), own] if direct else [own]


@dataclass(frozen=True)
class View:
    """A range of frequencies, in cycles per sample, and one of gains, in dB."""

    spec: Spec
    low: float
    high: float
    levels: tuple[float, float]
    log: bool = False

    @classmethod
    def whole(cls, spec: Spec) -> "View":
        edges = curves.edges(spec)
        log = bool(edges[-1] < _NARROW)
        return cls(spec, edges[0] / 4 if log else 0, 0.5, whole_levels(spec), log)

    @classmethod
    def around(
        cls, spec: Spec, low: float, high: float, margin: float, levels: tuple[float, float]
    ) -> "View":
        return cls(spec, max(low - margin, 0), min(high + margin, 0.5), levels)

    @property
    def unit(self) -> tuple[float, str]:
        return self.spec.unit((curves.edges(self.spec)[-1] if self.log else self.high) * self.spec.fast_rate)

    @property
    def points(self) -> curves.Floats:
        return curves.grid(self.spec, self.low, self.high)

    def shown(self, frequencies: ArrayLike) -> curves.Floats:
        return np.asarray(frequencies, float) * self.spec.fast_rate / self.unit[0]

    def curve(self, name: str, curve: curves.Curve, colour: str, width: float, **more: Any) -> Plot:
        return line(name, self.shown(curve[0]), curve[1], colour, width, **more)

    def pieces(
        self, name: str, parts: Iterable[curves.Curve], colour: str, width: float, **more: Any
    ) -> Plot:
        return joined(name, ((self.shown(f), values) for f, values in parts), colour, width, **more)

    def responses(self, stages: Stage, direct: Stage | None) -> list[Plot]:
        return [
            self.curve(name, curves.response_curve(tree, self.points), colour, width, legendrank=rank)
            for name, tree, colour, width, rank in looks(stages, direct)
        ]

    def wanted(self) -> list[Plot]:
        """The gain that is asked for, unless it is level: the given taps', or that of the passbands."""
        wanted, look = self.spec.wanted, {"dash": "dot", "legendrank": 3}
        if wanted.taps and not wanted.taps.integers:
            return [
                self.curve("unrounded taps", curves.given_curve(self.spec, self.points), BEST, 1.2, **look)
            ]
        gains = ((f, decibels(gain)) for f, gain in map(wanted_gain, wanted.passbands))
        return [] if is_level(self.spec) else [self.pieces("wanted", gains, BEST, 1.2, **look)]

    def mask(self) -> list[Plot]:
        """The regions that the gain may not enter. Given taps alone have none."""
        wanted = self.spec.wanted
        if not wanted.passbands:
            return []
        roofs = [(np.array(band.edges), np.full(2, band.limit)) for band in wanted.stopbands]
        floors = []
        for band in wanted.passbands:
            f, gain = wanted_gain(band)
            roofs.append((f, gain * (1 + band.deviation)))
            floors.append((f, decibels(gain * (1 - band.deviation))))
        top = wanted.ceiling
        corners = [(0.0, top)]
        for f, gain in sorted(roofs, key=lambda roof: roof[0][0]):
            corners += [(f[0], top), *zip(f, gain), (f[-1], top)]
        f, gain = np.array([*corners, (0.5, top)]).T
        return self.regions([(f, decibels(gain))], floors)

    def regions(self, roofs: list[curves.Curve], floors: list[curves.Curve]) -> list[Plot]:
        """Shading above `roofs` and below `floors`. Plotly misdraws corners that lie far out of view."""
        bottom, top = self.levels
        under, over, spare = 2 * bottom - top, 2 * top - bottom, (self.high - self.low) / 20
        left, right = self.low / 2 if self.log else self.low - spare, self.high + spare
        look = {"fill": "toself", "fillcolor": FORBIDDEN, "hoverinfo": "skip", "legendgroup": "spec"}
        traces: list[Plot] = []
        for (f, level), far in (*((roof, over) for roof in roofs), *((floor, under) for floor in floors)):
            f, level = np.r_[f[0], f, f[-1]], np.r_[far, level, far]
            f = np.where(f == 0, left, np.where(f == 0.5, right, f))
            outline = np.clip(f, left, right), np.clip(level, under, over)
            traces.append(self.curve("spec", outline, LIMIT, 1, showlegend=not traces, **look))
        return traces

    def gains(self, stages: Stage, direct: Stage | None, height: int) -> Plot:
        return self.chart(self.mask() + self.responses(stages, direct) + self.wanted(), height)

    def chart(self, traces: list[Plot], height: int, title: str = "Gain (dB)") -> Plot:
        ends = self.shown([self.low, self.high])
        x = axis(
            f"Frequency ({self.unit[1] or 'cycles per sample'})", hoverformat=".7~g", exponentformat="none"
        )
        x["range"] = rounded(np.log10(ends) if self.log else ends, 10)
        if self.log:
            x |= {"type": "log", "tickformat": ",~g", "nticks": 8}
        y = axis(title, range=rounded(self.levels), hoverformat=".4~g", exponentformat="e")
        return chart(traces, x, y, height)


def peak_db(spec: Spec) -> float:
    """The most gain that the spec allows, or that its taps have."""
    wanted = spec.wanted
    if wanted.taps and not wanted.passbands:
        return float(decibels(wanted.taps.spectrum.max() / spec.rate.up))
    return float(decibels(wanted.ceiling))


def whole_levels(spec: Spec, top: float = -math.inf) -> tuple[float, float]:
    peak = peak_db(spec)
    down = peak - decibels(spec.wanted.limit) if spec.wanted.passbands else _GIVEN_DEPTH_DB
    if spec.wanted.passbands and not spec.wanted.stopbands:
        down = peak - decibels(DEEPEST_PASSBAND * min(band.highest for band in spec.wanted.passbands))
    depth = 10 * math.ceil(down * 0.125 + 2)
    return round(peak) - depth, max(top, peak) + depth / 16

"""The plots of a design's gain against frequency."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.uses import image_rejection_db
from ..spec import Spec
from ..spec.wanted import Passband
from ..structure import Stage, group_delay
from . import curves
from .chart import BEST, DIRECT, FORBIDDEN, LIMIT, OURS, PARTS, Plot, axis, chart, joined, line, rounded

_NARROW = 0.012  # edges below this are lost on a linear axis
_DEEPEST_PASSBAND = 0.03  # of the highest gain: how far down a differentiator's slope is shown enlarged
_WIDEST_ENLARGED = 0.25  # cycles per sample
_CURVE_POINTS = 300
_GIVEN_DEPTH_DB, _GIVEN_RIPPLE_DB = 80, 4  # how much of the gain of given taps is shown, whole and enlarged


def _decibels(gain: ArrayLike) -> Any:
    return 20 * np.log10(np.maximum(gain, 1e-15))


def _wanted_gain(band: Passband) -> curves.Curve:
    """Enough points of the wanted gain to draw it."""
    if band.gain.flat:
        return np.array(band.edges), band.gain(band.edges)
    corners = band.corners[:: 1 + len(band.corners) // _CURVE_POINTS]
    near_zero = np.geomspace(band.high / 1e4, band.high, _CURVE_POINTS // 4).clip(band.low)
    f = np.unique(np.r_[np.linspace(band.low, band.high, _CURVE_POINTS), corners, near_zero])
    return f, band.gain(f)


def _is_level(spec: Spec) -> bool:
    """Whether every passband asks for one and the same gain."""
    return len({band.gain for band in spec.wanted.passbands}) <= 1 and all(
        band.gain.flat for band in spec.wanted.passbands
    )


def _looks(stages: Stage, direct: Stage | None) -> list[tuple[str, Stage, str, float, int]]:
    """Each design's name, tree, colour, line width and place in the legend. The last is drawn on top."""
    own = ("this design", stages, OURS, 1.5, 1)
    return [("direct form", direct, DIRECT, 0.8, 2), own] if direct else [own]


@dataclass(frozen=True)
class _View:
    """A range of frequencies, in cycles per sample, and one of gains, in dB."""

    spec: Spec
    low: float
    high: float
    levels: tuple[float, float]
    log: bool = False

    @classmethod
    def whole(cls, spec: Spec) -> "_View":
        edges = curves.edges(spec)
        log = bool(edges[-1] < _NARROW)
        return cls(spec, edges[0] / 4 if log else 0, 0.5, _levels(spec), log)

    @classmethod
    def around(
        cls, spec: Spec, low: float, high: float, margin: float, levels: tuple[float, float]
    ) -> "_View":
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
            for name, tree, colour, width, rank in _looks(stages, direct)
        ]

    def wanted(self) -> list[Plot]:
        """The gain that is asked for, unless it is level: the given taps', or that of the passbands."""
        wanted, look = self.spec.wanted, {"dash": "dot", "legendrank": 3}
        if wanted.taps and not wanted.taps.integers:
            return [
                self.curve("unrounded taps", curves.given_curve(self.spec, self.points), BEST, 1.2, **look)
            ]
        gains = ((f, _decibels(gain)) for f, gain in map(_wanted_gain, wanted.passbands))
        return [] if _is_level(self.spec) else [self.pieces("wanted", gains, BEST, 1.2, **look)]

    def mask(self) -> list[Plot]:
        """The regions that the gain may not enter. Given taps alone have none."""
        wanted = self.spec.wanted
        if not wanted.passbands:
            return []
        roofs = [(np.array(band.edges), np.full(2, band.limit)) for band in wanted.stopbands]
        floors = []
        for band in wanted.passbands:
            f, gain = _wanted_gain(band)
            roofs.append((f, gain * (1 + band.deviation)))
            floors.append((f, _decibels(gain * (1 - band.deviation))))
        top = wanted.ceiling
        corners = [(0.0, top)]
        for f, gain in sorted(roofs, key=lambda roof: roof[0][0]):
            corners += [(f[0], top), *zip(f, gain), (f[-1], top)]
        f, gain = np.array([*corners, (0.5, top)]).T
        return self.regions([(f, _decibels(gain))], floors)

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


def _peak_db(spec: Spec) -> float:
    """The most gain that the spec allows, or that its taps have."""
    wanted = spec.wanted
    if wanted.taps and not wanted.passbands:
        return float(_decibels(wanted.taps.spectrum.max() / spec.rate.up))
    return float(_decibels(wanted.ceiling))


def _levels(spec: Spec, top: float = -math.inf) -> tuple[float, float]:
    peak = _peak_db(spec)
    down = peak - _decibels(spec.wanted.limit) if spec.wanted.passbands else _GIVEN_DEPTH_DB
    if spec.wanted.passbands and not spec.wanted.stopbands:
        down = peak - _decibels(_DEEPEST_PASSBAND * min(band.highest for band in spec.wanted.passbands))
    depth = 10 * math.ceil(down * 0.125 + 2)
    return round(peak) - depth, max(top, peak) + depth / 16


def _around_passbands(spec: Spec, levels: tuple[float, float]) -> _View:
    first, last = spec.passbands[0][0], spec.passbands[-1][1]
    margin = 0.15 * max(last - first, min(spec.transition, 4 * (last - first))) or spec.transition
    return _View.around(spec, first, last, margin, levels)


def response_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot:
    return _View.whole(spec).gains(stages, direct, 400)


def passband_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot:
    bands = spec.wanted.passbands
    if not bands:
        bottom, top = _peak_db(spec) - _GIVEN_RIPPLE_DB, _peak_db(spec)
    else:
        least = min(_wanted_gain(band)[1].min() * (1 - band.deviation) for band in bands)
        most = max(band.highest * (1 + band.deviation) for band in bands)
        bottom, top = _decibels(
            [max(least, _DEEPEST_PASSBAND * most) if spec.wanted.turn == 1j else least, most]
        )
    margin = (0.3 if bands and _is_level(spec) else 0.1) * (top - bottom)
    return _around_passbands(spec, (bottom - margin, top + margin)).gains(stages, direct, 280)


def edges_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot | None:
    """The transitions, or the lowest one where they lie too far apart to be enlarged together."""
    if not spec.wanted.passbands:
        return None
    edges = curves.edges(spec)
    if edges[-1] - edges[0] > max(_WIDEST_ENLARGED, 4 * spec.transition):
        edges = edges[edges < edges[0] + 4 * spec.transition]
    return _View.around(spec, edges[0], edges[-1], 2.5 * spec.transition, _levels(spec)).gains(
        stages, direct, 280
    )


def delay_figure(spec: Spec, stages: Stage, least: float, most: float) -> Plot | None:
    """The group delay in the passbands, which runs from `least` to `most`. None if it is constant."""
    if least == most:
        return None
    margin = 0.1 * (most - least)
    view = _around_passbands(spec, (least - margin, most + margin))
    points = (np.linspace(low, high, _CURVE_POINTS) for low, high in spec.passbands)
    delays = ((f, group_delay(stages, f) / spec.rate.up) for f in points)
    return view.chart([view.pieces("this design", delays, OURS, 1.5)], 280, "Delay (input samples)")


def deviation_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot | None:
    """The gain less what is wanted. None where that is level, so that the gain itself shows it."""
    if _is_level(spec):
        return None
    bands = spec.wanted.passbands
    widest = max(band.deviation for band in bands)
    view = _around_passbands(spec, (1.6 * _decibels(1 - widest), 1.6 * _decibels(1 + widest)))
    roofs, floors = (
        [(np.array(band.edges), np.full(2, _decibels(1 + sign * band.deviation))) for band in bands]
        for sign in (1, -1)
    )
    traces = [
        view.pieces(
            name,
            ((f, _decibels(share)) for f, share in curves.shares(spec, tree)),
            colour,
            width,
            legendrank=rank,
        )
        for name, tree, colour, width, rank in _looks(stages, direct)
    ]
    return view.chart(view.regions(roofs, floors) + traces, 280, "Deviation (dB)")


def tap_error_figure(spec: Spec, stages: Stage) -> Plot | None:
    """What rounding did to the response of given taps. None if they are kept exactly."""
    taps = spec.wanted.taps
    if not taps or taps.integers:
        return None
    view, peak = _View.whole(spec), _decibels(taps.spectrum.max() / spec.rate.up)
    f, error = curves.given_curve(spec, view.points, less=stages)
    top = _decibels(taps.tolerance) if taps.tolerance else error.max() - peak
    view = replace(view, levels=(top - 40, top + 10))
    limit = view.regions([(np.array([0, 0.5]), np.full(2, top))], []) if taps.tolerance else []
    return view.chart(
        [*limit, view.curve("this design", (f, error - peak), OURS, 1.2)], 280, "Error (dB of the peak)"
    )


def image_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot | None:
    """How far down the unwanted sideband is. None but for a Hilbert transformer."""
    if not spec.wanted.whole_delay:
        return None
    (band,) = spec.wanted.passbands
    least = float(image_rejection_db(1 - band.deviation))
    view = _around_passbands(spec, (least - 10, least + 40))
    traces = [
        view.pieces(
            name,
            ((f, image_rejection_db(share)) for f, share in curves.shares(spec, tree)),
            colour,
            width,
            legendrank=rank,
        )
        for name, tree, colour, width, rank in _looks(stages, direct)
    ]
    limit = view.regions([], [(np.array(band.edges), np.full(2, least))])
    return view.chart(limit + traces, 280, "Image rejection (dB)")


def factors_figure(spec: Spec, structure: str, stages: Stage) -> Plot | None:
    view = _View.whole(spec)
    parts = curves.factor_curves(spec, structure, stages, view.points)
    if not parts:
        return None
    view = replace(view, levels=_levels(spec, max(float(gain.max()) for _, gain in parts.values())))
    traces = [
        view.curve(name, curve, colour, 1.1) for (name, curve), colour in zip(parts.items(), cycle(PARTS))
    ]
    return view.chart(traces + view.responses(stages, None), 380)

"""The plots of a design's gain against frequency."""

import math
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..spec import Spec
from ..structure import Stage
from . import curves
from .chart import DIRECT, FORBIDDEN, LIMIT, OURS, PARTS, Plot, axis, chart, line, rounded

_NARROW = 0.012  # edges below this are lost on a linear axis


def _decibels(gain: float) -> float:
    return 20 * math.log10(gain)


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
        return self.spec.unit(self.spec.stopband[0] if self.log else self.high * self.spec.fast_rate)

    @property
    def points(self) -> curves.Floats:
        return curves.grid(self.spec, self.low, self.high)

    def shown(self, frequencies: ArrayLike) -> curves.Floats:
        return np.asarray(frequencies, float) * self.spec.fast_rate / self.unit[0]

    def curve(self, name: str, curve: curves.Curve, colour: str, width: float, **more: Any) -> Plot:
        return line(name, self.shown(curve[0]), curve[1], colour, width, **more)

    def responses(self, stages: Stage, direct: Stage | None) -> list[Plot]:
        looks = (("direct form", direct, DIRECT, 0.8, 2), ("this design", stages, OURS, 1.5, 1))
        return [
            self.curve(name, curves.response_curve(tree, self.points), colour, width, legendrank=rank)
            for name, tree, colour, width, rank in looks
            if tree
        ]

    def mask(self) -> list[Plot]:
        """The regions that the response may not enter. Plotly misdraws corners that lie far out of view."""
        spec, (bottom, top) = self.spec, self.levels
        most, least, stopped = _decibels(1 + spec.dp), _decibels(1 - spec.dp), -spec.wanted.attenuation_db
        under, over, spare = 2 * bottom - top, 2 * top - bottom, (self.high - self.low) / 20
        left, right = self.low / 2 if self.log else self.low - spare, self.high + spare
        ceiling = [(0.0, over), (0.0, most)]
        for low, high in spec.stopbands:
            ceiling += [(low, most), (low, stopped), (high, stopped), (high, most)]
        regions = [[*ceiling, (0.5, most), (0.5, over)]]
        regions += [
            [(low, under), (low, least), (high, least), (high, under)] for low, high in spec.passbands
        ]
        look = {"fill": "toself", "fillcolor": FORBIDDEN, "hoverinfo": "skip", "legendgroup": "spec"}
        traces: list[Plot] = []
        for f, level in (np.array(corners).T for corners in regions):
            f = np.where(f == 0, left, np.where(f == 0.5, right, f))
            outline = np.clip(f, left, right), np.clip(level, under, over)
            traces.append(self.curve("spec", outline, LIMIT, 1, showlegend=not traces, **look))
        return traces

    def chart(self, traces: list[Plot], height: int) -> Plot:
        ends = self.shown([self.low, self.high])
        x = axis(
            f"Frequency ({self.unit[1] or 'cycles per sample'})", hoverformat=".7~g", exponentformat="none"
        )
        x["range"] = rounded(np.log10(ends) if self.log else ends, 10)
        if self.log:
            x |= {"type": "log", "tickformat": ",~g", "nticks": 8}
        y = axis("Gain (dB)", range=rounded(self.levels), hoverformat=".4~g", exponentformat="e")
        return chart(traces, x, y, height)


def _levels(spec: Spec, top: float = 0) -> tuple[float, float]:
    depth = 10 * math.ceil(spec.wanted.attenuation_db * 0.125 + 2)
    return -depth, max(top, _decibels(1 + spec.dp)) + depth / 16


def response_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot:
    view = _View.whole(spec)
    return view.chart(view.mask() + view.responses(stages, direct), 400)


def passband_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot:
    first, last = spec.passbands[0][0], spec.passbands[-1][1]
    margin = 0.15 * max(last - first, min(spec.transition, 4 * (last - first)))
    view = _View.around(
        spec, first, last, margin, (1.6 * _decibels(1 - spec.dp), 1.6 * _decibels(1 + spec.dp))
    )
    return view.chart(view.mask() + view.responses(stages, direct), 280)


def edges_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot:
    edges = curves.edges(spec)
    view = _View.around(spec, edges[0], edges[-1], 2.5 * spec.transition, _levels(spec))
    return view.chart(view.mask() + view.responses(stages, direct), 280)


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

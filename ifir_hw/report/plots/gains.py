"""The plots of a design's gain against frequency."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle

import numpy as np

from ...analysis.uses import image_rejection_db
from ...spec import Spec
from ...structure import Stage, group_delay
from . import curves
from .chart import OURS, PARTS, Plot
from .view import (
    CURVE_POINTS,
    DEEPEST_PASSBAND,
    View,
    decibels,
    is_level,
    looks,
    peak_db,
    wanted_gain,
    whole_levels,
)

_WIDEST_ENLARGED = 0.25  # cycles per sample
_GIVEN_RIPPLE_DB = 4  # how much of the gain of given taps is shown enlarged


def _around_passbands(spec: Spec, levels: tuple[float, float]) -> View:
    first, last = spec.passbands[0][0], spec.passbands[-1][1]
    margin = 0.15 * max(last - first, min(spec.transition, 4 * (last - first))) or spec.transition
    return View.around(spec, first, last, margin, levels)


def _share_traces(
    view: View, stages: Stage, direct: Stage | None, shown: Callable[[curves.Floats], curves.Floats]
) -> list[Plot]:
    """For each design, a function of its gain as a share of the wanted one, across the passbands."""
    traces = []
    for name, tree, colour, width, rank in looks(stages, direct):
        pieces = ((f, shown(share)) for f, share in curves.shares(view.spec, tree))
        traces.append(view.pieces(name, pieces, colour, width, legendrank=rank))
    return traces


def response_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot:
    return View.whole(spec).gains(stages, direct, 400)


def passband_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot:
    bands = spec.wanted.passbands
    if not bands:
        bottom, top = peak_db(spec) - _GIVEN_RIPPLE_DB, peak_db(spec)
    else:
        least = min(wanted_gain(band)[1].min() * (1 - band.deviation) for band in bands)
        most = max(band.highest * (1 + band.deviation) for band in bands)
        bottom, top = decibels(
            [max(least, DEEPEST_PASSBAND * most) if spec.wanted.turn == 1j else least, most]
        )
    margin = (0.3 if bands and is_level(spec) else 0.1) * (top - bottom)
    return _around_passbands(spec, (bottom - margin, top + margin)).gains(stages, direct, 280)


def edges_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot | None:
    """The transitions, or the lowest one where they lie too far apart to be enlarged together."""
    if not spec.wanted.passbands:
        return None
    edges = curves.edges(spec)
    if edges[-1] - edges[0] > max(_WIDEST_ENLARGED, 4 * spec.transition):
        edges = edges[edges < edges[0] + 4 * spec.transition]
    return View.around(spec, edges[0], edges[-1], 2.5 * spec.transition, whole_levels(spec)).gains(
        stages, direct, 280
    )


def delay_figure(spec: Spec, stages: Stage, least: float, most: float) -> Plot | None:
    """The group delay in the passbands, which runs from `least` to `most`. None if it is constant."""
    if least == most:
        return None
    margin = 0.1 * (most - least)
    view = _around_passbands(spec, (least - margin, most + margin))
    points = (np.linspace(low, high, CURVE_POINTS) for low, high in spec.passbands)
    delays = ((f, group_delay(stages, f) / spec.rate.up) for f in points)
    return view.chart([view.pieces("this design", delays, OURS, 1.5)], 280, "Delay (input samples)")


def deviation_figure(spec: Spec, stages: Stage, direct: Stage | None) -> Plot | None:
    """The gain less what is wanted. None where that is level, so that the gain itself shows it."""
    if is_level(spec):
        return None
    bands = spec.wanted.passbands
    widest = max(band.deviation for band in bands)
    view = _around_passbands(spec, (1.6 * decibels(1 - widest), 1.6 * decibels(1 + widest)))
    roofs, floors = (
        [(np.array(band.edges), np.full(2, decibels(1 + sign * band.deviation))) for band in bands]
        for sign in (1, -1)
    )
    traces = _share_traces(view, stages, direct, decibels)
    return view.chart(view.regions(roofs, floors) + traces, 280, "Deviation (dB)")


def tap_error_figure(spec: Spec, stages: Stage) -> Plot | None:
    """What rounding did to the response of given taps. None if they are kept exactly."""
    taps = spec.wanted.taps
    if not taps or taps.integers:
        return None
    view, peak = View.whole(spec), decibels(taps.spectrum.max() / spec.rate.up)
    f, error = curves.given_curve(spec, view.points, less=stages)
    top = decibels(taps.tolerance) if taps.tolerance else error.max() - peak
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
    traces = _share_traces(view, stages, direct, image_rejection_db)
    limit = view.regions([], [(np.array(band.edges), np.full(2, least))])
    return view.chart(limit + traces, 280, "Image rejection (dB)")


def factors_figure(spec: Spec, structure: str, stages: Stage) -> Plot | None:
    view = View.whole(spec)
    parts = curves.factor_curves(spec, structure, stages, view.points)
    if not parts:
        return None
    view = replace(view, levels=whole_levels(spec, max(float(gain.max()) for _, gain in parts.values())))
    traces = [
        view.curve(name, curve, colour, 1.1) for (name, curve), colour in zip(parts.items(), cycle(PARTS))
    ]
    return view.chart(traces + view.responses(stages, None), 380)

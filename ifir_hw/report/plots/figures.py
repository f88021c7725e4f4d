"""The plots of a design's response in time, its eye, its noise and its sensitivity."""

import math
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from ...analysis import uses
from ...spec import Spec
from ...structure import Stage
from ..facts import Facts
from . import curves
from .chart import DIRECT, LIMIT, OURS, Plot, axis, chart, joined, line

_NO_INTERFERENCE = 1e-6  # an exact zero is drawn at -120 dB


def time_figures(spec: Spec, stages: Stage) -> tuple[Plot, Plot]:
    impulse, step = curves.time_curves(stages)
    factor, unit = 1 / spec.interpolate, "input samples"
    if spec.sample_rate != 1:
        seconds = impulse[0][-1] / spec.fast_rate
        scale, unit = next(((s, u) for s, u in ((1, "s"), (1e-3, "ms")) if seconds >= s), (1e-6, "µs"))
        factor = 1 / (spec.fast_rate * scale)

    def plot(name: str, curve: curves.Curve) -> Plot:
        mode = "lines+markers" if len(curve[0]) < 150 else "lines"
        trace = line(name, curve[0] * factor, curve[1], OURS, 1.2, mode=mode, marker={"size": 4})
        y = axis("Output", hoverformat=".5~g", exponentformat="e")
        return chart([trace], axis(f"Time ({unit})", hoverformat=".6~g"), y, 270)

    return plot("impulse response", impulse), plot("step response", step)


def noise_figure(facts: Facts) -> Plot:
    sources = facts["achieved"]["noise"]
    places = list(range(len(sources)))
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [source["rms"] for source in sources],
        "y": places,
        "marker": {"color": OURS},
        "width": 0.6,
        "hovertemplate": "%{x:.4f} LSB rms<extra></extra>",
    }
    x = axis("Noise at the output (LSB rms)", range=[0, max(0.5, 1.05 * facts["achieved"]["noise_rms"])])
    labels = [textwrap.shorten(source["label"], 44, placeholder="...") + " " for source in sources]
    y = axis("", tickvals=places, ticktext=labels, range=[len(sources) - 0.5, -0.5], showgrid=False)
    return chart([bars], x, y, 100 + 22 * len(sources), hovermode="closest")


def pulse_figures(spec: Spec, stages: Stage) -> dict[str, Plot]:
    """The eye, and what one symbol leaves at the instant of each other one."""
    times, runs = uses.eye(spec, stages)
    eye = joined("eye", ((times, run) for run in runs), OURS, 0.8, opacity=0.55, hoverinfo="skip")
    symbols = uses.neighbours(spec)
    symbols = symbols[symbols != 0]
    left = 20 * np.log10(np.maximum(np.abs(uses.received_pulse(spec, stages, symbols)), _NO_INTERFERENCE))
    marks = line("interference", symbols, left, OURS, mode="markers", marker={"size": 7, "color": OURS})
    return {
        "eye": chart([eye], axis("Time (symbols)", dtick=0.5), axis("Symbols of ±1"), 300),
        "isi": chart(
            [marks], axis("Symbols away", tickformat="d"), axis("Interference (dB)", hoverformat=".1f"), 300
        ),
    }


def sensitivity_figures(spec: Spec, designs: Mapping[str, Sequence[Facts]]) -> dict[str, Plot]:
    """`designs` holds, by name, what each design achieves with its coefficients cut to fewer bits."""
    wanted = spec.wanted
    bits = [step["bits"] for steps in designs.values() for step in steps]
    ends = [min(bits) - 0.5, max(bits) + 0.5]

    def plot(key: str, limit: float, y: Plot, least_attenuation: float = -math.inf) -> Plot:
        traces = []
        for (name, steps), colour in zip(designs.items(), (OURS, DIRECT)):
            shown = [
                step
                for step in steps
                if step[key] is not None and (step["attenuation_db"] or math.inf) > least_attenuation
            ]
            symbols = ["circle" if step["meets"] else "circle-open" for step in shown]
            x, values = ([step[each] for step in shown] for each in ("bits", key))
            traces.append(
                line(name, x, values, colour, mode="lines+markers", marker={"size": 8, "symbol": symbols})
            )
        traces.append(line("spec", ends, [limit] * 2, LIMIT, 1, dash="dash", hoverinfo="skip"))
        return chart(traces, axis("Coefficient bits", range=ends, dtick=1 + max(bits) // 14), y, 280)

    plots = {}
    if wanted.stopbands:
        loosest = 20 * math.log10(wanted.level / max(band.limit for band in wanted.stopbands))
        plots["bits-attenuation"] = plot(
            "attenuation_db", loosest, axis("Attenuation (dB)", range=[0, 1.25 * loosest])
        )
    if wanted.passbands:
        loosest = max(band.ripple_db or 0 for band in spec.bands)
        decades = [math.log10(loosest) + step for step in (-0.6, 2.1)]
        y = axis("Ripple (dB)", type="log", range=decades, dtick=1, tickformat="~g")
        # Taps cut so short that they filter nothing have no ripple either.
        plots["bits-ripple"] = plot("ripple_db", loosest, y, wanted.attenuation_db / 8)
    if wanted.taps and wanted.taps.tolerance:
        tolerance_db = -20 * math.log10(wanted.taps.tolerance)
        plots["bits-taps"] = plot(
            "tap_error_db", tolerance_db, axis("Error (dB down)", range=[0, 1.25 * tolerance_db])
        )
    return plots

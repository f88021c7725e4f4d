"""The plots of a design's response in time, its noise and its sensitivity."""

import math
import textwrap
from collections.abc import Mapping, Sequence

from ..spec import Spec
from ..structure import Stage
from . import curves
from .chart import DIRECT, LIMIT, OURS, Plot, axis, chart, line
from .facts import Facts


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


def sensitivity_figures(spec: Spec, designs: Mapping[str, Sequence[Facts]]) -> tuple[Plot, Plot]:
    """`designs` holds, by name, what each design achieves with its coefficients cut to fewer bits."""
    bits = [step["bits"] for steps in designs.values() for step in steps]
    ends = [min(bits) - 0.5, max(bits) + 0.5]

    def plot(key: str, least_attenuation: float, y: Plot) -> Plot:
        shown = [
            [step for step in steps if step["attenuation_db"] > least_attenuation]
            for steps in designs.values()
        ]
        traces = [
            line(
                name,
                (step["bits"] for step in steps),
                (step[key] for step in steps),
                colour,
                mode="lines+markers",
                marker={
                    "size": 8,
                    "symbol": ["circle" if step["meets"] else "circle-open" for step in steps],
                },
            )
            for name, steps, colour in zip(designs, shown, (OURS, DIRECT))
        ]
        traces.append(line("spec", ends, [getattr(spec, key)] * 2, LIMIT, 1, dash="dash", hoverinfo="skip"))
        return chart(traces, axis("Coefficient bits", range=ends, dtick=1 + max(bits) // 14), y, 280)

    decades = [math.log10(spec.wanted.ripple_db) + step for step in (-0.6, 2.1)]
    return (
        plot(
            "attenuation_db",
            -math.inf,
            axis("Attenuation (dB)", range=[0, 1.25 * spec.wanted.attenuation_db]),
        ),
        # Taps cut so short that they filter nothing have no ripple either.
        plot(
            "ripple_db",
            spec.wanted.attenuation_db / 8,
            axis("Ripple (dB)", type="log", range=decades, dtick=1, tickformat="~g"),
        ),
    )

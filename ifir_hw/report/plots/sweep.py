"""The plots of a sweep: LUTs against DSP blocks, and each count against L."""

import math
from collections.abc import Sequence

from ..facts import RESOURCES, Facts
from ..sweep_text import cores, flat, frontier, label
from ..tables import number
from .chart import BEST, DIRECT, INK, LIMIT, OURS, PARTS, Plot, axis, chart, line

TITLES = RESOURCES | {"fmax_mhz": "Fmax (MHz)", "multiplies": "Multiplies per sample"}

_TRADE_HEIGHT = 480
_PLOT_PIXELS, _LABEL_PIXELS = (820, 400), (58, 13)  # the width and height of that plot's area, and of a label
_TO_SCALE = 8  # DSP blocks
_WIDE_RANGE = 4  # LUTs that span a larger factor get a logarithmic axis
_FAR_ABOVE = 20  # a direct form so many times as large would flatten the rest on a linear axis


def _marker(row: Facts) -> tuple[str, int, str]:
    if row["best"]:
        return "star", 15, BEST
    if row["problem"]:
        return "x", 9, LIMIT
    return "circle" if row["unbeaten"] else "circle-open", 9, OURS


def trade_figure(rows: Sequence[Facts]) -> Plot | None:
    """Every core as a point, with those that no other beats joined. None if there is no core."""
    points, unbeaten = cores(rows), frontier(rows)
    if not points:
        return None
    # The direct form may take many times the blocks of the rest, so only small counts are drawn to scale.
    counts = {core["dsps"] for core in points}
    steps = sorted(counts.union(range(max((count for count in counts if count <= _TO_SCALE), default=0) + 1)))
    luts = [max(core["luts"], 1) for core in points]
    logarithmic = max(luts) > _WIDE_RANGE * min(luts)
    heights = [math.log10(count) for count in luts] if logarithmic else luts
    margin = 0.08 * (max(heights) - min(heights) or max(heights))
    ends = [min(heights) - margin, max(heights) + margin]

    def trace(name: str, some: list[Facts], colour: str, **look: object) -> Plot:
        hovers = [
            f"{label(core)}: " + ", ".join(f"{number(core[key])} {title}" for key, title in RESOURCES.items())
            for core in some
        ]
        x, y = ([core[key] for core in some] for key in ("dsps", "luts"))
        return line(name, x, y, colour, 2, hovertext=hovers, hoverinfo="text", **look) | {"x": x}

    beaten = [core for core in points if not core["on_frontier"] and not core["problem"]]
    useless = [core for core in points if core["problem"]]
    traces = [
        trace("beaten", beaten, OURS, mode="markers", marker={"symbol": "circle-open", "size": 9}),
        trace("of no use", useless, LIMIT, mode="markers", marker={"symbol": "x", "size": 9}),
        trace("unbeaten", unbeaten, BEST, mode="lines+markers", marker={"size": 11}, legendrank=1),
    ]
    across = axis("DSP blocks", type="category", categoryarray=steps, range=[-0.3, 1.07 * len(steps) - 0.7])
    upward = axis("LUTs", type="log" if logarithmic else "linear", range=ends, tickformat=",~g")
    labels = _labels(points, heights, steps, ends[1] - ends[0])
    shown = [trace for trace in traces if trace["x"]]
    return chart(shown, across, upward, _TRADE_HEIGHT, hovermode="closest", annotations=labels)


def _labels(points: list[Facts], heights: Sequence[float], steps: list[int], extent: float) -> list[Plot]:
    """A label to the right of each point. One that would cover another moves up, on a thin line."""
    placed: list[tuple[float, float]] = []  # in pixels
    labels = []
    for height, core in sorted(zip(heights, points), key=lambda entry: entry[0]):
        step = steps.index(core["dsps"])
        x, y = step / len(steps) * _PLOT_PIXELS[0], height / extent * _PLOT_PIXELS[1]
        top = y
        for other_x, other_y in sorted(placed, key=lambda place: place[1]):
            if abs(other_x - x) < _LABEL_PIXELS[0] and abs(other_y - top) < _LABEL_PIXELS[1]:
                top = other_y + _LABEL_PIXELS[1]
        placed.append((x, top))
        text = label(core).removesuffix(" form")
        labels.append(
            {"x": step, "y": height, "ax": 18, "ay": round(y - top), "xanchor": "left", "standoff": 6}
            | {"text": f"<b>{text}</b>" if core["on_frontier"] else text, "borderpad": 0}
            | {"font": {"size": 11, "color": BEST if core["on_frontier"] else INK}}
            | {"arrowhead": 0, "arrowwidth": 0.6, "arrowcolor": DIRECT}
        )
    return labels


def sweep_figure(rows: Sequence[Facts], key: str) -> Plot | None:
    """None if no row has the count `key`."""
    known = [row for row in map(flat, rows) if row.get(key) is not None]
    spaced = [row for row in known if row["structure"] != "direct"]
    if not spaced:
        return None
    x, y = [row["L"] for row in spaced], [row[key] for row in spaced]
    levels = [row[key] for row in known if row["structure"] == "direct"][-1:]
    ends = [x[0] / 1.05, x[-1] * 1.03]
    traces = [
        line(f"direct form: {number(level)}", ends, [level] * 2, DIRECT, dash="dash", hoverinfo="skip")
        for level in levels
    ]
    marker = dict(zip(("symbol", "size", "color"), map(list, zip(*map(_marker, spaced))))) | {"opacity": 1}
    look: Plot = {
        "mode": "lines+markers",
        "marker": marker,
        "hovertemplate": "L = %{x}: %{y:,}<extra></extra>",
    }
    traces.append(line("by L", x, y, "#a9c4e6", showlegend=False, **look))

    pairs = [(row["L"], flat(row["dsp"]).get(key)) for row in spaced if row["dsp"]]
    on_blocks = [(L, value) for L, value in pairs if value is not None]
    if on_blocks and on_blocks != list(zip(x, y)):
        look |= {"marker": {"size": 5}, "hovertemplate": "L = %{x}, on DSP blocks: %{y:,}<extra></extra>"}
        spacings, values = zip(*on_blocks)
        traces.append(line("on DSP blocks", spacings, values, PARTS[0], 1, **look))
        y = [*y, *values]

    top = max(*y, *levels, 0) or 1
    if top > _FAR_ABOVE * max(y) and min(y) > 0:
        upward = axis("log scale", type="log", tickformat=",~g")
    else:
        whole = top < 8 and all(value == int(value) for value in y)
        upward = axis(
            "", range=[-0.06 * top, 1.12 * top], tickformat=",~g", **({"dtick": 1} if whole else {})
        )
    across = axis("L", tickvals=x if len(x) <= 10 else None, type="log" if x[-1] > 12 * x[0] else "linear")
    return chart(
        traces, across, upward, 250, hovermode="closest", margin={"l": 48, "r": 12, "t": 46, "b": 40}
    )

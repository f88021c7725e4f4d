"""The look that all plots share. A plot is a plain dict, as Plotly's JavaScript and Python both take it."""

from collections.abc import Iterable
from typing import Any

Plot = dict[str, Any]

INK, GRID = "#1c2733", "#e6eaef"
OURS, DIRECT, LIMIT, BEST = "#1764c0", "#8793a1", "#c8372d", "#17794a"
FORBIDDEN = "rgba(200, 55, 45, 0.09)"
PARTS = ("#d9770b", "#17794a", "#8a4fbf", "#0e8f9e", "#b8437a", "#7a6a16")


def rounded(values: Iterable[float], digits: int = 6) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]


def line(
    name: str, x: Iterable[float], y: Iterable[float], colour: str, width: float = 1.5, **more: Any
) -> Plot:
    trace = {"type": "scatter", "mode": "lines", "name": name, "x": rounded(x, 10), "y": rounded(y)}
    return trace | {"line": {"color": colour, "width": width, "dash": more.pop("dash", "solid")}} | more


def joined(
    name: str,
    pieces: Iterable[tuple[Iterable[float], Iterable[float]]],
    colour: str,
    width: float,
    **more: Any,
) -> Plot:
    """Several lines, each its x and its y, as one entry of the legend."""
    x: list[float | None] = []
    y: list[float | None] = []
    for across, upward in pieces:
        x += [*rounded(across, 10), None]
        y += [*rounded(upward), None]
    return line(name, (), (), colour, width, **more) | {"x": x[:-1], "y": y[:-1]}


def axis(title: str, **more: Any) -> Plot:
    look = {
        "gridcolor": GRID,
        "zeroline": False,
        "showline": True,
        "linecolor": "#b9c2cc",
        "automargin": True,
    }
    return {"title": {"text": title, "standoff": 8}} | look | more


def chart(traces: list[Plot], x: Plot, y: Plot, height: int = 320, **more: Any) -> Plot:
    layout = {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "margin": {"l": 60, "r": 16, "t": 34, "b": 48},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "x unified",
        "showlegend": len(traces) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
    }
    return {"data": traces, "layout": layout | more}

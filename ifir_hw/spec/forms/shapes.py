"""The form with a `type` and its edges: the four classic shapes, a Hilbert transformer, a differentiator."""

from itertools import pairwise
from typing import TYPE_CHECKING

from ...errors import InputError
from .bands import BandSpec, check_below_nyquist

if TYPE_CHECKING:
    from ..spec import Spec

# From low to high: whether each edge is a passband's or a stopband's.
EDGE_ORDER = {"lowpass": "ps", "highpass": "sp", "bandpass": "spps", "bandstop": "pssp"}
SHAPES = (*EDGE_ORDER, "hilbert", "differentiator")


def shape_bands(spec: "Spec") -> tuple[BandSpec, ...]:
    """The bands that the type and its edges stand for."""
    nyquist = spec.fast_rate / 2
    passing = [0] * (spec.type in ("lowpass", "bandstop", "differentiator")) + [*spec.passband, nyquist]
    stopping = [0] * (spec.type in ("highpass", "bandpass")) + [*spec.stopband, nyquist]
    passes, stops = (list(zip(points[::2], points[1::2])) for points in (passing, stopping))
    ripples = _one_each(spec, "ripple_db", len(passes))
    attenuations = _one_each(spec, "attenuation_db", len(stops))
    bands = [BandSpec(edges=edges, ripple_db=db) for edges, db in zip(passes, ripples)]
    bands += [BandSpec(edges=edges, attenuation_db=db) for edges, db in zip(stops, attenuations)]
    return tuple(sorted(bands, key=lambda band: band.edges))


def _one_each(spec: "Spec", key: str, count: int) -> tuple[float, ...]:
    figures = getattr(spec, key)
    if not isinstance(figures, tuple):
        return (figures,) * count
    if len(figures) != count:
        kind = ("passband" if key == "ripple_db" else "stopband") + "s" * (count > 1)
        raise InputError(
            f"{key} has {len(figures)} figures, but a {spec.type} filter has {count} {kind}; "
            "give one figure" + ", or one for each" * (count > 1)
        )
    return figures


def edges_around(kind: str, cutoffs: tuple[float, ...], widths: tuple[float, ...]) -> dict[str, list[float]]:
    """The `passband` and `stopband` of transitions that are centred on `cutoffs`."""
    edges: dict[str, list[float]] = {"passband": [], "stopband": []}
    for k, (cutoff, width) in enumerate(zip(cutoffs, widths)):
        towards_stopband = width / 2 if EDGE_ORDER[kind][2 * k] == "p" else -width / 2
        edges["passband"].append(cutoff - towards_stopband)
        edges["stopband"].append(cutoff + towards_stopband)
    return edges


def check_count(kind: str, key: str, edges: tuple[float, ...], count: int) -> None:
    if len(edges) != count:
        wanted = "one edge" if count == 1 else "two edges, [low, high]"
        cure = "write a number without commas, or change the type" if count == 1 else "give both"
        typed = ", ".join(f"{edge:.10g}" for edge in edges[:4])
        raise InputError(f"a {kind} filter's {key} is {wanted}, but [{typed}] was given; {cure}")


def check_shape(spec: "Spec") -> None:
    if spec.type == "hilbert":
        _check_hilbert(spec)
    elif spec.type == "differentiator":
        _check_differentiator(spec)
    else:
        _check_classic(spec)


def _check_hilbert(spec: "Spec") -> None:
    check_count("hilbert", "passband", spec.passband, 2)
    (low, high), nyquist = spec.passband, spec.fast_rate / 2
    if low == 0 or high == nyquist:
        raise InputError(
            f"a Hilbert transformer has no gain at 0 or at half the rate, {spec.frequency(nyquist)}, so its "
            "passband cannot touch them; move the edge inwards, as far as the signal allows"
        )
    check_below_nyquist(spec, max(low, high))
    if low >= high:
        raise InputError("the edges are out of order: passband is [low, high]; swap them")


def _check_differentiator(spec: "Spec") -> None:
    check_count("differentiator", "passband", spec.passband, 1)
    check_below_nyquist(spec, spec.passband[0], may_touch=not spec.stopband)
    if spec.stopband:
        check_count("differentiator", "stopband", spec.stopband, 1)
        check_below_nyquist(spec, spec.stopband[0])
        if spec.stopband <= spec.passband:
            raise InputError("the edges are out of order: a differentiator needs passband < stopband")


def _ordered(spec: "Spec", kind: str) -> list[float]:
    edges = {"p": iter(spec.passband), "s": iter(spec.stopband)}
    return [next(edges[band]) for band in EDGE_ORDER[kind]]


def _rises(edges: list[float]) -> bool:
    return all(low < high for low, high in pairwise(edges))


def _check_classic(spec: "Spec") -> None:
    kind = str(spec.type)
    order = EDGE_ORDER[kind]
    check_count(kind, "passband", spec.passband, len(order) // 2)
    check_count(kind, "stopband", spec.stopband, len(order) // 2)
    edges = _ordered(spec, kind)
    check_below_nyquist(spec, max(edges))
    if not _rises(edges):
        names = [{"p": "passband", "s": "stopband"}[band] for band in order]
        other = next(name for name in EDGE_ORDER if name != kind and len(EDGE_ORDER[name]) == len(order))
        swapped = _rises(_ordered(spec, other))
        raise InputError(
            f"the edges are out of order: a {kind} filter needs {' < '.join(names)}, but they are "
            f"{', '.join(map(spec.frequency, edges))}; "
            + (f"swap them, or make the type {other}" if swapped else "put them in that order, no two equal")
        )

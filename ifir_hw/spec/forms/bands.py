"""The form with `[[band]]` tables. A shape is turned into such bands too."""

import bisect
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from .. import limits
from ..reading import values

if TYPE_CHECKING:
    from ..spec import Spec

Curve = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class BandSpec:
    """One band as the user wrote it. `ripple_db` makes it a passband, and `attenuation_db` a stopband."""

    edges: tuple[float, float]
    ripple_db: float | None = None
    attenuation_db: float | None = None
    gain_db: tuple[float, ...] = ()  # spread evenly from edge to edge
    curve: Curve = ()  # (frequency, dB): the points themselves, so that a saved design stands alone

    @property
    def points(self) -> Curve:
        """The wanted gain as points (frequency, dB) to be joined by straight lines."""
        if self.curve:
            return self.curve
        (low, high), steps = self.edges, max(len(self.gain_db) - 1, 1)
        return tuple((low + (high - low) * k / steps, db) for k, db in enumerate(self.gain_db or (0,)))

    def to_json(self) -> dict[str, Any]:
        items = ((field.name, getattr(self, field.name)) for field in fields(self))
        return {key: _listed(value) for key, value in items if value not in (None, ())}


def _listed(value: Any) -> Any:
    return [_listed(item) for item in value] if isinstance(value, tuple) else value


def parse_bands(value: object, folder: Path | None = Path()) -> tuple[BandSpec, ...]:
    """The bands from low to high. A curve's file is looked for in `folder`; None allows no file."""
    tables = band_tables(value)
    if not tables:
        raise InputError("band is an empty list; give at least one passband")
    if len(tables) > limits.BANDS:
        raise InputError(f"there are {len(tables)} bands, over the limit of {limits.BANDS}; join some")
    bands = []
    for number, table in enumerate(tables, 1):
        try:
            bands.append(_band(table, folder))
        except InputError as error:
            raise InputError(f"band {number}: {error}") from None
    return tuple(sorted(bands, key=lambda band: band.edges))


def band_tables(value: Any) -> list[Mapping[str, Any]]:
    """Each band's keys as they were typed, from one band or from several."""
    single = isinstance(value, str | Mapping | BandSpec) or not isinstance(value, Iterable)
    return [table for item in ([value] if single else value) for table in _tables(item)]


def _tables(item: object) -> list[Mapping[str, Any]]:
    """A flag gives its band as the inside of an inline TOML table."""
    if isinstance(item, BandSpec):
        return [item.to_json()]
    if isinstance(item, str):
        text = values.plain(item).strip()
        try:
            item = tomllib.loads("band = " + (text if text[:1] in "{[" else f"{{{text}}}"))["band"]
        except (ValueError, RecursionError):
            item = None
    tables: list[Any] = item if isinstance(item, list) else [item]
    if not all(isinstance(table, Mapping) for table in tables):
        raise InputError(
            "a band is a [[band]] table, or a flag such as --band 'edges = [0, 1000], ripple_db = 0.1'"
        )
    return tables


def _band(table: Mapping[str, Any], folder: Path | None) -> BandSpec:
    parsers: dict[str, tuple[str, Callable[[Any], Any]]] = {
        "edges": ("edges", _edges),
        "ripple_db": ("ripple_db", values.parse_ripple),
        "passband_deviation": ("ripple_db", values.parse_passband_deviation),
        "attenuation_db": ("attenuation_db", values.parse_attenuation),
        "stopband_deviation": ("attenuation_db", values.parse_stopband_deviation),
        "gain_db": ("gain_db", _gains),
        "curve": ("curve", lambda value: _curve(value, folder)),
    }
    spellings = {values.squeezed(name): name for name in parsers}
    parsed: dict[str, Any] = {}
    for typed, value in table.items():
        if (name := spellings.get(values.squeezed(str(typed)))) is None:
            raise InputError(
                f"{str(typed)[:60]!r} is not one of a band's keys, {', '.join(parsers)}; "
                "a key of the whole spec goes above the first [[band]]"
            )
        field, parse = parsers[name]
        if field in parsed:
            raise InputError(f"{field} is given twice; keep one")
        try:
            parsed[field] = parse(value)
        except InputError as error:
            raise InputError(f"{name} {error}") from None
    if "edges" not in parsed:
        raise InputError("it lacks edges; add a line such as edges = [0, 1000]")
    if ("ripple_db" in parsed) == ("attenuation_db" in parsed):
        raise InputError("give either ripple_db, for a passband, or attenuation_db, for a stopband")
    gains = [key for key in ("gain_db", "curve") if key in parsed]
    if gains and "attenuation_db" in parsed:
        raise InputError(f"a stopband has no {gains[0]}; drop it, or give ripple_db to make a passband")
    if len(gains) > 1:
        raise InputError("gain_db and curve are both given; keep one")
    return _with_curve_cut(BandSpec(**parsed))


def _edges(value: object) -> tuple[float, ...]:
    edges = values.parse_edges(values.as_pair(value), zero=True)
    if len(edges) != 2 or edges[0] >= edges[1]:
        raise InputError("must be [low, high], with low below high")
    return edges


def _gains(value: object) -> tuple[float, ...]:
    gains = tuple(map(values.parse_gain, values.listed(value)))
    if not 0 < len(gains) <= limits.CURVE_POINTS:
        raise InputError(f"must hold from 1 to {limits.CURVE_POINTS} values")
    return gains


def _curve(value: Any, folder: Path | None) -> Curve:
    if isinstance(value, str | PathLike) and folder is not None:
        from ..reading.curves import read_curve

        try:
            value = read_curve(folder / str(value).replace("\\", "/"))
        except InputError as error:
            raise InputError(f"cannot be used: {error}") from None
    try:
        points = [(values.tidy(f), values.tidy(db)) for f, db in value]
    except (TypeError, ValueError, OverflowError):
        raise InputError("must be a file's name, or a list of [frequency, dB] pairs") from None
    if not 1 < len(points) <= limits.CURVE_POINTS:
        raise InputError(f"must hold from 2 to {limits.CURVE_POINTS} points")
    if not all(0 <= below[0] < above[0] < limits.FREQUENCY[1] for below, above in pairwise(points)):
        raise InputError("must have rising frequencies, from 0 or above")
    return tuple(points)


def _with_curve_cut(band: BandSpec) -> BandSpec:
    """`band` with only those points of its curve that bear on it."""
    if not band.curve:
        return band
    frequencies, (low, high) = [f for f, _ in band.curve], band.edges
    if frequencies[0] > low or frequencies[-1] < high:
        raise InputError(
            f"its curve runs from {frequencies[0]:.10g} to {frequencies[-1]:.10g}, which does not span its "
            f"edges, {low:.10g} to {high:.10g}; extend the curve, or move the edges inside it"
        )
    kept = band.curve[bisect.bisect_right(frequencies, low) - 1 : bisect.bisect_left(frequencies, high) + 1]
    for f, db in kept:
        if not limits.GAIN_DB[0] <= db <= limits.GAIN_DB[1]:
            raise InputError(
                f"its curve asks for {db:g} dB at {f:.10g}, outside the limits of {limits.GAIN_DB[0]:g} to "
                f"{limits.GAIN_DB[1]:g} dB; a curve is the filter's gain, so subtract a measurement's level"
            )
    return replace(band, curve=kept)


def check_bands(spec: "Spec") -> None:
    if all(band.ripple_db is None for band in spec.band):
        raise InputError("no band is a passband; give one a ripple_db")
    check_below_nyquist(spec, spec.band[-1].edges[1], may_touch=True)
    for below, above in pairwise(spec.band):
        if below.edges[1] > above.edges[0]:
            first, second = (" to ".join(map(spec.frequency, band.edges)) for band in (below, above))
            raise InputError(f"the bands {first} and {second} overlap; move an edge so that they do not")


def check_below_nyquist(spec: "Spec", edge: float, *, may_touch: bool = False) -> None:
    nyquist = spec.fast_rate / 2
    if edge < nyquist or (may_touch and edge == nyquist):
        return
    if spec.sample_rate == 1:
        cure = "with no sample_rate, edges are in cycles per sample: add sample_rate, or lower the edge"
    else:
        cure = "lower the edge or raise sample_rate"
    raise InputError(
        f"the edge at {spec.frequency(edge)} is {'above' if may_touch else 'not below'} the Nyquist "
        f"frequency, {spec.frequency(nyquist)}; {cure}"
    )

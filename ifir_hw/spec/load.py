"""A checked `Spec` from a file, from keys, or from both."""

import os
import re
from collections.abc import Iterable
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import limits
from .check import check
from .derived import derive
from .forms.bands import BandSpec, parse_bands
from .keys import KEYS, Key, find_key, is_tap_list, parse_taps
from .names import legal_name
from .reading.taps import check_tap_rate
from .reading.text import read_text
from .reading.values import as_pair, has_unit, parse_edges
from .spec import Spec
from .toml import parse_toml

_TAP_KEYS = ("taps", "model")
_EDGE_KEYS = ("passband", "stopband", "cutoff", "transition")
_MOST_CLOCKS_WITHOUT_RATE = 10**6  # a larger `clock` was meant in hertz

Typed = dict[str, tuple[Key, Any]]  # by Spec field: the key that was used for it, and its value as typed


def load_spec(source: str | os.PathLike[str] | Spec | None = None, /, **keys: Any) -> Spec:
    """Read and check a spec. `keys` override `source`, suffice without one, and take what a file's keys take.

    >>> load_spec(type="lowpass", sample_rate="48k", passband=1200, stopband="2.4 kHz",
    ...           ripple_db=0.2, attenuation_db=60).stopband
    (2400,)
    """
    overrides = _by_field(keys.items())
    if source is None:
        return _resolve({}, overrides)
    if isinstance(source, Spec):
        return _resolve(_by_field(spec_to_json(source).items()), overrides, settled=True)
    path = Path(source)
    text = read_text(path, limits.SPEC_BYTES)
    try:
        base = _by_field(parse_toml(text))
        base.setdefault("name", (KEYS["name"], legal_name(path.stem)))
        base |= _relative_to(path.parent, base)
        return _resolve(base, overrides)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _relative_to(folder: Path, typed: Typed) -> Typed:
    """The keys that name files, with those files looked for in `folder`."""
    moved = {
        field: (key, folder / value.replace("\\", "/"))
        for field, (key, value) in typed.items()
        if field in _TAP_KEYS and isinstance(value, str) and not is_tap_list(value)
    }
    return moved | _with_curves_in(folder, typed)


def _with_curves_in(folder: Path | None, typed: Typed) -> Typed:
    if "band" not in typed:
        return {}
    key, value = typed["band"]
    return {"band": (replace(key, parse=partial(parse_bands, folder=folder)), value)}


def spec_to_json(spec: Spec) -> dict[str, Any]:
    """Every key that has a value. `spec_from_json` gives the spec again."""
    data = {}
    for field in fields(spec):
        value = getattr(spec, field.name)
        if isinstance(value, tuple):
            value = [item.to_json() if isinstance(item, BandSpec) else item for item in value] or None
        if value is not None:
            data[field.name] = value
    if spec.input_format == "pdm":
        del data["input_bits"]
    return data


def spec_from_json(data: object) -> Spec:
    typed = _by_field(data.items()) if isinstance(data, dict) else {}
    if not typed or any(isinstance(typed[field][1], str) for field in _TAP_KEYS if field in typed):
        raise InputError("its spec must be a table that names no other file")
    return _resolve(typed | _with_curves_in(None, typed), {}, settled=True)


def _by_field(items: Iterable[tuple[str, Any]]) -> Typed:
    typed: Typed = {}
    for name, value in items:
        key = find_key(name)
        if key.field in typed:
            first = typed[key.field][0].name
            twice = (
                f"{first} is given twice" if first == key.name else f"{first} and {key.name} are both given"
            )
            raise InputError(f"{twice}; keep one")
        typed[key.field] = (key, value)
    return typed


def parse_value(key: Key, value: Any) -> Any:
    try:
        return key.parse(value)
    except InputError as error:
        if key.name == "band":
            raise
        if key.name in _TAP_KEYS:
            raise InputError(f"{key.name} {error}") from None
        if key.name == "input_bits" and str(value).strip() == "1":
            raise InputError(
                'input_bits = 1 is too few; for a one-bit stream set input_format = "pdm"'
            ) from None
        shown = "a huge number" if isinstance(value, int) and value.bit_length() > 200 else repr(value)
        raise InputError(f"{key.name} = {shown if len(shown) < 70 else shown[:66] + '...'} {error}") from None


def _resolve(base: Typed, overrides: Typed, settled: bool = False) -> Spec:
    """A `settled` base has been a spec before: its units are not in doubt, and its defaults are filled in."""
    typed = {field: pair for field, pair in (base | overrides).items() if pair[1] is not None}
    chosen = {field for field in typed if field in overrides or not settled}
    parsed = _parsed(typed, chosen)
    if parsed.get("sample_rate", 1) == 1:
        _refuse_hertz({field: typed[field] for field in chosen}, parsed)
    elif "sample_rate" in overrides and base.get("sample_rate", (None, 1))[1] == 1:
        _refuse_cycles({field: typed[field] for field in typed if field not in overrides}, parsed)
    spec = Spec(**derive(parsed, overridden=set(overrides), chosen=chosen))
    check(spec)
    if "taps" in typed and isinstance(file := typed["taps"][1], str | os.PathLike) and spec.sample_rate != 1:
        check_tap_rate(Path(file), spec.fast_rate)
    return spec


def _parsed(typed: Typed, chosen: set[str]) -> dict[str, Any]:
    """The value of each key. A few keys say how others are to be read."""
    typed = dict(typed)
    kind = parse_value(*typed["type"]) if "type" in typed else None
    if kind in ("bandpass", "bandstop", "hilbert"):
        pairs = [field for field in ("passband", "stopband", "cutoff") if field in typed]
        typed |= {field: (typed[field][0], as_pair(typed[field][1])) for field in pairs}
    if kind == "bandpass" and "attenuation_db" in typed:
        typed["attenuation_db"] = _two_attenuations(*typed["attenuation_db"])
    if kind in ("hilbert", "differentiator") and "passband" in typed:
        key, value = typed["passband"]
        typed["passband"] = replace(key, parse=partial(parse_edges, zero=True)), value
    if "tap_bits" in typed:
        bits = parse_value(*typed.pop("tap_bits"))
        files = [f for f in _TAP_KEYS if f in typed and isinstance(typed[f][1], str | os.PathLike)]
        if not files and chosen >= set(typed):
            raise InputError("tap_bits is the width of the words in a tap file, but none is named; drop it")
        for field in files:
            typed[field] = replace(typed[field][0], parse=partial(parse_taps, bits=bits)), typed[field][1]
    if "input_format" in typed and parse_value(*typed["input_format"]) == "pdm":
        if "input_bits" in chosen:
            raise InputError('input_bits has no meaning with input_format = "pdm", which is one bit; drop it')
        typed.pop("input_bits", None)
    parsed = {field: parse_value(key, value) for field, (key, value) in typed.items()}
    return {field: value for field, value in parsed.items() if value is not None}


def _two_attenuations(key: Key, value: Any) -> tuple[Key, Any]:
    """In a bandpass, "40,70" is a figure for each stopband, "60,5" has a decimal comma, and "35,75" may be
    either."""
    match = re.fullmatch(r"\s*(\d+),([1-9]\d\d?)\s*", value) if isinstance(value, str) else None
    if match and not match[2].endswith("0"):
        raise InputError(
            f"{key.name} = {value!r} is ambiguous; write [{match[1]}, {match[2]}] or {match[1]}.{match[2]}"
        )
    return key, as_pair(value) if match else value


def _refuse_hertz(typed: Typed, parsed: dict[str, Any]) -> None:
    """With no sample rate, nothing can be in hertz."""
    if has_unit(typed.get("sample_rate", (None, 1))[1]):
        return
    for field in (*_EDGE_KEYS, "symbol_rate", "output_rate"):
        if field in typed and has_unit(typed[field][1]):
            raise InputError(
                f"{field} = {typed[field][1]!r} is in hertz, but there is no sample_rate; add one, "
                "or give the edges in cycles per sample"
            )
    if "band" in typed and any(map(has_unit, _typed_edges(typed["band"][1]))):
        raise InputError("a band's edges are in hertz, but there is no sample_rate; add one")
    if (
        "clock" in parsed
        and "clock" in typed
        and (has_unit(typed["clock"][1]) or parsed["clock"] >= _MOST_CLOCKS_WITHOUT_RATE)
    ):
        raise InputError(
            f"clock = {typed['clock'][1]!r} is in hertz, but there is no sample_rate; add one and give the "
            "edges in hertz, or give clock as a number of clocks per sample"
        )


def _typed_edges(bands: object) -> list[object]:
    tables = bands if isinstance(bands, list | tuple) else [bands]
    return [table.get("edges") for table in tables if isinstance(table, dict)]


def _refuse_cycles(kept: Typed, parsed: dict[str, Any]) -> None:
    """Edges written in cycles per sample must not turn into hertz because a sample rate is added."""
    rate = parsed.get("sample_rate", 1)
    if rate <= 2:
        return
    cause = "the edges are in cycles per sample, and the new sample rate would make them hertz"
    nyquist = parsed.get("interpolate", 1) / 2
    if (
        "band" in kept
        and parsed["band"]
        and parsed["band"][-1].edges[1] <= nyquist
        and not has_unit(_typed_edges(kept["band"][1]))
    ):
        raise InputError(f"{cause}; write the bands in hertz")
    edges = {field: parsed[field] for field in _EDGE_KEYS if field in kept}
    if edges and all(
        max(edges[field], default=1) < nyquist and not has_unit(kept[field][1]) for field in edges
    ):
        flags = " ".join(
            f"{KEYS[field].flag} {','.join(f'{edge * rate:.10g}' for edge in band)}"
            for field, band in edges.items()
        )
        raise InputError(f"{cause}; give them too: {flags} is the same filter")

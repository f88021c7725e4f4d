"""A checked `Spec` from a file, from keys, or from both."""

import os
import re
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import limits
from .check import check
from .keys import KEYS, Key, find_key
from .names import legal_name
from .reading.text import read_text
from .reading.values import has_unit
from .spec import Spec
from .toml import parse_toml

_REQUIRED = ("type", "passband", "stopband", "ripple_db", "attenuation_db")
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
        if "model" in base and isinstance(base["model"][1], str):
            base["model"] = (KEYS["model"], path.parent / base["model"][1].replace("\\", "/"))
        return _resolve(base, overrides)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def spec_to_json(spec: Spec) -> dict[str, Any]:
    """Every key that has a value. `spec_from_json` gives the spec again."""
    items = asdict(spec).items()
    return {
        key: list(value) if isinstance(value, tuple) else value for key, value in items if value is not None
    }


def spec_from_json(data: object) -> Spec:
    if not isinstance(data, dict) or isinstance(data.get("model"), str):
        raise InputError("its spec must be a table that names no other file")
    return _resolve(_by_field(data.items()), {}, settled=True)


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
        if key.name == "model":
            raise InputError(f"model {error}") from None
        shown = "a huge number" if isinstance(value, int) and value.bit_length() > 200 else repr(value)
        raise InputError(f"{key.name} = {shown if len(shown) < 70 else shown[:66] + '...'} {error}") from None


def _as_pair(key: Key, value: Any) -> tuple[Key, Any]:
    """Where two edges are due, the one comma in "1000,2000" parts them: it is no decimal comma."""
    alone = isinstance(value, str) and value.count(",") == 1 and not re.search(r";|\.\.|\bto\b", value)
    return key, value.replace(",", ";") if alone else value


def _resolve(base: Typed, overrides: Typed, settled: bool = False) -> Spec:
    """A `settled` base has been a spec before, so its units are not in doubt."""
    typed = {field: pair for field, pair in (base | overrides).items() if pair[1] is not None}
    if "type" in typed and parse_value(*typed["type"]) in ("bandpass", "bandstop"):
        typed |= {field: _as_pair(*typed[field]) for field in ("passband", "stopband") if field in typed}
    fields = {field: parse_value(key, value) for field, (key, value) in typed.items()}
    if missing := [KEYS[name] for name in _REQUIRED if name not in fields]:
        raise InputError(
            f"the spec lacks {', '.join(key.name for key in missing)}; add a line such as "
            f"{missing[0].name} = {missing[0].example}, or the flag {missing[0].flag} "
            "(`ifir init` writes a whole spec)"
        )
    fields.setdefault("output_bits", fields.get("input_bits", Spec.input_bits))
    spec = Spec(**fields)
    if spec.sample_rate == 1:
        _refuse_hertz(spec, overrides if settled else typed)
    elif "sample_rate" in overrides and base.get("sample_rate", (None, 1))[1] == 1:
        _refuse_cycles(spec, {field: pair for field, pair in typed.items() if field not in overrides})
    check(spec)
    return spec


def _refuse_hertz(spec: Spec, typed: Typed) -> None:
    """With no sample rate, nothing can be in hertz."""
    if has_unit(typed.get("sample_rate", (None, 1))[1]):
        return
    for field in ("passband", "stopband"):
        if field in typed and has_unit(typed[field][1]):
            raise InputError(
                f"{field} = {typed[field][1]!r} is in hertz, but there is no sample_rate; add one, "
                "or give the edges in cycles per sample"
            )
    if (
        spec.clock
        and "clock" in typed
        and (has_unit(typed["clock"][1]) or spec.clock >= _MOST_CLOCKS_WITHOUT_RATE)
    ):
        raise InputError(
            f"clock = {typed['clock'][1]!r} is in hertz, but there is no sample_rate; add one and give the "
            "edges in hertz, or give clock as a number of clocks per sample"
        )


def _refuse_cycles(spec: Spec, kept: Typed) -> None:
    """Edges written in cycles per sample must not turn into hertz because a sample rate is added."""
    edges = {field: getattr(spec, field) for field in ("passband", "stopband") if field in kept}
    in_cycles = [max(edges[f], default=1) < spec.interpolate / 2 and not has_unit(kept[f][1]) for f in edges]
    if spec.sample_rate > 2 and in_cycles and all(in_cycles):
        flags = " ".join(
            f"{KEYS[field].flag} {','.join(f'{edge * spec.sample_rate:.10g}' for edge in band)}"
            for field, band in edges.items()
        )
        raise InputError(
            "the edges are in cycles per sample, and the new sample rate would make them hertz; "
            f"give them too: {flags} is the same filter"
        )

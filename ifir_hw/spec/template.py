"""The commented spec that `ifir init` writes."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .forms.bands import band_tables
from .forms.recipes import PULSES
from .forms.response import form_of
from .keys import KEYS, is_tap_list
from .load import load_spec, parse_value

_EXAMPLE_EDGES: dict[str, dict[str, Any]] = {
    "lowpass": {"passband": "1.2 kHz", "stopband": "2.4 kHz"},
    "highpass": {"passband": "2.4 kHz", "stopband": "1.2 kHz"},
    "bandpass": {"passband": ["5.5 kHz", "6.5 kHz"], "stopband": ["4.5 kHz", "7.5 kHz"]},
    "bandstop": {"passband": ["4.5 kHz", "7.5 kHz"], "stopband": ["5.5 kHz", "6.5 kHz"]},
    "hilbert": {"passband": ["1 kHz", "23 kHz"]},
    "differentiator": {"passband": "1.2 kHz", "stopband": "2.4 kHz"},
    **{pulse: {"symbol_rate": "12 kHz"} for pulse in PULSES},
}
_EXAMPLE_FIGURES = {"ripple_db": 0.2, "attenuation_db": 60, "rolloff": 0.35, "span": 8, "length": 63}
_FREQUENCIES = ("passband", "stopband", "cutoff", "symbol_rate", "band", "taps", "output_rate")

# The comment above the key that opens each group.
_HEADINGS = {
    "passband": "A shape: the type, its edges and two limits.",
    "band": "Or any bands, each with edges, and with attenuation_db, or ripple_db and a gain_db or a curve.",
    "taps": "Or your own taps.",
    "length": "Or a recipe: a type with a cutoff and a length, or a pulse.",
    "gain_db": "With any of these.",
}


def commented_spec(given: Mapping[str, Any], folder: Path = Path()) -> str:
    """Every key with its meaning. Those that are neither `given` nor required are commented out.

    The spec will lie in `folder`, so the files that it names are given from there.
    """
    values = _examples(given) | dict(given)
    load_spec(**values)
    values = {name: _from_folder(name, value, folder) for name, value in values.items()}
    tables = band_tables(values.pop("band")) if "band" in values else []

    lines, table = ["# A spec for `ifir build`. Remove the # before a key to set it.", ""], ""
    for key in KEYS.values():
        if key.table != table:
            if not table:  # every key below a [[band]] would belong to it, so the bands come last
                lines += [line for band in tables for line in _band_lines(band, folder)]
            table = key.table
            lines += ["", f"[{table}]"]
        if key.name in _HEADINGS:
            lines += ["", f"# {_HEADINGS[key.name]}"]
        if key.name in values:
            lines.append(f"{f'{key.name} = {_toml(values[key.name])}':30} # {key.help}")
        elif key.name == "band":
            lines += ["# They are given below."] if tables else [f"# band = {key.example}"]
        else:
            lines.append(f"{f'# {key.name} = {key.example}':30} # {key.help}")
    return "\n".join(lines) + "\n"


def _examples(given: Mapping[str, Any]) -> dict[str, Any]:
    """Values for the keys that the form of `given` needs and lacks."""
    fields = {KEYS[name].field for name in given}
    if "output_rate" in fields and not fields & {"type", "cutoff", "passband", "stopband"}:
        return {}  # a resampler has defaults of its own
    typeless = "band" in fields or ("taps" in fields and not fields & {"passband", "cutoff"})
    kind = parse_value(KEYS["type"], given["type"]) if "type" in given else None if typeless else "lowpass"
    examples: dict[str, Any] = {"type": kind} if kind else {}
    if kind and not fields & set(_FREQUENCIES):
        edges = _EXAMPLE_EDGES[kind]
        if fields & {"length", "window", "transition"} and "stopband" in edges:
            edges = {"cutoff": edges["stopband"]}
        examples |= {"sample_rate": "48 kHz", **edges}
    if "cutoff" in fields and not fields & {"transition", "ripple_db", "attenuation_db"}:
        examples["length"] = _EXAMPLE_FIGURES["length"]
    needed = form_of(kind, {*fields, *examples}).needed
    examples |= {name: value for name, value in _EXAMPLE_FIGURES.items() if name in needed}
    return {name: value for name, value in examples.items() if name not in fields}


def _from_folder(name: str, value: Any, folder: Path) -> Any:
    if name not in ("taps", "model", "curve") or not isinstance(value, str) or is_tap_list(value):
        return value
    if Path(value).is_absolute() or Path(value).resolve().anchor != folder.resolve().anchor:
        return Path(value).resolve().as_posix()
    return Path(os.path.relpath(Path(value).resolve(), folder.resolve())).as_posix()


def _band_lines(band: Mapping[str, Any], folder: Path) -> list[str]:
    values = {name: _from_folder(name, value, folder) for name, value in band.items()}
    return ["", "[[band]]", *(f"{_bare(name)} = {_toml(value)}" for name, value in values.items())]


def _bare(name: str) -> str:
    return name if name.isidentifier() and name.isascii() else json.dumps(name)


def _toml(value: Any) -> str:
    plain = isinstance(value, str) and re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?", value)
    return value if plain else json.dumps(value, ensure_ascii=False)

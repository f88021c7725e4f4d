"""A spec file's keys and values. The file is TOML, but a value that lacks its quotes is understood."""

import json
import re
import tomllib
from collections.abc import Iterator
from typing import Any

from ..errors import InputError
from .keys import TABLES
from .reading.values import nearest, plain, squeezed


def parse_toml(text: str) -> list[tuple[str, Any]]:
    """Each key as typed, with its value. No two tables share a key, so a key may stand in any of them."""
    try:
        return list(_flattened(tomllib.loads(text)))
    except RecursionError:
        raise InputError("the file nests too deeply to be a spec") from None
    except InputError:
        raise
    except ValueError:
        lines = text.split("\n")
    try:
        return list(_flattened(tomllib.loads("\n".join(map(_mended, lines)))))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        number = int(place[1]) if place else len(text.rstrip().split("\n"))
        twice = re.match("Cannot (overwrite|declare)", str(error))
        cause = (
            "is given twice; keep one" if twice else 'is not TOML; write key = value, as in type = "lowpass"'
        )
        raise InputError(f"line {number}, {lines[number - 1].strip()[:60]!r}, {cause}") from None


def _flattened(document: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in document.items():
        if not isinstance(value, dict) or squeezed(name) == "band":
            yield name, value
        elif squeezed(name) in TABLES:
            yield from value.items()
        else:
            guess = nearest(name, TABLES)
            cure = f"did you mean [{guess}]?" if guess else "the tables are [[band]], [hardware] and [search]"
            raise InputError(f"unknown table {name[:60]!r}; {cure}")


def _is_toml(line: str) -> bool:
    try:
        tomllib.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _mended(line: str) -> str:
    """`line` as TOML, if it is a key and a value that only lack quotes. A markdown fence is dropped."""
    if _is_toml(line):
        return line
    line = plain(line).strip()
    match = re.fullmatch(r"""([A-Za-z][\w -]*)=\s*(?:"([^"]*)"|'([^']*)'|([^#"']+))\s*(?:#.*)?""", line)
    if not match:
        return "" if line.startswith(("#", "```")) else line
    key, bare = json.dumps(match[1].strip()), (match[4] or "").strip()
    if bare and (_is_toml(f"x = {bare}") or bare.count("[") > bare.count("]")):
        return f"{key} = {bare}"
    if bare.startswith("[") and bare.endswith("]"):
        separator = ";" if ";" in bare else ", " if ", " in bare else ","
        return f"{key} = {json.dumps([item for item in bare[1:-1].split(separator) if item.strip()])}"
    return f"{key} = {json.dumps(match[2] or match[3] or bare, ensure_ascii=False)}"

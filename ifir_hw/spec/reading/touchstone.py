"""The transmission in a network analyser's Touchstone file."""

import math
import re
from pathlib import Path

from ...errors import InputError
from .table import as_float

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}


def is_touchstone(text: str, path: Path) -> bool:
    options = r"^ *# *[kmg]?hz +s +(db|ma|ri)\b"
    return bool(re.fullmatch(r"\.(s\d+p|ts)", path.suffix, re.I) or re.search(options, text, re.I | re.M))


def decibels(gain: float) -> float:
    return 20 * math.log10(gain) if gain > 0 else -math.inf


def touchstone_points(text: str, path: Path) -> list[tuple[float, float]]:
    """Hertz and decibels of S21, or of the one parameter that a file of one port has."""
    text = re.sub(r"!.*", "", text).lower().partition("[noise data]")[0]
    options = (re.findall(r"^ *#(.*)", text, re.M) or [""])[0].split()
    if {"y", "z", "g", "h"} & set(options):
        raise InputError(f"{path} does not hold S-parameters; export S21")
    unit = next((HERTZ[word] for word in options if word in HERTZ), HERTZ["ghz"])
    rows = [line.split() for line in text.splitlines() if re.match(r"\s*[+.\d]", line)]
    stated = re.search(r"\[number of ports\]\s*(\d+)", text) or re.fullmatch(
        r"\.s(\d+)p", path.suffix.lower()
    )
    ports = int(stated[1]) if stated else 1 if rows and len(rows[0]) == 3 else 2
    if ports not in (1, 2):
        raise InputError(f"{path} has {ports} ports; export the two of the path as an .s2p file")
    # A row is the frequency, then pairs: S11, S21, S12 and S22, unless the file states the other order.
    first = 1 if ports == 1 else 5 if re.search(r"\]\s*12_21", text) else 3
    width = 1 + 2 * ports**2
    points: list[tuple[float, float]] = []
    for row in rows:
        numbers = [as_float(cell.replace(",", ".")) for cell in row]
        if len(row) == 5 and points and numbers[0] * unit <= points[-1][0]:
            break  # noise parameters follow
        if len(row) != width or any(map(math.isnan, numbers)):
            raise InputError(
                f"{path}: {' '.join(row)[:40]!r} is not a row of {width} numbers; export it again"
            )
        a, b = numbers[first : first + 2]
        gain = a if "db" in options else decibels(math.hypot(a, b) if "ri" in options else a)
        points.append((numbers[0] * unit, gain))
    return points

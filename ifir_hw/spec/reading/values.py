"""One value as people type it: numbers with units, whole numbers, and words from a list.

The errors raised here finish a sentence that the caller begins with the key and its value.
"""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real

from ...errors import InputError
from .. import limits

_NUMBER = re.compile(r"([+-]?(?:\d[\d.,_' ]*|[.,]\d+)(?:(?<=[\d.])e[+-]?\d{1,4})?)\s*(.*)", re.I | re.S)
_FREQUENCY_UNIT = re.compile(r"(k|m|meg|g|kilo|mega|giga|milli)? ?(hz|hertz|sps|s/s|sa/s|samples/s)?", re.I)
_EXPONENTS = {"": 0, "milli": -3, "k": 3, "kilo": 3, "m": 6, "meg": 6, "mega": 6, "g": 9, "giga": 9}
_LOOK_ALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2010": "-", "\u2011": "-", "\u2018": "'", "\u2019": "'"}
    | {"\u201c": '"', "\u201d": '"', "\u201e": '"', "\u200b": "", "\u200e": "", "\ufeff": ""}
)


def plain(text: str) -> str:
    """`text` with a word processor's minus signs, quotes, spaces and wide digits made ASCII."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text.translate(_LOOK_ALIKES))


def tidy(value: float) -> float:
    """`value`, as an int if it is whole, so that equal specs print and save alike."""
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)


def with_point(digits: str) -> str:
    """A number that may have a decimal comma or grouped thousands, as Python writes it."""
    digits = digits.strip()
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(
            f"is ambiguous, as the comma may mark thousands or decimals; write {digits.replace(',', '')} "
            f"or {digits.replace(',', '.')}"
        )
    grouped = re.fullmatch(r"([+-]?[1-9]\d{0,2}([ ',._])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?", digits)
    if grouped and (grouped[2] != "." or grouped[3] or digits.count(".") > 1):
        return grouped[1].replace(grouped[2], "") + (grouped[3] or "").replace(",", ".")
    return digits.replace(",", ".")


def _split(value: object, example: str) -> tuple[Decimal, str]:
    """The finite number in `value`, and the unit that follows it."""
    if isinstance(value, Real) and not isinstance(value, bool):
        if not -1e300 < value < 1e300:  # type: ignore[operator]
            raise InputError(f"is not a finite number; write one such as {example}")
        return Decimal(repr(float(value))), ""
    match = _NUMBER.fullmatch(plain(value).strip()) if isinstance(value, str) else None
    try:
        if match:
            return Decimal(with_point(match[1])), match[2]
    except ArithmeticError:
        pass
    raise InputError(f"is not a number; write one such as {example}")


def has_unit(value: object) -> bool:
    """Whether a frequency, or one in a list of them, was typed with a prefix or a unit."""
    if isinstance(value, list | tuple):
        return any(map(has_unit, value))
    return isinstance(value, str) and bool(re.search(r"[a-df-z]", plain(value), re.I))


def parse_frequency(value: object, bare_m_is_mega: bool = True, zero: bool = False) -> float:
    """48000, "48e3", "48k" or "48 kHz". Only "mHz", in just those cases, means millihertz."""
    if isinstance(value, str):
        value = re.sub(r"^\s*(\d+)([kKMG])(\d+)", r"\1.\3\2", value)  # 4k7, as on a schematic
    number, unit = _split(value, '48000 or "48 kHz"')
    match = _FREQUENCY_UNIT.fullmatch("millihz" if unit == "mHz" else unit)
    if not match:
        raise InputError(f"has the unknown unit {unit!r}; use Hz, kHz, MHz, GHz, mHz or none")
    if unit == "m" and not bare_m_is_mega:
        raise InputError("is ambiguous; write mHz or MHz")
    hertz = float(number.scaleb(_EXPONENTS[(match[1] or "").lower()]))
    if hertz == 0 and zero:
        return 0
    if hertz <= 0:
        raise InputError("must be 0 or above" if zero else "must be above 0")
    return _within(hertz, limits.FREQUENCY, "")


def listed(value: object) -> list[object]:
    """The items of a list, or of text such as "1k, 2k". One value is a list of one."""
    if isinstance(value, str):
        text = plain(value).strip().strip("[]()")
        # A comma between bare digits belongs to the number, unless a point or a unit shows otherwise.
        comma = "," if "." in text and not re.match(r"\d+(,\d{3})+\.\d+[^,]*$", text) else r"(?<!\d),|,(?!\d)"
        value = [part for part in re.split(rf";|\.\.|\bto\b|{comma}", text) if part.strip()]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, Mapping) else [value]


def as_pair(value: object) -> object:
    """Where two values are due, the one comma in "1000,2000" parts them: it is no decimal comma."""
    if isinstance(value, str) and value.count(",") == 1 and not re.search(r";|\.\.|\bto\b", value):
        return value.replace(",", ";")
    return value


def parse_edges(value: object, zero: bool = False) -> tuple[float, ...]:
    """One edge, or several. `zero` allows an edge at 0."""
    return tuple(parse_frequency(item, bare_m_is_mega=False, zero=zero) for item in listed(value))


def _decibels(value: object, example: str) -> float:
    number, unit = _split(value, example)
    if unit.lower() not in ("", "db"):
        raise InputError(f"has the unknown unit {unit!r}; write decibels, such as {example}")
    return float(number)


def parse_ripple(value: object) -> float:
    if isinstance(value, str) and value.strip().startswith(("±", "+-", "+/-")):
        raise InputError("has a ±, but the ripple is peak to peak; write twice that figure")
    return _within(_decibels(value, "0.2"), limits.RIPPLE_DB, " dB")


def parse_attenuation(value: object) -> float:
    """Decibels of either sign: a stopband at -60 dB is attenuated by 60 dB."""
    return _within(abs(_decibels(value, "60")), limits.ATTENUATION_DB, " dB")


def parse_gain(value: object) -> float:
    return _within(_decibels(value, "-6"), limits.GAIN_DB, " dB")


def parse_number(value: object, low: float, high: float, units: tuple[str, ...] = ()) -> float:
    number, unit = _split(value, f"{(low + high) / 2:.2g}")
    if unit.lower() not in ("", *units):
        raise InputError(f"has the unknown unit {unit!r}; give a number from {low:g} to {high:g}")
    return _within(float(number / 100 if unit == "%" else number), (low, high), "")


def _deviation(value: object) -> float:
    number, unit = _split(value, "0.001")
    deviation = float(number / 100 if unit == "%" else number)
    if unit not in ("", "%") or not 0 < deviation < 1:
        raise InputError("must be a linear gain between 0 and 1, such as 0.001")
    return deviation


def parse_passband_deviation(value: object) -> float:
    """The ripple in dB of a gain within 1 ± `value`."""
    d = _deviation(value)
    return _within(20 * math.log10((1 + d) / (1 - d)), limits.RIPPLE_DB, " dB of ripple")


def parse_stopband_deviation(value: object) -> float:
    """The attenuation in dB of a gain of `value`."""
    return _within(-20 * math.log10(_deviation(value)), limits.ATTENUATION_DB, " dB of attenuation")


def _within(number: float, bounds: tuple[float, float], unit: str) -> float:
    if not bounds[0] <= number <= bounds[1]:
        raise InputError(f"is outside the limits; give from {bounds[0]:g} to {bounds[1]:g}{unit}")
    return tidy(number)


def parse_integer(value: object, low: int, high: int, units: tuple[str, ...] = ()) -> int:
    number, unit = _split(value, str(low))
    if unit.lower().lstrip("-") not in ("", *units) or number != number.to_integral_value():
        raise InputError(f"is not a whole number; give one from {low} to {high}")
    if not low <= number <= high:
        raise InputError(f"is outside the limits; give from {low} to {high}")
    return int(number)


def parse_integer_list(value: object, low: int, high: int, most: int) -> list[int]:
    """Whole numbers in rising order, from one, from several, or from text such as "4..10" or "4,6,8"."""
    if isinstance(value, str):
        value = re.split(r"[,;\s]+", re.sub(r"\s*(\.\.|-|:)\s*", "..", plain(value).strip(" [],")))
    found: set[int] = set()
    for item in value if isinstance(value, Iterable) else [value]:
        ends = item.split("..") if isinstance(item, str) else [item]
        if len(ends) > 2 or not all(str(end).isdecimal() for end in ends):
            raise InputError("is not a list of whole numbers; write 4..10 or 4,6,8")
        first, last = (parse_integer(end, low, high) for end in (ends[0], ends[-1]))
        if first > last:
            raise InputError(f"runs backwards; write {last}..{first}")
        found.update(range(first, last + 1))
        if len(found) > most:
            raise InputError(f"is over the limit of {most} values")
    if not found:
        raise InputError("is empty; write 4..10 or 4,6,8")
    return sorted(found)


def squeezed(word: str) -> str:
    """`word` without letter case, spaces, hyphens or underscores."""
    return re.sub(r"[\s_-]", "", plain(word)).casefold()


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The one of `known` that `word` is most likely a slip for."""
    spellings = {squeezed(option): option for option in known}
    close = difflib.get_close_matches(squeezed(word)[:100], spellings, 1, 0.55)
    return spellings[close[0]] if close else None


def parse_choice(value: object, choices: Iterable[str]) -> str:
    spellings = {squeezed(choice): choice for choice in choices}
    if isinstance(value, str) and squeezed(value) in spellings:
        return spellings[squeezed(value)]
    guess = nearest(str(value), spellings.values())
    hint = f"did you mean {guess}? Choose" if guess else "choose"
    raise InputError(f"is unknown; {hint} from {', '.join(spellings.values())}")

"""Every key of a spec: its table, its meaning and how it is read. Flags and `ifir init` come from here."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from ..devices import find_device
from ..errors import InputError
from . import limits
from .forms.bands import parse_bands
from .forms.recipes import parse_window
from .forms.response import TYPES
from .names import parse_name
from .reading import values
from .reading.taps import checked_taps, read_taps

INTERPOLATORS = ("auto", "linear", "second-order", "cyclotomic", "fir")

_TAP = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"


@dataclass(frozen=True)
class Key:
    name: str
    table: str  # "" for the top of the file
    parse: Callable[[Any], Any]
    example: str  # as TOML
    help: str
    sets: str = ""  # the key that this one is another form of

    @property
    def field(self) -> str:
        return self.sets or self.name

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


def _choice(name: str, table: str, choices: str, note: str = "") -> Key:
    options = choices.split()
    parse = partial(values.parse_choice, choices=options)
    return Key(name, table, parse, f'"{options[0]}"', " | ".join(options) + note)


def _linear(name: str, parse: Callable[[Any], Any], example: str, sets: str) -> Key:
    return Key(name, "", parse, example, f"linear, in place of {sets}", sets)


def _or_auto(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None or str(value).strip().lower() == "auto" else parse(value)


def _target(value: object) -> str:
    return find_device(values.plain(str(value))).name


def _interpolator(value: object) -> str:
    if not isinstance(value, str) or not re.search(r"c_?\{?\d", value, re.I):
        try:
            return values.parse_choice(value, INTERPOLATORS)
        except InputError as error:
            raise InputError(f'{error}, or type a product such as "C8^3 C3(z^2)"') from None
    product = " ".join(values.plain(value).lower().replace("c", "C").split())
    if len(product) > limits.PRODUCT_LENGTH:
        raise InputError(f"is longer than the limit of {limits.PRODUCT_LENGTH} characters")
    if not re.fullmatch(r"[Cz0-9^()*_{} -]+", product) or not value.replace("\u2212", "-").isascii():
        raise InputError('is not a product of cyclotomic polynomials such as "C8^3 C3(z^2) C2(-z)"')
    return product


def is_tap_list(text: str) -> bool:
    """Whether `text` is taps as a flag gives them, such as "1,2,1", and not a file's name."""
    words = re.split(r"[\s,;]+", text.strip(" \n[],;"))
    return len(words) > 1 and all(re.fullmatch(_TAP, word) for word in words)


def parse_taps(value: object, bits: int | None = None) -> tuple[float, ...]:
    """From a list, or from a file whose words, if it does not say, are `bits` wide."""
    try:
        if isinstance(value, str) and is_tap_list(value):
            value = [float(tap) for tap in re.findall(_TAP, value)]
        if isinstance(value, str | PathLike):
            return read_taps(Path(value), bits)
        taps = list(value) if isinstance(value, Iterable) else [None]
        if not all(isinstance(tap, Real) and not isinstance(tap, bool) for tap in taps):
            raise InputError("give a file's name, or a list of numbers")
        return checked_taps(taps)
    except InputError as error:
        raise InputError(f"cannot be used: {error}") from None


def _each_band(parse: Callable[[Any], float]) -> Callable[[Any], float | tuple[float, ...]]:
    """One figure, or one for each band."""

    def parse_each(value: object) -> float | tuple[float, ...]:
        figures = tuple(map(parse, values.listed(value) or [value]))
        return figures if len(figures) > 1 else figures[0]

    return parse_each


def _cic(value: object) -> tuple[int, ...]:
    numbers = values.listed(re.sub(r"(?<=\d)[\s,]+(?=\d)", ";", value) if isinstance(value, str) else value)
    if len(numbers) not in (2, 3):
        raise InputError("must be [order, factor] or [order, factor, differential delay]")
    return tuple(values.parse_integer(number, 1, most) for number, most in zip(numbers, limits.CIC))


def _integer(low: int, high: int, *units: str) -> Callable[[Any], int]:
    return partial(values.parse_integer, low=low, high=high, units=units)


def _number(low: float, high: float, *units: str) -> Callable[[Any], float]:
    return partial(values.parse_number, low=low, high=high, units=units)


_bits = _integer(*limits.BITS, "bit", "bits")
_factor = _integer(1, limits.FACTOR, "x")
_lanes = _or_auto(_integer(1, limits.LANES))
_blocks = _or_auto(_integer(0, 10**6))
_frequency, _edges, _decibels = values.parse_frequency, values.parse_edges, values.parse_attenuation

KEYS = {
    key.name: key
    for key in (
        Key("name", "", parse_name, '"channel"', "the Verilog module; default: the file's stem"),
        _choice("type", "", " ".join(TYPES)),
        Key("sample_rate", "", _frequency, '"48 kHz"', "of the input; default 1: cycles per sample"),
        Key("passband", "", _edges, '"1.2 kHz"', "one edge; two for bandpass, bandstop and hilbert"),
        Key("stopband", "", _edges, '"2.4 kHz"', "one edge; two for bandpass and bandstop"),
        Key("cutoff", "", _edges, '"1.8 kHz"', "with transition or length, in place of the edges"),
        Key("transition", "", _edges, '"1.2 kHz"', "its width, centred on each cutoff"),
        Key(
            "ripple_db", "", _each_band(values.parse_ripple), "0.2", "peak to peak; or one for each passband"
        ),
        _linear("passband_deviation", values.parse_passband_deviation, "0.01", "ripple_db"),
        Key("attenuation_db", "", _each_band(_decibels), "60", "or one for each stopband"),
        _linear("stopband_deviation", values.parse_stopband_deviation, "0.001", "attenuation_db"),
        Key("compensate_cic", "", _cic, "[4, 32]", "undo the droop of a CIC filter: [order, factor]"),
        Key(
            "band",
            "",
            parse_bands,
            "[{edges = [0, 1200], ripple_db = 0.2}, {edges = [2400, 24000], attenuation_db = 60}]",
            "any number of bands, in place of type and the edges",
        ),
        Key("taps", "", parse_taps, '"taps.coe"', "your whole filter: a file or a list"),
        Key("tap_shift", "", _integer(-32, 96), "15", "whole taps are divided by 2 ** tap_shift"),
        Key(
            "tap_bits", "", _integer(2, 64, "bit", "bits"), "16", "of a hex or binary file that does not say"
        ),
        Key("tolerance_db", "", _decibels, "80", "rounding the taps errs this far below the peak"),
        Key("length", "", _integer(2, limits.TAPS, "taps"), "63", "taps of a windowed filter"),
        Key("window", "", parse_window, '"hamming"', 'of a windowed filter; or ["kaiser", 8] and others'),
        Key("symbol_rate", "", _frequency, '"9.6 kHz"', "of a pulse shape"),
        Key("rolloff", "", _number(0, 1, "%"), "0.35", "of a pulse shape"),
        Key("span", "", _number(1, limits.TAPS, "symbols"), "8", "of a pulse shape, in symbols"),
        Key("gain_db", "", values.parse_gain, "0", "scales the whole response"),
        _choice("phase", "", "linear constant-delay minimum any", " (of given taps)"),
        Key("spur_db", "", _or_auto(_decibels), "96", "how far down a passband tone's aliases lie"),
        Key("decimate", "", _factor, "1", "the output rate is sample_rate / decimate,"),
        Key("interpolate", "", _factor, "1", "times interpolate"),
        Key("output_rate", "", _frequency, '"44.1 kHz"', "in place of decimate and interpolate"),
        Key("input_bits", "hardware", _bits, "16", "2 to 32; default 16"),
        Key("output_bits", "hardware", _bits, "16", "default: input_bits"),
        _choice("input_format", "hardware", "signed unsigned pdm", " (one bit)"),
        _choice("output_format", "hardware", "signed unsigned", " (offset binary)"),
        Key("channels", "hardware", _integer(1, limits.CHANNELS), "1", "interleaved, up to 256; I/Q is 2"),
        Key("input_lanes", "hardware", _lanes, "1", "words in a beat; default: as few as clock allows"),
        Key("output_lanes", "hardware", _lanes, "1", "likewise"),
        Key("clock", "hardware", _or_auto(_frequency), '"12 MHz"', "default: one word per clock"),
        Key("target", "hardware", _target, '"ecp5-25f"', "a device, or ecp5 | ice40 | gowin | xc7"),
        _choice("multipliers", "hardware", "auto dsp logic", " (no DSP block)"),
        _choice("memory", "hardware", "auto block logic", " (no block RAM)"),
        Key("spare_dsps", "hardware", _blocks, "4", "DSP blocks that are free to use; no more are"),
        Key("spare_rams", "hardware", _blocks, "2", "likewise, of block RAMs"),
        _choice("rounding", "hardware", "even half-up floor", ", of the output"),
        _choice("overflow", "hardware", "saturate wrap", ", of the output"),
        _choice("structure", "search", "auto direct ifir frm multirate"),
        Key("interpolator", "search", _interpolator, '"auto"', " | ".join(INTERPOLATORS) + " | a product"),
        Key("L", "search", _or_auto(_factor), "8", "the model filter's spacing; default: searched"),
        Key("model", "search", parse_taps, '"taps.csv"', "an IFIR's model filter; a whole filter is taps"),
        _choice("minimize", "search", "area operations delay"),
        _choice("effort", "search", "normal quick thorough"),
    )
}
TABLES = ("hardware", "search")

# What other tools call these keys. They only improve the hint: the spec still has one name for each.
OTHER_NAMES = {
    "fs": "sample_rate",
    "rate": "sample_rate",
    "fpass": "passband",
    "fc": "cutoff",
    "numtaps": "length",
    "alpha": "rolloff",
    "beta": "rolloff",
    "fstop": "stopband",
    "apass": "ripple_db",
    "astop": "attenuation_db",
    "passband_ripple": "ripple_db",
    "stopband_attenuation": "attenuation_db",
    "bits": "input_bits",
    "width": "input_bits",
    "device": "target",
    "coefficients": "taps",
    "lanes": "input_lanes",
}


def find_key(typed: str) -> Key:
    """The key that `typed` spells, in any letter case and with any word separator."""
    for key in KEYS.values():
        if values.squeezed(key.name) == values.squeezed(typed):
            return key
    guess = values.nearest(typed, [*KEYS, *OTHER_NAMES])
    cure = f"did you mean {OTHER_NAMES.get(guess, guess)}?" if guess else f"the keys are {', '.join(KEYS)}"
    raise InputError(f"unknown key {typed[:60]!r}; {cure}")

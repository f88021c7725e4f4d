"""Every key of a spec: its table, its meaning and how it is read. Flags and `ifir init` come from here."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from ..devices import TARGETS
from ..errors import InputError
from . import limits
from .names import parse_name
from .reading import values
from .reading.taps import checked_taps, read_taps

INTERPOLATORS = ("auto", "linear", "second-order", "cyclotomic", "fir")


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
    return TARGETS[values.parse_choice(value, TARGETS)].name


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


def _model(value: object) -> tuple[float, ...]:
    try:
        if isinstance(value, str | PathLike):
            return read_taps(Path(value))
        taps = list(value) if isinstance(value, Iterable) else [None]
        if not all(isinstance(tap, Real) and not isinstance(tap, bool) for tap in taps):
            raise InputError("give a file's name, or a list of numbers")
        return checked_taps(taps)
    except InputError as error:
        raise InputError(f"cannot be used: {error}") from None


_bits = partial(values.parse_integer, low=limits.BITS[0], high=limits.BITS[1], units=("bit", "bits"))
_factor = partial(values.parse_integer, low=1, high=limits.FACTOR, units=("x",))
_channels = partial(values.parse_integer, low=1, high=limits.CHANNELS)
_frequency = values.parse_frequency

KEYS = {
    key.name: key
    for key in (
        Key("name", "", parse_name, '"channel"', "the Verilog module; default: the file's stem"),
        _choice("type", "", "lowpass highpass bandpass bandstop"),
        Key("sample_rate", "", _frequency, '"48 kHz"', "of the input; default 1: cycles per sample"),
        Key("passband", "", values.parse_edges, '"1.2 kHz"', "one edge; two for bandpass and bandstop"),
        Key("stopband", "", values.parse_edges, '"2.4 kHz"', "one edge; two for bandpass and bandstop"),
        Key("ripple_db", "", values.parse_ripple, "0.2", "of the passband, peak to peak"),
        _linear("passband_deviation", values.parse_passband_deviation, "0.01", "ripple_db"),
        Key("attenuation_db", "", values.parse_attenuation, "60", "of the stopband"),
        _linear("stopband_deviation", values.parse_stopband_deviation, "0.001", "attenuation_db"),
        _choice("phase", "", "linear minimum"),
        Key("decimate", "", _factor, "1", "the output rate is sample_rate / decimate"),
        Key("interpolate", "", _factor, "1", "or sample_rate * interpolate; not both"),
        Key("input_bits", "hardware", _bits, "16", "2 to 32, two's complement; default 16"),
        Key("output_bits", "hardware", _bits, "16", "default: input_bits"),
        Key("channels", "hardware", _channels, "1", "interleaved, up to 256; I/Q is 2"),
        Key("clock", "hardware", _or_auto(_frequency), '"12 MHz"', "default: one word per clock"),
        Key("target", "hardware", _target, '"ecp5-25f"', "a device, or ecp5 | ice40 | gowin | xc7"),
        _choice("multipliers", "hardware", "auto dsp logic", " (no DSP block)"),
        _choice("memory", "hardware", "auto block logic", " (no block RAM)"),
        _choice("rounding", "hardware", "even half-up floor", ", of the output"),
        _choice("overflow", "hardware", "saturate wrap", ", of the output"),
        _choice("structure", "search", "auto direct ifir frm multirate"),
        Key("interpolator", "search", _interpolator, '"auto"', " | ".join(INTERPOLATORS) + " | a product"),
        Key("L", "search", _or_auto(_factor), "8", "the model filter's spacing; default: searched"),
        Key("model", "search", _model, '"taps.csv"', "your own model filter's taps"),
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
    "cutoff": "passband",
    "fstop": "stopband",
    "apass": "ripple_db",
    "astop": "attenuation_db",
    "passband_ripple": "ripple_db",
    "stopband_attenuation": "attenuation_db",
    "bits": "input_bits",
    "width": "input_bits",
    "device": "target",
    "taps": "model",
}


def find_key(typed: str) -> Key:
    """The key that `typed` spells, in any letter case and with any word separator."""
    for key in KEYS.values():
        if values.squeezed(key.name) == values.squeezed(typed):
            return key
    guess = values.nearest(typed, [*KEYS, *OTHER_NAMES])
    cure = f"did you mean {OTHER_NAMES.get(guess, guess)}?" if guess else f"the keys are {', '.join(KEYS)}"
    raise InputError(f"unknown key {typed[:60]!r}; {cure}")

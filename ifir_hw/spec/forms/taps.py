"""The form in which the user gives the taps, or a recipe for them."""

import math
from typing import TYPE_CHECKING

from ...errors import InputError
from .. import limits
from ..wanted import GivenTaps
from .recipes import recipe_taps

if TYPE_CHECKING:
    from ..spec import Spec

TOLERANCE_DB = 80
_SYMMETRY = 1e-9  # taps that mirror each other to this share of the largest count as symmetric


def are_whole(taps: tuple[float, ...]) -> bool:
    return all(isinstance(tap, int) or tap.is_integer() for tap in taps)


def given_taps(spec: "Spec", has_bands: bool) -> GivenTaps:
    level = 10 ** (spec.gain_db / 20)
    if spec.taps is None:
        taps, level = recipe_taps(spec), level * spec.interpolate
    elif are_whole(taps := spec.taps):
        shift = _unity_shift(taps, spec.interpolate) if spec.tap_shift is None else spec.tap_shift
        taps = tuple(math.ldexp(tap, -shift) for tap in taps)
        if spec.gain_db == 0:
            return GivenTaps(taps, tuple(map(int, spec.taps)), shift)
    decibels = spec.tolerance_db or (None if has_bands else TOLERANCE_DB)
    return GivenTaps(tuple(level * tap for tap in taps), tolerance=decibels and 10 ** (-decibels / 20))


def _unity_shift(taps: tuple[float, ...], up: int) -> int:
    """The shift that brings the peak gain nearest to 1, which is to between 2/3 and 4/3."""
    peak = float(GivenTaps(tuple(map(float, taps))).spectrum.max()) / up
    return math.floor(math.log2(peak * 3 / 2))


def _mirrored(taps: tuple[float, ...], sign: int) -> bool:
    used = [k for k, tap in enumerate(taps) if tap]
    taps, largest = taps[used[0] : used[-1] + 1], max(map(abs, taps))
    return all(abs(one - sign * other) <= _SYMMETRY * largest for one, other in zip(taps, reversed(taps)))


def check_taps(spec: "Spec") -> None:
    """For given taps, and those of a recipe."""
    _check_no_search(spec)
    if spec.taps is not None:
        _check_numbers(spec, spec.taps)
    taps = spec.wanted.taps
    assert taps
    peak = float(taps.spectrum.max()) / spec.interpolate
    low, high = limits.GAIN_DB
    if not 10 ** (low / 20) <= peak <= 10 ** (high / 20):
        cure = "correct tap_shift" if spec.tap_shift is not None else "scale them, or set gain_db"
        gain = f"a peak gain of {20 * math.log10(peak):.0f} dB" if peak > 0 else "no gain"
        raise InputError(f"the taps have {gain}, outside the limits of {low:g} to {high:g} dB; {cure}")
    signs = {"linear": (1,), "constant-delay": (1, -1), "minimum": ()}.get(spec.phase)
    if spec.wanted.turn != 1:
        signs = (-1,)
    if signs is not None and not any(_mirrored(taps.values, sign) for sign in signs):
        asked = f'type = "{spec.type}"' if spec.wanted.turn != 1 else f'phase = "{spec.phase}"'
        cause = "the taps are kept as they are" + ", and they lack the symmetry for it" * bool(signs)
        raise InputError(
            f"{asked} cannot be had: {cause}; leave it out, or design anew from `ifir init --like`"
        )


def _check_numbers(spec: "Spec", taps: tuple[float, ...]) -> None:
    if not are_whole(taps):
        if spec.tap_shift is not None:
            raise InputError("tap_shift divides whole numbers, but these taps have fractions; leave it out")
    elif max(map(abs, taps)) >= 2 ** (limits.TAP_BITS - 1):
        raise InputError(f"a tap is wider than the limit of {limits.TAP_BITS} bits; scale the taps down")
    elif spec.tolerance_db is not None and spec.gain_db == 0:
        raise InputError(
            "whole numbers are kept exactly, so tolerance_db has no meaning; leave it out, or give the taps "
            "as fractions to have them rounded"
        )


def _check_no_search(spec: "Spec") -> None:
    searched = {
        f'structure = "{spec.structure}"': spec.structure not in ("auto", "direct"),
        "L": (spec.L or 1) > 1,
        "interpolator": spec.interpolator != "auto",
        "model": spec.model is not None,
        "spur_db": spec.spur_db is not None and spec.rate.changes and not spec.wanted.passbands,
    }
    for key, given in searched.items():
        if given:
            raise InputError(
                f"{key} has no meaning where the taps are given, as they are the whole filter; leave it out, "
                "or get a spec to design anew from with `ifir init --like`"
            )

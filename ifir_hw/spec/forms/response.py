"""Which form a spec takes, and the `Wanted` that it stands for."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from ...errors import InputError
from .. import limits
from ..wanted import Cic, Gain, Passband, Stopband, Wanted, joins
from .bands import BandSpec, check_bands
from .recipes import PULSES, check_recipe
from .shapes import EDGE_ORDER, SHAPES, check_shape, shape_bands
from .taps import check_taps, given_taps

if TYPE_CHECKING:
    from ..spec import Spec

TYPES = (*SHAPES, *PULSES)

_ALIAS_DB = 60  # where no stopband says how far down aliases have to be
_SPUR_DB_PER_BIT, _MOST_SPUR_DB = 6, 120


class FormKeys(NamedTuple):
    """The keys that one way of asking for a filter needs, and those that it may have besides."""

    title: str
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()


_LIMITS = ("passband", "stopband", "ripple_db", "attenuation_db")
_WITH_TAPS = ("taps", "tap_shift", "tolerance_db")
_WITH_BANDS = ("compensate_cic", *_WITH_TAPS)
_OF_RECIPES = ("cutoff", "length", "window", "symbol_rate", "rolloff", "span")
FORM_KEYS = ("type", *_LIMITS, "band", *_WITH_BANDS, *_OF_RECIPES)


def form_of(kind: str | None, given: Collection[str]) -> FormKeys:
    """The form that the type `kind` and the `given` keys point to."""
    if "band" in given:
        return FormKeys("a spec with bands", ("band",), _WITH_BANDS)
    if kind in PULSES:
        return FormKeys(f"a {kind} pulse", ("type", "symbol_rate", "rolloff", "span"), ("tolerance_db",))
    if kind == "hilbert":
        return FormKeys("a Hilbert transformer", ("type", "passband", "ripple_db"), _WITH_BANDS)
    if kind == "differentiator":
        stopped = "stopband" in given or "attenuation_db" in given
        return FormKeys("a differentiator", ("type", *(_LIMITS if stopped else _LIMITS[::2])), _WITH_BANDS)
    if "length" in given or "window" in given:
        return FormKeys("a windowed filter", ("type", "cutoff", "length"), ("window", "tolerance_db"))
    if "taps" in given and kind is None and not any(key in given for key in _LIMITS):
        return FormKeys("a spec of taps alone", ("taps",), _WITH_TAPS)
    return FormKeys(f"a {kind} filter" if kind else "a filter with edges", ("type", *_LIMITS), _WITH_BANDS)


def _is_recipe(spec: "Spec") -> bool:
    return spec.type in PULSES or spec.length is not None


def bands_of(spec: "Spec") -> tuple[BandSpec, ...]:
    """The bands in the user's units, from low to high. Taps alone and recipes have none."""
    return shape_bands(spec) if spec.type in SHAPES and not _is_recipe(spec) else spec.band


def _default_spur_db(spec: "Spec") -> float | None:
    """The `spur_db` of a spec that gives none. None where spurs may be as high as other aliases."""
    if spec.rate.changes or spec.structure != "auto":
        return None
    return min(_SPUR_DB_PER_BIT * spec.output_bits, _MOST_SPUR_DB)


def wanted_of(spec: "Spec") -> Wanted:
    bands, level = bands_of(spec), 10 ** (spec.gain_db / 20)
    passbands = tuple(_passband(spec, band, level) for band in bands if band.ripple_db is not None)
    stopbands = tuple(
        Stopband(*_in_cycles(spec, band), level * 10 ** (-band.attenuation_db / 20))
        for band in bands
        if band.attenuation_db is not None
    )
    alias = min((band.limit for band in stopbands), default=level * 10 ** (-_ALIAS_DB / 20))
    wanted = Wanted(
        passbands=passbands,
        stopbands=stopbands,
        taps=given_taps(spec, bool(bands)) if spec.taps is not None or _is_recipe(spec) else None,
        level=level,
        phase=spec.phase,
        turn={"hilbert": -1j, "differentiator": 1j}.get(str(spec.type), 1),
        whole_delay=spec.type == "hilbert",
        alias=alias,
        spur=alias,
    )
    if spur_db := spec.spur_db or _default_spur_db(spec):
        return replace(wanted, spur=min(alias, wanted.spur_level * 10 ** (-spur_db / 20)))
    return wanted


def _in_cycles(spec: "Spec", band: BandSpec) -> tuple[float, float]:
    return band.edges[0] / spec.fast_rate, band.edges[1] / spec.fast_rate


def _passband(spec: "Spec", band: BandSpec, level: float) -> Passband:
    assert band.ripple_db is not None
    ratio = 10 ** (band.ripple_db / 20)
    curve = tuple((f / spec.fast_rate, db) for f, db in band.points)
    if len({db for _, db in curve}) == 1:
        level, curve = level * 10 ** (curve[0][1] / 20), ()
    gain = Gain(level, curve, _cic(spec), spec.type == "differentiator")
    return Passband(*_in_cycles(spec, band), (ratio - 1) / (ratio + 1), gain)


def _cic(spec: "Spec") -> Cic | None:
    if not spec.compensate_cic:
        return None
    order, factor, delay = (*spec.compensate_cic, 1)[:3]
    return Cic(order, factor, delay, spec.rate.fast_period)  # the CIC filter adjoins the faster side


def check_response(spec: "Spec") -> None:
    """Raise `InputError` unless the keys that say which filter is wanted make sense together."""
    if _is_recipe(spec):
        if spec.type not in (*EDGE_ORDER, *PULSES):
            raise InputError(f"a windowed filter's type is one of {', '.join(EDGE_ORDER)}")
        check_recipe(spec)
    elif spec.band:
        check_bands(spec)
    elif spec.type:
        check_shape(spec)
    if bands_of(spec):
        _check_cic(spec)
        _check_transitions(spec)
        _check_gain(spec)
    if spec.wanted.taps:
        check_taps(spec)
    elif spec.phase == "any":
        raise InputError('phase = "any" is for given taps; choose linear, constant-delay or minimum')
    elif spec.phase == "minimum" and spec.wanted.turn != 1:
        raise InputError(f'type = "{spec.type}" fixes the phase, so it cannot be minimum; leave phase out')


def _check_cic(spec: "Spec") -> None:
    if cic := _cic(spec):
        null = spec.fast_rate / (cic.period * cic.delay)
        top = max(band.edges[1] for band in bands_of(spec) if band.ripple_db is not None)
        if top >= null:
            raise InputError(
                f"the CIC filter has no gain at {spec.frequency(null)}, so a passband up to "
                f"{spec.frequency(top)} cannot undo its droop; end the passband well below that"
            )


def _check_gain(spec: "Spec") -> None:
    low, high = limits.GAIN_DB
    if not 10 ** (low / 20) <= spec.wanted.highest <= 10 ** (high / 20) * (1 + 1e-9):
        raise InputError(
            f"the highest gain asked for, {spec.wanted.highest:.3g}, is outside the limits of {low:g} to "
            f"{high:g} dB; correct gain_db, or the passband's edge"
        )


def _check_transitions(spec: "Spec") -> None:
    wanted = spec.wanted
    bands: list[Passband | Stopband] = [*wanted.passbands, *wanted.stopbands]
    for below, above in pairwise(sorted(bands, key=lambda band: band.edges)):
        if below.high == above.low and not joins(below, above):
            raise InputError(
                f"two bands meet at {spec.frequency(below.high * spec.fast_rate)}, where no gain suits both; "
                "leave a gap between them for the transition"
            )
    if wanted.transition < limits.NARROWEST_TRANSITION * (1 - 1e-6):
        width, narrowest = (
            share * spec.fast_rate for share in (wanted.transition, limits.NARROWEST_TRANSITION)
        )
        raise InputError(
            f"the transition band is {spec.frequency(float(f'{width:.3g}'))} wide, under the limit of "
            f"{limits.NARROWEST_TRANSITION:g} of the sample rate ({spec.frequency(narrowest)}); widen it, "
            "or check that the edges are in the unit of sample_rate"
        )

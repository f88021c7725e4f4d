"""From the parsed keys to the fields of a `Spec`: keys that stand for others, and defaults that follow from
others."""

import math
from fractions import Fraction
from typing import Any

from ..errors import InputError
from . import limits
from .forms.response import FORM_KEYS, form_of
from .forms.shapes import EDGE_ORDER, check_count, edges_around
from .keys import KEYS
from .reading.values import tidy
from .spec import Spec

Fields = dict[str, Any]

# A resampler with no filter given: the edges as shares of the slower rate, and the limits.
_RESAMPLER_EDGES = {"passband": 0.45, "stopband": 0.55}
_RESAMPLER_RIPPLE_DB = 0.1
_RESAMPLER_DB_PER_BIT, _RESAMPLER_MOST_DB = 6, 96

_PDM_OUTPUT_BITS = 16
_RATE_PRECISION = 1e-9  # a rate typed to ten digits, such as 6857.142857, stands for the fraction beside it
_EDGE_DIGITS = 12  # so that 0.1 + 0.2 is the edge 0.3


def derive(parsed: Fields, *, overridden: set[str], chosen: set[str]) -> Fields:
    """`overridden` keys win over other forms of themselves. Keys that are not `chosen` may be defaults."""
    fields = dict(parsed)
    _settle_bits(fields)
    resampler = _settle_output_rate(fields, overridden)
    _settle_fraction(fields)
    _settle_cutoff(fields, overridden)
    if resampler:
        _fill_in_resampler(fields)
    if fields.get("type") == "differentiator" and fields.get("passband", (1,))[:1] == (0,):
        fields["passband"] = fields["passband"][1:]  # [0, edge] is that edge
    if "taps" in fields and "phase" not in chosen and fields.get("phase", "linear") == "linear":
        fields["phase"] = "any"
    _check_form(fields)
    return fields


def _settle_bits(fields: Fields) -> None:
    if fields.get("input_format") == "pdm":
        fields.setdefault("output_bits", _PDM_OUTPUT_BITS)
        fields["input_bits"] = 1
    fields.setdefault("output_bits", fields.get("input_bits", Spec.input_bits))


def _settle_output_rate(fields: Fields, overridden: set[str]) -> bool:
    """Turn `output_rate` into a fraction. True if it was given."""
    if (output_rate := fields.pop("output_rate", None)) is None:
        return False
    factors = {key for key in ("interpolate", "decimate") if key in fields}
    if factors & overridden and "output_rate" not in overridden:
        return True
    if factors & overridden or (factors and "output_rate" not in overridden):
        raise InputError(f"output_rate and {min(factors)} are both given; keep one")
    if "sample_rate" not in fields:
        raise InputError("output_rate needs the input's sample_rate; add it")
    ratio = Fraction(output_rate) / Fraction(fields["sample_rate"])
    if abs(_nearest_usable(ratio) / ratio - 1) > _RATE_PRECISION:
        raise _ratio_refusal(ratio, fields["sample_rate"], f"output_rate = {output_rate:.12g}")
    fields["interpolate"], fields["decimate"] = _nearest_usable(ratio).as_integer_ratio()
    return True


def _nearest_usable(ratio: Fraction) -> Fraction:
    """The fraction nearest to `ratio` whose terms are within the limits."""
    if ratio < 1:
        return 1 / _nearest_usable(1 / ratio)
    most = max(1, min(limits.FRACTION, limits.FACTOR // math.ceil(ratio)))
    return min(ratio.limit_denominator(most), Fraction(limits.FACTOR))


def _ratio_refusal(ratio: Fraction, sample_rate: float, asked: str) -> InputError:
    near = _nearest_usable(ratio)
    return InputError(
        f"{asked} needs a fraction past the limits: its smaller term may be {limits.FRACTION}, and its "
        f"larger {limits.FACTOR}. The nearest that works is interpolate = {near.numerator}, decimate = "
        f"{near.denominator}, which gives {float(sample_rate * near):.10g}, off by "
        f"{float(near / ratio - 1) * 1e6:+.3g} ppm"
    )


def _settle_fraction(fields: Fields) -> None:
    up, down = fields.get("interpolate", 1), fields.get("decimate", 1)
    common = math.gcd(up, down)
    if min(up, down) > common * limits.FRACTION:
        raise _ratio_refusal(Fraction(up, down), fields.get("sample_rate", 1), f"{up} / {down}")
    fields["interpolate"], fields["decimate"] = up // common, down // common
    if common > 1 and "taps" in fields:
        fields["taps"] = fields["taps"][::common]  # upfirdn's other taps reach no output
        if not any(fields["taps"]):
            raise InputError(f"at {up} / {down}, only taps that are 0 reach the output; reduce the fraction")


def _settle_cutoff(fields: Fields, overridden: set[str]) -> None:
    """Turn `cutoff` and `transition` into the edges. A windowed filter keeps its `cutoff`."""
    centred = {key for key in ("cutoff", "transition") if key in fields}
    edges = {key for key in ("passband", "stopband") if key in fields}
    if not centred or "length" in fields or "window" in fields or fields.get("type") not in EDGE_ORDER:
        return
    kind = fields["type"]
    if edges and bool(centred & overridden) == bool(edges & overridden):
        raise InputError(f"{min(centred)} and {min(edges)} are both given; keep the cutoff or the edges")
    if len(edges) == 2 and centred <= overridden:  # the file's edges supply what the flags leave open
        pairs = list(zip(fields["passband"], fields["stopband"]))
        fields.setdefault("cutoff", tuple((one + other) / 2 for one, other in pairs))
        fields.setdefault("transition", tuple(abs(one - other) for one, other in pairs))
    if "transition" not in fields:
        raise InputError(
            "cutoff needs a transition, to meet limits, or a length, for a windowed filter; add one"
        )
    if "cutoff" not in fields:
        raise InputError("transition needs a cutoff to be centred on; add one")
    cutoffs, widths, count = fields.pop("cutoff"), fields.pop("transition"), len(EDGE_ORDER[kind]) // 2
    check_count(kind, "cutoff", cutoffs, count)
    if len(widths) not in (1, count):
        raise InputError(
            f"transition has {len(widths)} widths; give one" + ", or one for each cutoff" * (count > 1)
        )
    for key, values in edges_around(kind, cutoffs, widths * count).items():
        if min(values) <= 0:
            raise InputError(
                "the transition around the cutoff reaches down to 0; narrow it, or raise the cutoff"
            )
        if key not in edges & overridden:
            fields[key] = tuple(map(_edge, values))


def _edge(value: float) -> float:
    return tidy(float(f"{value:.{_EDGE_DIGITS}g}"))


def _fill_in_resampler(fields: Fields) -> None:
    """With `output_rate`, a lowpass may leave out its edges and its limits."""
    given = {key for key in FORM_KEYS if key in fields}
    if fields.get("type", "lowpass") != "lowpass" or given - {"type", *form_of("lowpass", ()).needed}:
        return
    up, down = fields["interpolate"], fields["decimate"]
    if up == down:
        if not given:
            raise InputError(
                "output_rate equals sample_rate, and no filter is given; add one, or change a rate"
            )
        return
    slow_rate = fields.get("sample_rate", 1) * min(1, up / down)
    if "passband" not in fields and "stopband" not in fields:
        fields |= {key: (_edge(share * slow_rate),) for key, share in _RESAMPLER_EDGES.items()}
    elif fields.get("passband") and "stopband" not in fields:  # it starts at the passband's first image
        if 2 * fields["passband"][0] >= slow_rate:
            raise InputError(
                f"the passband does not end below the slower side's Nyquist frequency, {slow_rate / 2:.10g}; "
                "lower its edge"
            )
        fields["stopband"] = (_edge(slow_rate - fields["passband"][0]),)
    fields.setdefault("type", "lowpass")
    fields.setdefault("ripple_db", _RESAMPLER_RIPPLE_DB)
    fields.setdefault(
        "attenuation_db", min(_RESAMPLER_DB_PER_BIT * fields["output_bits"], _RESAMPLER_MOST_DB)
    )


def _check_form(fields: Fields) -> None:
    given = [key for key in (*FORM_KEYS, "transition") if key in fields]
    form = form_of(fields.get("type"), given)
    missing = [KEYS[name] for name in form.needed if name not in fields]
    stray = [key for key in given if key not in form.needed + form.optional]
    if stray and not (missing and missing[0].name == "type"):
        raise InputError(
            f"the spec takes two forms at once: {form.title} has no {' or '.join(stray)}; "
            f"drop {'them' if stray[1:] else 'it'}, and keep {', '.join(form.needed)}"
        )
    if missing:
        whole = "; a whole filter's coefficients go in taps, not model" * ("model" in fields)
        raise InputError(
            f"the spec lacks {', '.join(key.name for key in missing)}; add a line such as "
            f"{missing[0].name} = {missing[0].example}, or the flag {missing[0].flag} "
            f"(`ifir init` writes a whole spec){whole}"
        )

"""Which of the IFIR methods serve a spec, and at which L. Where none can, the cause and the cure."""

import math
from dataclasses import replace
from functools import lru_cache

from ...errors import DesignError, InputError
from ...plan.cost.search_prices import search_prices
from ...spec import Spec
from ...spec.keys import INTERPOLATORS
from ..approx.target import Target
from ..direct import DirectForm
from ..method import Method
from .composite.method import Composite, splits
from .composite.parts import Part, Split
from .designed_interpolator import DesignedInterpolator
from .shift_add.method import ShiftAddInterpolator
from .spacing import LONGEST, LONGEST_MODEL, ImageLayout, extent, layout, layouts, narrow_targets
from .user_model import UserModel
from .user_product import UserProduct

_SPLIT_SHARE = 0.85  # a split is designed if its estimate is below this share of the filter's in one piece
_OUTCLASSED = 2  # and one IFIR is then left out if its estimate is this many times the split's


def usable_layouts(spec: Spec) -> list[ImageLayout]:
    """At the spec's L, or at every L from 2 up."""
    whole = Target.of(spec)
    if whole.length() > LONGEST:
        return []
    if spec.L is None:
        found = [each for target in narrow_targets(whole) for each in layouts(target)]
    else:
        found = [each for target in narrow_targets(whole) if (each := layout(target, spec.L))]
    return [each for each in found if each.length <= LONGEST_MODEL or spec.model is not None]


def fewest_taps(spec: Spec) -> float:
    """About the fewest designed taps with which any of the methods meets `spec`."""
    lengths = [each.length for each in usable_layouts(spec)] + [split.taps for split in _splits(spec)]
    return min(lengths, default=math.inf)


def possible_methods(spec: Spec) -> list[Method]:
    """Those worth running. There may be none."""
    if likeliest := _splits(spec):
        prices = search_prices(spec)[0]
        if Part(Target.of(spec)).interpolated_price(prices) > _OUTCLASSED * likeliest[0].price(prices):
            return composite_methods(spec)
    return composite_methods(spec) + single_methods(spec)


def composite_methods(spec: Spec) -> list[Method]:
    return [Composite(spec, likeliest)] if (likeliest := _splits(spec)) else []


def single_methods(spec: Spec) -> list[Method]:
    """Those for one model filter behind one interpolator."""
    if not (usable := usable_layouts(spec)):
        return []
    if spec.model is not None:
        return [UserModel(spec, usable)]
    if spec.interpolator not in INTERPOLATORS:
        return [UserProduct(spec, usable)]
    if spec.interpolator == "fir":
        return [DesignedInterpolator(spec, usable)]
    sections, spaced = ShiftAddInterpolator(spec, usable), [each for each in usable if each.L > 1]
    masks = [DesignedInterpolator(spec, spaced, sections)] if spec.interpolator == "auto" else []
    return [sections, *masks]


def required_methods(spec: Spec) -> list[Method]:
    """For an IFIR that was asked for, or whose model filter or interpolator was."""
    target = Target.of(spec)
    if spec.model is not None and spec.L in (None, 1):
        spaced = [] if spec.L or spec.structure == "direct" else usable_layouts(spec)
        return [UserModel(spec, [*spaced, ImageLayout(target, 1, (0, 0.5), target.width)])]
    if spec.L == 1 and (spec.interpolator == "fir" or not narrow_targets(target)):
        return [DirectForm(spec)]  # there are no images for an interpolator to stop
    if found := possible_methods(spec):
        return found
    if likeliest := _splits(spec, math.inf):
        return [Composite(spec, likeliest)]
    raise _refusal(spec, target)


@lru_cache(maxsize=4)
def _splits(spec: Spec, share: float = _SPLIT_SHARE) -> list[Split]:
    """Those whose estimates are below `share` of the filter's in one piece. A split has no one L."""
    if spec.L or spec.interpolator != "auto" or spec.model is not None:
        return []
    whole, prices = Part(Target.of(spec)), search_prices(spec)[0]
    return splits(whole.target, prices, share * whole.price(prices))


def unusable_spacing(spec: Spec, usable: list[int]) -> InputError:
    """For a spec whose L is not among the `usable`."""
    L = spec.L
    assert L is not None
    if not usable:
        return InputError(f"L = {L} cannot work: no L above 1 keeps the images off this band; leave L out")
    cause = "the model filter's images would overlap the band"
    if fitting := [each for target in narrow_targets(Target.of(spec)) if (each := layout(target, L))]:
        taps = min(each.length for each in fitting)
        cause = f"the model filter would need about {taps} taps, and the limit is {LONGEST_MODEL}"
    nearest = " and ".join(map(str, sorted(sorted(set(usable), key=lambda other: abs(other - L))[:2])))
    others = f", and the nearest are {nearest}" if max(usable) > L else ""
    return InputError(f"L = {L} cannot work: {cause}; the largest usable L is {max(usable)}{others}")


def _refusal(spec: Spec, target: Target) -> Exception:
    if spec.L and (others := [each.L for each in usable_layouts(replace(spec, L=None))]):
        return unusable_spacing(spec, others)
    cure = 'use structure = "auto"' + ' and interpolator = "auto"' * (spec.interpolator != "auto")
    if (length := target.length()) > LONGEST:
        return DesignError(
            f"a single-rate filter would span about {length} samples, and the limit is {LONGEST}; {cure}"
        )
    if not (narrow := narrow_targets(target)):
        if replace(target, phase="linear").has_complement and target.phase == "minimum":
            cause = "a bandstop IFIR is a complement, which cannot have minimum phase"
        else:
            cause = (
                "an IFIR needs a stopband beyond its passbands, or its complement does, and neither has one"
            )
        return DesignError(f"{cause}; {cure}")
    if shortest := min((each.length for part in narrow for each in layouts(part)), default=0):
        return DesignError(
            f"the model filter would need about {shortest} taps, and the limit is {LONGEST_MODEL}; {cure}"
        )
    start, end = min(map(extent, narrow), key=lambda band: band[1] - band[0])
    return (InputError if spec.L else DesignError)(
        "no L above 1 keeps the model filter's images off the band from "
        f"{spec.frequency(start * spec.fast_rate)} to {spec.frequency(end * spec.fast_rate)}; "
        f"{cure}, which weighs frequency-response masking and the direct form"
    )

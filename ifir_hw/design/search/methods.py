"""Which methods and which values of L a spec allows. What it cannot allow is refused here, with the cure."""

from dataclasses import replace

from ...errors import DesignError, InputError
from ...spec import Spec
from ...spec.keys import INTERPOLATORS
from .. import multirate
from ..approx.minimax import MAX_TAPS
from ..approx.target import Target
from ..direct import DirectForm
from ..frm import hilbert, levels, masking
from ..ifir.bandpass_pair import BandpassPair
from ..ifir.designed_interpolator import DesignedInterpolator
from ..ifir.halving import SuccessiveHalving
from ..ifir.spacing import LONGEST, Spacing, extent, layout, layouts, narrow_targets
from ..ifir.user_model import UserModel
from ..ifir.user_product import UserProduct
from ..method import EFFORTS, Jobs, Method, Solution

_NARROW = 12_000  # taps of the direct form beyond which, where the rate can be lowered, nothing else competes
_LONGEST_MODEL = MAX_TAPS // 2


class Multirate(Method):
    """`design.multirate`, as a method."""

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        spec = self.spec
        if level and spec.structure == "direct":
            return []
        jobs.progress("searching multirate designs")
        results = list(multirate.candidates(replace(spec, effort=EFFORTS[level])))
        if spec.structure == "direct":
            return [Solution("direct", 1, stages) for _, stages in results]
        return [
            Solution("ifir" if spec.structure == "ifir" else "multirate", L, stages) for L, stages in results
        ]

    def failure(self) -> str:
        return "no multirate design meets the spec; widen the transition band or relax the limits"


class _Narrow(Method):
    """Multirate, and only if that finds nothing, the slow search for a very long IFIR."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.multirate, self.others = Multirate(spec), list[Method]()

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        found = self.multirate.designs(level, jobs)
        if not found and not level and (usable := _layouts(self.spec)):
            self.others = _interpolated(self.spec, usable)
        return found + [each for way in self.others for each in way.designs(level, jobs)]

    def failure(self) -> str:
        return self.multirate.failure()


def methods(spec: Spec) -> list[Method]:
    """Those that may serve `spec`. The first is the one whose failure says most."""
    if spec.structure == "multirate" or spec.decimate * spec.interpolate > 1:
        return [Multirate(spec)]
    if _spaced_hilbert(spec):
        return _hilbert(spec)
    if spec.structure == "frm":
        return [_masking(spec)]
    chosen = spec.interpolator != "auto" or spec.model is not None
    if spec.structure == "direct" or (spec.structure == "auto" and spec.L == 1 and not chosen):
        return [DirectForm(spec) if spec.model is None else UserModel(spec, [_whole(spec)])]
    split = [] if chosen else _split(spec)
    if spec.structure == "ifir" and split:
        return split
    if spec.structure == "ifir" or chosen:
        return _interpolated(spec, _required_layouts(spec))
    return _all(spec, split)


def usable_L(spec: Spec) -> list[int]:
    """The values of L from 2 up that `spec` could be given. For a multirate filter they are its factors."""
    spec = replace(spec, L=None)
    if spec.structure == "direct":
        return []
    chosen = spec.structure != "auto" or spec.interpolator != "auto" or spec.model is not None
    if (
        spec.structure == "multirate"
        or spec.decimate * spec.interpolate > 1
        or (not chosen and _narrow(spec))
    ):
        return multirate.usable_factors(spec)
    if _spaced_hilbert(spec):
        return sorted({each.L for each in hilbert.arrangements(spec)})
    spacings = [] if spec.structure == "frm" else [each.L for each in _layouts(spec)]
    if spec.structure == "frm" or (not chosen and _masking_pays(spec, _layouts(spec))):
        spacings += levels.spacings(Target.of(spec)) if spec.phase == "linear" else []
    return sorted(set(spacings))


def _all(spec: Spec, split: list[Method]) -> list[Method]:
    """structure = "auto"."""
    if _narrow(spec):
        return [Multirate(replace(spec, structure="multirate"))] if spec.L else [_Narrow(spec), *split]
    if split:
        return [DirectForm(spec), *split, Multirate(spec)]
    free = _layouts(replace(spec, L=None))
    usable = [each for each in free if spec.L in (None, each.L)]
    ways = _interpolated(spec, usable) if usable else []
    if _masking_pays(spec, free) and (spacings := _masking_spacings(spec)):
        ways.append(masking.Frm(spec, spacings))
    if spec.L is None:
        return [DirectForm(spec), *ways, Multirate(spec)]
    if not ways:
        raise InputError(_unusable(spec, usable_L(spec)))
    return [*ways, Multirate(spec)]


def _interpolated(spec: Spec, usable: list[Spacing]) -> list[Method]:
    if spec.model is not None:
        return [UserModel(spec, usable)]
    if spec.interpolator not in INTERPOLATORS:
        return [UserProduct(spec, usable)]
    ways: list[Method] = [] if spec.interpolator == "fir" else [SuccessiveHalving(spec, usable)]
    if spec.interpolator in ("auto", "fir"):
        ways.append(DesignedInterpolator(spec, [each for each in usable if each.L > 1]))
    return ways


def _split(spec: Spec) -> list[Method]:
    """A bandpass as two filters, if that is far shorter than any model filter or masking for the whole."""
    if spec.type != "bandpass" or spec.phase != "linear" or spec.L:
        return []
    split, target = BandpassPair(spec), Target.of(spec)
    masking = 6 * target.length() * target.width**0.5
    rival = min([target.length(), masking, *(each.length for each in _layouts(spec))])
    return [split] if split.length < min(0.7 * rival, _LONGEST_MODEL) else []


def _narrow(spec: Spec) -> bool:
    """Whether a single-rate design, which stores every sample, is not worth looking for."""
    if Target.of(spec).length() <= _NARROW:
        return False
    return max(multirate.usable_factors(replace(spec, L=None)), default=0) >= 8


def _targets(spec: Spec) -> list[Target]:
    return narrow_targets(Target.of(spec))


def _whole(spec: Spec) -> Spacing:
    target = Target.of(spec)
    return Spacing(target, 1, (0, 0.5), target.width)


def _layouts(spec: Spec) -> list[Spacing]:
    if Target.of(spec).length() > LONGEST:
        return []
    if spec.L is None:
        found = [each for target in _targets(spec) for each in layouts(target)]
    else:
        found = [each for target in _targets(spec) if (each := layout(target, spec.L))]
    return [each for each in found if each.length <= _LONGEST_MODEL or spec.model is not None]


def _required_layouts(spec: Spec) -> list[Spacing]:
    """For an IFIR that was asked for."""
    usable = _layouts(spec)
    if spec.model is not None and spec.L in (None, 1):
        usable = [each for each in usable if each.L > 1] + [_whole(spec)]
    if usable:
        return usable
    if spec.L and (others := [each.L for each in _layouts(replace(spec, L=None))]):
        raise InputError(_unusable(spec, others))
    length, targets = Target.of(spec).length(), _targets(spec)
    cure = 'use structure = "auto"' + ' and interpolator = "auto"' * (spec.interpolator != "auto")
    if length > LONGEST:
        raise DesignError(
            f"a single-rate filter would span about {length} samples, and the limit is {LONGEST}; {cure}"
        )
    if not targets:
        raise DesignError(f'a bandstop IFIR is a complement, which needs phase = "linear"; {cure}')
    if shortest := min((each.length for target in targets for each in layouts(target)), default=0):
        raise DesignError(
            f"the model filter would need about {shortest} taps, and the limit is {_LONGEST_MODEL}; {cure}"
        )
    start, end = min(map(extent, targets), key=lambda band: band[1] - band[0])
    raise (InputError if spec.L else DesignError)(
        "no L above 1 keeps the model filter's images off the band from "
        f"{spec.frequency(start * spec.fast_rate)} to {spec.frequency(end * spec.fast_rate)}; "
        f"{cure}, which weighs frequency-response masking and the direct form"
    )


def _unusable(spec: Spec, usable: list[int]) -> str:
    assert spec.L is not None
    if not usable:
        return f"L = {spec.L} cannot work: no L above 1 keeps the images off this band; leave L out"
    fits = any(layout(target, spec.L) for target in _targets(spec))
    cause = (
        "the model filter would be too long" if fits else "the model filter's images would overlap the band"
    )
    nearest = " and ".join(map(str, sorted(sorted(set(usable), key=lambda L: abs(L - (spec.L or 0)))[:2])))
    others = f", and the nearest are {nearest}" if max(usable) > spec.L else ""
    return f"L = {spec.L} cannot work: {cause}; the largest usable L is {max(usable)}{others}"


def _masking_spacings(spec: Spec) -> list[int]:
    target = Target.of(spec)
    if spec.L is None:
        return levels.spacings(target)
    return [spec.L] if any(levels.levels_at(target, spec.L)) else []


def _masking_pays(spec: Spec, usable: list[Spacing]) -> bool:
    """Whether frequency-response masking may beat both the direct form and a plain IFIR."""
    target = Target.of(spec)
    rival = min([0.9 * target.length(), *(1.5 * each.length for each in usable)])
    if spec.phase != "linear" or rival < 3 * target.length() * target.width**0.5:  # the least it can need
        return False
    return any(
        sum(level.mask_lengths) + level.inner.length() < rival
        for L in levels.spacings(target)
        for level in levels.levels_at(target, L)
    )


def _masking(spec: Spec) -> Method:
    """structure = "frm"."""
    for key, given in (("interpolator", spec.interpolator != "auto"), ("model", spec.model is not None)):
        if given:
            raise InputError(f'{key} has no meaning for structure = "frm"; drop one of the two')
    if spec.phase != "linear":
        raise InputError('frequency-response masking needs phase = "linear"; use structure = "auto"')
    if spacings := _masking_spacings(spec):
        return masking.Frm(spec, spacings)
    if spec.L and (usable := usable_L(spec)):
        nearest = " or ".join(map(str, sorted(sorted(usable, key=lambda L: abs(L - (spec.L or 0)))[:2])))
        raise InputError(
            f"L = {spec.L} cannot work: no edge of the model filter's images suits the masks; try {nearest}"
        )
    cause = "no spacing gives masks that are gentler than the filter itself"
    if (length := Target.of(spec).length()) > levels.LONGEST:
        cause = f"it would span about {length} samples, and the limit is {levels.LONGEST}"
    raise DesignError(
        f"frequency-response masking has no L for this spec: {cause}; " + 'use structure = "auto"'
    )


def _spaced_hilbert(spec: Spec) -> bool:
    """Whether `spec` is a Hilbert transformer whose taps may be spaced, with no interpolator."""
    free = spec.structure != "direct" and spec.L != 1 and spec.interpolator == "auto" and spec.model is None
    return free and hilbert.applies(Target.of(spec))


def _hilbert(spec: Spec) -> list[Method]:
    method = hilbert.Hilbert(spec)
    if method.arrangements:  # with a spacing of 2, one of them is the direct form without its zeros
        return [DirectForm(spec), method] if spec.structure == "auto" and spec.L is None else [method]
    if spec.L and (usable := usable_L(spec)):
        nearest = " or ".join(map(str, sorted(sorted(usable, key=lambda L: abs(L - (spec.L or 0)))[:2])))
        raise InputError(f"L = {spec.L} cannot work for this Hilbert transformer's band; try {nearest}")
    if (length := Target.of(spec).length()) > MAX_TAPS:
        cure = 'use structure = "auto"' if length <= levels.LONGEST else "move the band's edges inwards"
        raise DesignError(f"this Hilbert transformer spans about {length} samples, which is too many; {cure}")
    raise DesignError('this Hilbert transformer is too short for masking to help; use structure = "auto"')

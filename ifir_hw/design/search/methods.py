"""Which methods and which values of L a spec allows. What it cannot allow is refused here, with the cure."""

from dataclasses import replace

from ...errors import DesignError, InputError
from ...spec import Spec
from ..approx.minimax import MAX_TAPS
from ..approx.target import Target
from ..direct import DirectForm
from ..frm import hilbert, levels, masking
from ..ifir import applicable
from ..method import Jobs, Method, Solution
from ..multirate import Multirate, SingleRate, usable_factors

_NARROW = 12_000  # taps of the direct form beyond which, where the rate can be lowered, nothing else competes
_SHORT = 400  # and up to which one polyphase filter is quick to design, and always competes in a rate change


class _Narrow(Method):
    """Multirate, and only if that finds nothing, the slow search for a very long IFIR."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.multirate, self.others = Multirate(spec), list[Method]()

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        found = self.multirate.designs(level, jobs)
        if not found and not level:
            self.others = applicable.single_methods(self.spec)
        return found + [each for way in self.others for each in way.designs(level, jobs)]

    def failure(self) -> str:
        return self.multirate.failure()


def methods(spec: Spec) -> list[Method]:
    """Those that may serve `spec`. The first is the one whose failure says most."""
    if spec.structure == "multirate" or spec.rate.changes:
        return _multirate(spec)
    if _spaced_hilbert(spec):
        return _hilbert(spec)
    if spec.structure == "frm":
        return [_masking(spec)]
    chosen = spec.interpolator != "auto" or spec.model is not None
    if not chosen and (spec.structure == "direct" or (spec.structure == "auto" and spec.L == 1)):
        return [DirectForm(spec)]
    if spec.structure == "ifir" or chosen:
        return applicable.required_methods(spec)
    return _all(spec)


def usable_L(spec: Spec) -> list[int]:
    """The values of L from 2 up that `spec` could be given. For a multirate filter they are its factors."""
    spec = replace(spec, L=None)
    if spec.structure == "direct" or spec.wanted.taps:
        return []
    chosen = spec.structure != "auto" or spec.interpolator != "auto" or spec.model is not None
    if spec.structure == "multirate" or spec.rate.changes or (not chosen and _narrow(spec)):
        return usable_factors(spec)
    if _spaced_hilbert(spec):
        return sorted({each.L for each in hilbert.arrangements(spec)})
    spacings = [] if spec.structure == "frm" else [each.L for each in applicable.usable_layouts(spec)]
    if spec.structure == "frm" or (not chosen and _masking_pays(spec)):
        spacings += levels.spacings(Target.of(spec)) if spec.phase != "minimum" else []
    return sorted(set(spacings))


def _multirate(spec: Spec) -> list[Method]:
    ways: list[Method] = (
        [Multirate(spec), SingleRate(spec)] if SingleRate.applies(spec) else [Multirate(spec)]
    )
    is_free = spec.structure == "auto" and spec.L is None
    if is_free and Target.of(spec).length() <= _SHORT:  # the prices of routes may pass over the one filter
        ways += Multirate.if_possible(replace(spec, structure="direct"))
    return ways


def _all(spec: Spec) -> list[Method]:
    """structure = "auto"."""
    if _narrow(spec):
        if spec.L:
            return [Multirate(spec)]
        return [_Narrow(spec), *applicable.composite_methods(spec)]
    ways = applicable.possible_methods(spec)
    if _masking_pays(spec) and (spacings := _masking_spacings(spec)):
        ways.append(masking.Frm(spec, spacings))
    if spec.L is None:
        return [DirectForm(spec), *ways, *Multirate.if_possible(spec)]
    if not ways:
        raise applicable.unusable_spacing(spec, usable_L(spec))
    return [*ways, *Multirate.if_possible(spec)]


def _narrow(spec: Spec) -> bool:
    """Whether a single-rate design, which stores every sample, is not worth looking for."""
    if Target.of(spec).length() <= _NARROW:
        return False
    return max(usable_factors(replace(spec, L=None)), default=0) >= 8


def _masking_spacings(spec: Spec) -> list[int]:
    target = Target.of(spec)
    if spec.L is None:
        return levels.spacings(target)
    return [spec.L] if any(levels.levels_at(target, spec.L)) else []


def _masking_pays(spec: Spec) -> bool:
    """Whether frequency-response masking may beat both the direct form and a plain IFIR."""
    target = Target.of(spec)
    rival = min([0.9 * target.length(), 1.5 * applicable.fewest_taps(replace(spec, L=None))])
    if spec.phase == "minimum" or rival < 3 * target.length() * target.width**0.5:  # the least it can need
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
    if spec.phase == "minimum":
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

"""The shortest direct form: the baseline of every comparison."""

from dataclasses import fields
from functools import lru_cache

from ...spec import Spec
from ...spec.keys import KEYS
from ...structure import Fir
from ..approx.minimax import MAX_TAPS
from ..approx.subfilter import Subfilter
from ..approx.target import Target
from ..method import Jobs, Method, Solution, meets


class DirectForm(Method):
    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        if level or Target.of(self.spec).length() > 1.1 * MAX_TAPS:
            return []
        jobs.progress("designing the direct form")
        fir = _shortest(_response_only(self.spec))
        return [Solution("direct", 1, fir)] if fir else []

    def failure(self) -> str:
        length = Target.of(self.spec).length()
        if length > 0.8 * MAX_TAPS:
            cure = (
                'use structure = "auto"' if self.spec.structure == "direct" else "widen the transition band"
            )
            return f"the direct form needs about {length} taps, and the limit is {MAX_TAPS}; {cure}"
        return (
            f"no direct form near {length} taps could be made to meet the spec; "
            "relax the limits, or make the transition bands more alike in width"
        )


def _response_only(spec: Spec) -> Spec:
    """Without the keys that cannot change the taps, so that a search and its comparison share them."""
    kept = (field.name for field in fields(Spec) if not KEYS[field.name].table and field.name != "name")
    return Spec(**{name: getattr(spec, name) for name in kept})


@lru_cache(maxsize=8)
def _shortest(spec: Spec) -> Fir | None:
    target = Target.of(spec)
    # A transition far wider than the other saves next to no taps, and makes the exchange crawl.
    for each in dict.fromkeys((target.narrowed(4 if target.length() < 400 else 1.5), target.narrowed(1))):
        subfilter = Subfilter.of(each)
        fit = subfilter.shortest(target.length())
        if fit and (fir := subfilter.integers(fit.taps, lambda fir: meets(fir, spec))):
            return fir
    return None

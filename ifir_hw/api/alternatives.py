"""What a change of the spec would save: allowing spurs, or a redesign in place of given taps.

Each is measured by a quick search, so a full one does at least as well.
"""

from dataclasses import dataclass, replace
from typing import Any

from ..analysis.recognise import keys_like
from ..design import Candidate, allowing_spurs, limits_spurs_by_default
from ..errors import IfirError
from ..spec import Spec, load_spec, spec_to_json
from ..spec.forms.recipes import PULSES
from ..spec.forms.response import FORM_KEYS
from ..structure import measure
from ..system.files import Status
from .searching import best_design

_WORTH_SPURS = 0.2  # the least share of the area for which spurs are worth a mention
_MOST_REDESIGNED_TAPS = 4096  # the search for a longer filter would take many times the design's own time


@dataclass(frozen=True)
class Alternative:
    """With `keys` in the spec, the core takes the share `saving` less area. `text` says so in a sentence."""

    keys: dict[str, Any]
    saving: float
    text: str


def alternatives(design: Candidate, status: Status) -> list[Alternative]:
    spec = design.plan.spec
    try:
        found = _redesigned(design, status) if spec.wanted.taps else _with_spurs(design, status)
    except IfirError:
        return []  # there is no such design, and so nothing to offer
    return [found] if found else []


def _saving(design: Candidate, other: Candidate) -> float:
    return round(1 - other.plan.area / design.plan.area, 3)


def _with_spurs(design: Candidate, status: Status) -> Alternative | None:
    spec = design.plan.spec
    if (
        not limits_spurs_by_default(spec)
        or spec.minimize != "area"
        or spec.interpolator != "auto"
        or spec.model
    ):
        return None
    relaxed = allowing_spurs(spec)
    other = best_design(replace(relaxed, structure="multirate", effort="quick"), status)
    if (saving := _saving(design, other)) < _WORTH_SPURS:
        return None
    text = (
        f"A multirate core would take {saving:.0%} less area, but leave spurs "
        f"{measure(other.stages, spec).spur_db:.0f} dB below a passband tone. To allow that, set "
        f"spur_db = {relaxed.spur_db:g}."
    )
    return Alternative({"spur_db": relaxed.spur_db}, saving, text)


def _redesigned(design: Candidate, status: Status) -> Alternative | None:
    spec = design.plan.spec
    assert spec.wanted.taps
    if spec.type in PULSES or len(spec.wanted.taps.values) > _MOST_REDESIGNED_TAPS:
        return None  # a pulse's shape in time is its purpose, and no mask keeps that
    keys = {} if spec.bands else keys_like(spec)
    other = best_design(_without_taps(spec, keys), status)
    met = (
        "the spec's limits" if spec.bands else "the spec that these taps meet (`ifir init --like` writes it)"
    )
    if (saving := _saving(design, other)) < 0.01:
        return Alternative(keys, saving, f"A redesign to {met} would save nothing.")
    return Alternative(keys, saving, f"A redesign to {met} would take {saving:.0%} less area.")


def _without_taps(spec: Spec, keys: dict[str, Any]) -> Spec:
    """The spec's rates and hardware, with its own bands or else the response `keys`."""
    dropped = ("taps", "tap_shift", "tolerance_db") if spec.bands else (*FORM_KEYS, "gain_db")
    kept = {key: value for key, value in spec_to_json(spec).items() if key not in (*dropped, "phase")}
    return load_spec(**kept | keys | {"structure": "auto", "effort": "quick"})

"""design.json: the spec and every integer of a design. What is read from one is checked again."""

import json
import re
from typing import Any

import numpy as np

from ..design import Candidate
from ..errors import IfirError, InputError
from ..plan import plan_from_json
from ..spec import Spec, limits, spec_from_json, spec_to_json
from ..spec.names import parse_name
from ..structure import (
    Fir,
    Round,
    Section,
    Stage,
    cascade,
    leaves,
    measure,
    response,
    span,
    stage_from_json,
    stage_to_json,
)
from ..structure.response import check_rates
from .migration import from_format_1

FORMAT = 2
FILE_NAME = "design.json"

_KEYS = ("format", "spec", "structure", "L", "stages", "plan")
_STRUCTURES = ("direct", "ifir", "frm", "multirate")
_NUMBER_LIST = re.compile(r"\[\n[-+\d.e,\s]+\]")


def dumps(candidate: Candidate) -> str:
    values = (
        FORMAT,
        spec_to_json(candidate.plan.spec),
        candidate.structure,
        int(candidate.L),
        stage_to_json(candidate.stages),
        candidate.plan.to_json(),
    )
    text = json.dumps(dict(zip(_KEYS, values)), indent=1, allow_nan=False)
    return _NUMBER_LIST.sub(lambda match: json.dumps(json.loads(match[0])), text) + "\n"


def loads(text: str) -> Candidate:
    """The design in `text`. Raises `InputError` unless it is whole and still meets its spec."""
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise _damaged(f"it is not whole JSON ({str(error)[:80]})") from None
    if not isinstance(data, dict) or type(data.get("format")) is not int or data["format"] < 1:
        raise InputError(
            "this is not a saved design, as it has no format number; name a design.json or a spec"
        )
    if data["format"] > FORMAT:
        raise InputError(
            f"this design has format {data['format']}, but ifir-hw reads formats up to {FORMAT}; upgrade it"
        )
    try:
        return _checked(data)
    except IfirError as error:
        raise _damaged(str(error)) from None
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise _damaged(f"its parts do not fit together ({type(error).__name__}: {error})") from None


def _damaged(cause: str) -> InputError:
    return InputError(f"the design is damaged: {cause.rstrip('.')}. Design it again from its spec.")


def _checked(data: dict[str, Any]) -> Candidate:
    if set(data) != set(_KEYS):
        raise InputError(f"it must have exactly the keys {', '.join(_KEYS)}")
    spec = spec_from_json(data["spec"])
    if data["structure"] not in _STRUCTURES:
        raise InputError(f"its structure must be one of {', '.join(_STRUCTURES)}")
    if type(data["L"]) is not int or not 1 <= data["L"] <= limits.FACTOR:
        raise InputError(f"its L must be an integer from 1 to {limits.FACTOR}")
    stages = stage_from_json(data["stages"])
    if any(isinstance(part, Round) for part in leaves(stages)):
        raise InputError("only its plan may hold roundings")
    check_rates(stages, spec.rate)
    _check_size(stages, spec)
    if data["format"] == 1:
        spec = from_format_1(spec, stages)
    _check_tree(stages, spec)
    _check_size(cascade(*(stage_from_json(block["stages"]) for block in data["plan"]["blocks"])), spec)
    plan = plan_from_json(spec, data["plan"])
    _check_tree(plan.stages, spec)
    probes = np.r_[np.ravel(spec.passbands), np.geomspace(1e-7, 0.5, 40)]
    if not np.allclose(response(plan.stages, probes), response(stages, probes), 1e-6, 1e-9):
        raise InputError("its plan does not build its stages")
    return Candidate(structure=data["structure"], L=data["L"], stages=stages, plan=plan)


def _check_size(stage: Stage, spec: Spec) -> None:
    """Measuring and planning take time and memory in proportion to these."""
    parts = list(leaves(stage))
    taps = sum(len(part.taps) for part in parts if isinstance(part, Fir | Section))
    if len(parts) > limits.DESIGN_STAGES or taps > limits.DESIGN_TAPS:
        raise InputError(
            f"it is over the limit of {limits.DESIGN_STAGES} stages or {limits.DESIGN_TAPS} taps"
        )
    longest = (limits.DESIGN_SPAN_PERIODS + len(spec.model or ())) / spec.transition + limits.DESIGN_SPAN
    if span(stage) > longest:
        raise InputError(f"its impulse response is over the limit, for its spec, of {longest:.0f} samples")


def _check_tree(stage: Stage, spec: Spec) -> None:
    """Raise `InputError` unless `stage` keeps the promises of `spec` on rate, phase and response."""
    check_rates(stage, spec.rate)
    _check_size(stage, spec)
    if misses := measure(stage, spec).misses(spec):
        raise InputError(f"its taps miss the spec: {'; '.join(misses[:3])}")


def name_in(content: bytes) -> str | None:
    """The core's name in a saved design of any format. None if `content` is something else."""
    try:
        return parse_name(json.loads(content)["spec"]["name"])
    except (LookupError, RecursionError, TypeError, ValueError):
        return None

"""The figures of a design as plain JSON values."""

from typing import Any

from ..analysis import Analysis
from ..design import Candidate
from ..plan import Plan
from ..spec import spec_to_json
from ..structure import Fir, cost, leaves, span
from .outline import outline

Facts = dict[str, Any]

RESOURCES = {"luts": "LUTs", "ffs": "Flip-flops", "dsps": "DSP blocks", "brams": "Block RAMs"}


def estimate_facts(plan: Plan) -> Facts:
    return {
        "device": plan.spec.device.name,
        **{key: round(getattr(plan.resources, key)) for key in RESOURCES},
        "area": round(float(plan.area), 6),
        "fits": bool(plan.fits),
    }


def design_facts(candidate: Candidate, analysis: Analysis) -> Facts:
    plan, stages = candidate.plan, candidate.stages
    counts, given = cost(stages), plan.spec.wanted.taps
    return {
        "name": plan.spec.name,
        "structure": candidate.structure,
        "L": int(candidate.L),
        "cost": {key: getattr(counts, key) for key in ("multiplies", "adds", "delays", "operations")},
        "taps": sum(len(part.taps) for part in leaves(stages) if isinstance(part, Fir)),
        "length": len(given.values) if given else int(span(stages)) + 1,
        "stages": outline(stages),
        "achieved": analysis.to_json(sensitivity=False),
        "latency_clocks": int(plan.latency),
        "estimate": estimate_facts(plan),
        "spec": spec_to_json(plan.spec),
    }

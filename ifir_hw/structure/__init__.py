"""The stage tree, its response and its counts."""

from .achieved import Achieved
from .counts import Cost, cost
from .measure import measure
from .phase import group_delay, passband_delay
from .response import impulse_response, rate_change, response, span
from .serialize import stage_from_json, stage_to_json
from .stages import (
    Cascade,
    Delay,
    Down,
    Filter,
    Fir,
    Part,
    Round,
    RunningSum,
    Section,
    Stage,
    Sum,
    Up,
    cascade,
    chain,
    complement,
    leaves,
    symmetry,
)

__all__ = [
    "Achieved",
    "Cascade",
    "Cost",
    "Delay",
    "Down",
    "Filter",
    "Fir",
    "Part",
    "Round",
    "RunningSum",
    "Section",
    "Stage",
    "Sum",
    "Up",
    "cascade",
    "chain",
    "complement",
    "cost",
    "group_delay",
    "impulse_response",
    "leaves",
    "measure",
    "passband_delay",
    "rate_change",
    "response",
    "span",
    "stage_from_json",
    "stage_to_json",
    "symmetry",
]

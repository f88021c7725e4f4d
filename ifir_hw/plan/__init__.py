"""A stage tree on a device: word lengths, adder graphs, memories, schedules and the area that they take."""

from .core.plan import Plan
from .core.planner import make_plan, plan_below, reordered
from .core.saved import plan_from_json
from .fixedpoint.noise import NoiseSource
from .lanes.rough import rough_area

__all__ = ["NoiseSource", "Plan", "make_plan", "plan_below", "plan_from_json", "reordered", "rough_area"]

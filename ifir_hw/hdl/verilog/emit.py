"""A core as one Verilog-2005 file."""

from ...plan import Plan
from ..core.axis import AxisCore
from . import convert
from .header import header


def to_verilog(plan: Plan) -> str:
    """The module is named after the spec, and its submodules after the module."""
    initial_values = plan.spec.device.family.initial_values
    return convert.to_verilog(AxisCore(plan), plan.spec.name, header(plan), initial_values=initial_values)

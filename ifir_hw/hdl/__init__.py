"""A plan as Amaranth components, and as one Verilog file."""

from .core.axis import AxisCore
from .core.core import Core
from .verilog.emit import to_verilog

__all__ = ["AxisCore", "Core", "to_verilog"]

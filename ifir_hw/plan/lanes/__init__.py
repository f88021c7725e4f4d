"""Blocks that take or give several samples of a channel in one clock."""

from .assemble import Unrolled, build_unrolled, plan_unrolled
from .rewrite import rate_splittings
from .ticks import Tick, ticks

__all__ = ["Tick", "Unrolled", "build_unrolled", "plan_unrolled", "rate_splittings", "ticks"]

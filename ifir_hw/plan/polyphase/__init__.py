"""Blocks that run one filter, with any change of rate around it, from a table of its phases."""

from .assemble import build_polyphase, is_polyphase, plan_polyphase
from .block import Polyphase
from .fuse import fuse_fractions

__all__ = ["Polyphase", "build_polyphase", "fuse_fractions", "is_polyphase", "plan_polyphase"]

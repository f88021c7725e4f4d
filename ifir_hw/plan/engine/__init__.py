"""Blocks in which one arithmetic unit runs every stage from a program, over one RAM."""

from .assemble import build_engine, plan_engines
from .block import ARITHMETIC, Engine

__all__ = ["ARITHMETIC", "Engine", "build_engine", "plan_engines"]

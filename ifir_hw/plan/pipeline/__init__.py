"""Blocks in which each stage has arithmetic of its own."""

from .assemble import Pipeline, build_pipeline, plan_pipeline
from .nodes import Node

__all__ = ["Node", "Pipeline", "build_pipeline", "plan_pipeline"]

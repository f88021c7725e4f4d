"""Blocks in which each stage has arithmetic of its own."""

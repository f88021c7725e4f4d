"""Adder graphs, and products by constants."""

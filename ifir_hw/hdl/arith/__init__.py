"""Adder graphs as hardware."""

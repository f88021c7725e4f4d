"""Blocks in which one arithmetic unit runs every stage from a program."""

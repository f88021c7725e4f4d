"""Blocks that run one filter, with any change of rate around it, from a table of its phases."""

"""A whole core: its ports, and the parts between and around its blocks."""

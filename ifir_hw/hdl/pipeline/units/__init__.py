"""The logic of each kind of node."""

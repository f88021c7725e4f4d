"""Filters that no single IFIR can make, put together from parts that one can.

Each of `cascade`, `parallel` and `harmonics` splits a target into parts in its own way. `method` designs the
parts, and joins them.
"""

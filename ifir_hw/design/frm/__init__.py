"""Frequency-response masking (Lim): sharp edges on a wide passband, in one level or several.

`levels` chooses the spacings, `separate` designs the filters one by one, `joint` optimises and shortens them
together, and `masked` rounds them into a tree. `hilbert` does the same for a Hilbert transformer.
"""

"""Frequency-response masking (Lim): sharp edges on a wide passband."""

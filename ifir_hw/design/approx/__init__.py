"""Numerics that know no design method: minimax, spectral factors, rounding to signed digits."""

"""The interpolated FIR: a model filter F(z^L) whose images an interpolator G(z) removes."""

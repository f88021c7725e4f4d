"""Word lengths: the range of every signal, and the noise of every rounding."""

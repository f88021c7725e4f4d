"""The forms in which one sum of taps can be built."""

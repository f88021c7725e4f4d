"""Blocks with several samples in a beat, and the gearboxes between streams of different widths."""

"""The forms in which a filter can be asked for: a shape, bands, taps or a recipe. Each becomes a `Wanted`."""

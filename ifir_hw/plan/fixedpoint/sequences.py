"""Passing a sequence of floats through a stage, quickly for the sparse stages that are the rule."""

import numpy as np
from numpy.typing import NDArray

from ...structure import Filter, RunningSum
from ...structure.response import convolve

Floats = NDArray[np.float64]


def through(x: Floats, stage: Filter, stride: int = 1) -> Floats:
    """`x` through `stage`, whose one sample is `stride` entries of `x`."""
    step = stage.spacing * stride
    count = stage.length if isinstance(stage, RunningSum) else len(stage.taps)
    if count > 24:
        spread = np.zeros((count - 1) * step + 1)
        spread[::step] = stage.taps
        y = convolve(x, spread)
    else:
        y = np.zeros(len(x) + (count - 1) * step)
        for k, tap in enumerate(stage.taps):
            if tap:
                y[k * step : k * step + len(x)] += float(tap) * x
    return np.asarray(y * 2.0**-stage.shift)


def stuff(x: Floats, factor: int) -> Floats:
    """`x` with `factor - 1` zeros between neighbours."""
    y = np.zeros((len(x) - 1) * factor + 1)
    y[::factor] = x
    return y


def tap_sum(stage: Filter, *, absolute: bool) -> float:
    """The gain at 0 Hz, or with `absolute` the largest gain for any input."""
    if isinstance(stage, RunningSum):
        total = stage.length if absolute or stage.sign > 0 else stage.length % 2
    else:
        total = sum(map(abs, stage.taps)) if absolute else sum(stage.taps)
    return float(total * 2.0**-stage.shift)

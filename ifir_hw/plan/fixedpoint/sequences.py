"""Passing a sequence through a stage, quickly for the sparse stages that are the rule."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...structure import Filter, RunningSum
from ...structure.response import convolve

Floats = NDArray[np.float64]

_FEW_TAPS = 24  # up to here, a pass for each tap is quicker than a convolution


def through(x: Floats, stage: Filter, stride: int = 1) -> Floats:
    """`x` through `stage`, whose one sample is `stride` entries of `x`."""
    step = stage.spacing * stride
    count = stage.length if isinstance(stage, RunningSum) else len(stage.taps)
    if count > _FEW_TAPS and isinstance(stage, RunningSum) and stage.sign > 0:
        # An integrator and a comb, with a column for each of the `step` interleaved sequences.
        size = len(x) + (count - 1) * step
        sums = np.pad(x, (0, size - len(x) + -size % step)).reshape(-1, step).cumsum(axis=0)
        sums[count:] -= sums[:-count]
        y = sums.ravel()[:size]
    elif count > _FEW_TAPS:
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


def phase_table(stage: Filter, up: int) -> NDArray[np.object_]:
    """The taps behind an `Up` by `up`. Row p, column k is the tap of phase p on the sample of age k."""
    length = (len(stage.taps) - 1) * stage.spacing + 1
    taps = np.zeros(-(-length // up) * up, object)
    taps[: length : stage.spacing] = stage.taps
    return taps.reshape(-1, up).T


def resampled(x: NDArray[Any], table: NDArray[Any], down: int, start: int = 0) -> NDArray[Any]:
    """`x`, along its first axis, through `Up`, the taps of a `phase_table` and `Down`.

    `x` begins with its past, of one sample less than a phase has taps. The first result is at the time
    `start`, counted at the raised rate from the first sample after that past. Only results are computed.
    """
    up, taps = table.shape
    count = max(0, -(-((len(x) - taps + 1) * up - start) // down))
    y = np.zeros((count, *x.shape[1:]), x.dtype)
    if count:
        windows = sliding_window_view(x, taps, axis=0)
        for first in range(min(up, count)):  # results that are `up` apart have the same phase
            newest, phase = divmod(start + first * down, up)
            y[first::up] = windows[newest::down] @ table[phase, ::-1]
    return y


def tap_sum(stage: Filter, *, absolute: bool) -> float:
    """The gain at 0 Hz, or with `absolute` the largest gain for any input."""
    if isinstance(stage, RunningSum):
        total = stage.length if absolute or stage.sign > 0 else stage.length % 2
    else:
        total = sum(map(abs, stage.taps)) if absolute else sum(stage.taps)
    return float(total * 2.0**-stage.shift)

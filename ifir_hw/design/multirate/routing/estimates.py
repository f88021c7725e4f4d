"""About how long each kind of stage would be, for many places in a chain at once."""

import numpy as np

from ....plan.cost.load import StageKind
from ...approx.amplitude import Array
from ...approx.minimax import MAX_TAPS
from ..band import KeptBand, Way
from ..oversampled import LONGEST
from ..rate_stages import FREE, MOST_SUMS

_DROOP = 2.5  # running sums may droop by this many times the ripple of a designed stage
_LARGEST_SECTION = 4  # the factor up to which running sums are worth multiplying out
_LARGEST_FACTOR, _LONGEST_STAGE = 32, 400  # of a designed stage that is not fractional
_SUMS_SUFFICE = 2  # where this order of running sums will do, no designed filter is cheaper
_LEAST_GUARD = 0.1  # between a transition band and the edge of its Nyquist zone, in widths of that band
_BANDPASS_ZEROS = 1.5  # a band away from 0 and 1/2 has more images to put zeros on


def stage_lengths(
    band: KeptBand, period: Array, factor: Array, raised: Array, way: Way, ripple: float
) -> dict[StageKind, Array]:
    """For each kind of stage, about its taps at `period` ahead of a drop by `factor`, or infinity.

    Inside, a row is a stage, and a column one of the band's sample frequencies.
    """
    size, whole = factor[:, None], raised == 1
    turns = band.centre * period % 1
    mirrored = (turns > 0.25) & (turns < 0.75)

    def seen(frequencies: Array) -> Array:
        """In cycles per tap, with the band moved to the lower half."""
        x = np.multiply.outer(period, frequencies) + 0.5 * mirrored[:, None]
        return np.asarray(np.abs(x - np.round(x)))

    x, passband, extent = seen(band.samples), seen(np.array(band.passband)), seen(np.array(band.extent))
    first, last, centre = (reduce(passband, axis=1, keepdims=True) for reduce in (np.min, np.max, np.mean))
    limit = np.minimum(band.rejection(band.samples, way), 1)

    # The nearest frequencies that fold onto each sample. Where the transition band may fold onto itself, only
    # what lies beyond it has to go.
    zone = np.floor(2 * size * centre)
    above, below = (zone + 1) / size - x, zone / size - x
    counts = (above >= extent.max(1, keepdims=True) - 1e-12) & (limit < FREE)
    counts_below = (zone > 0) & (below <= extent.min(1, keepdims=True))
    gap = np.minimum(np.where(counts, above - last, np.inf), np.where(counts_below, first - below, np.inf))
    gap = np.maximum(gap, 1e-12)

    lengths: dict[StageKind, Array] = {}
    ratio = np.clip(np.sin(np.pi * x) / np.maximum(np.sin(np.pi * above), 1e-30), 1e-30, 1 - 1e-9)
    order = np.ceil(np.where(counts, np.log(limit) / np.log(ratio), 1).max(1))
    droop = np.abs(np.sinc(factor * last[:, 0]) / np.sinc(last[:, 0])) ** order
    has_sums = whole & (zone[:, 0] == 0) & (order <= MOST_SUMS) & (droop >= 1 - _DROOP * ripple)
    interpolator = band.spec.interpolator
    if interpolator != "fir":
        lengths["sums"] = np.where(has_sums, order * (factor - 1) + 1, np.inf)
        lengths["section"] = np.where((factor <= _LARGEST_SECTION) & (order > 1), lengths["sums"], np.inf)

    # Kaiser's length, or that of enough zeros on each image, whichever is more.
    kaiser = ((-10 * np.log10(ripple * limit) - 10) / (14.6 * gap)).max(1) + 1
    spread = np.abs(x - (0 if band.holds_dc else centre))
    zeros = (np.log(limit / 2) / np.log(np.clip(spread / (gap + spread) / 2, 1e-30, 0.5))).max(1)
    by_zeros = np.ceil(zeros - 0.1) * (factor - 1) * (1 if band.holds_dc else _BANDPASS_ZEROS) + 1
    length = np.ceil(np.maximum(kaiser, by_zeros))
    cheaper = ~has_sums | (order > _SUMS_SUFFICE) | (interpolator == "fir")
    useful = (
        (length <= _LONGEST_STAGE) & (factor <= _LARGEST_FACTOR) & cheaper & (interpolator != "cyclotomic")
    )
    # A large factor that has no divisors, or a fraction, leaves no choice.
    needed = ~whole | (
        ~has_sums & (factor > _LARGEST_FACTOR) & (way == "once") & (interpolator != "cyclotomic")
    )
    designable = length <= np.where(zone[:, 0] == 0, LONGEST, MAX_TAPS)
    # Where a transition band all but meets its own image, the stage would be as sharp as the model filter.
    bottom, top = extent.min(1, keepdims=True), extent.max(1, keepdims=True)
    room_above = (zone + 1) / (2 * size) - top >= _LEAST_GUARD * (top - last)
    room_below = (zone == 0) | (bottom - zone / (2 * size) >= _LEAST_GUARD * (first - bottom))
    roomy = (room_above & room_below)[:, 0]
    lengths["fir"] = np.where((useful | (needed & designable)) & roomy, length, np.inf)

    if band.target.phase != "minimum" and interpolator != "cyclotomic":
        # Each pair of coefficients gains the factor tan(pi x)^2.
        decay = 2 * np.log(np.clip(np.tan(np.pi * x), 1e-30, 1 - 1e-9))
        pairs = np.where(counts, np.log(np.minimum(3 * limit, 1)) / decay, 1).max(1)
        # A sharp one has equal ripples instead, and Kaiser's length.
        sharp = np.where(counts, (-20 * np.log10(limit) - 8) / (14.6 * np.maximum(above - x, 1e-12)), 0).max(
            1
        )
        length = 4 * np.maximum(np.ceil(np.minimum(pairs, (sharp + 1) / 4)), 2) - 1
        lengths["half-band"] = np.where(whole & (factor == 2) & (length <= _LONGEST_STAGE), length, np.inf)
    return lengths

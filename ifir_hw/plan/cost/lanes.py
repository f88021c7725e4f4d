"""What a stage takes on lanes, from counts alone, for the searches that rank thousands of trees.

On P lanes a filter has P times the adders and the same storage, in wider and shorter lines.
A filter beside a change of rate has as many copies as its slower side has lanes.
"""

import math

from ...devices import Resources
from ...spec.ports import ROUNDING
from ...structure import Filter, Fir, RunningSum, symmetry
from ...structure.digits import digit_count
from .fabric import Fabric
from .memory import plan_bank, plan_ram

_PREFIX_SUM_ADDERS = 3.2  # for each lane of a comb, a prefix sum and an accumulator, with their registers
_SHARED_WINDOWS = 0.75  # what is left of a short odd sum's adders when neighbouring lanes share their terms
_GRAPH_SHARING = 0.5  # what is left of the adders for the taps' further digits in one shared graph
_MEAN_TAP = 0.8  # the mean width of a resampler's taps, as a share of the widest's
_GEARBOX_CONTROL = 12
_STICKY_LUTS = 4  # for the test of the bits that a rounding loses


def lanes_for(words_per_clock: float) -> int:
    return max(1, math.ceil(words_per_clock * (1 - ROUNDING)))


def running_sum_adders(length: int, spacing: int, lanes: int) -> float:
    """In each of `lanes` samples of a beat."""
    by_doubling = length.bit_length() - 1 + length.bit_count() - 1
    if spacing % lanes == 0:  # each lane is a filter of its own
        return min(by_doubling, 2)
    shares = length % 2 and lanes // math.gcd(lanes, spacing) % 2 == 0
    return min(by_doubling * (_SHARED_WINDOWS if shares else 1), _PREFIX_SUM_ADDERS)


def line_resources(words: int, count: int, bits: int, lanes: int, fabric: Fabric) -> Resources:
    """`count` delays of `words` each, spread over the lanes."""
    beats, longer = divmod(words, lanes)
    delays = (bits * count * (lanes - longer), beats), (bits * count * longer, beats + 1)
    return plan_bank(tuple(delay for delay in delays if min(delay)), fabric).resources


def filter_adders(stage: Filter, bits: int, samples: int, fabric: Fabric) -> Resources:
    """For one of `samples` output samples in a beat."""
    if isinstance(stage, RunningSum):
        wide = bits + stage.length.bit_length() // 2 + 1
        return fabric.adder(wide, ffs=wide + 2) * running_sum_adders(stage.length, stage.spacing, samples)
    taps = [tap for tap in stage.taps if tap]
    folded = taps[: (len(taps) + 1) // 2] if symmetry(stage.taps) else taps
    growth = sum(abs(tap).bit_length() for tap in folded) / len(folded)
    digits = sum(digit_count(tap) - 1 for tap in set(map(abs, folded)))
    in_dsps = isinstance(stage, Fir) and fabric.multipliers == "dsp"
    adders = len(taps) - 1 + (0 if in_dsps else min(digits, _GRAPH_SHARING * digits + 2))
    mean_bits = bits + 1 + growth / 3
    dsps = Resources(dsps=in_dsps * sum(digit_count(tap) > 1 for tap in folded))
    return fabric.adder(round(mean_bits), ffs=mean_bits + growth / 4 + 1) * adders + dsps


def gearbox_resources(takes: int, gives: int, bits: int, fabric: Fabric) -> Resources:
    """Between beats of `takes` and of `gives` words."""
    if takes == gives:
        return Resources()
    unit = math.gcd(takes, gives)
    stored = gives - unit + takes * (takes > gives)
    return fabric.logic(_GEARBOX_CONTROL, stored * bits) + fabric.mux(takes // unit, gives * bits)


def resampler_line(window: int, lanes: int, bits: int, fabric: Fabric) -> Resources:
    """The latest samples of one channel, and the window of them that an output beat reads."""
    selectors = fabric.mux(lanes, window * bits)
    return fabric.logic(ffs=(window + lanes - 1) * bits) + fabric.logic(selectors.luts, window * bits)


def resampler_lane(taps: int, bits: int, result_bits: int, fabric: Fabric) -> Resources:
    """Each multiplier's choice of two samples, and the register of the sum."""
    return fabric.logic(taps * bits, taps * bits) + Resources(_STICKY_LUTS, result_bits)


def resampler_control(up: int, lanes: int, latency: int, fabric: Fabric) -> Resources:
    """The counts of beat, phase and waiting samples, and each lane's test of the phase."""
    tests = fabric.logic(up.bit_length(), 1) * lanes
    return fabric.counter(up) * 3 + tests + fabric.logic(_GEARBOX_CONTROL, latency + _GEARBOX_CONTROL)


def tabled_resources(fir: Fir, up: int, samples: int, channels: int, bits: int, fabric: Fabric) -> Resources:
    """A resampler with `samples` output lanes for each channel, whose taps come from tables."""
    taps, tap_bits = -(-len(fir.taps) * fir.spacing // up), max(map(abs, fir.taps)).bit_length()
    in_logic = fabric.logic(1, 1) * (_MEAN_TAP * tap_bits * (bits + _STICKY_LUTS))
    in_dsps = Resources(dsps=1) + fabric.adder(bits + tap_bits, ffs=2 * (bits + tap_bits))
    allowed = {"logic": [in_logic], "dsp": [in_dsps]}.get(fabric.multipliers, [in_logic, in_dsps])
    lane = min(allowed, key=fabric.price) * taps + resampler_lane(taps, bits, bits, fabric)
    width = round(_MEAN_TAP * tap_bits * taps)
    tables = [fabric.logic(up * width * fabric.fitted.table_luts / 16, width)]
    tables += [plan_ram(up, width, fabric).resources] * (fabric.memory != "logic")
    line = resampler_line(taps + samples, samples, bits, fabric)
    return (lane * channels + min(tables, key=fabric.price)) * samples + line * channels

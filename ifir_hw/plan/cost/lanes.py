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
from .memory import plan_bank

_PREFIX_SUM_ADDERS = 3.2  # for each lane of a comb, a prefix sum and an accumulator, with their registers
_SHARED_WINDOWS = 0.75  # what is left of a short odd sum's adders when neighbouring lanes share their terms
_GRAPH_SHARING = 0.5  # what is left of the adders for the taps' further digits in one shared graph
_GEARBOX_CONTROL = 12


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

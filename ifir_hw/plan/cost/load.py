"""What one stage of a multirate filter asks of the hardware, and the prices that weigh the parts of that.

These prices only steer the choice of routes, from estimated lengths. Finished designs are compared by their
plans. All figures may be arrays, with one element for each of many stages.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...spec import Spec

Figure = float | NDArray[np.float64]

# A "section" is "sums" multiplied out, which is cheaper for a small factor.
StageKind = Literal["sums", "section", "half-band", "fir", "masked"]

_CLOCKS_PER_SUM = 6  # that an engine spends on each stored result, besides those for its taps
_SECTION_DIGITS = 0.1  # the further adds in a section's binomial taps, for each tap and order
_MASKED_TAPS = 12  # the filters of a masked one have about so many taps, times the cube root of its own
_MASKED_FILTERS, _MASKED_SPAN = 5, 1.25  # their number, and their span against that of the one filter

# In about LUTs.
_ENGINE_READ = 1300  # of the engines that read a tap on every clock
_ENGINE_TAP = 0.5  # a word of program and one of RAM
_PIPELINE_MULTIPLY, _PIPELINE_ADD = 600, 20  # for one on every clock, where slower stages share them
_LANE_ADD = 22  # in each lane after the first
_PIPELINE_FILTER = 150  # the control and registers of a filter that shares its multipliers
_RATE = 25  # counters, and in an engine a region of RAM and a piece of program
_FRACTION, _FRACTION_TAP = 300, 0.4  # a fractional stage has a block and a table of its own
_BYPASS_WORD = 0.25  # a complement stores every sample, for half of the span

# In a pipeline whose constants each have their own adders, which a lower rate only makes narrower.
# Fitted to planned cores by `python -m benchmarks.route_prices`:
_OWN_ADDERS = {
    "multiplies": 82,
    "constants": 26,
    "section_taps": 11,
    "filters": 75,
    "adder_bits": 0.78,
    "rates": 49,
}

# An engine is weighed at these clocks a word, as (clocks, the least that the spec must have for it).
_ENGINE_PACES = ((20, 6), (1000, 100))
_MIXED_PACES = ((1, 0), (10, 3))  # the same, where the fast stages may be pipelines


class Load(NamedTuple):
    """Rates are per sample of the faster side, and the rest per channel."""

    multiplies: Figure = 0
    adds: Figure = 0
    reads: Figure = 0  # taps read by an engine, which multiplies running sums out
    words: Figure = 0  # of storage, as pipelines hold them: two for each running sum of a CIC
    taps: Figure = 0  # the length of an engine's program, and about that of its storage
    filters: Figure = 0  # that are more than adders
    constants: Figure = 0  # that those multiply by, at whatever rate
    section_taps: Figure = 0
    adder_bits: Figure = 0  # of running sums and sections
    span: Figure = 0
    rates: Figure = 0
    fractions: Figure = 0
    table: Figure = 0  # the taps of a fractional stage


Weighing = tuple[Load, ...]  # the prices of the parts of a load, for each style that a stage may be built in


class StageShape(NamedTuple):
    """Where a stage runs. Periods are in samples at the filter's rate, and it is seen as a decimator.

    The rate is raised by `raised`, the filter runs at the sample period `run_period` with its taps `spacing`
    apart, and the rate is lowered by `lowered`. The filter clears the way for a rate `factor` times lower.
    """

    run_period: Figure
    spacing: Figure
    factor: Figure
    lowered: Figure
    raised: Figure = 1


def stage_load(spec: Spec, kind: StageKind, length: Figure, shape: StageShape, transposed: bool) -> Load:
    """Of a stage of `length` taps. If it is `transposed`, it is the interpolator that mirrors `shape`."""
    run_period, spacing, factor, lowered, raised = shape
    rate = spec.rate.fast_period / (run_period * lowered)
    used = ((length + 3) / 2 if kind == "half-band" else length) / raised
    words = (length - 1) * spacing / (lowered if transposed else raised)
    span = (length - 1) * spacing * run_period
    filters: Figure = np.greater(length, 1) * 1.0
    if kind == "masked":  # it computes every sample, also those that are dropped
        used, rate, filters = _MASKED_TAPS * np.cbrt(length), rate * lowered, _MASKED_FILTERS
        words, span = _MASKED_SPAN * (length - 1) * spacing, _MASKED_SPAN * span
    fraction = np.greater(raised, 1) * 1.0
    common = Load(
        reads=rate * (used + _CLOCKS_PER_SUM * np.maximum(filters, 1)),
        words=words,
        taps=used + words,
        span=span,
        rates=np.greater(lowered, 1) * (1.0 if spec.rate.changes else 0.5),  # a rate that returns is one rate
        fractions=fraction,
        table=fraction * length,
    )
    if kind in ("fir", "half-band", "masked"):
        multiplies = np.where(fraction, used, np.ceil(used / 2)) * np.greater(length, 1)
        return common._replace(
            multiplies=rate * multiplies, adds=rate * (used - 1), filters=filters, constants=multiplies
        )

    order = (length - 1) / (factor - 1)
    input_bits = np.where((run_period == spec.rate.up) & (not transposed), spec.input_bits, _inner_bits(spec))
    bits = order * (input_bits + order * np.log2(factor))
    if kind == "section":
        adds = (length - 1) * (1 + _SECTION_DIGITS * order)
        return common._replace(adds=rate * adds, adder_bits=bits * (factor - 1), section_taps=length - 1)
    cic, adders = np.greater(lowered, 1), np.minimum(2, factor - 1)
    return common._replace(
        adds=rate * order * np.where(cic, factor + 1, adders),
        words=np.where(cic, 2 * order, words),
        adder_bits=bits * np.where(cic, 2, adders),
    )


def weigh(load: Load, weighing: Weighing) -> Figure:
    """The price of `load` in the cheapest of the styles."""
    totals = [sum(part * price for part, price in zip(load, prices) if price) for prices in weighing]
    return np.asarray(totals[0] if len(totals) == 1 else np.min(np.array(totals), axis=0))


def weighings(spec: Spec, direct_span: float, complement: bool) -> list[Weighing]:
    """One for each kind of design that may turn out best.

    A faster clock only adds to their end, so that it never loses a design that a slower one had.
    """
    delay = 1 / direct_span
    if spec.minimize == "delay":
        return [(Load(multiplies=3e-4, adds=1e-4, span=delay),)]
    operations = Load(multiplies=3, adds=1, span=delay / 100)
    if spec.minimize == "operations":
        return [(operations,), (operations._replace(multiplies=6),)]

    channels = spec.channels
    clocks = min(spec.clocks_per_word, spec.clocks_per_output_word)
    common = Load(
        span=delay + _BYPASS_WORD * channels * complement,
        rates=_RATE,
        fractions=_FRACTION,
        table=_FRACTION_TAP,
    )
    pipeline = common._replace(
        multiplies=_PIPELINE_MULTIPLY,
        adds=_PIPELINE_ADD,
        words=channels,
        filters=_PIPELINE_FILTER,
        adder_bits=1,
    )
    lanes = max(1, 1 / clocks)
    unshared = common._replace(**_OWN_ADDERS, adds=_LANE_ADD * (lanes - 1), words=channels)
    unshared = unshared._replace(multiplies=unshared.multiplies * lanes)

    def engine(pace: int) -> Load:
        return common._replace(reads=_ENGINE_READ / pace, taps=_ENGINE_TAP * channels)

    engines: list[Weighing] = [(engine(pace),) for pace, least in _ENGINE_PACES if clocks >= least]
    mixed: list[Weighing] = [(pipeline, engine(pace)) for pace, least in _MIXED_PACES if clocks >= least]
    return [(unshared,), *mixed, *engines]


def _inner_bits(spec: Spec) -> int:
    """About the width of the words between stages."""
    return spec.output_bits + 2

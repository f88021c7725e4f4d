"""A filter's taps as one sum, or beside a rate change in polyphase form, to compute only what is needed."""

from ....structure import Filter, Fir
from ...cost import pipeline as prices
from ...fixedpoint.formats import Format, weighted_sum
from ...fixedpoint.steps import Step
from ..netlist import Netlist
from ..nodes import Cadence, Result, Tap
from ..units import Commutator

MOST_PHASES = 64  # a larger factor is not worth weighing in polyphase form
_MOST_COMMUTATED = 8  # with more phases, a table of coefficients beats a sum for each


def taps_by_delay(step: Step) -> dict[int, int]:
    """Those that are not zero, without the powers of two that they share."""
    assert isinstance(step.stage, Filter)
    return {k * step.stage.spacing: tap for k, tap in enumerate(step.reduced[0]) if tap}


def exact_format(step: Step, word: Format) -> Format:
    """Of the filter's output, for any input in the format `word`."""
    taps, shift = step.reduced
    weights = sum(tap for tap in taps if tap > 0), sum(tap for tap in taps if tap < 0)
    return weighted_sum(((word, weight) for weight in weights), word.fraction + shift)


def plain(net: Netlist, step: Step, tap: Tap, result: Result, cadence: Cadence) -> Tap:
    taps = taps_by_delay(step)
    return _sum(net, "y", step, {net.later(tap, k): value for k, value in taps.items()}, result, cadence)


def decimator(
    net: Netlist, step: Step, tap: Tap, result: Result, factor: int, period: int, *, queued: bool
) -> Tap:
    """Each phase of the input has a line at the low rate, so the sum has the dropped samples' clocks."""
    taps = taps_by_delay(step)
    phases = sorted({k % factor for k in taps})
    newest = {f"phase{phase}": net.later(tap, phase) for phase in phases}
    if queued:
        ends = net.add_queues(newest, period)
    else:
        ends = [net.add_copy(name, source, net.cadence(period)) for name, source in newest.items()]
    heads = dict(zip(phases, ends))
    products = {net.later(heads[k % factor], k // factor): value for k, value in taps.items()}
    return _sum(net, "y", step, products, result, net.cadence(period))


def tabled_interpolator(
    net: Netlist, step: Step, tap: Tap, result: Result, factor: int, cadence: Cadence
) -> Tap | None:
    """Multipliers on the line at the low rate, with other coefficients for each phase. One channel only."""
    taps = taps_by_delay(step)
    ages = sorted({k // factor for k in taps})
    constants = [[taps.get(age * factor + phase, 0) for age in ages] for phase in range(factor)]
    operands = [net.later(tap, age) for age in ages]
    return net.add_sum("y", operands, constants, result, cadence, designed=isinstance(step.stage, Fir))


def commutated_interpolator(
    net: Netlist, step: Step, tap: Tap, result: Result, factor: int, cadence: Cadence
) -> Tap | None:
    """A sum at the low rate for each phase, and a commutator that gives them in turn. One channel only."""
    slow = net.cadence(cadence.period * factor)
    if factor > _MOST_COMMUTATED:
        return None
    phases: dict[int, dict[Tap, int]] = {}
    for k, value in taps_by_delay(step).items():
        phases.setdefault(k % factor, {})[net.later(tap, k // factor)] = value
    sums = {
        phase: _sum(net, f"phase{phase}", step, products, result, slow)
        for phase, products in sorted(phases.items(), key=lambda item: -len(item[1]))
    }
    time = max(net.nodes[end.node].time for end in sums.values())
    # A later phase is read later, so its sum may have come less early.
    ends = [net.postpone(end, time, (factor - phase) * net.steady(cadence)) for phase, end in sums.items()]
    places = {phase: place for place, phase in enumerate(sums)}
    unit = Commutator(
        phases=tuple(places.get(phase) for phase in range(factor)),
        resources=prices.commutator(factor, result.format.bits, net.fabric),
    )
    return net.add("y", unit, ends, Result(result.format), cadence)


def _sum(
    net: Netlist, name: str, step: Step, products: dict[Tap, int], result: Result, cadence: Cadence
) -> Tap:
    designed = isinstance(step.stage, Fir)
    total = net.add_sum(name, list(products), [list(products.values())], result, cadence, designed=designed)
    assert total
    return total

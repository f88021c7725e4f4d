"""The transposed form on lanes: multiples of each input lane, added into a line of partial sums.

Each register of that line can stand behind an adder, which is free where a logic cell holds both. So where
the taps leave registers without an adder, only a few small multiples are made, and a tap that is the sum of
two of them takes two registers.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from ....structure.digits import signed_digits, trailing_zeros
from ..network import Network
from ..operators import Tap
from .convolution import Convolution, Terms
from .fir import direct

_ONE_ADDER = (3, 5, 7, 9, 15, 17, 31, 33, 63, 65)  # the multiples from which a small basis is chosen
_LARGEST_BASIS = 4
_MOST_TAPS = 40  # a longer filter has too many wide partial sums to beat the direct form in this way


def transposed(problem: Convolution, basis: tuple[int, ...] | None = None) -> Terms:
    """Only the odd multiples in `basis` are made, or without one every tap's own."""
    net, rows = problem.net, {n: [term for term in direct(problem)(n) if term] for n in problem.wanted}
    weights: dict[int, set[int]] = defaultdict(set)
    nearest: dict[int, int] = {}
    for tap in (tap for row in rows.values() for tap in row):
        weights[tap.wire].update(_parts(tap.weight, basis))
        nearest[tap.wire] = min(tap.delay, nearest.get(tap.wire, tap.delay))
    # The delay that all the lanes have in common stays on their own lines, which others may share.
    shared = min(nearest.values(), default=0)
    products = {
        wire: net.multiples(Tap(wire, shared), own, dsps=problem.dsps) for wire, own in weights.items()
    }

    def terms(n: int) -> Sequence[Tap | None]:
        by_delay: dict[int, list[Tap]] = defaultdict(list)
        for tap in rows[n]:
            by_delay[tap.delay - shared] += [products[tap.wire][part] for part in _parts(tap.weight, basis)]
        return _chain(net, f"lane{n}", _spread(net, f"lane{n}", by_delay))

    return terms


def _spread(net: Network, name: str, by_delay: dict[int, list[Tap]]) -> dict[int, Tap]:
    """One term for each adder of the line, by the delay that follows it.

    Where several have the same delay and the next register has no adder, all but one are added there, a beat
    later. Otherwise they are summed first.
    """
    time = net.time(tap for taps in by_delay.values() for tap in taps)
    steps: dict[int, Tap | None] = {}
    for delay, taps in by_delay.items():
        if 1 < len(taps) <= 3 and delay and delay - 1 not in by_delay:
            if len(taps) == 2:  # the narrower waits
                taps = sorted(taps, key=lambda tap: -net.wires[tap.wire].bits)
            else:  # the two of most weight make the narrowest sum
                taps = sorted(taps, key=lambda tap: abs(tap.weight))
            steps[delay], *rest = net.aligned(taps, time)
            stored = net.sum(f"terms_d{delay}_{name}", rest, stored=True)
            steps[delay - 1] = stored and stored.later(1)
        else:
            steps[delay] = net.sum(f"terms_d{delay}_{name}", taps)
    kept = {delay: tap for delay, tap in steps.items() if tap}
    time = net.time(kept.values())
    # A term waits before its delay, so that its line is shared.
    waited = net.aligned([tap._replace(delay=min(tap.delay, 0)) for tap in kept.values()], time)
    return {delay: tap.later(max(kept[delay].delay, 0)) for delay, tap in zip(kept, waited)}


def _chain(net: Network, name: str, steps: dict[int, Tap]) -> list[Tap | None]:
    """The two terms of the line's last adder."""
    delays = sorted(steps, reverse=True)
    total: list[Tap | None] = [steps[delay] for delay in delays[:1]]
    for far, near in pairwise(delays):
        is_positive = any(tap.weight > 0 for tap in total if tap)  # as `Network.sum` will leave it
        subtracts = is_positive != (steps[near].weight > 0)
        beats = far - near
        if len(total) == 1:  # the first term stays on its own line, but for the last beat
            total, beats = [steps[far].later(beats - 1)], 1
        stored = net.sum(f"partial_d{far}_{name}", total, stored=True, for_subtraction=subtracts)
        total = [stored and stored.later(beats), steps[near]]
    if delays and delays[-1]:
        stored = net.sum(f"partial_d{delays[-1]}_{name}", total, stored=True)
        total = [stored and stored.later(delays[-1])]
    return total


def small_bases(problem: Convolution) -> Iterator[tuple[int, ...]]:
    """Ever larger bases, each with the multiple that spares most terms, once no tap needs more than two."""
    taps = [tap for n in problem.wanted[:1] for tap in direct(problem)(n) if tap]
    registers = max((tap.delay for tap in taps), default=0) - min((tap.delay for tap in taps), default=0)
    if not problem.net.fabric.family.cell_holds_ff or len(taps) > min(registers, _MOST_TAPS):
        return
    weights, basis = [tap.weight for tap in taps], [1]

    def terms(more: int) -> int:
        """Squared, as one tap of three terms spoils more than two of two."""
        return sum(len(_parts(weight, (*basis, more))) ** 2 for weight in weights)

    while len(basis) <= _LARGEST_BASIS:
        if all(len(_parts(weight, tuple(basis))) <= 2 for weight in weights):
            yield tuple(basis)
        basis.append(min((odd for odd in _ONE_ADDER if odd not in basis), key=terms))


@lru_cache(maxsize=4096)
def _parts(weight: int, basis: tuple[int, ...] | None) -> tuple[int, ...]:
    """Few numbers that add up to `weight`, each a multiple in `basis` times a power of two."""
    shift = trailing_zeros(weight)
    odd = weight >> shift
    if basis is None or abs(odd) in basis:
        return (weight,)
    for first in (sign * multiple for multiple in sorted(basis) for sign in (1, -1)):
        if abs(odd - first) >> trailing_zeros(odd - first) in basis:
            return first << shift, odd - first << shift
    position, sign = signed_digits(weight)[-1]
    return (sign << position, *_parts(weight - (sign << position), basis))

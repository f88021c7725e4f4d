"""The pulses that tell each node when a word comes, and where each pulse comes from.

A strobe is high for one clock, a fixed time after each word of a cadence was caused. It is an earlier strobe
of that cadence delayed, or one of a faster cadence counted down, whichever takes less logic.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...devices import Resources
from ..cost import pipeline as prices
from ..cost.fabric import Fabric
from .nodes import Cadence, Node
from .units import Queue, Transposed


class Strobe(NamedTuple):
    cadence: Cadence
    time: int


class Derivation(NamedTuple):
    """`strobe` is `source` delayed, if the cadence is the same, or else counted down at the same time."""

    strobe: Strobe
    source: Strobe


def start_strobe(node: Node) -> Strobe:
    return Strobe(node.start_cadence, node.start)


def step_strobe(node: Node) -> Strobe:
    """High in the clock at whose end the node's register, and its line, take a word."""
    return Strobe(node.cadence, max(node.start, node.time - 1))


def bank_strobe(node: Node) -> Strobe:
    """On which a transposed form's partial sums move on: for every word, also those that it does not keep."""
    step = step_strobe(node)
    return step._replace(cadence=node.start_cadence) if isinstance(node.unit, Transposed) else step


def given_strobe(node: Node) -> Strobe | None:
    """The one that the node's unit makes itself."""
    if isinstance(node.unit, Queue):
        return Strobe(node.cadence, node.start + 1)
    return Strobe(node.start_cadence, node.start + node.unit.counted) if node.unit.counted else None


class Strobes:
    """`before[k]` gives node k its start, and `after[k]` its step and the strobe that says its word is new.

    The block's entrance gives those at time 0, for the fastest cadence and for the input's.
    """

    def __init__(self, nodes: Sequence[Node], channels: int, fabric: Fabric) -> None:
        self._channels, self._fabric, self._output = channels, fabric, nodes[-1].cadence
        self._times: dict[Cadence, set[int]] = defaultdict(set, {Cadence(1): {0}, nodes[0].cadence: {0}})
        self.before: list[tuple[Derivation, ...]] = []
        self.after: list[tuple[Derivation, ...]] = []
        self.resources = Resources()
        for node in nodes:
            self.before.append(self._derive(start_strobe(node)))
            if given := given_strobe(node):
                self._times[given.cadence].add(given.time)
            wanted = bank_strobe(node), step_strobe(node), Strobe(node.cadence, node.time)
            self.after.append(tuple(each for strobe in wanted for each in self._derive(strobe)))

    def _derive(self, strobe: Strobe) -> tuple[Derivation, ...]:
        cadence, time = strobe
        if time in self._times[cadence]:
            return ()
        options = []
        for other, times in self._times.items():
            earlier = [known for known in times if known <= time]
            if earlier and other.base == cadence.base and cadence.period % other.period == 0:
                source = Strobe(other, max(earlier))
                delay = self._fabric.logic(ffs=time - source.time)
                divider = prices.divider(cadence.period // other.period, self._channels, self._fabric)
                needed_anyway = other == self._output != cadence
                price = self._fabric.price(divider if needed_anyway else delay + divider)
                options.append((price, source, delay + divider))
        _, source, used = min(options, key=lambda option: option[:2])
        self.resources += used
        delayed = Strobe(source.cadence, time)
        self._times[source.cadence].add(time)
        self._times[cadence].add(time)
        return tuple(
            Derivation(*pair) for pair in ((delayed, source), (strobe, delayed)) if pair[0] != pair[1]
        )

"""Gearboxes: the parts that turn a stream's beats into beats of another width or order."""

import math
from dataclasses import dataclass

from ...devices import Resources
from ..beats import Beat
from ..cost.fabric import Fabric


@dataclass(frozen=True, kw_only=True)
class Gearbox:
    """Takes beats of `takes` words, and cuts that sequence into windows of `window` words.

    Lane k of an output beat is word `picks[k]` of a window. The sequence opens with `lead` words of zero,
    or if that is negative, loses as many. Output beats are at least `gap` clocks apart.

    A `registered` one stores each beat before it gives any of it, so that no path runs through it. Any other
    gives a window in the clock of the beat that completes it, and stores only the rest.
    """

    bits: int
    takes: int
    window: int
    picks: tuple[int, ...]
    lead: int = 0
    gap: int = 1
    registered: bool = False

    @property
    def splits(self) -> bool:
        """Whether a beat may hold more than one window."""
        return self.takes > self.window

    @property
    def latency(self) -> int:
        return int(self.registered)

    @property
    def most_windows(self) -> int:
        """That one input beat completes."""
        return -(-self.takes // self.window)

    @property
    def unit(self) -> int:
        """The words by which a window's place in a beat can differ."""
        return math.gcd(self.takes, self.window)

    @property
    def places(self) -> int:
        """How many places in a beat a window can end at."""
        return self.takes // self.unit

    def age(self, pick: int, place: int) -> int:
        """How many words came after word `pick` of a window that ends `place` units before its beat does."""
        return place * self.unit + self.lead % self.unit + self.window - 1 - pick

    @property
    def stored(self) -> int:
        """The words that it has to remember."""
        oldest = self.age(min(self.picks), self.places - 1) + 1
        return oldest if self.registered else max(0, oldest - min(self.takes, self.window))

    def resources(self, fabric: Fabric) -> Resources:
        counter = fabric.counter(self.places + self.window // self.unit) + fabric.logic(3)
        pacing = fabric.counter(self.gap) + fabric.logic(2, 1) if self.gap > 1 else Resources()
        selectors = fabric.mux(self.places, self.bits * len(self.picks))
        if fabric.family.cell_holds_ff:  # a selector's last LUT shares a cell with the register behind it
            selectors += Resources(-min(selectors.luts, self.bits * len(self.picks)))
        return fabric.logic(ffs=self.stored * self.bits) + selectors + counter + pacing


def gearboxes(source: Beat, sink: Beat, channels: int, bits: int) -> list[Gearbox]:
    """Those that turn `source` beats into `sink` beats: none, if they are the same."""
    if source == sink:
        return []
    found = []
    width, lead = source.frame(channels), source.lead * channels
    frame = sink.frame(channels)

    def add(takes: int, window: int, picks: tuple[int, ...] = (), lead: int = 0) -> None:
        picks = picks or tuple(range(window))
        if (takes, picks, lead) != (window, tuple(range(window)), 0):
            found.append(Gearbox(bits=bits, takes=takes, window=window, picks=picks, lead=lead))

    # Some channels of several samples: put a whole frame back into the order of time.
    positions = source.positions(channels)
    add(source.lanes, width, tuple(sorted(range(width), key=positions.__getitem__)))
    if source.stride > 1:  # keep the last sample of each `stride`, so that none waits for those dropped
        samples, step = max(1, frame // channels), source.stride * channels
        kept = tuple(k * step - channels + c for k in range(1, samples + 1) for c in range(channels))
        add(width, samples * step, kept, sink.lead * step + step - channels)
        width, lead = len(kept), sink.lead * channels
    add(width, frame, sink.positions(channels), sink.lead * channels - lead)
    add(frame, sink.lanes)
    return found

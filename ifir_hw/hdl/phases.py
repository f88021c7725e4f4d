"""The counters that say which of a block's sample rates are due."""

from amaranth.hdl import Elaboratable, Module, Signal

from ..plan.block import parent_period
from .bits import cycle_counter


class Phases(Elaboratable):
    """Counts the words that pass at the fastest rate, one for each clock of `advance`.

    `due[p]` is high for the words of samples 0, p, 2p, ... and `ending[p]` for the last word before each.
    """

    def __init__(self, periods: tuple[int, ...], channels: int) -> None:
        self._periods, self._channels = periods, channels
        self.advance = Signal()
        self.channel = Signal(range(channels))
        self.due = {period: Signal(init=1, name=f"due{period}") for period in periods}
        self.ending = {period: Signal(name=f"ending{period}") for period in periods}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        last = cycle_counter(m, self.channel, self._channels, self.advance)
        m.d.comb += [self.due[1].eq(1), self.ending[1].eq(last)]
        for period in self._periods[1:]:
            parent = parent_period(period, self._periods)
            phase = Signal(range(period // parent), name=f"phase{period}")
            last = cycle_counter(m, phase, period // parent, self.advance & self.ending[parent])
            m.d.comb += self.ending[period].eq(self.ending[parent] & last)
            with m.If(self.advance & self.ending[1]):
                m.d.sync += self.due[period].eq(self.ending[period])
        return m

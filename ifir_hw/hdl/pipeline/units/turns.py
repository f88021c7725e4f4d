"""The counter of a unit that takes several clocks over each word."""

from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Signal, Value

from ...bits import count_up
from ...notes import named
from .ports import NodePorts


@dataclass(frozen=True)
class Turns:
    """`turn` counts from 0 while `active` is high. `busy` is high in every turn but the first."""

    ports: NodePorts
    turn: Signal
    active: Value
    busy: Signal
    last: Value

    def more_after(self, clocks: int) -> Value:
        """High `clocks` + 1 after each turn that is not the last of its word."""
        if not clocks:
            return self.busy
        line = Signal(clocks, name=self.ports.named("more"))
        self.ports.m.d.sync += line.eq(Cat(self.busy, line[:-1]))
        return line[-1]


def count_turns(ports: NodePorts, count: int) -> Turns:
    """The first turn is the clock of `start`. The strobe that the unit gives comes a clock after the last."""
    m, turn, busy = ports.m, Signal(range(count), name=ports.named("turn")), Signal(name=ports.named("busy"))
    active = named(ports.start | busy, ports.named("active"))
    last = named(turn == count - 1, ports.named("last_turn")) if count > 1 else Const(1)
    if count > 1:
        with m.If(active):
            count_up(m, turn, count)
    m.d.sync += [busy.eq(active & ~last), ports.given.eq(active & last)]
    return Turns(ports, turn, active, busy, last)

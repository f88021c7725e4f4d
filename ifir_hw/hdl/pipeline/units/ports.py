"""What the logic of one node is connected to."""

from dataclasses import dataclass

from amaranth.hdl import Cat, Module, Signal, Value

from ....plan.pipeline import Node
from ...bits import word


@dataclass(frozen=True, kw_only=True)
class Control:
    """The signals that all the stages of a block share.

    running  Low while the block is stalled, when no register changes.
    wipe     High while it is cleared after a reset. Every node is then zero, and every line moves on.
    sweep    Counts through the addresses of every RAM meanwhile.
    """

    running: Value
    wipe: Value
    sweep: Value


@dataclass(frozen=True, kw_only=True)
class NodePorts:
    """The inputs and outputs of a node's unit.

    operands  Steady from `start` on, for the unit's pace. `names` are theirs.
    start     High in the first clock of new operands.
    step      High in the last clock of the unit's latency, and throughout `control.wipe`.
    head      The node's register, or for a unit that holds its result, a wire.
    given     Driven by a unit that makes a strobe of its own.

    Logic goes into `m`, which stalls with the block. `unstalled` is the stage's module around that.
    """

    node: Node
    m: Module
    unstalled: Module
    control: Control
    operands: list[Value]
    names: list[str]
    start: Value
    head: Signal
    given: Signal
    step: Signal

    def named(self, what: str) -> str:
        """Tells the signals of a stage's nodes apart. Those of its last need no prefix."""
        return what if self.node.name == "y" else f"{self.node.name}_{what}"

    def word(self, bits: int, what: str) -> Signal:
        return word(bits, self.named(what))

    def register(self, signal: Signal, value: Value, *, enable: Value | None = None, wiped: int = 0) -> None:
        """Takes `value` on `enable`, or else on `step`. The wipe goes straight to the reset pins."""
        with self.unstalled.If(self.control.wipe):
            self.unstalled.d.sync += signal.eq(wiped)
        with self.unstalled.Elif((self.step if enable is None else enable) & self.control.running):
            self.unstalled.d.sync += signal.eq(value)

    def hold_rounded(self, state: Signal, last_bit: Value) -> None:
        """Makes `head` the top of `state`, over a register for the one bit that rounding changes."""
        drop = self.node.result.drop
        if self.node.result.mode == "floor":
            self.m.d.comb += self.head.eq(state.shift_right(drop) if drop else state)
        else:
            rounded_bit = Signal(reset_less=True, name=self.named("rounded_bit"))
            self.register(rounded_bit, last_bit)
            self.m.d.comb += self.head.eq(Cat(rounded_bit, state[drop + 1 :]))

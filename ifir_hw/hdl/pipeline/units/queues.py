"""Queues that space out the channels of a decimated signal."""

from amaranth.hdl import Const, Module, Mux, Signal, Value

from ....plan.pipeline.units import Queue
from ...bits import count_up
from ...memories import ram
from ...notes import named, remark
from .ports import NodePorts


class QueueControl:
    """The addresses and the pace that the queues of one decimation share.

    write  in   A word goes into each queue. They come in bursts of `channels`.
    read   out  A word comes out of each: at least one clock after it went in, and `gap` after the one before.

    A burst has left before the next one's word of the same channel comes, so a word for each is enough.
    """

    def __init__(self, m: Module, write: Value, read: Signal, wipe: Value, channels: int, gap: int) -> None:
        self.writing, self.read = named(write | wipe, "writing"), read
        self.write_at, self.read_at = (Signal(range(channels), name=n) for n in ("write_at", "read_at"))
        for address, moves in ((self.write_at, self.writing), (self.read_at, read | wipe)):
            with m.If(moves):
                count_up(m, address, channels)
        waiting = remark(Signal(range(channels + 1), name="waiting"), "words in each queue")
        leaving = Signal(name="leaving")
        m.d.comb += leaving.eq(paced(m, leaving, gap) & (write | waiting.any()))
        m.d.sync += read.eq(leaving)
        with m.If(write != leaving):
            m.d.sync += waiting.eq(Mux(write, waiting + 1, waiting - 1))


def paced(m: Module, tick: Value, gap: int) -> Value:
    """High once the last `tick` is `gap` clocks behind."""
    if gap == 1:
        return Const(1)
    idle, since = Signal(init=1, name="idle"), Signal(range(gap), name="since_tick")
    with m.If(tick | ~idle):
        count_up(m, since, gap)
        m.d.sync += idle.eq(since == gap - 1)
    return idle


def queue(ports: NodePorts, unit: Queue, control: QueueControl) -> Value:
    """The RAM's read register. A wipe fills the RAM with zeros, and reads them if that is the node's own."""
    m, memory, comment = ports.m, unit.ram, "The newest word of each channel."
    write, read = ram(m, ports.named("queue"), memory.kind, memory.depth, memory.width, comment)
    m.d.comb += [write.addr.eq(control.write_at), write.data.eq(ports.operands[0])]
    m.d.comb += [write.en.eq(control.writing), read.addr.eq(control.read_at)]
    m.d.comb += read.en.eq(ports.step if unit.holds_result else control.read)
    return read.data.as_signed()

"""What an engine does next: its program counter, and the address of each instruction's word."""

from amaranth.hdl import Cat, Const, Elaboratable, Module, Mux, ResetInserter, Signal, Value, signed

from ...plan.engine import Engine
from ...plan.engine.layout import Region
from ...plan.engine.program import CONTROL_BITS, Segment
from ..bits import count_down, delayed, select
from ..memories import rom
from ..phases import Phases


class Sequencer(Elaboratable):
    """Runs, for each word at the fastest rate, the segments that are due, with no clock between them.

    `action` holds an instruction's CLEAR and WRITE bits one clock before its `address`. While `clearing`
    is high, the program waits at word 0.
    """

    def __init__(self, block: Engine) -> None:
        self._block = block
        self.clearing = Signal()
        self.action = Signal(2)
        self.address = Signal(range(block.ram.depth), reset_less=True)
        self.code = Signal(block.unit.code_bits)

    def elaborate(self, platform: object) -> Module:
        m, block, layout = Module(), self._block, self._block.layout
        counter = Signal(range(len(block.rom.words)))
        instruction = delayed(m, rom(m, "program", block.rom, counter), block.buffered, "fetched")
        field = instruction[CONTROL_BITS:]
        offset, field = field[: layout.offset_bits], field[layout.offset_bits :]
        region, code = field[: layout.region_bits], field[layout.region_bits :]
        m.submodules.phases = phases = Phases(block.periods, block.channels)
        wrapped = Signal()
        m.d.sync += [counter.eq(counter + 1), wrapped.eq(0)]
        m.d.comb += phases.advance.eq(delayed(m, wrapped, block.buffered, "wrapped"))
        entries = [self._entry(m, segment, phases) for segment in block.segments]
        with m.If(instruction[CONTROL_BITS - 1]):  # the instructions that are being fetched still run
            m.d.sync += wrapped.eq(self._branch(m, counter, entries, phases))
        self._address(m, offset, region, phases)
        m.d.comb += [
            self.code.eq(code),
            self.action.eq(delayed(m, instruction[:2], layout.stages - 1, "action")),
        ]
        return ResetInserter(self.clearing)(m)

    def _branch(self, m: Module, counter: Signal, entries: list[Value], phases: Phases) -> Value:
        """Go to the next segment that is due. Gives whether that is the first."""
        segments = self._block.segments
        running = Signal(len(segments), init=1)  # one-hot
        passed: Value = Const(0)  # the running segment is an earlier one, and none since is due
        chosen: list[Value] = []
        for index, segment in enumerate(segments[1:], 1):
            passed = passed | running[index - 1]
            chosen.append(passed & phases.due[segment.period])
            passed = passed & ~phases.due[segment.period]
        chosen.insert(0, passed | running[-1] if chosen else Const(1))
        target: Value = Const(0)
        for taken, entry in zip(chosen, entries):
            target = target | Mux(taken, entry, 0)
        m.d.sync += [counter.eq(target), running.eq(Cat(chosen))]
        return chosen[0]

    @staticmethod
    def _entry(m: Module, segment: Segment, phases: Phases) -> Value:
        """Where the segment's present phase starts."""
        if segment.phases == 1:
            return Const(segment.start)
        entry = Signal(range(segment.start + segment.phases * segment.length), init=segment.start)
        with m.If(phases.advance & phases.ending[segment.period]):
            over = phases.ending[segment.period * segment.phases]
            m.d.sync += entry.eq(Mux(over, segment.start, entry + segment.length))
        return entry

    def _address(self, m: Module, offset: Value, region: Value, phases: Phases) -> None:
        block, layout = self._block, self._block.layout
        base = select(region, [self._base(m, each, phases) for each in layout.regions])
        paged = block.channels & block.channels - 1
        if layout.masked:
            mask = select(region, [Const(each.size - 1) for each in layout.regions])
            start = select(region, [Const(each.start) for each in layout.regions])
            local = Signal(range(layout.page))
            m.d.comb += local.eq((base + offset) & mask | start)
            m.d.sync += self.address.eq(Cat(local, phases.channel) if paged else Cat(phases.channel, local))
            return
        turn, which = Signal(signed(len(offset) + 1), reset_less=True), Signal(len(region), reset_less=True)
        m.d.sync += [turn.eq(base + Cat(offset, Const(1)).as_signed()), which.eq(region)]
        edges = [Const(each.start + each.size * wrapped) for each in layout.regions for wrapped in (0, 1)]
        local = turn + select(Cat(turn[-1], which), edges)
        if not paged:
            m.d.sync += self.address.eq(Cat(delayed(m, phases.channel, 1, "channel"), local))
            return
        page = Signal.like(self.address, reset_less=False)
        with m.If(delayed(m, phases.advance, 1, "advanced")):
            m.d.sync += page.eq(Mux(phases.channel == 0, 0, page + layout.page))
        m.d.sync += self.address.eq(local + page)

    @staticmethod
    def _base(m: Module, region: Region, phases: Phases) -> Value:
        base = Signal(range(region.size), name=f"base{region.period}")
        with m.If(phases.advance & phases.ending[region.period]):
            count_down(m, base, region.size)
        return base

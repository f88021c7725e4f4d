"""What an engine does next: its program counter, and the address of each instruction's word."""

from amaranth.hdl import Cat, Const, Elaboratable, Module, Mux, ResetInserter, Signal, Value, signed

from ...plan.engine import Engine
from ...plan.engine.layout import Ring
from ...plan.engine.program import CONTROL_BITS, Segment
from ..bits import count_down, delayed, select
from ..notes import describe, named, remark
from ..phases import Phases


class Sequencer(Elaboratable):
    """Runs, for each word at the fastest rate, the segments that are due, with no slot between them.

    Ports, in slots:

    - `counter`: the address of the instruction to fetch.
    - `instruction` (in): that instruction, `timing.fetch` later.
    - `code`: its arithmetic bits, at once.
    - `address`: of its word in RAM, `timing.address` after the instruction.
    - `action`: its CLEAR and WRITE bits, in the clock before they take effect.
    - `clearing` (in): holds the program at its first word.
    """

    def __init__(self, block: Engine) -> None:
        self._block, program = block, block.program
        self.clearing = Signal(name="clearing")
        self.counter = Signal(range(program.origin + len(program.words)), init=program.origin, name="counter")
        self.instruction = Signal(program.width, name="instruction")
        self.code = remark(Signal(block.unit.code_bits, name="code"), "for the accumulator")
        self.address = Signal(range(block.layout.page * block.channels), reset_less=True, name="address")
        self.action = Signal(2, name="action")
        remark(self.action, "1 gives the sum, 2 stores the input, 3 stores the sum")

    def elaborate(self, platform: object) -> Module:
        m, block, layout, timing = Module(), self._block, self._block.layout, self._block.timing
        describe(m, "sequencer", "The program counter, and the address in RAM of each instruction's word.")
        ring_position = CONTROL_BITS + layout.offset_bits
        code_position = ring_position + layout.ring_bits
        whither = "to the next segment that is due" if block.program.segments[1:] else "back to the start"
        branch = named(self.instruction[CONTROL_BITS - 1], "branch", whither)
        offset = named(self.instruction[CONTROL_BITS:ring_position], "offset", "from the newest word")
        ring = named(self.instruction[ring_position:code_position], "ring")
        m.submodules.phases = phases = Phases(block.periods, block.channels)
        restarts = branch & self._count(m, branch, phases)
        # The instructions that are being fetched still belong to the word that is ending.
        m.d.comb += phases.advance.eq(delayed(m, restarts, timing.fetch, "restarts"))
        base = named(select(ring, [self._base(m, each, phases) for each in layout.rings]), "base")
        (self._masked_address if layout.masked else self._wrapped_address)(m, base, offset, ring, phases)
        action_lag = timing.address - (not timing.one_ram)
        m.d.comb += [
            self.code.eq(self.instruction[code_position:]),
            self.action.eq(delayed(m, self.instruction[:2], action_lag, "action")),
        ]
        return ResetInserter(self.clearing)(m)

    def _count(self, m: Module, branch: Value, phases: Phases) -> Value:
        """Count on, or at a `branch` go to the next segment that is due. Gives whether that is the first."""
        segments = self._block.program.segments
        current = remark(Signal(len(segments), init=1, name="segment"), "one bit for each")
        searching: Value = Const(0)  # the current segment is an earlier one, and none since is due
        chosen: list[Value] = []
        for index, segment in enumerate(segments[1:], 1):
            searching = named(searching | current[index - 1], f"reaches_segment{index}")
            chosen.append(named(searching & phases.due[segment.period], f"enters_segment{index}"))
            searching = searching & ~phases.due[segment.period]
        chosen.insert(0, named(searching | current[-1], "enters_segment0") if chosen else Const(1))
        target: Value = Const(0)
        for enters, segment in zip(chosen, segments):
            target = target | Mux(enters, self._entry(m, segment, phases), 0)
        with m.If(branch):
            m.d.sync += [self.counter.eq(target), current.eq(Cat(chosen))]
        with m.Else():
            m.d.sync += self.counter.eq(self.counter + 1)
        return chosen[0]

    def _entry(self, m: Module, segment: Segment, phases: Phases) -> Value:
        """Where the segment's present phase starts."""
        start = self._block.program.origin + segment.start
        if segment.phases == 1:
            return Const(start)
        entry = Signal(range(start + segment.phases * segment.length), init=start, name=f"entry_{start}")
        with m.If(phases.advance & phases.ending[segment.period]):
            last_phase = phases.ending[segment.period * segment.phases]
            m.d.sync += entry.eq(Mux(last_phase, start, entry + segment.length))
        return entry

    @staticmethod
    def _base(m: Module, ring: Ring, phases: Phases) -> Value:
        """The ring's newest word, from its start."""
        base = Signal(range(ring.size), name=f"base{ring.period}")
        remark(base, f"the newest word in the ring of {ring.size}; it moves down with each sample")
        with m.If(phases.advance & phases.ending[ring.period]):
            count_down(m, base, ring.size)
        return base

    def _masked_address(self, m: Module, base: Value, offset: Value, ring: Value, phases: Phases) -> None:
        layout, channels = self._block.layout, self._block.channels
        mask = select(ring, [Const(each.size - 1) for each in layout.rings])
        start = select(ring, [Const(each.start) for each in layout.rings])
        in_page = Signal(range(layout.page), name="in_page")
        m.d.comb += in_page.eq((base + offset) & mask | start)
        paged = channels & channels - 1
        m.d.sync += self.address.eq(Cat(in_page, phases.channel) if paged else Cat(phases.channel, in_page))

    def _wrapped_address(self, m: Module, base: Value, offset: Value, ring: Value, phases: Phases) -> None:
        """The offset is less the ring's size, so the sum counts from the ring's end if it is negative."""
        layout, channels = self._block.layout, self._block.channels
        in_ring = Signal(signed(len(offset) + 1), reset_less=True, name="in_ring")
        which = Signal(len(ring), reset_less=True, name="which_ring")
        m.d.sync += [in_ring.eq(base + Cat(offset, Const(1)).as_signed()), which.eq(ring)]
        edges = [Const(each.start + each.size * from_end) for each in layout.rings for from_end in (0, 1)]
        in_page = named(in_ring + select(Cat(in_ring[-1], which), edges), "in_page")
        if not channels & channels - 1:
            m.d.sync += self.address.eq(Cat(delayed(m, phases.channel, 1, "channel"), in_page))
            return
        page = Signal(len(self.address), name="page")
        with m.If(delayed(m, phases.advance, 1, "advanced")):
            m.d.sync += page.eq(Mux(phases.channel == 0, 0, page + layout.page))
        m.d.sync += self.address.eq(in_page + page)

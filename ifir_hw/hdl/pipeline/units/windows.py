"""The delay line of shared multipliers, as one window of samples in RAM for each."""

from amaranth.hdl import Cat, Elaboratable, Module, Mux, Signal, Value

from ....plan.pipeline import units
from ...bits import count_down, count_up, delayed, word
from ...memories import ram
from ...notes import named, remark


class Windows(Elaboratable):
    """Gives each multiplier its taps in turn, oldest first, from a ring in RAM.

    newest       in   The new word, steady in the first three turns.
    turn         in   Counts the clocks of a word while `active`: the handover's two, and one for each row.
    wipe         in   Writes zero at `sweep`.
    forward[k]   out  Multiplier k's tap, one clock after its turn.
    backward[k]  out  The tap that mirrors it, if the filter folds.

    In the handover it reads the words that leave each window, and a clock later writes them to the next.
    """

    def __init__(self, windows: units.Windows, count: int) -> None:
        self._windows, bits = windows, windows.ram.width // count
        self.newest = word(bits, "newest")
        self.turn = Signal(range(windows.rows + units.HANDOVER_TURNS))
        self.active = Signal()
        self.wipe = Signal()
        self.sweep = Signal(range(windows.ram.depth))
        self.forward = [word(bits, f"mult{k}_x") for k in range(count)]
        self.backward = [word(bits, f"mult{k}_mirrored") for k in range(count if windows.mirror else 0)]

    def elaborate(self, platform: object) -> Module:
        m, windows, rows = Module(), self._windows, self._windows.rows
        first = named(self.active & (self.turn == 0), "first")
        second = delayed(m, first, 1, "second")
        third = delayed(m, second, 1, "third")
        last = delayed(m, self.turn == rows, 1, "last")
        column = remark(Signal(range(windows.columns), name="column"), "which of the interleaved words")
        row = remark(Signal(range(rows), name="row"), "which tap of a window is read")
        moves_on = named(last & (column == windows.columns - 1), "moves_on", "the next word starts a new row")
        with m.If(last):
            count_up(m, column, windows.columns)
        with m.If(self.active & ~first & ~last | moves_on):
            count_up(m, row, rows)
        read_row: Value = row
        if windows.mirror:
            window, age = windows.mirror
            side = Signal(range(rows), init=-age % rows, name="leaving_row")
            remark(side, "of the word that enters the mirrored windows")
            down = remark(Signal(range(rows), name="mirrored_row"), "counts the other way")
            read_row = Mux(first, side, row)
            with m.If(moves_on):
                count_up(m, side, rows)
            with m.If(self.active & ~first & ~second & ~moves_on):
                count_down(m, down, rows)
            address = self._address(down, column)
            data = self._ring(m, "backward", address, address, self.forward[window], second)
            for k, sink in enumerate(self.backward):
                tap = data.word_select(len(self.backward) - 1 - k, len(sink))
                if windows.middle and windows.middle[0] == k:  # the centre tap mirrors itself: count it once
                    tap = Mux(delayed(m, self.turn == windows.middle[1], 1, "centre"), 0, tap)
                m.d.comb += sink.eq(tap)
        address = self._address(read_row, column)
        data = self._ring(m, "forward", address, delayed(m, address, 1, "written"), self.newest, third)
        m.d.comb += Cat(self.forward).eq(data)
        return m

    def _address(self, row: Value, column: Value) -> Value:
        return Cat(column, row) if self._windows.rows_on_top else Cat(row, column)

    def _ring(
        self, m: Module, name: str, source: Value, sink: Value, entering: Value, writing: Value
    ) -> Value:
        memory = self._windows.ram
        write, read = ram(
            m, name, memory.kind, memory.depth, memory.width, "A window of samples for each multiplier."
        )
        m.d.comb += [
            read.addr.eq(source),
            read.en.eq(~writing if source is sink else 1),
            write.addr.eq(Mux(self.wipe, self.sweep, sink)),
            write.data.eq(Mux(self.wipe, 0, Cat(entering, read.data))),
            write.en.eq(writing | self.wipe),
        ]
        return read.data

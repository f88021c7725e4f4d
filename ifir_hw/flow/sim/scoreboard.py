"""A scoreboard for the user's own cocotb bench."""

from collections import deque
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge

from ...model import Model
from ...plan import Plan
from ...spec.ports import Port
from ..timing import patience
from ..words import port_words, wrong_word


class Scoreboard:
    """Watches a core's two streams, drives nothing, and fails the test at the first word that is wrong.

    `dut` has the signals `{source}_tdata`, `{sink}_tdata` and so on: the core itself, an instance of it, or
    a design around it. `clock` and `reset` default to `dut.clk` and `dut.rst`. `samples` counts the words
    that were checked.
    """

    def __init__(
        self,
        plan: Plan,
        dut: Any,
        *,
        clock: Any = None,
        reset: Any = None,
        source: str = "s_axis",
        sink: str = "m_axis",
    ) -> None:
        self.samples = 0
        self._plan, self._model = plan, Model(plan)
        self._edge = RisingEdge(dut.clk if clock is None else clock)
        self._reset = dut.rst if reset is None else reset
        self._in, self._out = (
            {name: getattr(dut, f"{prefix}_t{name}") for name in ("data", "valid", "ready")}
            for prefix in (source, sink)
        )
        self._last = getattr(dut, f"{sink}_tlast", None) if plan.spec.channels > 1 else None
        self._inputs: list[int] = []
        self._expected: deque[int] = deque()
        self._since_reset = 0
        cocotb.start_soon(self._watch())

    async def drained(self) -> None:
        """Wait for every output beat that is due. Fails if the core, though free to give one, does not."""
        idle, seen = 0, self.samples
        await self._edge  # the word of this very clock may not have been seen yet
        while self._due() >= self._plan.spec.output_port.lanes:
            await self._edge
            idle = 0 if self.samples != seen else idle + (self._out["valid"].value != 1)
            seen = self.samples
            if idle > patience(self._plan):
                raise AssertionError(f"the core stopped with {self._due()} output words still due")

    def _due(self) -> int:
        if self._inputs:
            words = port_words(self._inputs, self._plan.spec.input_port)
            self._expected.extend(self._model.process(words).tolist())
            self._inputs.clear()
        return len(self._expected)

    async def _watch(self) -> None:
        while True:
            await self._edge
            if self._reset.value == 1:
                self._model.reset()
                self._inputs.clear()
                self._expected.clear()
                self._since_reset = 0
                continue
            if self._in["valid"].value == 1 and self._in["ready"].value == 1:
                port = self._plan.spec.input_port
                self._inputs += [int(word[-port.bits :], 2) for word in _lanes(self._in["data"].value, port)]
            if self._out["valid"].value == 1 and self._out["ready"].value == 1:
                self._check(self._out["data"].value)

    def _check(self, data: Any) -> None:
        port = self._plan.spec.output_port
        for bits in _lanes(data, port):
            expected = self._expected.popleft() if self._expected or self._due() else None
            actual = int(port_words(int(bits, 2), port, len(bits))) if set(bits) <= {"0", "1"} else bits
            if actual != expected:
                raise AssertionError(wrong_word(self._since_reset, port.channels, actual, expected))
            self.samples += 1
            self._since_reset += 1
        if self._last is not None and self._last.value != int(self._since_reset % port.channels == 0):
            raise AssertionError(f"tlast is wrong on output word {self._since_reset - 1}")


def _lanes(data: Any, port: Port) -> list[str]:
    """The bits of each word of a beat, the earliest word first."""
    bits = str(data)
    pitch = len(bits) // port.lanes  # a design around the core may have dropped the padding
    return [bits[end - pitch : end] for end in range(len(bits), 0, -pitch)]

"""A scoreboard for the user's own cocotb bench."""

from collections import deque
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge

from ...model import Model
from ...plan import Plan
from ..timing import patience
from ..words import signed, wrong_word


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
        """Wait for every output that is due. Fails if the core, though free to give one, does not."""
        idle, seen = 0, self.samples
        await self._edge  # the word of this very clock may not have been seen yet
        while self._due():
            await self._edge
            idle = 0 if self.samples != seen else idle + (self._out["valid"].value != 1)
            seen = self.samples
            if idle > patience(self._plan):
                raise AssertionError(f"the core stopped with {self._due()} output words still due")

    def _due(self) -> int:
        if self._inputs:
            self._expected.extend(
                self._model.process(signed(self._inputs, self._plan.spec.input_bits)).tolist()
            )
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
                self._inputs.append(int(str(self._in["data"].value)[-self._plan.spec.input_bits :], 2))
            if self._out["valid"].value == 1 and self._out["ready"].value == 1:
                self._check(self._out["data"].value)

    def _check(self, data: Any) -> None:
        index, channels = self._since_reset, self._plan.spec.channels
        expected = self._expected.popleft() if self._expected or self._due() else None
        actual = data.to_signed() if data.is_resolvable else str(data)
        if actual != expected:
            raise AssertionError(wrong_word(index, channels, actual, expected))
        if self._last is not None and self._last.value != int(index % channels == channels - 1):
            raise AssertionError(f"tlast is wrong on output word {index}")
        self.samples += 1
        self._since_reset += 1

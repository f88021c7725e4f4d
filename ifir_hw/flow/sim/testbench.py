"""The cocotb tests, one for each scenario of script.pickle. Each adds a line to outcomes.jsonl."""

import json
import logging
import pickle
import random
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

from ifir_hw.flow.runs import NEVER, PACE_FRACTION, Outcome, Run, Script, Words
from ifir_hw.flow.words import first_difference, from_bytes, port_words, to_bytes, to_hex

SCRIPT: Script = pickle.loads(Path("script.pickle").read_bytes())
INPUT, OUTPUT = SCRIPT.input_port, SCRIPT.output_port
FAULTS = {
    1: "an output of the core is X or Z",
    2: "the core withdrew or changed a word that was stalled",
    3: "s_axis_tready or m_axis_tvalid follows m_axis_tready within the clock",
    4: "the core refused a word that came at the spec's pace",
}

warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext|cocotb_bus")


class Bench:
    """Plays runs on the harness `dut`."""

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)  # cocotbext-axi logs every frame
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "in"), dut.bus_clk, dut.rst)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "out"), dut.bus_clk, dut.rst)
        self.samples = self.mismatches = 0

    async def play(self, run: Run) -> str | None:
        """What went wrong, or None."""
        dut = self.dut
        junk = np.random.default_rng(len(run.words)).integers(0, 256, len(run.words)) << INPUT.bits
        words = run.words & (2**INPUT.bits - 1) | junk
        Path("input.hex").write_text(to_hex(words, INPUT.word_bytes, INPUT.lanes), encoding="utf-8")
        for field in ("by_bus", "stall", "pace", "block_after", "cut"):
            dut[field].value = int(getattr(run, field))
        dut.beats.value, dut.due.value = len(words) // INPUT.lanes, len(run.expected) // OUTPUT.lanes
        dut.patience.value = SCRIPT.patience
        dut.start.value = 1 - int(dut.start.value)
        await FallingEdge(dut.rst)
        if run.by_bus:
            self.sink.clear()
            for seed, side in enumerate((self.source, self.sink)):
                side.set_pause_generator(_pauses(seed) if run.stall else None)
                side.pause = False
            self.source.send_nowait(to_bytes(words, INPUT.word_bytes))
        await RisingEdge(dut.done)
        self.source.clear()
        if dut.fault.value:
            at = f"{int(dut.clock.value)} clocks and {int(dut.sent.value)} input beats after reset"
            return f"{FAULTS[int(dut.fault.value)]}, {at}"
        return self._check(run)

    def _check(self, run: Run) -> str | None:
        record = np.frombuffer(bytes.fromhex(Path("output.hex").read_text(encoding="utf-8")), np.uint8)
        record = record.reshape(-1, 8 + OUTPUT.beat_bytes)
        stamps = record[:, :8].copy().view(">i8").ravel()
        actual = from_bytes(record[:, :7:-1].tobytes(), OUTPUT.word_bytes)
        actual = port_words(actual, OUTPUT, 8 * OUTPUT.word_bytes)  # so that its padding is checked too
        if len(record) != int(self.dut.received.value):
            raise OSError("output.hex is cut short")
        sent, clearing = int(self.dut.sent.value) * INPUT.lanes, int(self.dut.clearing.value)
        whole = run.cut == NEVER

        common = min(len(actual), len(run.expected))
        self.samples += len(actual)
        self.mismatches += int(np.count_nonzero(actual[:common] != run.expected[:common]))
        self.mismatches += len(actual) - common + (len(run.expected) - common) * whole
        if difference := first_difference(actual, run.expected, OUTPUT.channels):
            return difference
        if clearing > SCRIPT.clear_clocks:
            return f"s_axis_tready stayed low for {clearing} clocks after reset, over {SCRIPT.clear_clocks}"
        if whole and sent < len(run.words):
            return f"the core stopped taking input after {sent} words"
        if whole and common < len(run.expected):
            return f"the core gave only {common} of the {len(run.expected)} words that are due"
        last_words = np.arange(1, len(stamps) + 1) * OUTPUT.lanes - 1
        if len(wrong := np.flatnonzero(stamps & 1 != ((last_words + 1) % OUTPUT.channels == 0))):
            return f"m_axis_tlast is wrong on output word {last_words[wrong[0]]}"
        if (
            run.by_bus
            and whole
            and bytes(self.sink.read_nowait()) != to_bytes(run.expected, OUTPUT.word_bytes)
        ):
            return "cocotbext-axi received other words than the core gave"
        return _late(run, (stamps >> 1) - clearing - 1) if run.pace else None


def _pauses(seed: int) -> Iterator[bool]:
    rng = random.Random(seed)
    while True:
        yield from [rng.random() < 0.4] * rng.choice((1, 1, 1, 2, 3, 12))


def _late(run: Run, clocks: Words) -> str | None:
    """Check the latency of a paced run, whose output beats came `clocks` after its first input."""
    assert run.causes is not None
    # The beats that one input beat causes queue behind the first of them, one clock each.
    queued = np.arange(len(clocks)) - np.searchsorted(run.causes, run.causes)
    latency = clocks - (run.causes * run.pace >> PACE_FRACTION) - queued
    if latency.max(initial=0) <= SCRIPT.latency:
        return None
    return f"beat {latency.argmax()} took {latency.max()} clocks, but the stated latency is {SCRIPT.latency}"


@cocotb.test()
@cocotb.parametrize(
    scenario=[cocotb.Param(scenario, scenario.name.replace(" ", "_")) for scenario in SCRIPT.scenarios]
)
async def core_equals_model(dut: Any, scenario: Any) -> None:
    await Timer(1, "ns")  # past the harness's initial values
    bench, problem = Bench(dut), None
    for run in scenario.runs:
        if problem := await bench.play(run):
            break
    outcome = Outcome(name=scenario.name, samples=bench.samples, mismatches=bench.mismatches, problem=problem)
    with Path("outcomes.jsonl").open("a", encoding="utf-8") as outcomes:
        print(json.dumps(vars(outcome)), file=outcomes)
    cocotb.log.info("%s: %d words compared, %d mismatches", scenario.name, bench.samples, bench.mismatches)
    assert problem is None, problem

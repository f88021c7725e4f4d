"""The cocotb benches of single blocks. Each reads what to play, and what to expect, from job.json."""

import json
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, ReadOnly


async def start(dut):
    """Reset for one clock. Inputs change on the falling edge from here on."""
    Clock(dut.clk, 2).start()
    dut.rst.value = 1
    await FallingEdge(dut.clk)
    await FallingEdge(dut.clk)
    dut.rst.value = 0
    return json.loads(Path("job.json").read_text())


@cocotb.test()
async def stream(dut):
    """Half the words at full speed, the rest with both sides stalling."""
    rng = random.Random(1)
    dut.i__valid.value = dut.o__ready.value = dut.i__payload.value = 0
    clears = hasattr(dut, "clearing")
    if clears:
        dut.clearing.value = 1
    job = await start(dut)
    for count in range(-4, job["clear"] if clears else -4):
        dut.sweep.value = count % 2 ** len(dut.sweep)
        await FallingEdge(dut.clk)
    if clears:
        dut.clearing.value = 0
    sent, got, offering, held = 0, [], False, None
    for _ in range(job["clocks"]):
        calm = sent < len(job["words"]) / 2
        offering = offering or (sent < len(job["words"]) and (calm or rng.random() < 0.6))
        dut.i__valid.value = offering
        dut.i__payload.value = job["words"][sent] if offering else -1
        dut.o__ready.value = ready = calm or rng.random() < 0.4
        await ReadOnly()
        word = dut.o__payload.value.to_signed() if dut.o__valid.value else None
        assert held in (None, word), "a word changed while it waited"
        held = None if ready else word
        if ready and word is not None:
            assert word == job["expected"][len(got)], f"word {len(got)}"
            got.append(word)
        if offering and dut.i__ready.value:
            sent, offering = sent + 1, False
        if len(got) == len(job["expected"]):
            break
        await FallingEdge(dut.clk)
    assert got == job["expected"]


@cocotb.test()
async def table(dut):
    """Each row gives the inputs of one clock and the outputs in it, where they are known."""
    job = await start(dut)
    for index, (inputs, outputs) in enumerate(job["rows"]):
        for name, value in inputs.items():
            getattr(dut, name).value = value
        await ReadOnly()
        assert {name: int(getattr(dut, name).value) for name in outputs} == outputs, f"clock {index}"
        await FallingEdge(dut.clk)

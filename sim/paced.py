"""A whole core in Amaranth's own simulator, which starts quickly enough to try many small plans."""

import math
import random

import numpy as np
from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator

from ifir_hw.hdl import Core
from ifir_hw.model import Model


def core_words(plan, words, *, stalls=False):
    """The core's output for `words`, after a reset that leaves the same words in its RAM.

    Without `stalls`, the words come at the spec's pace, and none may be refused or answered late.
    """
    m, rng, given = Module(), random.Random(0), []
    m.domains.sync = domain = ClockDomain()
    m.submodules.core = core = Core(plan)
    pace, count = plan.spec.clocks_per_word, len(Model(plan).process(words))

    async def play(ctx, words, count):
        ctx.set(core.i.valid, 0)
        await ctx.tick().repeat(plan.clear_clocks)
        sent, offering, clock, last_taken = 0, False, 0, 0
        while sent < len(words) or len(given) < count:
            due = rng.random() < 0.5 if stalls else clock >= math.ceil(sent * pace - 1e-9)
            offering = sent < len(words) and (offering or due)
            ctx.set(core.i.valid, offering)
            ctx.set(core.i.payload, int(words[sent]) if offering else -1)
            ctx.set(core.o.ready, ready := not stalls or rng.random() < 0.4)
            _, _, taken, valid, word = await ctx.tick().sample(core.i.ready, core.o.valid, core.o.payload)
            assert taken or stalls or not offering, f"word {sent} was refused"
            if valid and ready:
                given.append(word)
            if offering and taken:
                sent, offering, last_taken = sent + 1, False, clock
            clock += 1
            patience = (
                20 * (plan.latency + pace) if stalls else plan.latency + (pace + 1) * (sent < len(words))
            )
            assert clock - last_taken <= patience + 1, f"word {len(given)} is late"

    async def bench(ctx):
        await play(ctx, words[: len(words) // 4 + 1], 0)
        ctx.set(domain.rst, 1)
        await ctx.tick()
        ctx.set(domain.rst, 0)
        given.clear()
        await play(ctx, words, count)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(given, np.int64)

"""A whole core in Amaranth's own simulator, which starts quickly enough to try many small plans."""

import math
import random

import numpy as np
from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator

from ifir_hw.hdl import Core
from ifir_hw.hdl.beats import words_of
from ifir_hw.plan.core.due import causes
from ifir_hw.plan.core.streams import clocks_per_beat


def core_words(plan, words, *, stalls=False, drains=0):
    """The core's output for `words`, after a reset that leaves the same words in its RAM.

    Without `stalls`, the beats come at the spec's pace, and none may be refused or answered late. Words that
    do not fill a beat, on either side, are left out. With `stalls`, each of the first `drains` beats waits
    until every output that is due has come.
    """
    m, rng, given = Module(), random.Random(0), []
    m.domains.sync = domain = ClockDomain()
    m.submodules.core = core = Core(plan)
    spec, inputs, outputs = plan.spec, words_of(core.i.payload), words_of(core.o.payload)
    beats = np.reshape(words[: len(words) - len(words) % len(inputs)], (-1, len(inputs))).tolist()
    pace, made_due = clocks_per_beat(spec), causes(plan.stages, spec, len(beats))
    # The beats that one input beat causes queue behind the first of them.
    deadlines = plan.latency + np.arange(len(made_due)) - np.searchsorted(made_due, made_due)

    async def play(ctx, beats, count):
        ctx.set(core.i.valid, 0)
        await ctx.tick().repeat(plan.clear_clocks)
        times, offering, clock = [], False, 0
        while len(times) < len(beats) or len(given) < count:
            due = rng.random() < 0.5 if stalls else clock >= math.floor(len(times) * pace + 1e-9)
            if stalls and len(times) < drains and count:
                due = len(given) == int(np.searchsorted(made_due, len(times)))
            offering = len(times) < len(beats) and (offering or due)
            ctx.set(core.i.valid, offering)
            for lane, word in zip(inputs, beats[len(times)] if offering else [-1] * len(inputs)):
                ctx.set(lane, word)
            ctx.set(core.o.ready, ready := not stalls or rng.random() < 0.4)
            _, _, taken, valid, *beat = await ctx.tick().sample(core.i.ready, core.o.valid, *outputs)
            assert taken or stalls or not offering, f"beat {len(times)} was refused"
            if offering and taken:
                times.append(clock)
                offering = False
            if valid and ready:
                index = len(given)
                assert index < len(made_due) and made_due[index] < len(times), f"beat {index} is early"
                assert stalls or clock - times[made_due[index]] <= deadlines[index], f"beat {index} is late"
                given.append(beat)
            clock += 1
            assert clock - max(times[-1:], default=0) <= 20 * (deadlines.max(initial=plan.latency) + pace), (
                f"beat {len(given)} never comes"
            )

    async def bench(ctx):
        await play(ctx, beats[: len(beats) // 4 + 1], 0)
        ctx.set(domain.rst, 1)
        await ctx.tick()
        ctx.set(domain.rst, 0)
        given.clear()
        await play(ctx, beats, len(made_due))

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(given, np.int64).ravel()

"""Small instances of the real blocks and of whole cores: the Verilog of each, and macros for streams.sv."""

import math

import numpy as np

from ifir_hw import hdl
from ifir_hw.hdl.core.buffer import Buffer
from ifir_hw.hdl.core.output import Output
from ifir_hw.plan.core import streams
from ifir_hw.plan.core.ends import plan_output
from ifir_hw.plan.cost.fabric import Fabric
from ifir_hw.plan.cost.memory import Ram
from ifir_hw.plan.fixedpoint.formats import Format
from ifir_hw.plan.pipeline import units
from ifir_hw.structure import Down, Fir, Up, cascade, complement, leaves, span
from sim.formal.proofs import verilog
from sim.styles import styled
from tests.structure.brute import run
from tests.trees import hardware

WORD_FOR_WORD = {
    "PAYLOAD": "free",
    "IN_BITS": 2,
    "OUT_BITS": 2,
    "HISTORY": 1,
    "PERIOD": 1,
    "CAUSED": 1,
    "EXPECTED": "`X(0)",
}

# Their outputs are wide enough to be exact, so a sum of products says what each word must be.
PAIR = Fir((2, -1), 2)
CORES = {
    "pipeline": (PAIR, units.Direct, {}),
    "two channels": (Fir((1, 1), 2), units.Direct, {"channels": 2, "clock": 2}),
    "line in RAM": (Fir((1, 1), 2, 4), units.Direct, {"memory": "block"}),
    "decimator": (cascade(PAIR, Down(2)), units.Direct, {"decimate": 2}),
    "interpolator": (cascade(Up(2), Fir((1, 2, 1), 2)), units.Direct, {"interpolate": 2}),
    "engine": (PAIR, "shift-add", {"clock": 100}),
    "mixed": (complement(Fir((1, 1), 2), 1), "mixed", {"clock": 100}),
}
QUICK_CORES = ("pipeline", "engine")


def buffer(ram):
    block = streams.Buffer(2, ram and Ram(*ram, 2, None), None)
    return verilog(Buffer(block)), WORD_FOR_WORD | {"CAPACITY": block.words, "PATIENCE": 1}


def output(gap):
    """Quarters to whole numbers, ties to even, limited to -2..1."""
    spec = hardware(output_bits=2)
    block = plan_output(Format(-16, 15, 3), streams.Timing.paced(gap), spec, Fabric.of(spec))
    table = " : ".join(f"`X(0) == {x} ? {min(max(round(x / 4), -2), 1)}" for x in range(-16, 16))
    macros = {"IN_BITS": 5, "EXPECTED": table + " : 0", "CAPACITY": 3, "PATIENCE": 1}
    return verilog(Output(block)), WORD_FOR_WORD | macros


def core(name, package=hdl):
    stages, style, keys = CORES[name]
    plan = styled(stages, style, input_bits=2, output_bits=4, **keys)
    down, up, channels = plan.spec.decimate, plan.spec.interpolate, plan.spec.channels
    period = math.prod(leaf.factor for leaf in leaves(stages) if isinstance(leaf, Down))
    length = span(stages) // up + 1
    cases = []
    for phase in range(0, period, down):
        now = phase + period * length
        answers = [run(stages, np.eye(2 * now)[now - age]) for age in range(length)]
        for which in range(up):
            taps = [4 * y[now * up // down + which] for y in answers]
            total = " + ".join(f"`X({age * channels}) * {tap:g}" for age, tap in enumerate(taps))
            cases.append(f"phase == {phase} && which == {which} ? {total}")
    return verilog(package.Core(plan)), {
        "IN_BITS": 2,
        "PAYLOAD": "free[0] ? 1 : -2",
        "OUT_BITS": 4,
        "HISTORY": (length - 1) * channels + 1,
        "PERIOD": period,
        "CAUSED": f"phase % {down} == 0 ? {up} : 0",
        "EXPECTED": " : ".join([*cases, "0"]),
        "CAPACITY": 10,
        "PATIENCE": plan.clear_clocks + plan.latency,
    }

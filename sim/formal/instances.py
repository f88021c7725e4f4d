"""Small instances of the real blocks and of whole cores: the Verilog of each, and macros for streams.sv."""

import math
from itertools import count

import numpy as np

from ifir_hw import hdl
from ifir_hw.hdl.core.buffer import Buffer
from ifir_hw.hdl.core.output import Output
from ifir_hw.hdl.verilog.convert import to_verilog
from ifir_hw.plan.core import streams
from ifir_hw.plan.core.ends import plan_output
from ifir_hw.plan.cost.fabric import Fabric
from ifir_hw.plan.cost.memory import Ram
from ifir_hw.plan.fixedpoint.formats import Format
from ifir_hw.plan.pipeline import units
from ifir_hw.structure import Down, Fir, RunningSum, Up, cascade, complement, leaves
from sim.styles import styled
from tests.structure.brute import run
from tests.trees import hardware

WORD_FOR_WORD = {
    "FREE_BITS": 2,
    "PAYLOAD": "free",
    "IN_BITS": 2,
    "OUT_BITS": 2,
    "HISTORY": 1,
    "PERIOD": 1,
    "CAUSED": 1,
    "EXPECTED": "beats",
}

# Their outputs are wide enough to be exact, so a sum of products says what each word must be.
INPUT_BITS, OUTPUT_BITS = 2, 4
PAIR = Fir((2, -1), 2)
CORES = {
    "pipeline": (PAIR, units.Direct, {}),
    "two channels": (Fir((1, 1), 2), units.Direct, {"channels": 2, "clock": 2}),
    "line in RAM": (Fir((1, 1), 2, 4), units.Direct, {"memory": "block"}),
    "decimator": (cascade(PAIR, Down(2)), units.Direct, {"decimate": 2}),
    "interpolator": (cascade(Up(2), Fir((1, 2, 1), 2)), units.Direct, {"interpolate": 2}),
    "engine": (PAIR, "shift-add", {"clock": 100}),
    "mixed": (complement(Fir((1, 1), 2), 1), "mixed", {"clock": 100}),
    "running sum": (RunningSum(4, 2), units.Integrator, {}),
    "fraction up": (cascade(Up(3), Fir((1, 2, 3, 1), 2), Down(2)), "polyphase", {"interpolate": 3, "decimate": 2}),
    "fraction down": (cascade(Up(2), Fir((1, 2, 3, 1), 2), Down(3)), "polyphase", {"interpolate": 2, "decimate": 3}),
}
QUICK_CORES = ("pipeline", "engine")


def buffer(ram):
    block = streams.Buffer(2, ram and Ram(*ram, 2, None), None)
    return to_verilog(Buffer(block), "dut"), WORD_FOR_WORD | {"CAPACITY": block.words + 1, "PATIENCE": 1}


def output(gap):
    """Quarters to whole numbers, ties to even, limited to -2..1."""
    spec = hardware(output_bits=2)
    block = plan_output(Format(-16, 15, 3), streams.Timing.paced(gap), spec, Fabric.of(spec))
    table = " : ".join(f"$signed(beats) == {x} ? {min(max(round(x / 4), -2), 1)}" for x in range(-16, 16))
    macros = {"FREE_BITS": 5, "IN_BITS": 5, "EXPECTED": table + " : 0", "CAPACITY": 4, "PATIENCE": 1}
    return to_verilog(Output(block), "dut"), WORD_FOR_WORD | macros


def core(name, package=hdl):
    """The very text that `ifir verilog` writes. One free bit makes each input word 1 or -2."""
    stages, style, keys = CORES[name]
    plan = styled(stages, style, input_bits=INPUT_BITS, output_bits=OUTPUT_BITS, **keys)
    lanes_in, lanes_out = plan.spec.input_port.lanes, plan.spec.output_port.lanes
    period, caused = _outputs_caused(stages, plan.spec)
    ages = [age for beats in caused for beat in beats for word in beat for age, _ in word]
    words = [f"6'd0, free[{lane}] ? 2'd1 : 2'd2" for lane in reversed(range(lanes_in))]
    cases = [
        f"phase == {phase} && which == {which} ? {_output_beat(beat)}"
        for phase, beats in enumerate(caused)
        for which, beat in enumerate(beats)
    ]
    return package.to_verilog(plan), {
        "AXIS": "",
        "FREE_BITS": lanes_in,
        "IN_BITS": 8 * lanes_in,
        "PAYLOAD": f"{{{', '.join(words)}}}",
        "OUT_BITS": 8 * lanes_out,
        "HISTORY": max(ages) + 1,
        "PERIOD": period,
        "CAUSED": " : ".join([*(f"phase == {phase} ? {len(beats)}" for phase, beats in enumerate(caused)), "0"]),
        "EXPECTED": " : ".join([*cases, "0"]),
        "CAPACITY": 12,
        "PATIENCE": plan.clear_clocks + plan.latency,
    }


def _output_beat(words):
    """Each word is a list of (age of an input beat, {lane: weight})."""
    sums = []
    for word in reversed(words):
        terms = [
            f"(!came[{age}] ? 8'd0 : beats[{age} * `FREE_BITS + {lane}] ? 8'd{weight % 256} : 8'd{-2 * weight % 256})"
            for age, weights in word
            for lane, weight in weights.items()
        ]
        sums.append(" + ".join(terms) or "8'd0")
    return f"{{{', '.join(sums)}}}"


def _outputs_caused(stages, spec):
    """The period in input beats, and for each of them the output beats that it completes.

    The weights come from running the tree on impulses, in code that shares nothing with the planner.
    """
    up, down, channels = spec.interpolate, spec.decimate, spec.channels
    lanes_in, lanes_out = spec.input_port.lanes, spec.output_port.lanes
    samples = math.prod(leaf.factor for leaf in leaves(stages) if isinstance(leaf, Down))
    period = next(
        beats
        for beats in count(1)
        if beats * lanes_in % (samples * channels) == 0 and beats * lanes_in * up % (down * lanes_out) == 0
    )
    first = 32 * period  # by this beat every delay line is full
    length = (first + period) * lanes_in // channels
    responses = [run(stages, impulse) * 2 ** (OUTPUT_BITS - INPUT_BITS) for impulse in np.eye(length)]

    def beat_that_completes(word):
        needed = [(k // channels * down // up) * channels + k % channels for k in range(word + 1)]
        return max(needed) // lanes_in

    def weights(word, newest):
        sample, channel = divmod(word, channels)
        by_age = {}
        for earlier, response in enumerate(responses):
            if weight := response[sample]:
                assert weight % 1 == 0, "the output must be exact"
                beat, lane = divmod(earlier * channels + channel, lanes_in)
                by_age.setdefault(newest - beat, {})[lane] = int(weight)
        return list(by_age.items())

    caused = [[] for _ in range(period)]
    for start in count(0, lanes_out):
        newest = beat_that_completes(start + lanes_out - 1)
        if newest >= first + period:
            return period, caused
        if newest >= first:
            caused[newest - first].append([weights(start + lane, newest) for lane in range(lanes_out)])

"""Small instances of the real blocks and of whole cores: the Verilog of each, and macros for streams.sv."""

import math
from importlib import import_module
from itertools import count

import numpy as np

from ifir_hw import hdl
from ifir_hw.hdl.core.buffer import Buffer
from ifir_hw.hdl.core.output import Output
from ifir_hw.hdl.verilog.convert import to_verilog
from ifir_hw.plan import make_plan
from ifir_hw.plan.core import streams
from ifir_hw.plan.core.ends import plan_output
from ifir_hw.plan.cost.fabric import Fabric
from ifir_hw.plan.cost.memory import Ram
from ifir_hw.plan.fixedpoint.formats import Format
from ifir_hw.plan.lanes.gearbox import Gearbox
from ifir_hw.plan.pipeline import units
from ifir_hw.structure import Down, Fir, Up, cascade, complement, leaves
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
    "lanes": (PAIR, None, {"input_lanes": 2, "output_lanes": 2}),
    "lanes in, one out": (cascade(PAIR, Down(2)), None, {"input_lanes": 2, "decimate": 2}),
    "fraction up": (
        cascade(Up(3), Fir((1, 2, 3, 1), 2), Down(2)),
        "polyphase",
        {"interpolate": 3, "decimate": 2, "clock": 8},
    ),
    "fraction down": (
        cascade(Up(2), Fir((1, 2, 1), 2), Down(3)),
        "polyphase",
        {"interpolate": 2, "decimate": 3, "clock": 4},
    ),
}
QUICK_CORES = ("pipeline", "engine", "lanes in, one out")

GEARBOXES = {
    "gathers": {"takes": 2, "window": 3, "picks": (0, 1, 2)},
    "splits": {"takes": 3, "window": 2, "picks": (0, 1), "gap": 2, "registered": True},
    "splits at once": {"takes": 5, "window": 2, "picks": (1, 0), "lead": 1},
    "decimates": {"takes": 2, "window": 6, "picks": (2, 5), "lead": 2},
}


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
    keys = keys | {"input_bits": INPUT_BITS, "output_bits": OUTPUT_BITS}
    plan = styled(stages, style, **keys) if style else make_plan(hardware(**keys), stages)
    lanes_in, lanes_out = plan.spec.input_port.lanes, plan.spec.output_port.lanes
    caused = _outputs_caused(stages, plan.spec)
    words = [f"6'd0, free[{lane}] ? 2'd1 : 2'd2" for lane in reversed(range(lanes_in))]

    def output_word(terms):
        products = [
            f"(!came[{age}] ? 8'd0 : {_bit(age, lane)} ? 8'd{weight % 256} : 8'd{-2 * weight % 256})"
            for age, lane, weight in terms
        ]
        return " + ".join(products) or "8'd0"

    return package.to_verilog(plan), _schedule(caused, output_word) | {
        "AXIS": "",
        "FREE_BITS": lanes_in,
        "IN_BITS": 8 * lanes_in,
        "PAYLOAD": f"{{{', '.join(words)}}}",
        "OUT_BITS": 8 * lanes_out,
        "CAPACITY": 24,
        "PATIENCE": plan.clear_clocks + plan.latency,
    }


def gearbox(name, package=hdl):
    """Words of one bit. The macros follow from what the plan's docstring promises, and from nothing else."""
    box = Gearbox(bits=1, **GEARBOXES[name])
    caused = [[] for _ in range(math.lcm(box.takes, box.window) // box.takes)]
    for start in range(-box.lead, len(caused) * box.takes - box.lead, box.window):
        newest = (start + box.window - 1) // box.takes
        places = [divmod(start + pick, box.takes) for pick in box.picks]
        caused[newest].append([[(newest - beat, lane, 1)] for beat, lane in places])
    component = import_module(f"{package.__name__}.lanes.gearbox").Gearbox(box)
    text = import_module(f"{package.__name__}.verilog.convert").to_verilog(component, "dut")
    macros = _schedule(caused, lambda terms: f"came[{terms[0][0]}] && {_bit(*terms[0][:2])}")
    widths = {"FREE_BITS": box.takes, "IN_BITS": box.takes, "OUT_BITS": len(box.picks), "PAYLOAD": "free"}
    return text, macros | widths | {"STEADY": "", "CAPACITY": 2 * box.most_windows, "PATIENCE": box.gap}


def _bit(age, lane):
    return f"beats[{age} * `FREE_BITS + {lane}]"


def _schedule(caused, output_word):
    """`caused[phase]` lists output beats. Each lists words, and each word its terms: age, lane and weight."""
    ages = [age for beats in caused for beat in beats for terms in beat for age, _, _ in terms]
    counts = [f"phase == {phase} ? {len(beats)}" for phase, beats in enumerate(caused)]
    cases = [
        f"phase == {phase} && which == {which} ? {{{', '.join(map(output_word, reversed(beat)))}}}"
        for phase, beats in enumerate(caused)
        for which, beat in enumerate(beats)
    ]
    return {
        "HISTORY": max(ages) + 1,
        "PERIOD": len(caused),
        "CAUSED": " : ".join([*counts, "0"]),
        "EXPECTED": " : ".join([*cases, "0"]),
    }


def _outputs_caused(stages, spec):
    """For each input beat of one period, the output beats that it completes.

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
        terms = []
        for earlier, response in enumerate(responses):
            if weight := response[sample]:
                assert weight % 1 == 0, "the output must be exact"
                beat, lane = divmod(earlier * channels + channel, lanes_in)
                terms.append((newest - beat, lane, int(weight)))
        return terms

    caused = [[] for _ in range(period)]
    for start in count(0, lanes_out):
        newest = beat_that_completes(start + lanes_out - 1)
        if newest >= first + period:
            return caused
        if newest >= first:
            caused[newest - first].append([weights(start + lane, newest) for lane in range(lanes_out)])

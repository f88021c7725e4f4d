"""One small core of each kind. The trees are written out, so that no test waits for a search."""

import functools
import re
from dataclasses import replace

import numpy as np
from scipy.signal import firwin

from ifir_hw.flow.core_file import core_verilog
from ifir_hw.plan import make_plan
from ifir_hw.spec import Spec
from ifir_hw.structure import Down, Fir, RunningSum, Section, Up, cascade, complement

SPEC = Spec(type="lowpass", passband=(0.02,), stopband=(0.1,), ripple_db=3, attenuation_db=20)


def lowpass(length, edge, *, spacing=1, gain=1):
    return Fir(tuple(np.round(firwin(length, 2 * edge) * gain * 512).astype(int).tolist()), 9, spacing)


IFIR = cascade(lowpass(9, 0.2, spacing=4), RunningSum(4, 2), Section((1, 2, 1), 2))
LONG_LINES = cascade(lowpass(6, 0.2, spacing=40), RunningSum(32, 5))
DOWN = cascade(RunningSum(4, 2), Down(2), lowpass(7, 0.15), Down(3))
UP = cascade(Up(3), lowpass(11, 0.12, gain=3), Up(2), Section((1, 2, 1), 1))
NARROW = cascade(DOWN, lowpass(15, 0.2), UP)
SLOW = {"passband": (0.005,), "stopband": (0.04,)}
HIGH = {"type": "highpass", "passband": (0.1,), "stopband": (0.02,)}

KINDS = {
    "parallel": (IFIR, {"input_bits": 12, "output_bits": 10, "target": "ice40-up5k"}),
    "parallel_ram": (LONG_LINES, {**SLOW, "input_bits": 8, "output_bits": 8, "target": "ice40-up5k"}),
    "parallel_lut_ram": (LONG_LINES, {**SLOW, "multipliers": "logic", "memory": "logic"}),
    "parallel_dsp": (IFIR, {"multipliers": "dsp", "input_bits": 32, "output_bits": 32, "target": "xc7a35t"}),
    "parallel_channels": (complement(IFIR, 18), {**HIGH, "channels": 3, "output_bits": 13}),
    "parallel_multirate": (NARROW, {**SLOW, "target": "gw1n-9"}),
    "two_bits": (IFIR, {"input_bits": 2, "output_bits": 3, "rounding": "floor", "overflow": "wrap"}),
    "few_clocks": (lowpass(24, 0.05), {"clock": 4.5, "rounding": "half-up"}),
    "shared": (IFIR, {"clock": 250, "target": "ice40-up5k"}),
    "shared_channels": (complement(IFIR, 18), {**HIGH, "channels": 5, "clock": 500, "input_bits": 11}),
    "multirate": (NARROW, {**SLOW, "clock": 40, "target": "ice40-up5k"}),
    "decimator": (DOWN, {**SLOW, "decimate": 6, "channels": 2, "clock": 6}),
    "interpolator": (UP, {"interpolate": 6, "channels": 2, "output_bits": 20}),
    "shared_interpolator": (UP, {"interpolate": 6, "clock": 200}),
}

# Cores whose ports are not one signed word a beat.
PORT_KINDS = {
    "lanes": (IFIR, {"input_bits": 9, "output_bits": 11, "input_lanes": 4, "output_lanes": 4}),
    "side_by_side": (
        DOWN,
        {**SLOW, "decimate": 6, "channels": 2, "input_lanes": 2, "input_format": "unsigned"},
    ),
    "pdm": (
        DOWN,
        {**SLOW, "decimate": 6, "input_format": "pdm", "input_bits": 1, "output_format": "unsigned"},
    ),
    "fraction": (
        cascade(Up(3), lowpass(11, 0.12, gain=3), Down(2)),
        {"interpolate": 3, "decimate": 2, "channels": 2, "clock": 12, "input_bits": 7, "output_bits": 9}
        | {"input_lanes": 4, "output_lanes": 8, "input_format": "unsigned", "output_format": "unsigned"},
    ),
}


@functools.cache
def kind(name, /, **changes):
    """The plan of one kind, whose module has that name."""
    stages, keys = (KINDS | PORT_KINDS)[name]
    return make_plan(replace(SPEC, **{"name": name} | keys | changes), stages)


def with_wrong_coefficient(plan):
    """The Verilog of a parallel core with DSP blocks, with the last bit of one constant factor changed."""
    factor = re.compile(r"(\* -?\d+'sd)(\d+)")
    text, changes = factor.subn(lambda found: f"{found[1]}{int(found[2]) ^ 1}", core_verilog(plan), 1)
    assert changes == 1
    return text

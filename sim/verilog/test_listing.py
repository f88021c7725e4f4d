"""What the Verilog tells its reader about an engine's program and its tables."""

import re

from amaranth.hdl import Fragment, Module, Signal

from ifir_hw import design_filter
from ifir_hw.devices import Resources
from ifir_hw.hdl.memories import rom
from ifir_hw.hdl.notes import note_of
from ifir_hw.plan.cost.memory import Rom

SHAPE = {"type": "lowpass", "passband": 0.02, "stopband": 0.05, "ripple_db": 1, "attenuation_db": 40}


def test_each_sum_has_a_heading_before_its_result_is_stored():
    text = design_filter(**SHAPE, L=4, clock=1000, target="ice40-up5k", effort="quick").verilog()
    started = re.findall(r"The sum for (\w+) starts", text)
    assert started == re.findall(r"(\w+)\[n\] = sum", text)
    assert started[-1] == "y"
    assert "x0[n] at 0" in re.sub(r"\n\s*//\s*", " ", text)


def test_a_table_that_is_split_says_which_bits_each_memory_holds():
    m, words = Module(), (0b000000, 0b110111, 0b010001, 0b100110)
    rom(m, "taps", Rom(words, 6, (0, 1, 5), (4, 4), Resources(0, 0, 0, 1)), Signal(2))
    block, logic = (note_of(m.submodules[f"taps_{style}"]).comment for style in ("block", "logic"))
    Fragment.get(m, None)
    assert "bits [5, 1:0] of each word. The bits above them are copies" in block
    assert logic.endswith("bits [4, 2] of each word.")

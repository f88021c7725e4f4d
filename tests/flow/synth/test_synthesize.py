import json
import re
from dataclasses import replace

import pytest

from ifir_hw import design_filter
from ifir_hw.devices import DEVICES
from ifir_hw.flow.synth.synthesize import synthesize, synthesize_verilog
from ifir_hw.flow.synth.toolchains import toolchain_of
from ifir_hw.system.tools import ToolError
from sim.cores.kinds import SPEC, kind

# One multiplier, one block RAM, and more ports than a small package has pins.
KNOWN = """
module ifir(input clk, write, input signed [14:0] a, b, input [7:0] to, from, input [99:0] wide,
            output reg [29:0] product, output reg [15:0] word, output reg [99:0] delayed);
    (* no_rw_check, ram_style = "block" *) reg [15:0] memory [0:255];
    reg signed [14:0] x, y;
    reg [99:0] first;
    always @(posedge clk) begin
        {x, y, first, delayed} <= {a, b, wide, ~first};
        product <= x * y;
        if (write) memory[to] <= product[29:14];
        word <= memory[from];
    end
endmodule
"""


def test_every_device_that_nextpnr_knows_has_its_options():
    assert all(bool(each.nextpnr) == bool(toolchain_of(each).nextpnr) for each in DEVICES.values())


@pytest.mark.parametrize("target", ["ecp5", "ice40", "gowin", "xc7z010", "cyclone-v", "max-10", "generic"])
def test_a_known_circuit_is_counted_with_nothing_added_or_lost(target, tmp_path):
    result = synthesize_verilog(replace(SPEC, target=target), KNOWN, tmp_path)
    assert (result.dsps, result.brams, result.fits, result.problem) == (1, 1, True, None)
    assert 200 <= result.ffs <= 260  # the DSP block may take up some
    assert 100 <= result.luts <= (270 if target == "ice40" else 120)  # there a flip-flop takes a LUT
    if target not in ("ecp5", "ice40", "gowin"):
        assert (result.fmax_mhz, result.to_json()["counted_by"]) == (None, "yosys")
    else:  # the log's last word is the figure after routing
        logged = re.findall(
            r"Max frequency for clock .*: ([\d.]+) MHz", (tmp_path / "synth/nextpnr.log").read_text()
        )
        assert result.fmax_mhz == float(logged[-1])


def test_a_core_that_takes_more_blocks_than_are_spare_has_a_problem(tmp_path):
    result = synthesize_verilog(replace(SPEC, target="generic", spare_rams=0), KNOWN, tmp_path)
    assert result.fits and "takes 1 block RAMs, but `spare_rams` is 0" in result.problem


def test_a_second_run_comes_from_the_cache_with_its_logs(tmp_path):
    plan = kind("two_bits", target="ice40-hx1k")
    first, second = (synthesize(plan, tmp_path / name) for name in ("first", "second folder"))
    assert second == replace(first, cached=True) and not first.cached and first.fmax_mhz > 50
    assert (tmp_path / "second folder/synth/nextpnr.log").stat().st_size


def test_a_core_that_does_not_fit_is_reported_with_its_yosys_counts(tmp_path):
    result = synthesize(kind("parallel_lut_ram", target="ice40-hx1k"), tmp_path)
    assert not result.fits and result.fmax_mhz is None and result.ffs > 1280
    assert f"{result.ffs:,} flip-flops of 1,280" in result.problem and 'memory = "auto"' in result.problem


def test_a_missed_clock_is_reported_with_the_slowest_path(tmp_path):
    result = synthesize(kind("two_bits", target="ice40-up5k", sample_rate=4e8, clock=4e8), tmp_path)
    assert result.fits and "but its clock is 400 MHz" in result.problem
    assert float(result.critical_path[-1].split()[0]) == pytest.approx(1e3 / result.fmax_mhz, rel=0.02)


def test_a_failure_of_yosys_shows_its_error_and_leaves_no_old_report(tmp_path):
    spec = replace(SPEC, target="ice40")
    synthesize_verilog(spec, KNOWN, tmp_path)
    with pytest.raises(ToolError, match=r"yosys failed with status 1:\n  ifir.v:1: ERROR: syntax error"):
        synthesize_verilog(spec, "module ifir(;", tmp_path)
    assert not list((tmp_path / "synth").glob("*.json"))


@pytest.mark.parametrize("keys", [{"decimate": 2}, {"channels": 2, "decimate": 2, "clock": 1}])
def test_no_ice40_carry_takes_one_net_twice(keys, tmp_path):
    """With some placements, nextpnr's router never ends on such a cell."""
    side = [-3, 0, 8, 0, -20, 0, 43, 0, -94, 0, 321]
    taps = [*side, 512, *side[::-1]]
    design = design_filter(taps=taps, tap_shift=10, input_bits=8, target="ice40", name="ifir", **keys)
    synthesize_verilog(design.spec, design.verilog(), tmp_path, route=False)
    cells = json.loads((tmp_path / "synth/netlist.json").read_bytes())["modules"]["ifir"]["cells"].values()
    pins = [cell["connections"] for cell in cells if cell["type"] == "SB_LUT4"]
    assert len(pins) > 100
    assert [each for each in pins if each["I1"] == each["I2"] != ["0"]] == []

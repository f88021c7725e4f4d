"""Each check of the bench can fail: it is shown a core that breaks one promise."""

import re
import shutil
from dataclasses import replace

import pytest

from ifir_hw.errors import InputError
from ifir_hw.flow.core_file import core_verilog
from ifir_hw.flow.sim import scenarios
from ifir_hw.flow.sim.simulate import simulate
from sim.cores.kinds import kind, with_wrong_coefficient

WRAPPER = """
module wrapped(input clk, rst, s_axis_tvalid, m_axis_tready, input [15:0] s_axis_tdata,
               output s_axis_tready, m_axis_tvalid, m_axis_tlast, output [15:0] m_axis_tdata);
    wire ready, valid, last;
    wire [15:0] data;
    reg [15:0] clocks = 0, given = 0, quiet = 0;
    reg used = 0;
    always @(posedge clk) begin
        clocks <= rst ? 0 : clocks + 1;
        given <= rst ? 0 : given + (m_axis_tvalid && m_axis_tready);
        quiet <= rst || valid || s_axis_tvalid || given == 0 ? 0 : quiet + 1;
        used <= used || valid;
    end
    inner core(.clk(clk), .rst({reset}), .s_axis_tdata({sample}), .s_axis_tvalid(s_axis_tvalid && {accept}),
               .s_axis_tready(ready), .m_axis_tdata(data), .m_axis_tvalid(valid),
               .m_axis_tready(m_axis_tready && {offer}), .m_axis_tlast(last));
    assign s_axis_tready = ready && {accept}, m_axis_tvalid = valid && {offer} || {surplus};
    assign m_axis_tdata = {data}, m_axis_tlast = {last};
endmodule
"""
SOUND = {
    "reset": "rst",
    "sample": "s_axis_tdata",
    "accept": "1",
    "offer": "1",
    "surplus": "0",
    "data": "data",
    "last": "last",
}
FAULTS = {
    "none": ({}, None),
    "ignores a later reset": ({"reset": "rst && !used"}, "output sample"),
    "heeds the high input bits": ({"sample": "s_axis_tdata ^ s_axis_tdata[15] << 9"}, "but the model gives"),
    "does not extend the sign": ({"data": "data[12:0]"}, r"is \d+, but the model gives -\d+"),
    "marks no channel": ({"last": "0"}, "m_axis_tlast is wrong on output word 2"),
    "gives X when idle": ({"data": "valid ? data : 16'bx"}, "X or Z"),
    "gives X in a word": ({"data": "given == 4 ? 16'bx : data"}, "X or Z"),
    "withdraws a word": ({"offer": "clocks % 4 != 0"}, "withdrew or changed a word"),
    "passes ready through": ({"accept": "m_axis_tready"}, "follows m_axis_tready"),
    "refuses a paced word": ({"accept": "clocks != 200"}, "refused a word that came at the spec's pace"),
    "hangs": ({"accept": "given < 50"}, "stopped taking input"),
    "keeps words back": ({"offer": "given < 2"}, "gave only 2 of|stopped taking input"),
    "gives a word too many": ({"surplus": "quiet == 40"}, "none is due"),
    "wakes late": ({"accept": "clocks > LATE"}, "s_axis_tready stayed low"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_core_that(fault, tmp_path):
    changes, message = FAULTS[fault]
    inner, plan = (kind("parallel_channels", name=name, input_bits=12) for name in ("inner", "wrapped"))
    wrapper = WRAPPER.format(**SOUND | changes).replace("LATE", str(plan.clear_clocks + 3))
    result = simulate(plan, tmp_path, simulator="icarus", short=True, verilog=core_verilog(inner) + wrapper)
    problems = [scenario.problem for scenario in result.scenarios if scenario.problem]
    assert any(re.search(message, problem) for problem in problems) if message else not problems, problems


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_one_changed_coefficient_fails_and_the_first_wrong_sample_is_named(simulator, tmp_path):
    plan = kind("parallel", multipliers="dsp")
    result = simulate(plan, tmp_path, simulator=simulator, short=True, verilog=with_wrong_coefficient(plan))
    found = re.search(
        r"test: output sample \d+ is (-?\d+), but the model gives (-?\d+)\. See", result.problem
    )
    assert found[1] != found[2] and result.mismatches > 0
    assert "FAIL" in result.log.read_text() and result.to_json()["problem"] == result.problem


def test_a_core_slower_than_its_stated_latency_fails(tmp_path, monkeypatch):
    def hasty(plan, effort):
        return replace(scenarios.make_script(plan, effort), latency=1)

    monkeypatch.setattr("ifir_hw.flow.sim.simulate.make_script", hasty)
    result = simulate(kind("parallel"), tmp_path, simulator="icarus", short=True)
    assert "but the stated latency is 1" in result.problem


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_waves_are_left_in_a_folder_with_spaces(simulator, tmp_path, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "the user's own")
    result = simulate(kind("two_bits"), tmp_path / "my cores", simulator=simulator, waves=True, short=True)
    waves = result.waves.read_text()
    assert result.problem is None and "s_axis_tdata" in waves and waves.count("\n#") > 1000


def test_without_a_compiler_icarus_is_used_and_without_either_the_cure_is_named(tmp_path, monkeypatch):
    programs = {name: shutil.which(name) for name in ("iverilog", "vvp")}
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    with pytest.raises(InputError, match=r"Install Icarus Verilog.*install g\+\+"):
        simulate(kind("two_bits"), tmp_path / "out")
    assert not (tmp_path / "out").exists()

    for name, path in programs.items():
        (tmp_path / name).symlink_to(path)
    result = simulate(kind("two_bits"), tmp_path / "out", short=True)
    assert (result.simulator, result.problem) == ("icarus", None)
    with pytest.raises(InputError, match=r"needs a C\+\+ compiler"):
        simulate(kind("two_bits"), tmp_path / "out", simulator="verilator")

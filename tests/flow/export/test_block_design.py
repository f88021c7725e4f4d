"""The wrapper and the components for the vendors' block designs, whose tools are not run."""

import re
import subprocess

import pytest

from ifir_hw.flow.export import write_vendor_files
from ifir_hw.flow.sim.verilator import run_verilator
from sim.cores.kinds import kind

# Counts beats and packets under random stalls, and drops the reset between two clock edges.
BENCH = """
`timescale 1ns / 1ps
module bench;
    reg aclk = 0, aresetn = 0, ready = 0;
    wire valid, last, input_ready;
    integer beats = 0;
    NAME_axis #(.PACKET_LENGTH(5)) wrapper (
        .aclk(aclk), .aresetn(aresetn), .s_axis_tdata(16'd100), .s_axis_tvalid(aresetn),
        .s_axis_tready(input_ready), .m_axis_tvalid(valid), .m_axis_tready(ready), .m_axis_tlast(last));
    always #5 aclk = !aclk;
    always @(posedge aclk) begin
        ready <= $random;
        if (valid && ready) begin
            beats = beats + 1;
            if (last) $write("%0d ", beats);
        end
    end
    initial begin
        #12 aresetn = 1;
        wait (beats == 32) @(negedge aclk) wait (valid) #1 aresetn = 0;
        #1 $write("in reset %b%b ", valid, input_ready);
        beats = 0;
        #20 aresetn = 1;
        wait (beats == 16) $finish;
    end
endmodule
"""

# Stands for Platform Designer, and prints each port and file that a component declares.
PLATFORM_DESIGNER = """
package provide qsys 16.1
proc unknown args {}
proc add_interface_port {interface port role direction width} {puts "port $port $direction $width"}
proc add_fileset_file {name kind source path} {puts "file $path"}
proc set_fileset_property {fileset property top} {puts "top $top"}
source [lindex $argv 0]
"""


def run(command, folder):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True, timeout=60).stdout


@pytest.fixture(scope="module", params=["parallel", "parallel_channels"])
def vendor(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("core")
    write_vendor_files(kind(request.param), folder)
    return request.param, folder / "vendor"


def test_the_wrapper_ends_packets_and_keeps_ambas_rules_of_reset(vendor):
    name, folder = vendor
    (folder / "bench.v").write_text(BENCH.replace("NAME", name))
    run(["iverilog", "-g2005", "-o", "bench", "bench.v", f"{name}_axis.v", f"../{name}.v"], folder)
    ends = "15 30 in reset 00 15" if name == "parallel_channels" else "5 10 15 20 25 30 in reset 00 5 10 15"
    assert run(["vvp", "-n", "bench"], folder).strip() == ends


def test_the_wrapper_is_free_of_lint(vendor):
    name, folder = vendor
    run_verilator(
        ["--lint-only", "-Wall", "-Wno-fatal", f"{name}_axis.v", f"../{name}.v"], folder / "lint.log"
    )
    assert not re.findall(rf"%\w+.*: {name}_axis\.v.*", (folder / "lint.log").read_text())


@pytest.mark.parametrize("bus", ["axis", "avalon"])
def test_a_component_declares_each_port_of_its_top_module(vendor, bus):
    name, folder = vendor
    (folder / "designer.tcl").write_text(PLATFORM_DESIGNER)
    lines = [
        line.split() for line in run(["tclsh", "designer.tcl", f"{name}_{bus}_hw.tcl"], folder).splitlines()
    ]
    (top,) = {line[1] for line in lines if line[0] == "top"}
    text = "".join((folder / path).read_text() for path in {line[1] for line in lines if line[0] == "file"})
    module = re.search(rf"(?s)module {top}\b.*?endmodule", text)[0]
    pattern = r"(?m)^\s*(input|output)\s+(?:wire\s+|reg\s+)?(?:signed\s+)?(?:\[\s*(\d+):0\]\s*)?(\w+)"
    ports = {(port, way.title(), str(int(high or 0) + 1)) for way, high, port in re.findall(pattern, module)}
    assert sorted(tuple(line[1:]) for line in lines if line[0] == "port") == sorted(ports)

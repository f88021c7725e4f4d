"""What a design review asks of a core's file."""

import re

import pytest

from ifir_hw import hdl
from ifir_hw.flow.core_file import core_verilog, write_core
from sim.cores.kinds import KINDS, kind
from sim.mutation.mutants import CORES
from sim.mutation.test_mutants import planned
from sim.verilog.linters import LINTERS

PLANS = {name: lambda name=name: kind(name) for name in KINDS}
PLANS |= {f"style {name}": lambda name=name: planned(name) for name in CORES}
PLANS["no initial values"] = lambda: kind("multirate", target="generic")

each_core = pytest.mark.parametrize("name", PLANS)


def code_of(text):
    return re.sub(r"//.*", "", text)


@each_core
def test_no_linter_has_anything_to_say(name, tmp_path):
    path = write_core(PLANS[name](), tmp_path)
    assert [lint(path) for lint in LINTERS] == ["", "", ""]


@pytest.mark.parametrize("lint", LINTERS)
def test_each_linter_would_speak_up(lint, tmp_path):
    path = tmp_path / "core.v"
    path.write_text(
        core_verilog(kind("two_bits")).replace("endmodule", "wire [1:0] w = s_axis_tdata[9:8];\nendmodule", 1)
    )
    assert lint(path)


@pytest.mark.parametrize("lint", LINTERS)
@pytest.mark.parametrize("order", [1, -1], ids=["bench first", "core first"])
def test_it_is_clean_beside_a_bench_with_a_timescale(lint, order, tmp_path):
    core, bench = write_core(kind("two_bits"), tmp_path), tmp_path / "bench.v"
    ports = re.search(r"module two_bits \((.*?)\);", code_of(core.read_text()), re.DOTALL)[1]
    pins = ", ".join(f".{name}({name})" for name in re.findall(r"(\w+)\s*(?:,|$)", ports))
    ports = ports.replace(" reg ", " wire ")
    bench.write_text(f"`timescale 1ns / 1ps\nmodule bench ({ports});\ntwo_bits core ({pins});\nendmodule\n")
    assert lint(*[bench, core][::order]) == ""


@each_core
def test_it_has_no_waiver_and_no_escaped_or_numbered_name(name):
    text = core_verilog(PLANS[name]())
    assert "lint_off" not in text
    assert not re.findall(r"\\\S+|\b_\w+|\w\$", code_of(text))
    assert not re.findall(r"\b(?:\w+_)?signal(?:_\w+)?\b", code_of(text)), "a Signal lacks its name"
    assert text.isascii() and max(map(len, text.splitlines())) <= 120


def test_the_ports_come_in_the_usual_order():
    ports = re.search(r"module \w+ \((.*?)\);", code_of(core_verilog(kind("decimator"))), re.DOTALL)[1]
    stream = ["tdata", "tvalid", "tready"]
    expected = ["clk", "rst", *(f"{side}_axis_{name}" for side in "sm" for name in stream), "m_axis_tlast"]
    assert re.findall(r"(\w+)\s*(?:,|$)", ports) == expected


def test_a_target_without_initial_values_gets_none():
    assert "initial" in code_of(hdl.to_verilog(kind("shared")))
    assert "initial" not in code_of(hdl.to_verilog(kind("shared", target="generic")))

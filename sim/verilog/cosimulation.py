"""Running a design in Amaranth's simulator and its printed Verilog in Icarus, on the same random inputs."""

import random
import subprocess

from amaranth.hdl import ClockDomain, Module
from amaranth.lib.wiring import In
from amaranth.sim import Simulator

CLOCKS = 60


def in_both_simulators(design, text, folder):
    """The outputs before each clock edge: Amaranth's, and then those of the module `dut` in `text`."""
    members = design.signature.members
    inputs = {name: getattr(design, name) for name in members if members[name].flow == In}
    outputs = {name: getattr(design, name) for name in members if name not in inputs}
    rng = random.Random(0)
    stimulus = [{name: rng.getrandbits(len(port)) for name, port in inputs.items()} for _ in range(CLOCKS)]
    for values in stimulus:
        values["rst"] = int(rng.random() < 0.1)
    return _amaranth(design, outputs, stimulus), _icarus(text, inputs, outputs, stimulus, folder)


def _amaranth(design, outputs, stimulus):
    m, seen = Module(), []
    m.domains.sync = domain = ClockDomain()
    m.submodules.design = design

    async def bench(context):
        for values in stimulus:
            for name, value in values.items():
                context.set(domain.rst if name == "rst" else getattr(design, name), value)
            seen.append(" ".join(str(context.get(port.as_unsigned())) for port in outputs.values()))
            context.set(domain.clk, 1)
            context.set(domain.clk, 0)

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def _icarus(text, inputs, outputs, stimulus, folder):
    lines = ["module bench;", "reg clk = 0, rst;"]
    lines += [f"reg [{len(port) - 1}:0] {name};" for name, port in inputs.items()]
    lines += [f"wire [{len(port) - 1}:0] {name};" for name, port in outputs.items()]
    lines += [f"dut dut ({', '.join(f'.{name}({name})' for name in ['clk', 'rst', *inputs, *outputs])});"]
    show = f'#1 $display("{" ".join(["%0d"] * len(outputs))}", {", ".join(outputs)}); clk = 1; #1 clk = 0;'
    steps = ["".join(f"{name} = {value}; " for name, value in values.items()) + show for values in stimulus]
    (folder / "bench.v").write_text("\n".join([text, *lines, "initial begin", *steps, "end", "endmodule"]))
    subprocess.run(["iverilog", "-g2005", "-o", "bench", "bench.v"], cwd=folder, check=True)
    return subprocess.run(["vvp", "bench"], cwd=folder, capture_output=True, text=True).stdout.splitlines()

"""Running ABC's provers, which the Yosys wheel has built in."""

from ifir_hw.system.tools import find_tool, prepare

# The wheel's ABC runs only as a pass of Yosys, which must get a design of its own back at the end.
GATE = "module gate(input a, b, output y); assign y = a & b; endmodule\n"
RUN_ABC = "design -reset; read_verilog gate.v; simplemap; abc -script proofs.abc\n"
VERDICTS = {"snl_UNSAT": True, "snl_SAT": False}


def never_high(script, proofs, folder):
    """Runs the Yosys `script`, which writes AIGER files, and then ABC's commands for each file in `proofs`.

    Gives for each file whether its outputs and failed assertions stay low for ever. No verdict is an error.
    """
    yosys = find_tool("yosys")
    prepare(yosys)
    steps = [
        f"read_aiger {name}; strash; {commands}; write_status {name}.verdict"
        for name, commands in proofs.items()
    ]
    (folder / "gate.v").write_text(GATE)
    (folder / "proofs.abc").write_text(
        "\n".join(["write_blif gate.blif", *steps, "read_blif gate.blif; strash; map\n"])
    )
    (folder / "proofs.ys").write_text(f"{script}\n{RUN_ABC}")
    yosys.run(["proofs.ys"], folder / "yosys.log")
    verdicts = [(folder / f"{name}.verdict").read_text().split()[0] for name in proofs]
    assert set(verdicts) <= set(VERDICTS), f"ABC reached no verdict in time: {verdicts}"
    return [VERDICTS[verdict] for verdict in verdicts]

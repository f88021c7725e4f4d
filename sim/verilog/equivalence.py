"""Proving with Yosys that the printed Verilog of a design is the same circuit as Amaranth's own output."""

from amaranth.back import rtlil

from ifir_hw import hdl
from ifir_hw.system.tools import find_tool, prepare

# Memories become registers, and whatever has no initial value starts at zero on both sides.
MITER = """
design -reset
read_rtlil amaranth_{k}.il
setattr -mod -unset top
read_verilog printed_{k}.v
proc -norom
flatten
opt_expr -keepdc; opt_clean; wreduce
memory_collect; memory_map
setundef -zero -undriven -init
miter -equiv -flatten amaranth_output {top} miter
hierarchy -top miter
techmap; dffunmap; aigmap; setundef -zero; opt_clean
write_aiger -zinit miter_{k}.aig
"""

# The wheel's ABC runs only as a pass of Yosys, which must get its own design back at the end.
RUN_ABC = "design -reset; read_verilog gate.v; simplemap; abc -script proofs.abc"
GATE = "module gate(input a, b, output y); assign y = a & b; endmodule\n"
PROOF = "read_aiger miter_{k}.aig; strash; scleanup; dprove -r -T 120; write_status verdict_{k}\n"


def core_and_text(plan):
    """What `equivalent` takes for one core."""
    return hdl.AxisCore(plan), hdl.to_verilog(plan), plan.spec.name


def equivalent(pairs, folder):
    """For each design, text and name of its top module: whether all outputs agree at every clock.

    The inputs are free, and so is the reset. No verdict is an error.
    """
    yosys = find_tool("yosys")
    prepare(yosys)
    script, proofs = "", ""
    for k, (design, text, top) in enumerate(pairs):
        (folder / f"amaranth_{k}.il").write_text(
            rtlil.convert(design, name="amaranth_output", emit_src=False)
        )
        (folder / f"printed_{k}.v").write_text(text)
        script += MITER.format(k=k, top=top)
        proofs += PROOF.format(k=k)
    (folder / "gate.v").write_text(GATE)
    (folder / "proofs.abc").write_text(f"write_blif gate.blif\n{proofs}read_blif gate.blif; strash; map\n")
    (folder / "proofs.ys").write_text(script + RUN_ABC)
    yosys.run(["proofs.ys"], folder / "yosys.log")
    verdicts = {"snl_UNSAT": True, "snl_SAT": False}
    return [verdicts[(folder / f"verdict_{k}").read_text().split()[0]] for k in range(len(pairs))]

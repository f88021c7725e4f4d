"""Proving with Yosys that the printed Verilog of a design is the same circuit as Amaranth's own output."""

from amaranth.back import rtlil

from ifir_hw import hdl
from sim.prover import never_high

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

PROOF = "scleanup; dprove -r -T 300"


def core_and_text(plan):
    """What `equivalent` takes for one core."""
    return hdl.AxisCore(plan), hdl.to_verilog(plan), plan.spec.name


def equivalent(pairs, folder):
    """For each design, text and name of its top module: whether all outputs agree at every clock.

    The inputs are free, and so is the reset.
    """
    script = ""
    for k, (design, text, top) in enumerate(pairs):
        (folder / f"amaranth_{k}.il").write_text(
            rtlil.convert(design, name="amaranth_output", emit_src=False)
        )
        (folder / f"printed_{k}.v").write_text(text)
        script += MITER.format(k=k, top=top)
    return never_high(script, {f"miter_{k}.aig": PROOF for k in range(len(pairs))}, folder)

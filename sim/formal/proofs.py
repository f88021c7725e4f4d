"""Proving the assertions of streams.sv for the printed Verilog of one block or core."""

from pathlib import Path

from sim.prover import never_high

HERE = Path(__file__).parent

# The block's memories become registers, and all its registers lose their initial values.
SCRIPT = """
read_verilog dut.v
proc -norom; memory_collect; memory_map; setattr -unset init
read_verilog -formal streams.sv
"""


def bit_level(top, name):
    """Yosys commands that write the module `top` as the AIGER file `name`. Whatever is undefined is free."""
    return f"""
hierarchy -check -top {top}; proc -norom; flatten; setundef -undriven -anyseq
async2sync; chformal -lower; opt_expr -keepdc; opt_clean; wreduce -keepdc
techmap; setundef -undriven -anyseq; opt_expr -keepdc; opt_clean; dffunmap; aigmap; opt_clean
write_aiger -zinit {name}
"""


def holds(text, macros, folder):
    """Whether streams.sv's assertions hold for ever for the module `dut` in `text`."""
    (folder / "dut.v").write_text(text)
    (folder / "block.vh").write_text("".join(f"`define {name} {value}\n" for name, value in macros.items()))
    (folder / "streams.sv").write_text((HERE / "streams.sv").read_text())
    return never_high(
        SCRIPT + bit_level("streams", "streams.aig"), {"streams.aig": "orpos; scorr; dc2; pdr -T 600"}, folder
    )[0]

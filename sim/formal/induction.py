"""Proofs by induction for stages whose arithmetic is too much for a prover to find its own invariant."""

import re
from typing import NamedTuple

from ifir_hw import hdl
from ifir_hw.plan.pipeline import units
from ifir_hw.structure import Fir, RunningSum
from sim.formal.proofs import HERE, bit_level
from sim.prover import never_high
from sim.styles import styled


class Claim(NamedTuple):
    """Beside `invariant`, y is always the exact sum of the words that have had time to reach it."""

    stage: Fir | RunningSum
    form: type
    keys: dict
    invariant: list[str]


CLAIMS = {
    # The comb's line holds the last 5 words, inverted. The accumulator is y, and so the sum of those words.
    "running sum": Claim(
        RunningSum(5, 3),
        units.Integrator,
        {"input_bits": 6},
        ["~{x_d5_n, x_d5_n_line} == {`TAKEN(4), `TAKEN(3), `TAKEN(2), `TAKEN(1), `TAKEN(0)}"],
    ),
    # Between two words the count is at 0, each tap shows the top digit of its word, and the low one follows.
    "digit-serial": Claim(
        Fir((1, -2, 3, -1, 1), 3),
        units.DigitSerial,
        {"input_bits": 4, "clock": 2},
        [
            "turn == busy",
            *(f"busy || {{x_digit_d{k}, x_digit_d{k + 1}_line}} == $unsigned(`TAKEN({k}))" for k in range(4)),
            "busy || x_digit_d4 == $unsigned(`TAKEN(4)) >> 2",
        ],
    ),
    # The line holds the last words, and the count is at 0 between two words.
    "time-multiplexed": Claim(
        Fir((1, -3, 2, 2), 3),
        units.Selectors,
        {"input_bits": 5, "clock": 3, "multipliers": "dsp"},
        ["busy == (turn != 0)", *(f"x_d{k} == $unsigned(`X({k}))" for k in (1, 2, 3))],
    ),
}

SCRIPT = """
design -reset
read_verilog dut.v
proc -norom; memory_collect; memory_map; setattr -unset init
read_verilog -sv -D{part} stage.sv
"""


def proved(claim, folder, package=hdl):
    """Whether the base, the step and the stall of stage.sv hold."""
    keys = claim.keys | {"output_bits": claim.keys["input_bits"] + claim.stage.shift}
    plan = styled(claim.stage, claim.form, target="ice40", memory="logic", **keys)
    text, [block] = package.to_verilog(plan), plan.blocks
    macros = _macros(claim, block) | _module_macros(text)
    (folder / "dut.v").write_text(text)
    (folder / "stage.vh").write_text("".join(f"`define {name} {value}\n" for name, value in macros.items()))
    (folder / "stage.sv").write_text((HERE / "stage.sv").read_text())
    clocks = {"BASE": macros["WIPE"] + 1 + macros["DEPTH"], "STEP": macros["DEPTH"] + 1, "STALL": 2}
    script = "".join(SCRIPT.format(part=part) + bit_level("stage_proof", f"{part}.aig") for part in clocks)
    proofs = {
        f"{part}.aig": f"frames -i -F {count}; orpos; dc2; iprove -C 1000000"
        for part, count in clocks.items()
    }
    return dict(zip(clocks, never_high(script, proofs, folder)))


def _macros(claim, block):
    first, *_, last = [block.netlist[node] for node in block.groups[-1].nodes] * 2
    latency = last.time - first.start
    return {
        "X_BITS": block.input.bits,
        "Y_BITS": last.format.bits,
        "WORDS": len(claim.stage.taps) + 1,
        "GAP": block.gap,
        "LATENCY": latency,
        "WIPE": block.clear_clocks,
        "DEPTH": latency + 2 * block.gap,
        "SUM": " + ".join(f"({tap}) * `X({age})" for age, tap in enumerate(claim.stage.taps)),
        "INVARIANT": " && ".join(f"({part})" for part in claim.invariant),
    }


def _module_macros(text):
    """From the text of the one module that has the ports x and y."""
    modules = re.findall(r"^module (\w+) \((.*?)\);(.*?)^endmodule", re.sub(r"//.*", "", text), re.M | re.S)
    [(name, ports, body)] = [module for module in modules if re.search(r"\by\s*$", module[1])]
    registers = re.findall(r"^    reg +(?:signed)? *(\[\d+:0\])? *(\w+);", body, re.M)
    probes = [
        f"(* hierconn *) wire {bits} \\stage.{reg} ; wire {bits} {reg} = \\stage.{reg} ;"
        for bits, reg in registers
    ]
    return {
        "STAGE": name,
        "PINS": ", ".join(f".{port}({port})" for port in re.findall(r"(\w+)\s*(?:,|$)", ports)),
        "PROBES": " ".join(probes),
        "STATE": f"{{y, y_valid, {', '.join(reg for _, reg in registers)}}}",
    }

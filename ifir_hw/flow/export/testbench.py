"""A self-checking testbench in plain Verilog-2005, with the model's vectors, for any simulator."""

import numpy as np

from ...model import Model
from ...plan import Plan
from ..stimulus import Signals
from ..timing import patience, word_clocks
from ..words import port_bytes, to_hex
from .examples import ports, verilog_instance, verilog_range

MOST_CLOCKS = 2_000_000
MOST_WORDS = 100_000


def testbench_files(plan: Plan) -> dict[str, str]:
    """NAME_tb.v and its two vector files: noise over a passband tone, then the output's worst case."""
    spec, signals = plan.spec, Signals(plan)
    affordable = min(MOST_CLOCKS // word_clocks(plan), MOST_WORDS // spec.interpolate) // spec.channels
    frames = max(1, min(signals.fill + 200, affordable // 2))
    words = np.r_[signals.noise(frames), signals.worst_case(frames)]
    expected = Model(plan).process(words)
    return {
        f"{spec.name}_tb.v": _testbench(plan, len(words), len(expected)),
        f"{spec.name}_input.hex": to_hex(words, port_bytes(spec.input_bits)),
        f"{spec.name}_output.hex": to_hex(expected, port_bytes(spec.output_bits)),
    }


def _testbench(plan: Plan, inputs: int, outputs: int) -> str:
    spec, name = plan.spec, plan.spec.name
    nets = "\n".join(
        f"    reg {verilog_range(port)}{port.name} = {int(port.name == 'rst')};"
        if port.direction == "input"
        else f"    wire {verilog_range(port)}{port.name};"
        for port in ports(spec)
    )
    last = f"""
            end else if (m_axis_tlast !== (received % {spec.channels} == {spec.channels - 1})) begin
                $display("FAIL: m_axis_tlast is wrong on output word %0d", received);
                fail;"""
    return f"""\
// Checks {name} against its bit-exact model, with random stalls on both sides. Prints PASS or FAIL.
// Run it in the folder of the two .hex files, or set the parameters to their paths. With Icarus Verilog:
//   iverilog -g2005 -o tb {name}_tb.v ../{name}.v && vvp tb
`timescale 1ns / 1ps

module {name}_tb;
    parameter INPUT_FILE = "{name}_input.hex";
    parameter OUTPUT_FILE = "{name}_output.hex";
    localparam INPUTS = {inputs}, OUTPUTS = {outputs};
    localparam SILENCE = {plan.clear_clocks + patience(plan)};  // clocks after which nothing more can come

{nets}

{verilog_instance(spec)}

    reg [{8 * port_bytes(spec.input_bits) - 1}:0] inputs [0:INPUTS-1];
    reg [{8 * port_bytes(spec.output_bits) - 1}:0] outputs [0:OUTPUTS-1];
    integer sent = 0, received = 0, idle = 0, seed = 1;

    task fail;
        begin
`ifdef __ICARUS__
            $finish_and_return(1);
`else
            $stop;
`endif
        end
    endtask

    initial begin
        $readmemh(INPUT_FILE, inputs);
        $readmemh(OUTPUT_FILE, outputs);
        if (^inputs[INPUTS-1] === 1'bx || ^outputs[OUTPUTS-1] === 1'bx) begin
            $display("FAIL: cannot read all of %0s and %0s", INPUT_FILE, OUTPUT_FILE);
            fail;
        end
        forever #5 clk = !clk;
    end

    always @(posedge clk) if (rst) rst <= 0; else begin
        idle = idle + 1;
        if (s_axis_tvalid && s_axis_tready) begin
            sent = sent + 1;
            idle = 0;
        end
        if (!s_axis_tvalid || s_axis_tready) begin
            s_axis_tvalid <= sent < INPUTS && $random(seed) % 4 != 0;
            s_axis_tdata <= inputs[sent % INPUTS];
        end

        m_axis_tready <= $random(seed) % 4 != 0;
        if (m_axis_tvalid && m_axis_tready) begin
            if (received == OUTPUTS) begin
                $display("FAIL: the core gives more than the %0d words that are due", OUTPUTS);
                fail;
            end else if (m_axis_tdata !== outputs[received]) begin
                $display("FAIL: output word %0d is %0d, but the model gives %0d",
                         received, $signed(m_axis_tdata), $signed(outputs[received]));
                fail;{last * (spec.channels > 1)}
            end
            received = received + 1;
            idle = 0;
        end

        if (idle > SILENCE) begin
            if (sent == INPUTS && received == OUTPUTS) begin
                $display("PASS: %0d words equal the model's", received);
                $finish;
            end else begin
                $display("FAIL: the core stopped after %0d of %0d words", received, OUTPUTS);
                fail;
            end
        end
    end
endmodule
"""

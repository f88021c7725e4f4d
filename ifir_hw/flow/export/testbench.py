"""A self-checking testbench in plain Verilog-2005, with the model's vectors, for any simulator."""

import numpy as np
from numpy.typing import NDArray

from ...model import Model
from ...plan import Plan
from ...spec.ports import Port
from ..stimulus import Signals
from ..timing import patience, word_clocks
from ..words import to_hex
from .ports import TIMESCALE, hdl_ports, verilog_instance

MOST_CLOCKS = 2_000_000
MOST_WORDS = 100_000  # on the faster side


def testbench_files(plan: Plan) -> dict[str, str]:
    """NAME_tb.v and its two vector files: noise over a passband tone, then the output's worst case."""
    spec, signals = plan.spec, Signals(plan)
    source, sink = spec.input_port, spec.output_port
    affordable = min(MOST_CLOCKS // word_clocks(plan), int(MOST_WORDS / max(1.0, float(spec.rate.ratio))))
    frames = min(signals.fill + 200, affordable // spec.channels // 2)
    frames = max(frames, spec.rate.inputs(sink.lanes) + source.lanes)  # enough for one output beat
    words = _whole_beats(np.r_[signals.noise(frames), signals.worst_case(frames)], source)
    expected = _whole_beats(Model(plan).process(words), sink)
    return {
        f"{spec.name}_tb.v": _testbench(plan, len(words), len(expected)),
        f"{spec.name}_input.hex": to_hex(words, source.word_bytes),
        f"{spec.name}_output.hex": to_hex(expected, sink.word_bytes),
    }


def _whole_beats(words: NDArray[np.int64], port: Port) -> NDArray[np.int64]:
    return words[: len(words) - len(words) % port.lanes]


def _testbench(plan: Plan, inputs: int, outputs: int) -> str:
    spec, name = plan.spec, plan.spec.name
    source, sink = spec.input_port, spec.output_port
    shown = "$signed" if sink.coding == "signed" else "$unsigned"
    nets = "\n".join(
        f"    reg {port.verilog_range}{port.name} = {int(port.name == 'rst')};"
        if port.direction == "input"
        else f"    wire {port.verilog_range}{port.name};"
        for port in hdl_ports(spec)
    )
    last = f"""
            if (m_axis_tlast !== (received % {spec.channels} == 0)) begin
                $display("FAIL: m_axis_tlast is wrong on output word %0d", received - 1);
                fail;
            end"""
    return f"""\
// Checks {name} against its bit-exact model, with random stalls on both sides. Prints PASS or FAIL.
// Run it in the folder of the two .hex files, or set the parameters to their paths. With Icarus Verilog:
//   iverilog -g2005 -o tb {name}_tb.v ../{name}.v && vvp tb
{TIMESCALE}

module {name}_tb;
    parameter INPUT_FILE = "{name}_input.hex";
    parameter OUTPUT_FILE = "{name}_output.hex";
    localparam INPUTS = {inputs}, OUTPUTS = {outputs};  // words, one to a line of each file
    localparam IN_LANES = {source.lanes}, OUT_LANES = {sink.lanes};  // words in a beat
    localparam IN_BITS = {8 * source.word_bytes}, OUT_BITS = {8 * sink.word_bytes};  // of a padded word
    localparam SILENCE = {plan.clear_clocks + patience(plan)};  // clocks after which nothing more can come

{nets}

{verilog_instance(spec)}

    reg [IN_BITS-1:0] inputs [0:INPUTS-1];
    reg [OUT_BITS-1:0] outputs [0:OUTPUTS-1];
    reg [OUT_BITS-1:0] word;
    integer sent = 0, received = 0, idle = 0, seed = 1, lane;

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
            sent = sent + IN_LANES;
            idle = 0;
        end
        if (!s_axis_tvalid || s_axis_tready) begin
            s_axis_tvalid <= sent < INPUTS && $random(seed) % 4 != 0;
            for (lane = 0; lane < IN_LANES; lane = lane + 1)
                s_axis_tdata[lane * IN_BITS +: IN_BITS] <= inputs[(sent + lane) % INPUTS];
        end

        m_axis_tready <= $random(seed) % 4 != 0;
        if (m_axis_tvalid && m_axis_tready) begin
            if (received == OUTPUTS) begin
                $display("FAIL: the core gives more than the %0d words that are due", OUTPUTS);
                fail;
            end
            for (lane = 0; lane < OUT_LANES; lane = lane + 1) begin
                word = m_axis_tdata[lane * OUT_BITS +: OUT_BITS];
                if (word !== outputs[received]) begin
                    $display("FAIL: output word %0d is %0d, but the model gives %0d",
                             received, {shown}(word), {shown}(outputs[received]));
                    fail;
                end
                received = received + 1;
            end{last * (spec.channels > 1)}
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

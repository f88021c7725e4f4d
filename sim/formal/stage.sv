// One stage of a pipeline gives the exact weighted sum of its input words, for ever: a proof by induction.
//
// The stage's module is taken from a core's file, and is driven as a pipeline drives it. Its words are free, and so
// are the gaps between them. The proof is three bounded checks, each from any contents of the registers:
//
//   BASE    After a reset and the wipe, the invariant holds for DEPTH clocks.
//   STEP    If it has held for DEPTH clocks, it holds in the next.
//   STALL   In a clock with `running` low no register changes, so that the other two need no stalls.
//
// stage.vh defines:
//   STAGE, PINS      the module, and its port connections
//   PROBES           a wire for each of its registers, under the register's name. STATE has them all
//   X_BITS, Y_BITS   the widths of its input and its output
//   WORDS            how many input words are remembered here
//   GAP, LATENCY     the fewest clocks between two words, and the clocks from a word to its result
//   WIPE             for how many clocks the pipeline wipes it
//   SUM              the result, in terms of X(age)
//   INVARIANT        what its registers hold. TAKEN(age) is X(age), not counting a word that arrives in this clock
`include "stage.vh"
`define X(age) $signed(history[(age) * `X_BITS +: `X_BITS])
`define TAKEN(age) (x_valid ? `X((age) + 1) : `X(age))

module stage_proof(input clk, offer, input [`X_BITS-1:0] any_word, output failed);
    reg [7:0] clock = 0;
    always @(posedge clk) clock <= clock + 1;
`ifdef BASE
    localparam FIRST = `WIPE + 1;
    wire rst = clock == 0, wipe = clock == 0 ? offer : clock < FIRST;
`else
    localparam FIRST = 0;
    wire rst = 0, wipe = 0;
`endif
`ifdef STALL
    wire running = 0;
`else
    wire running = 1;
`endif

    // The pipeline in front of the stage, whose register `x` is the newest word of `history`.
    reg [`WORDS*`X_BITS-1:0] history;
    reg [`LATENCY+`GAP:0] valid;  // bit k: x_valid, k clocks ago
    wire is_spaced = (valid & (1 << `GAP - 1) - 1) == 0;
    wire arrives = offer && is_spaced && clock >= FIRST;
    wire x_valid = valid[0], x_step = arrives || wipe;
    wire [`X_BITS-1:0] x = history;
    always @(posedge clk) begin
        valid <= rst ? 0 : {valid, arrives};
        if (wipe) history <= 0;
        else if (arrives) history <= {history, any_word};
    end

    wire y_valid;
    wire [`Y_BITS-1:0] y;
    `STAGE stage(`PINS);
    `PROBES

    wire signed [`Y_BITS-1:0] exact = `SUM;
    reg [`LATENCY*`Y_BITS-1:0] results;
    always @(posedge clk) results <= wipe ? 0 : {results, exact};
    wire is_right = y_valid == valid[`LATENCY] && y == results[(`LATENCY-1)*`Y_BITS +: `Y_BITS];
    wire holds = is_right && (`INVARIANT);

`ifdef BASE
    assign failed = clock >= FIRST && !holds;
`elsif STEP
    reg has_held = 1;
    always @(posedge clk) has_held <= has_held && holds;
    assign failed = clock == `DEPTH && has_held && !holds;
`else
    reg [$bits(`STATE)-1:0] earlier;
    always @(posedge clk) earlier <= `STATE;
    assign failed = clock == 1 && earlier != `STATE;
`endif
endmodule

// The stream rules and recovery from reset, for a block or a core with one stream in and one out.
//
// The block starts with anything in its registers and RAMs, and gets one clock of reset: that covers a reset at
// any moment. Both handshakes are free at every clock. One output beat, picked freely, is followed from the
// input beat that causes it, so what is proved of it holds for every beat.
//
// block.vh defines:
//   AXIS               if the block is a whole core, with AXI4-Stream ports
//   STEADY             if the block passes beats on within a clock, so that an offered beat must stay until taken
//   FREE_BITS          how many free bits make one input beat
//   IN_BITS, OUT_BITS  the widths of the payloads
//   PAYLOAD            the input beat, made from the bits of `free`
//   HISTORY            the input beats that an output beat depends on. `beats` has their free bits, newest lowest
//   PERIOD             the input beats after which the block's behaviour repeats: `phase` counts them
//   CAUSED             the output beats that the input beat at `phase` causes
//   EXPECTED           the one of them that `which` numbers
//   CAPACITY           a bound on the output beats that are ever owed
//   PATIENCE           the most clocks in which the block neither offers an owed beat nor asks for a new one
`include "block.vh"

module streams(input clk, offer, o_ready, pick, input [1:0] which, input [`FREE_BITS-1:0] any);
    reg rst = 1;
    wire i_ready, o_valid;
`ifdef STEADY
    reg waiting = 0;
    reg [`FREE_BITS-1:0] offered = 0;
    wire i_valid = offer || waiting;
    wire [`FREE_BITS-1:0] free = waiting ? offered : any;
    always @(posedge clk) {waiting, offered} <= {!rst && i_valid && !i_ready, free};
    wire asks = i_ready || o_valid || !i_valid;
`else
    wire i_valid = offer;
    wire [`FREE_BITS-1:0] free = any;
    wire asks = i_ready;
`endif
    wire [`IN_BITS-1:0] i_payload = `PAYLOAD;
    wire [`OUT_BITS-1:0] o_payload;
`ifdef AXIS
    dut block(
        .clk(clk), .rst(rst), .s_axis_tvalid(i_valid), .s_axis_tready(i_ready), .s_axis_tdata(i_payload),
        .m_axis_tvalid(o_valid), .m_axis_tready(o_ready), .m_axis_tdata(o_payload)
    );
`else
    dut block(
        .clk(clk), .rst(rst), .i__valid(i_valid), .i__ready(i_ready), .i__payload(i_payload),
        .o__valid(o_valid), .o__ready(o_ready), .o__payload(o_payload)
    );
`endif

    reg following = 0, held = 0;
    reg [`HISTORY*`FREE_BITS-1:0] history = 0;
    reg [`HISTORY-1:0] filled = 0;  // which beats of the history have come since the reset
    reg [$clog2(`PERIOD + 1)-1:0] phase = 0;
    reg [`CAPACITY:0] owed = 0, ahead = 0;  // counted in ones from bit 0, which makes for short invariants
    reg [`PATIENCE:0] idle = 0;
    reg [`OUT_BITS-1:0] expected = 0, shown = 0;
    wire [`HISTORY*`FREE_BITS-1:0] beats = {history, free};
    wire [`HISTORY-1:0] came = {filled, 1'b1};
    wire taken = i_valid && i_ready, given = o_valid && o_ready;
    wire [2:0] caused = taken ? (`CAUSED) : 0;
    wire [`CAPACITY:0] now_owed = ~(~owed << caused);

    // A block may give a beat in the very clock of the input beat that causes it.
    wire is_followed = following || pick && which < caused;
    wire [`CAPACITY:0] waits = following ? ahead : ~(~owed << which);
    wire [`OUT_BITS-1:0] answer = `EXPECTED;
    wire [`OUT_BITS-1:0] wanted = following ? expected : answer;

    always @(posedge clk) if (rst) rst <= 0;
    else begin
        owed <= now_owed >> given;
        idle <= (owed[0] ? o_valid : asks) ? 0 : {idle, 1'b1};
        {held, shown} <= {o_valid && !o_ready, o_payload};
        if (taken) begin
            {history, filled} <= {beats, came};
            phase <= phase == `PERIOD - 1 ? 0 : phase + 1;
        end
        following <= is_followed && !(given && !waits[0]);
        ahead <= waits >> given;
        expected <= wanted;
    end

    always @* if (!rst) begin
        no_beat_is_repeated: assert (!given || now_owed[0]);
        each_beat_is_right: assert (!(given && is_followed && !waits[0]) || o_payload == wanted);
        a_stalled_beat_stays: assert (!held || o_valid && o_payload == shown);
        no_beat_is_lost: assert (!now_owed[`CAPACITY] && !idle[`PATIENCE]);
    end
endmodule

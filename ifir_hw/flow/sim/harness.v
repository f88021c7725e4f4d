// Surrounds the core for the cocotb bench, and keeps Python out of the clocks in which nothing happens.
//
// Python sets up a run and toggles `start`; the harness resets the core for one clock, plays, and raises
// `done`. The words come from one of two places:
//  - cocotbext-axi, on the in_* and out_* buses. It is clocked by `bus_clk`, which rises in the middle of
//    only those cycles in which the core can take or give a word. What it drives reaches the core at the next
//    edge of `clk`, exactly as if it had been clocked by that edge.
//  - a player, from input.hex, which also paces and stalls at the simulator's full speed.
// Either way every output beat goes to output.hex, and the stream rules are checked at every clock.
`timescale 1ns / 1ps
`include "core.vh"
`define SHARED /*verilator public_flat_rw*/

module `HARNESS (
`ifdef VERILATOR  // main.cpp toggles the clock, and calls cocotb only when `wake` changes
    input clk,
    output [3:0] wake,
    output tracing
`endif
);
    // The run. runs.py describes each field.
    reg start `SHARED = 0, by_bus `SHARED = 0;
    reg [63:0] beats `SHARED = 0, due `SHARED = 0, pace `SHARED = 0, stall `SHARED = 0;
    reg [63:0] block_after `SHARED = 0, cut `SHARED = 0, patience `SHARED = 0;

    // Its outcome. testbench.py holds the meaning of each fault.
    reg done `SHARED = 1;
    reg [2:0] fault `SHARED = 0;
    reg [63:0] clock `SHARED = 0, sent `SHARED = 0, received `SHARED = 0, clearing `SHARED = 0;

    reg rst `SHARED = 0;
    reg s_valid = 0, m_ready = 0;
    reg [`IN_WIDTH-1:0] s_data = 0;
    wire s_ready, m_valid, m_last;
    wire [`OUT_WIDTH-1:0] m_data;

    // The player shows the core the wrong m_axis_tready in the first half of each cycle. No output may follow.
    reg first_half = 0, second_half = 0;
    reg [1:0] early = 0;
    wire decoy = first_half != second_half;

    `CORE core (
        .clk(clk), .rst(rst),
        .s_axis_tdata(s_data), .s_axis_tvalid(s_valid), .s_axis_tready(s_ready),
`ifdef TLAST
        .m_axis_tlast(m_last),
`endif
        .m_axis_tdata(m_data), .m_axis_tvalid(m_valid), .m_axis_tready(m_ready ^ decoy)
    );
`ifndef TLAST
    assign m_last = 1;
`endif

`ifdef STARTS_UNKNOWN  // a netlist's RAM cells, or a core with no initial values: only valid data must be known
    wire unknown = ^{s_ready, m_valid} === 1'bx || m_valid && ^{m_last, m_data} === 1'bx;
`else
    wire unknown = ^{s_ready, m_valid, m_last, m_data} === 1'bx;
`endif

    reg bus_rise = 0, bus_fall = 0;
    wire bus_clk `SHARED = bus_rise != bus_fall;
    reg [`IN_WIDTH-1:0] in_tdata `SHARED = 0;
    reg in_tvalid `SHARED = 0, out_tready `SHARED = 0;
    wire in_tready `SHARED = s_ready && !unknown;
    wire [`OUT_WIDTH-1:0] out_tdata `SHARED = m_data;
    wire out_tvalid `SHARED = m_valid && by_bus && !rst && !unknown;
    wire out_tlast `SHARED = m_last;

    reg started = 0, running = 0, ended = 0, ready_seen = 0, held = 0, blocked = 0, s_open = 0, m_open = 0;
    reg [`OUT_WIDTH:0] held_beat = 0;
    reg [`IN_WIDTH-1:0] beat = 0;
    reg [63:0] rng = 64'h9E3779B97F4A7C15, next_offer = 0, idle = 0, s_spell = 0, m_spell = 0;
    reg [`IN_WIDTH+63:0] junk = 0;  // on s_axis_tdata while it is not valid
    integer source = 0, sink = 0, scanned;

    wire taken = s_valid && s_ready, given = m_valid && m_ready;

    always @(negedge clk) begin
        second_half <= first_half;
        early <= {s_ready, m_valid};
        if (running && by_bus && (m_valid || s_ready && sent < beats)) bus_rise <= !bus_fall;
        done <= ended || !running && !rst;
    end

    always @(posedge clk) begin
        bus_fall <= bus_rise;
        rng = rng ^ rng << 13;
        rng = rng ^ rng >> 7;
        rng = rng ^ rng << 17;
        junk = {junk, rng};
        if (start != started) begin  // the streams stay as they are: a reset may come at any moment
            started = start;
            rst <= 1;
            {running, ended} = 0;
        end else if (rst) begin
            rst <= 0;
            {s_valid, m_ready} <= 0;
            running = 1;
            {fault, clock, sent, received, clearing} = 0;
            {ready_seen, held, blocked, next_offer, idle, s_spell, m_spell} = 0;
            source = $fopen("input.hex", "r");
            sink = $fopen("output.hex", "w");
        end else if (running) begin
            observe;
            if (by_bus) {s_valid, s_data, m_ready} <= {in_tvalid, in_tdata, out_tready};
            else play;
            if (fault != 0 || received > due || idle > patience || clock == cut) begin
                $fclose(source);
                $fclose(sink);
                {running, ended} = 2'b01;
            end else clock = clock + 1;
        end
    end

    task observe;
        begin
            if (unknown) fault = 1;
            else if (held && {m_valid, m_last, m_data} != {1'b1, held_beat}) fault = 2;
            else if (!by_bus && early != {s_ready, m_valid}) fault = 3;
            else if (pace != 0 && s_valid && !s_ready) fault = 4;
            held = m_valid && !m_ready;
            held_beat = {m_last, m_data};
            if (s_ready) ready_seen = 1;
            if (!ready_seen) clearing = clearing + 1;
            if (taken) sent = sent + 1;
            if (given) begin
                $fwrite(sink, "%h%h\n", {clock[62:0], m_last}, m_data);
                received = received + 1;
            end
            // Only time that the core is to blame for counts.
            if (taken || given) idle = 0;
            else if (!ready_seen) idle = clearing > `CLEAR_CLOCKS ? idle + 1 : 0;
            else if ((s_valid || sent == beats || !s_ready) && (!held || blocked)) idle = idle + 1;
        end
    endtask

    task play;
        begin
            if (stall != 0) begin
                first_half <= !second_half;
                // Each side is open or shut for spells of very different lengths.
                if (s_spell == 0) {s_open, s_spell} = {rng[63] | rng[62], (rng & stall) >> rng[61:59]};
                else s_spell = s_spell - 1;
                if (m_spell == 0) {m_open, m_spell} = {rng[58], (rng >> 28 & stall) >> rng[57:55]};
                else m_spell = m_spell - 1;
            end else {s_open, m_open} = 2'b11;

            // The output is blocked until every buffer of the core is full.
            if (taken && sent == block_after) blocked = 1;
            if (blocked && m_valid && idle >= patience / 2) {blocked, idle} = 0;
            m_ready <= !blocked && (m_open || sent == beats && received == due);

            if (taken || !s_valid) begin
                if (sent < beats && (pace == 0 ? s_open : ready_seen && clock - clearing >= next_offer >> 24)) begin
                    scanned = $fscanf(source, "%h", beat);
                    {s_valid, s_data} <= {1'b1, beat};
                    next_offer = next_offer + pace;
                end else {s_valid, s_data} <= {1'b0, junk[`IN_WIDTH-1:0]};
            end
        end
    endtask

`ifdef VERILATOR
    assign wake = {done, rst, bus_clk, out_tvalid};
`else
    reg clk = 0;
    wire tracing;
    always #5 clk = !clk;
`ifdef WAVES
    initial begin
        $dumpfile("waves.vcd");
        $dumpvars(0, `HARNESS);
    end
    always @(posedge tracing) $dumpon;
    always @(negedge tracing) $dumpoff;
`endif
`endif
    assign tracing = rst || clock - clearing < `TRACED_CLOCKS;
endmodule

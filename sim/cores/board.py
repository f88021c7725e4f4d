"""A simulated iCEBreaker: the very top level that `build_board` synthesises."""

import os
import subprocess
import tty
from contextlib import contextmanager
from pathlib import Path

from ifir_hw.flow.boards.build import write_top
from ifir_hw.flow.sim.verilator import compile_model

# Verilator cannot take Yosys's models of the pads, which test for Z.
PADS = """
module SB_GB_IO #(parameter IO_STANDARD = "", PIN_TYPE = 0) (inout PACKAGE_PIN, output GLOBAL_BUFFER_OUTPUT);
    assign GLOBAL_BUFFER_OUTPUT = PACKAGE_PIN;
endmodule

module SB_IO #(parameter IO_STANDARD = "", PIN_TYPE = 0, PULLUP = 0)
    (inout PACKAGE_PIN, input OUTPUT_ENABLE, input D_OUT_0, output D_IN_0);
    if (PIN_TYPE == 6'b000001) assign D_IN_0 = PACKAGE_PIN;
    if (PIN_TYPE == 6'b101001) assign PACKAGE_PIN = OUTPUT_ENABLE ? D_OUT_0 : 1'bz;
endmodule
"""


def stereo_pair(first, second):
    """Two microphones on one line. The first drives it while the clock is low, and then the second."""
    return f"""
        wire pdm_clock;
        reg [0:{len(first) - 1}] first = {len(first)}'b{first}, second = {len(first)}'b{second};
        always @(posedge pdm_clock) first <= first << 1 | first[0];
        always @(negedge pdm_clock) second <= second << 1 | second[0];
        wire pdm_data = pdm_clock ? second[0] : first[0];
    """


class SimulatedBoard:
    def __init__(self, plan, board, folder, *, verilog=None, microphones=()):
        """`verilog` takes the place of the plan's core. Each of two `microphones` repeats a text of bits."""
        top, files = write_top(plan, board, folder)
        name, self.clock = plan.spec.name, top.clock
        uart = ", .uart_0__rx__io(rx_pad), .uart_0__tx__io(tx)" * bool(top.baud)
        pins = ", .pdm_microphone_0__clk__io(pdm_clock), .pdm_microphone_0__data__io(pdm_data)"
        pcb = f"""
            module pcb(input clk, input rx, output tx, output led_n);
                wire clk_pad = clk, rx_pad = rx;
                {stereo_pair(*microphones) if microphones else ""}
                {name}_top fpga(.clk12_0__io(clk_pad), .led_g_0__io(led_n){uart}{pins * bool(microphones)});
            endmodule
        """
        sources = {
            "pcb.v": pcb,
            "top.v": files[f"{name}_top.v"],
            "core.v": verilog or files[f"{name}.v"],
            "pads.v": PADS,
            "main.cpp": Path(__file__).with_suffix(".cpp").read_text(),
        }
        self.program = compile_model(folder / "simulated", sources, "pcb")

    def led(self, seconds):
        """The LED's states from power-up, such as "01" for dark, then lit."""
        command = [self.program, "led", str(int(seconds * self.clock))]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    @contextmanager
    def plugged_in(self, *, lose_to=0, lose_from=0):
        """Power it up, and give the name of its serial port. It loses the bytes of the given numbers."""
        with pseudo_terminal() as (far_end, port):
            command = [self.program, "uart", *map(str, (self.clock, lose_to, lose_from))]
            with subprocess.Popen(command, stdin=far_end) as self.process:
                try:
                    yield port
                finally:
                    self.process.kill()


@contextmanager
def pseudo_terminal():
    far_end, near_end = os.openpty()
    try:
        tty.setraw(near_end)
        yield far_end, os.ttyname(near_end)
    finally:
        os.close(far_end)
        os.close(near_end)

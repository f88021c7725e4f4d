"""The core as a block for Vivado's IP integrator and for Intel's Platform Designer.

Both expect AMBA's reset, which is active low and holds TVALID low from the moment that it falls. The core's
is active high and synchronous, so a wrapper stands between them.
"""

from ...spec import Spec
from .ports import TIMESCALE, HdlPort, hdl_ports, verilog_instance

_STREAMS = ("s_axis", "m_axis")


def block_design_files(spec: Spec) -> dict[str, str]:
    return {
        f"{spec.name}_axis.v": _wrapper(spec),
        f"{spec.name}_axis_hw.tcl": _axi_component(spec),
        f"{spec.name}_avalon_hw.tcl": _avalon_component(spec),
    }


def _stream_ports(spec: Spec) -> list[HdlPort]:
    """Those of the wrapper, which has a tlast for any number of channels."""
    ports = [port for port in hdl_ports(spec) if port.name not in ("clk", "rst", "m_axis_tlast")]
    return [*ports, HdlPort("m_axis_tlast", "output", 1)]


def _wrapper(spec: Spec) -> str:
    declarations = []
    for port in _stream_ports(spec):
        stream, _, signal = port.name.rpartition("_")
        declarations.append(
            f'    (* X_INTERFACE_INFO = "xilinx.com:interface:axis:1.0 {stream} {signal.upper()}" *)\n'
            f"    {port.direction} wire {port.verilog_range}{port.name}"
        )
    streams = ",\n".join(declarations)
    nets = {
        "clk": "aclk",
        "rst": "!aresetn",
        "s_axis_tready": "core_ready",
        "m_axis_tvalid": "core_valid",
        "m_axis_tlast": "frame_ends",
    }
    several = spec.channels > 1
    return f"""\
// {spec.name} with the reset of AMBA AXI4-Stream, and the attributes from which Vivado infers its interfaces.
// Add this file and {spec.name}.v to the project; then choose Add Module in the block design.
{TIMESCALE}

module {spec.name}_axis #(
    // m_axis_tlast ends a packet after so many beats{" that end with the last channel" * several}.
    // For a DMA engine, make it the length of a transfer.
    parameter integer PACKET_LENGTH = 1
) (
    (* X_INTERFACE_INFO = "xilinx.com:signal:clock:1.0 aclk CLK",
       X_INTERFACE_PARAMETER = "ASSOCIATED_BUSIF {":".join(_STREAMS)}, ASSOCIATED_RESET aresetn" *)
    input wire aclk,
    (* X_INTERFACE_INFO = "xilinx.com:signal:reset:1.0 aresetn RST",
       X_INTERFACE_PARAMETER = "POLARITY ACTIVE_LOW" *)
    input wire aresetn,
{streams}
);
    localparam integer COUNT_BITS = PACKET_LENGTH > 1 ? $clog2(PACKET_LENGTH) : 1;
    localparam integer LAST = PACKET_LENGTH - 1;

    wire core_ready, core_valid;
    wire frame_ends{"" if several else " = 1'b1"};
    reg [COUNT_BITS-1:0] frames;  // of this packet, so far

{verilog_instance(spec, nets)}

    assign s_axis_tready = core_ready && aresetn;
    assign m_axis_tvalid = core_valid && aresetn;
    assign m_axis_tlast = frame_ends && (PACKET_LENGTH <= 1 || frames == LAST[COUNT_BITS-1:0]);

    always @(posedge aclk)
        if (!aresetn) frames <= 0;
        else if (m_axis_tvalid && m_axis_tready && frame_ends) frames <= m_axis_tlast ? 0 : frames + 1'b1;
endmodule
"""


def _axi_component(spec: Spec) -> str:
    top = f"{spec.name}_axis"
    lines = _component_head(spec, top, top, "AXI4-Stream", ("aclk", "aresetn", "reset_n"))
    lines += [
        "",
        "add_parameter PACKET_LENGTH INTEGER 1",
        "set_parameter_property PACKET_LENGTH HDL_PARAMETER true",
    ]
    for stream in _STREAMS:
        ports = [port for port in _stream_ports(spec) if port.name.startswith(stream)]
        lines += _interface(stream, "axi4stream", [(port, port.name.rpartition("_")[2]) for port in ports])
    return "\n".join(lines) + "\n"


def _avalon_component(spec: Spec) -> str:
    """Avalon-ST with no ready latency has the core's handshake and reset, so it needs no wrapper."""
    lines = _component_head(spec, f"{spec.name}_avalon", spec.name, "Avalon-ST", ("clk", "rst", "reset"))
    for stream, words in zip(_STREAMS, (spec.input_port, spec.output_port)):
        ports = [port for port in hdl_ports(spec) if port.name.startswith(f"{stream}_t")]
        roles = [(port, port.name.rpartition("_t")[2]) for port in ports if port.name != "m_axis_tlast"]
        lines += _interface(stream, "avalon_streaming", roles)
        lines += [
            f"set_interface_property {stream} dataBitsPerSymbol {8 * words.word_bytes}",
            f"set_interface_property {stream} firstSymbolInHighOrderBits false",
            f"set_interface_property {stream} readyLatency 0",
        ]
    if spec.channels > 1:  # an endofpacket would need a startofpacket too
        lines += _interface("last_channel", "conduit", [(HdlPort("m_axis_tlast", "output", 1), "export")])
    return "\n".join(lines) + "\n"


def _component_head(spec: Spec, name: str, top: str, bus: str, control: tuple[str, str, str]) -> list[str]:
    """The files, the clock and the reset. `control` names the clock's port, the reset's, and its role."""
    clock, reset, reset_role = control
    lines = [
        f"# {spec.name} as a Platform Designer component. Add this folder to the IP search path.",
        "package require -exact qsys 16.1",
        "",
        f"set_module_property NAME {name}",
        "set_module_property VERSION 1.0",
        "set_module_property GROUP ifir-hw",
        f'set_module_property DISPLAY_NAME "{spec.name} FIR filter ({bus})"',
    ]
    paths = [f"../{spec.name}.v", *[f"{top}.v"] * (top != spec.name)]
    for fileset in ("QUARTUS_SYNTH", "SIM_VERILOG"):
        lines += [
            "",
            f'add_fileset {fileset} {fileset} "" ""',
            f"set_fileset_property {fileset} TOP_LEVEL {top}",
        ]
        lines += [f"add_fileset_file {path.removeprefix('../')} VERILOG PATH {path}" for path in paths]
    return [
        *lines,
        "",
        "add_interface clock clock end",
        f"add_interface_port clock {clock} clk Input 1",
        "",
        "add_interface reset reset end",
        "set_interface_property reset associatedClock clock",
        "set_interface_property reset synchronousEdges BOTH",  # the core samples it
        f"add_interface_port reset {reset} {reset_role} Input 1",
    ]


def _interface(name: str, kind: str, roles: list[tuple[HdlPort, str]]) -> list[str]:
    return [
        "",
        f"add_interface {name} {kind} {'start' if name == 'm_axis' else 'end'}",
        f"set_interface_property {name} associatedClock clock",
        f"set_interface_property {name} associatedReset reset",
        *(
            f"add_interface_port {name} {port.name} {role} {port.direction.title()} {port.width}"
            for port, role in roles
        ),
    ]

"""A core's ports, and the pieces of Verilog that declare and connect them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...spec import Spec
from ...spec.ports import Port

TIMESCALE = "`timescale 1ns / 1ps"  # the core has one, and simulators refuse a mix of files with and without
_CODINGS = {"signed": "two's complement", "unsigned": "offset binary"}


class HdlPort(NamedTuple):
    name: str
    direction: str
    width: int
    remark: str = ""

    @property
    def verilog_range(self) -> str:
        return f"[{self.width - 1}:0] " * (self.width > 1)


def hdl_ports(spec: Spec) -> list[HdlPort]:
    """In the order of the core's own."""
    last = HdlPort("m_axis_tlast", "output", 1, f"high on a beat that ends with channel {spec.channels - 1}")
    return [
        HdlPort("clk", "input", 1),
        HdlPort("rst", "input", 1, "synchronous, active high"),
        HdlPort("s_axis_tdata", "input", 8 * spec.input_port.beat_bytes, _layout(spec.input_port)),
        HdlPort("s_axis_tvalid", "input", 1),
        HdlPort("s_axis_tready", "output", 1),
        HdlPort("m_axis_tdata", "output", 8 * spec.output_port.beat_bytes, _layout(spec.output_port)),
        HdlPort("m_axis_tvalid", "output", 1),
        HdlPort("m_axis_tready", "input", 1, "tie it high if the receiver never stalls"),
        *[last] * (spec.channels > 1),
    ]


def _layout(port: Port) -> str:
    word = "one PDM bit" if port.coding == "pdm" else f"{port.bits}-bit {_CODINGS[port.coding]}"
    if port.lanes > 1:
        return f"{port.lanes} words, the earliest lowest: {word}, low in each {8 * port.word_bytes} bits"
    return word + ", in the low bits" * (port.bits % 8 > 0)


def listing(items: Sequence[tuple[str, str]], separator: str, comment: str, indent: int) -> str:
    """One line for each (item, remark), with `separator` after all items but the last."""
    lines = []
    for number, (item, remark) in enumerate(items, 1):
        item += separator * (number < len(items))
        lines.append(" " * indent + (f"{item}  {comment} {remark}" if remark else item))
    return "\n".join(lines)


def verilog_instance(spec: Spec, nets: Mapping[str, str] | None = None) -> str:
    """The core, with each port on a net of the same name, or on the one that `nets` gives for it."""
    links = [(f".{port.name}({(nets or {}).get(port.name, port.name)})", "") for port in hdl_ports(spec)]
    return f"    {spec.name} u_{spec.name} (\n{listing(links, ',', '//', 8)}\n    );"

"""How to instantiate a core, in Verilog and in VHDL. Each example is a whole wrapper that compiles."""

import re
from typing import NamedTuple

from ...spec import Spec
from ..words import port_bytes

# IEEE 1076-2008, 15.10
_VHDL_RESERVED = """
abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body
buffer bus case component configuration constant context cover default disconnect downto else elsif end
entity exit fairness file for force function generate generic group guarded if impure in inertial inout is
label library linkage literal loop map mod nand new next nor not null of on open or others out package
parameter port postponed procedure process property protected pure range record register reject release rem
report restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll sra srl
strong subtype then to transport type unaffected units until use variable vmode vprop vunit wait when while
with xnor xor
"""


class Port(NamedTuple):
    name: str
    direction: str
    width: int
    remark: str = ""


def ports(spec: Spec) -> list[Port]:
    in_width, out_width = 8 * port_bytes(spec.input_bits), 8 * port_bytes(spec.output_bits)
    last = Port("m_axis_tlast", "output", 1, f"high on channel {spec.channels - 1}")
    return [
        Port("clk", "input", 1),
        Port("rst", "input", 1, "synchronous, active high"),
        Port("s_axis_tdata", "input", in_width, f"two's complement, in the low {spec.input_bits} bits"),
        Port("s_axis_tvalid", "input", 1),
        Port("s_axis_tready", "output", 1),
        Port("m_axis_tdata", "output", out_width, f"{spec.output_bits} bits, sign-extended"),
        Port("m_axis_tvalid", "output", 1),
        Port("m_axis_tready", "input", 1, "tie it high if the receiver never stalls"),
        *[last] * (spec.channels > 1),
    ]


def _listing(items: list[tuple[str, str]], separator: str, comment: str, indent: int) -> str:
    lines = []
    for number, (item, remark) in enumerate(items, 1):
        item += separator * (number < len(items))
        lines.append(" " * indent + (f"{item}  {comment} {remark}" if remark else item))
    return "\n".join(lines)


def verilog_range(port: Port) -> str:
    return f"[{port.width - 1}:0] " * (port.width > 1)


def verilog_instance(spec: Spec) -> str:
    """The core, with each port on a net of the same name."""
    links = [(f".{port.name}({port.name})", "") for port in ports(spec)]
    return f"    {spec.name} u_{spec.name} (\n{_listing(links, ',', '//', 8)}\n    );"


def verilog_example(spec: Spec) -> str:
    declared = [
        (f"{port.direction} wire {verilog_range(port)}{port.name}", port.remark) for port in ports(spec)
    ]
    return f"""\
// How to instantiate {spec.name}. Add {spec.name}.v to the project, and copy the instance below.
module {spec.name}_example (
{_listing(declared, ",", "//", 4)}
);
{verilog_instance(spec)}
endmodule
"""


def _vhdl_name(name: str) -> str:
    """Verilog allows names that VHDL takes only as extended identifiers."""
    plain = re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) and name.lower() not in _VHDL_RESERVED.split()
    return name if plain else f"\\{name}\\"


def vhdl_example(spec: Spec) -> str:
    def declaration(port: Port) -> str:
        kind = f"std_logic_vector({port.width - 1} downto 0)" if port.width > 1 else "std_logic"
        return f"{port.name:13} : {port.direction.removesuffix('put'):3} {kind}"

    core, example = _vhdl_name(spec.name), _vhdl_name(f"{spec.name}_example")
    return f"""\
-- How to instantiate {spec.name}. Add {spec.name}.v to the project, and copy the component and instance.
library ieee;
use ieee.std_logic_1164.all;

entity {example} is
    port (
{_listing([(declaration(port), port.remark) for port in ports(spec)], ";", "--", 8)}
    );
end entity;

architecture structure of {example} is
    component {core} is
        port (
{_listing([(declaration(port), "") for port in ports(spec)], ";", "--", 12)}
        );
    end component;
begin
    {_vhdl_name(f"u_{spec.name}")} : {core}
        port map (
{_listing([(f"{port.name:13} => {port.name}", "") for port in ports(spec)], ",", "--", 12)}
        );
end architecture;
"""

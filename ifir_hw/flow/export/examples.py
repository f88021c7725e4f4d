"""How to instantiate a core, in Verilog and in VHDL. Each example is a whole wrapper that compiles."""

import re

from ...spec import Spec
from .ports import TIMESCALE, HdlPort, hdl_ports, listing, verilog_instance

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
# What the example itself declares or uses.
_VHDL_TAKEN = re.compile(r"ieee|std|work|std_logic(_vector)?|clk|rst|[sm]_axis_t[a-z]+", re.IGNORECASE)


def verilog_example(spec: Spec) -> str:
    declared = [
        (f"{port.direction} wire {port.verilog_range}{port.name}", port.remark) for port in hdl_ports(spec)
    ]
    return f"""\
// How to instantiate {spec.name}. Add {spec.name}.v to the project, and copy the instance below.
{TIMESCALE}

module {spec.name}_example (
{listing(declared, ",", "//", 4)}
);
{verilog_instance(spec)}
endmodule
"""


def _vhdl_name(name: str) -> str:
    """Verilog allows names that VHDL takes only as extended identifiers."""
    plain = re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) and name.lower() not in _VHDL_RESERVED.split()
    return name if plain and not _VHDL_TAKEN.fullmatch(name) else f"\\{name}\\"


def vhdl_example(spec: Spec) -> str:
    def declaration(port: HdlPort) -> str:
        kind = f"std_logic_vector({port.width - 1} downto 0)" if port.width > 1 else "std_logic"
        return f"{port.name:13} : {port.direction.removesuffix('put'):3} {kind}"

    core, example = _vhdl_name(spec.name), _vhdl_name(f"{spec.name}_example")
    return f"""\
-- How to instantiate {spec.name}. Add {spec.name}.v to the project, and copy the component and instance.
library ieee;
use ieee.std_logic_1164.all;

entity {example} is
    port (
{listing([(declaration(port), port.remark) for port in hdl_ports(spec)], ";", "--", 8)}
    );
end entity;

architecture structure of {example} is
    component {core} is
        port (
{listing([(declaration(port), "") for port in hdl_ports(spec)], ";", "--", 12)}
        );
    end component;
begin
    {_vhdl_name(f"u_{spec.name}")} : {core}
        port map (
{listing([(f"{port.name:13} => {port.name}", "") for port in hdl_ports(spec)], ",", "--", 12)}
        );
end architecture;
"""
